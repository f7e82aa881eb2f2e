// One region's waits, or one cell's waits and passes and why it is late or missed.
// Names go in as text nodes, never as markup.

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

function link(kind, name) {
  return Object.assign(element("button", name), {className: kind});
}

function waitsOf({cells, start, cloudy}, cell) {
  const [worst, mean, best] = [cells.worst_hours, cells.mean_hours, cells.reachable_worst_hours].map((all) => `${+all[cell].toFixed(2)} h`);
  const [since, until] = [cells.worst_from, cells.worst_until].map((all) => clockText(start, all[cell]));
  const target = cells.revisit_hours[cell], late = cells.late[cell], rules = cells.in_the_way[cell];
  const verdict = late ? `Misses its target of ${target} h: ${late}. ` : target ? `Meets its target of ${target} h. ` : "";
  const chance = cloudy && target ? ` Under cloud, its chance of being on target is ${(100 * cells.expected_on_target[cell]).toFixed(1)}%.` : "";
  const figures = `${cloudy ? "If every look succeeds, its" : "Its"} mean wait is ${mean}, and its worst ${worst}, from ${since}, to ${until}.`;
  return element("p", element("b", verdict), `${figures} With every allowed look, the worst would be ${best}.`, rules ? ` In its way: ${rules}.` : "", chance);
}

function showPanel(title, ...parts) {
  const panel = document.getElementById("cell");
  panel.replaceChildren(element("h3", title), document.getElementById("since"), ...parts);
  panel.hidden = false;
  panel.scrollIntoView({block: "nearest"});
}

function showCell(run, cell, passes) {
  const {cells} = run, region = cells.region[cell] ? ["In ", link("region", cells.region[cell]), ". "] : [];
  const chance = run.cloudy ? ` Chance of being seen: ${(100 * cells.chance_seen[cell]).toFixed(1)}%.` : "";
  showPanel(
    cells.cell[cell],
    element("p", ...region, `Class ${cells.penalty[cell]}. Gets ${counted(cells.looks[cell], "look")}, and is owed ${cells.min_looks[cell]}.${chance}`),
    cells.watched[cell] ? waitsOf(run, cell) : "",
    cells.cause[cell] ? whyMissed(cells, cell) : "",
    passes.length ? passTable(run, passes) : "",
  );
}

function showRegion({name, waits, worst_cell}) {
  showPanel(name, element("p", `${waits}. The worst wait is at `, link("cell", worst_cell), "."));
}
