// Drives the map: its colours, the time slider and clicks.

const CLICK_PIXELS = 14, FRAME_MILLISECONDS = 120;

function driveMap(view, run, onClick) {
  const plot = view.model, part = (name) => plot.document.get_model_by_name(name);
  const control = (id) => document.getElementById(id);
  const [slider, colouring, crosses, play] = ["slider", "colouring", "crosses", "play"].map(control);
  const cells = part("cells"), {x, y} = cells.data, tracks = new GroundTracks(run.tracks);
  const bringIntoView = driveView(view, run.view, x.length);
  // A few cells with many looks must not wash out the colours of the rest.
  const sortedLooks = Int32Array.from(run.cells.looks).sort(), manyLooks = Math.max(sortedLooks[Math.floor(0.97 * x.length)], 1);
  let player = null;

  // The values, the top of the scale, and the words at its two ends.
  function colours() {
    const {levels, top} = run.overdue, {looks, chance_seen} = run.cells;
    if (colouring.value === "chance") return [chance_seen.map((chance) => 1 - chance), 1, "100%", "0%"];
    if (colouring.value === "overdue") return [levels[slider.value], 100, "fresh", `penalty ${+top.toPrecision(2)}`];
    return [looks, manyLooks, "0", counted(manyLooks, "look") + (sortedLooks.at(-1) > manyLooks ? " or more" : "")];
  }

  function draw() {
    const [values, high, least, most] = colours(), hour = run.overdue.hours[slider.value];
    const {trails, heads} = tracks.at(hour);
    part("colours").high = high;
    part("crosses").visible = part("halos").visible = crosses?.checked ?? false;
    cells.data = {...cells.data, value: values};
    part("trails").data = trails;
    part("satellites").data = heads;
    control("least").textContent = least;
    control("most").textContent = most;
    control("clock").value = clockText(run.start, hour);
  }

  function slide(frame) {
    slider.value = frame;
    if (run.penalised) colouring.value = "overdue";
    draw();
  }

  function setPlaying(playing) {
    clearInterval(player);
    const advance = () => (+slider.value < +slider.max ? slide(+slider.value + 1) : setPlaying(false));
    if (playing && slider.value === slider.max) slide(0);
    player = playing ? setInterval(advance, FRAME_MILLISECONDS) : null;
    play.textContent = playing ? "Pause" : "Play";
  }

  plot.on_event("tap", (event) => {
    const {x_scale, y_scale} = view.frame;
    let nearest = -1, least = CLICK_PIXELS;
    for (let cell = 0; cell < x.length; cell++) {
      const distance = Math.hypot(x_scale.compute(x[cell]) - event.sx, y_scale.compute(y[cell]) - event.sy);
      if (distance < least) [nearest, least] = [cell, distance];
    }
    if (nearest >= 0) onClick(nearest);
  });
  slider.addEventListener("input", () => slide(slider.value));
  play.addEventListener("click", () => setPlaying(player === null));
  for (const each of [colouring, crosses]) each?.addEventListener("change", draw);
  draw();

  return function mark(cell, looks) {
    part("chosen").data = {x: [x[cell]], y: [y[cell]]};
    part("passes").data = tracks.around(looks);
    bringIntoView(x[cell], y[cell]);
  };
}
