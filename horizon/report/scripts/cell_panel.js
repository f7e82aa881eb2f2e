// One cell's passes and looks and, if it was missed, why. Names go in as text nodes, never as markup.

function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

function passesOf({swaths, first, step, offset_s, outcome, outcomes, clear}, cell) {
  const found = [];
  for (let row = first[cell], swath = 0; row < first[cell + 1]; row++) {
    swath += step[row];
    const [id, satellite] = [swaths.id[swath], swaths.satellite[swath]];
    const hour = swaths.hour[swath] + (offset_s?.[row] ?? 0) / 3600;
    found.push({id, hour, satellite, clear: clear?.[row], ...outcomes[outcome[row]]});
  }
  return found;
}

function whyMissed(cells, cell) {
  const obstacles = [...cells.rules[cell]], unlisted = cells.rule_count[cell] - obstacles.length;
  if (unlisted) obstacles.push(counted(unlisted, "more rule"));
  if (cells.full_swaths[cell]) obstacles.push(counted(cells.full_swaths[cell], "full swath"));
  const inTheWay = obstacles.length ? ` In its way: ${obstacles.join("; ")}.` : "";
  return element("p", element("b", `Missed: ${cells.cause[cell]}.`), inTheWay);
}

function passTable(run, passes) {
  const row = (tag, texts) => element("tr", ...texts.slice(0, run.cloudy ? 4 : 3).map((text) => element(tag, text)));
  const table = element("table", element("thead", row("th", ["time", "swath", "outcome", "clear"])));
  for (const pass of passes) {
    const timed = run.timelines?.some(({name}) => name === pass.satellite), when = clockText(run.start, pass.hour, timed);
    const link = Object.assign(element("button", when), {className: "pass", title: "Show on the timeline", pass});
    const line = row("td", [timed ? link : when, pass.id, pass.text, `${pass.clear}%`]);
    line.classList.toggle("looked", pass.looked);
    table.append(line);
  }
  return Object.assign(element("div", table), {className: "scroll"});
}

function showCell(run, cell, passes) {
  const {cells} = run, panel = document.getElementById("cell");
  const chance = run.cloudy ? ` Chance of being seen: ${(100 * cells.chance_seen[cell]).toFixed(1)}%.` : "";
  panel.replaceChildren(
    element("h3", cells.cell[cell]),
    element("p", `Class ${cells.penalty[cell]}. Gets ${counted(cells.looks[cell], "look")}, and is owed ${cells.min_looks[cell]}.${chance}`),
    cells.cause[cell] ? whyMissed(cells, cell) : "",
    passes.length ? passTable(run, passes) : "",
  );
  panel.hidden = false;
  panel.scrollIntoView({block: "nearest"});
}
