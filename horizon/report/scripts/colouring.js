// The ways to colour the map's cells. In each, darker is worse; classes differ only in hue.

const CLASS_COLOURS = ["#56b4e9", "#f0a830", "#4fc79f", "#e79fc6", "#c5c23d", "#b3a4f2", "#f5917a"], OTHER_COLOUR = "#b9bfc4";
// Only cells on target are cool, and only late ones warm.
const LATENESS = [[1, "on target", "#a6d4f2"], [1.25, "up to 25% late", "#f59b42"], [2, "up to 100% late", "#cf3f17"], [Infinity, "later", "#5c0a1e"]];

// A few extreme cells must not wash out the colours of the rest.
function nearTop(values) {
  const sorted = Float64Array.from(values).sort(), top = Math.max(Math.ceil(sorted[Math.floor(0.95 * sorted.length)] ?? 0), 1);
  return [top, sorted.at(-1) > top ? " or more" : ""];
}

function curveAt({hours, values}, age) {
  const next = hours.findIndex((hour) => hour > age);
  if (next <= 0) return next ? values.at(-1) : 0;
  return values[next - 1] + ((values[next] - values[next - 1]) * (age - hours[next - 1])) / (hours[next] - hours[next - 1]);
}

// Each cell's hours since its last look, at a frame of the slider. They are NaN outside its window.
function ages({cells, overdue}, frame) {
  const last = [...cells.counted_from], now = overdue.hours[frame];
  overdue.seen.slice(0, frame + 1).forEach(([seen, minutes], at) => {
    seen.forEach((cell, n) => (last[cell] = overdue.hours[at] - minutes[n] / 60));
  });
  const counts = (cell) => cells.counted_from[cell] <= now + 1e-4 && now <= cells.counted_until[cell] + 1e-4;
  return last.map((hour, cell) => (counts(cell) ? Math.max(now - hour, 0) : NaN));
}

// Each colouring takes the slider's frame. It gives `values`, with a `top` and words for both `ends`, or with `swatches`.
function colourings({cells, overdue, curves, ramp}) {
  const matters = (values) => values.map((value, cell) => (cells.watched[cell] ? value : NaN));
  const [longWait, orLonger] = nearTop(cells.worst_hours.filter((_, cell) => cells.watched[cell]));
  const inHours = (values) => ({values: matters(values), top: longWait, ends: ["0 h", `${longWait} h${orLonger}`]});
  const chance = (values) => ({values: values.map((each) => (each === null ? NaN : 1 - each)), top: 1, ends: ["100%", "0%"]});

  return {
    target() {
      const rank = (target, cell) => (cells.on_target[cell] ? 0 : Math.max(LATENESS.findIndex(([most]) => cells.worst_hours[cell] <= most * target), 1));
      const swatches = LATENESS.map(([, text, colour]) => [colour, text]);
      if (cells.revisit_hours.includes(null)) swatches.push([OTHER_COLOUR, "no target"]);
      return {values: cells.revisit_hours.map((target, cell) => (target ? rank(target, cell) : LATENESS.length)), swatches};
    },
    worst: () => inHours(cells.worst_hours),
    since: (frame) => inHours(ages({cells, overdue}, frame)),
    overdue(frame) {
      const byName = new Map(curves), values = ages({cells, overdue}, frame).map((age, cell) => (age ? cells.weight[cell] * curveAt(byName.get(cells.penalty[cell]), age) : age));
      return {values, top: overdue.top, ends: ["no penalty", `${+overdue.top.toPrecision(2)}`]};
    },
    penalty() {
      const used = new Set(cells.penalty), names = curves.map(([name]) => name).filter((name) => used.has(name));
      const swatches = names.slice(0, CLASS_COLOURS.length).map((name, n) => [CLASS_COLOURS[n], name]);
      if (names.length > swatches.length) swatches.push([OTHER_COLOUR, "others"]);
      const place = new Map(names.map((name, n) => [name, Math.min(n, CLASS_COLOURS.length)]));
      return {values: cells.penalty.map((name) => place.get(name)), swatches};
    },
    looks() {
      const [top, orMore] = nearTop(cells.looks);
      return {values: cells.looks.map((looks) => Math.max(top - looks, 0)), top, ends: [counted(top, "look") + orMore, "none"]};
    },
    chance: () => chance(cells.chance_seen),
    chance_on_target: () => chance(cells.expected_on_target),
  };
}

function legendOf({values, ends, swatches}, ramp) {
  const patch = (className, background) => Object.assign(element("span"), {className, style: `background: ${background}`});
  const swatch = ([colour, text]) => element("span", patch("swatch", colour), text);
  if (swatches) return swatches.map(swatch);
  const scale = element("span", ends[0], patch("ramp", `linear-gradient(to right, ${ramp})`), ends[1]);
  return [scale, values.some(Number.isNaN) ? swatch([OTHER_COLOUR, "does not apply"]) : ""];
}
