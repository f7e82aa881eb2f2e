// Finds cells by name: in the search box, and by the buttons in tables.

const MOST_MATCHES = 12;

function driveSearch(names, choose) {
  const box = document.getElementById("search"), list = document.getElementById("matches");
  const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  let keys = null;

  function matches() {
    keys ??= names.map(folded);
    const wanted = folded(box.value.trim());
    const found = wanted ? [...keys.keys()].filter((cell) => keys[cell].includes(wanted)) : [];
    return found.sort((a, b) => keys[a].length - keys[b].length);
  }

  box.addEventListener("input", () => {
    const found = matches(), rest = found.length - MOST_MATCHES;
    const buttons = found.slice(0, MOST_MATCHES).map((cell) => Object.assign(element("button", names[cell]), {className: "cell"}));
    list.replaceChildren(...buttons, rest > 0 ? `and ${rest} more` : "", box.value && !found.length ? "No such cell." : "");
  });
  box.addEventListener("keydown", (event) => {
    const [best] = event.key === "Enter" ? matches() : [];
    if (best !== undefined) choose(best);
  });
  document.addEventListener("click", ({target}) => {
    const cell = target.matches("button.cell") ? names.indexOf(target.textContent) : -1;
    if (cell >= 0) choose(cell);
  });
}
