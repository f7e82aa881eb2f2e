// Drives the map: its colours, the time slider and clicks.

const CLICK_PIXELS = 14, FRAME_MILLISECONDS = 120;

function driveMap(view, run, onClick) {
  const plot = view.model, part = (name) => plot.document.get_model_by_name(name);
  const control = (id) => document.getElementById(id);
  const [slider, colouring, crosses, play] = ["slider", "colouring", "crosses", "play"].map(control);
  const cells = part("cells"), {x, y} = cells.data, tracks = new GroundTracks(run.tracks);
  const {bringIntoView, frame} = driveView(view, run.view, x.length), chooseRegion = driveRegions(view, run.regions);
  const ways = colourings(run), timed = ["since", "overdue"];
  let player = null, chosen = [];

  function draw() {
    const shown = ways[colouring.value](+slider.value), {values, top, swatches} = shown, hour = run.overdue.hours[slider.value];
    const {trails, heads} = tracks.at(hour);
    part("colours").setv(swatches ? {palette: swatches.map(([colour]) => colour), high: swatches.length} : {palette: run.ramp, high: top});
    part("crosses").visible = part("halos").visible = crosses?.checked ?? false;
    const age = ages(run, +slider.value), since = age.map((hours) => (Number.isNaN(hours) ? "outside its window" : `${hours.toFixed(1)} h since its last look`));
    const [oldest] = chosen.filter((cell) => age[cell] >= 0).sort((a, b) => age[b] - age[a]), longest = chosen.length > 1 ? "up to " : "";
    const told = oldest === undefined ? "outside the window" : `${longest}${age[oldest].toFixed(1)} h since the last look`;
    control("since").value = chosen.length ? `At ${clockText(run.start, hour)}: ${told}.` : "";
    cells.data = {...cells.data, since, value: Float64Array.from(values, (value) => value + (swatches ? 0.5 : 0))};
    part("trails").data = trails;
    part("satellites").data = heads;
    control("legend").replaceChildren(...legendOf(shown, run.ramp));
    control("clock").value = clockText(run.start, hour);
  }

  function slide(position) {
    slider.value = position;
    if (!timed.includes(colouring.value) && colouring.querySelector("[value=since]")) colouring.value = "since";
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

  return {
    cell(cell, looks) {
      chosen = [cell];
      draw();
      part("chosen").data = {x: [x[cell]], y: [y[cell]]};
      part("passes").data = tracks.around(looks);
      bringIntoView(x[cell], y[cell]);
    },
    region(region) {
      chosen = [...run.cells.region.keys()].filter((cell) => run.cells.region[cell] === region.name);
      draw();
      part("chosen").data = part("passes").data = {x: [], y: []};
      if (region.outline) frame(region.outline.bounds);
      chooseRegion(region);
      view.el.scrollIntoView({block: "nearest"});
    },
  };
}
