// Finds regions and cells by name: in the search box, and by the buttons in tables.

const MOST_MATCHES = 12;

// `kinds` has, for "region" and then "cell", the names and what to call with the position of the chosen one.
function driveSearch(kinds) {
  const box = document.getElementById("search"), list = document.getElementById("matches");
  const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  let places = null;

  function matches() {
    places ??= Object.entries(kinds).flatMap(([kind, {names}]) => names.map((name) => ({kind, name, key: folded(name)})));
    const wanted = folded(box.value.trim()), found = wanted ? places.filter(({key}) => key.includes(wanted)) : [];
    const rank = ({key, kind}) => (key === wanted ? 0 : kind === "region" ? 1 : 2);
    return found.sort((a, b) => rank(a) - rank(b) || a.key.length - b.key.length);
  }

  function choose(kind, name) {
    const position = kinds[kind].names.indexOf(name);
    if (position >= 0) kinds[kind].choose(position);
  }

  box.addEventListener("input", () => {
    const found = matches(), rest = found.length - MOST_MATCHES;
    const buttons = found.slice(0, MOST_MATCHES).map(({kind, name}) => link(kind, name));
    list.replaceChildren(...buttons, rest > 0 ? `and ${rest} more` : "", box.value && !found.length ? "Nothing has that name." : "");
  });
  box.addEventListener("keydown", (event) => {
    const [best] = event.key === "Enter" ? matches() : [];
    if (best) choose(best.kind, best.name);
  });
  document.addEventListener("click", ({target}) => {
    if (target.matches("button.cell, button.region")) choose(target.className, target.textContent);
  });
}
