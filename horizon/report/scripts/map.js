// Drives the map: its colours, the time slider, marker sizes and clicks.

const TRAIL_HOURS = 0.4, PASS_HOURS = 0.08, CLICK_PIXELS = 14;

function driveMap(view, run, onClick) {
  const plot = view.model, part = (name) => plot.document.get_model_by_name(name);
  const [slider, colouring, crosses, clock] = ["slider", "colouring", "crosses", "clock"].map((id) => document.getElementById(id));
  const cells = part("cells"), {x, y} = cells.data, {x_scale, y_scale} = view.frame;
  let chosenLooks = [];

  function colours() {
    const {levels, top} = run.overdue, {looks, chance_seen} = run.cells;
    if (colouring.value === "chance") return ["chance of being seen, %", chance_seen.map((p) => 100 * p), 100];
    if (colouring.value === "looks") return ["looks", looks, looks.reduce((a, b) => Math.max(a, b), 1)];
    const title = `penalty${run.cloudy ? ", if every look succeeds" : ""}`;
    return [title, levels[slider.value].map((level) => (level * top) / 100), top];
  }

  function draw() {
    const [title, values, high] = colours(), timed = colouring.value === "overdue", hour = run.overdue.hours[slider.value];
    part("colours").high = high;
    part("scale").title = title;
    part("crosses").visible = crosses.checked;
    cells.data = {...cells.data, value: values};
    clock.value = timed ? clockText(run.start, hour) : "Slide to see cells grow overdue";
    const passes = chosenLooks.map(({hour, satellite}) => ({from: hour - PASS_HOURS, to: hour + PASS_HOURS, satellite}));
    const {line, heads} = trackStretches(run.tracks, timed ? [{from: hour - TRAIL_HOURS, to: hour}] : passes);
    part("tracks").data = line;
    part("satellites").data = timed ? heads : {x: [], y: [], name: []};
  }

  // Markers grow with the zoom, so that a grid stays closed.
  function resize() {
    const pixels = Math.abs(view.frame.y_scale.compute(part("dots").tags[0]) - view.frame.y_scale.compute(0));
    const size = Math.min(Math.max(pixels * 0.9, x.length > 5000 ? 2.5 : 5), 14);
    part("dots").glyph.size = size;
    part("crosses").glyph.setv({size: size + 1, line_width: Math.max(size / 5, 0.7)});
  }

  plot.on_event("tap", (event) => {
    let nearest = -1, least = CLICK_PIXELS;
    for (let cell = 0; cell < x.length; cell++) {
      const distance = Math.hypot(x_scale.compute(x[cell]) - event.sx, y_scale.compute(y[cell]) - event.sy);
      if (distance < least) [nearest, least] = [cell, distance];
    }
    if (nearest >= 0) onClick(nearest);
  });
  plot.y_range.change.connect(resize);
  slider.addEventListener("input", () => { colouring.value = "overdue"; draw(); });
  for (const control of [colouring, crosses]) control.addEventListener("change", draw);
  resize();
  draw();

  return function mark(cell, looks) {
    part("chosen").data = {x: [x[cell]], y: [y[cell]]};
    for (const [range, at] of [[plot.x_range, x[cell]], [plot.y_range, y[cell]]]) {
      const half = (range.end - range.start) / 2;
      if (at < range.start || at > range.end) range.setv({start: at - half, end: at + half});
    }
    chosenLooks = looks;
    draw();
  };
}
