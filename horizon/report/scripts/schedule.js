// Drives one satellite's timeline: which satellite shows, and which stretch of time.

const CLOSE_SECONDS = 600, LEAD_SECONDS = 60, LABEL_PIXELS = 11, LABEL_LETTERS = 22, TICK_PIXELS = 110, FINGER_PIXELS = 14;

function driveSchedule(view, overview, run) {
  const part = (name) => view.model.document.get_model_by_name(name);
  const control = (id) => document.getElementById(id);
  const clock = part("clock"), lanes = view.model.children[0], menu = control("satellite");
  const instant = (second) => 1000 * (run.start + second), secondOf = (at) => at / 1000 - run.start;
  const time = (second) => new Date(instant(second)).toISOString().slice(11, -1).replace(/\.?0*$/, "");
  const wait = (n) => `${Math.round((own.delivered[n] - own.begin[n] - own.dwell[n]) / 60)} min`;
  let own;

  function bars(kind, spells) {
    part(kind).data = {
      left: spells.map(([first]) => instant(first)),
      right: spells.map(([, last]) => instant(last)),
      text: spells.map(([first, last, text]) => text ?? `${kind}, ${time(first)} to ${time(last)}`),
    };
  }

  function choose(satellite) {
    own = run.timelines[(menu.selectedIndex = satellite)];
    bars("look", own.begin.map((at, n) => {
      const end = at + own.dwell[n], sent = own.delivered[n];
      const fate = sent === undefined ? "" : sent === null ? "; still on board at the end" : `; delivered ${wait(n)} later, at ${time(sent)}`;
      return [at, end, `${own.cell[n]} at resolution ${own.resolution[n]}, ${time(at)} to ${time(end)}${fate}`];
    }));
    bars("turn", own.begin.map((at, n) => [at - own.turn_s[n], at, `turn of ${own.turn_deg[n]}° in ${own.turn_s[n]} s, until ${time(at)}`]));
    for (const kind of ["eclipse", "outage"]) bars(kind, own[kind]);
    bars("contact", own.contact.map(([first, last, station, gbit, most]) =>
      [first, last, station && `contact with ${station}, ${time(first)} to ${time(last)}: ${gbit} of ${most} Gbit`]));
    bars("delivery", own.delivered.flatMap((at, n) => (at === null ? [] : [[at, at, `${own.cell[n]} is delivered at ${time(at)}, ${wait(n)} after its look`]])));
    for (const name of ["battery", "recorder"].filter(part)) {
      const {steps, level, limit, top} = own.gauges[name] ?? {steps: [], level: [], top: 1};
      let tenths = 0;
      part(name).data = {x: steps.map((step) => instant((tenths += step) / 10)), y: level};
      part(`${name} limit`).data = {y: [limit ?? NaN]};
      part(`${name} plot`).y_range.setv({start: -0.06 * top, end: 1.06 * top});
      part(`${name} plot`).visible = name in own.gauges;
    }
    clock.bounds = own.span.map(instant);
    control("tapped").value = "";
    describe();
  }

  // The looks that the two buttons lead to. From a wide view, they lead to its last and its first.
  function neighbours() {
    const [first, last] = [clock.start, clock.end].map(secondOf), wide = last - first > 2 * CLOSE_SECONDS;
    const earlier = (at, n) => (wide ? at < last : at < first && at + own.dwell[n] < last - LEAD_SECONDS - 1);
    const later = (at, n) => (wide ? at >= first : at > first + LEAD_SECONDS + 1 && at + own.dwell[n] > last);
    return [own.begin.findLastIndex(earlier), own.begin.findIndex(later)];
  }

  // Names the looks that are wide enough for it.
  function describe() {
    const perSecond = (1000 * lanes.inner_width) / (clock.end - clock.start);
    lanes.above[0].ticker.desired_num_ticks = Math.max(Math.floor(lanes.inner_width / TICK_PIXELS), 2);
    const seen = [...own.begin.keys()].filter((n) => instant(own.begin[n] + own.dwell[n]) > clock.start && instant(own.begin[n]) < clock.end);
    const named = seen.filter((n) => (own.dwell[n] + own.turn_s[n]) * perSecond >= LABEL_PIXELS);
    const short = (name) => (name.length > LABEL_LETTERS ? `${name.slice(0, LABEL_LETTERS - 1)}…` : name);
    part("labels").data = {x: named.map((n) => instant(own.begin[n] + own.dwell[n] / 2)), text: named.map((n) => short(own.cell[n]))};
    control("in-view").value = `${seen.length.toLocaleString("en")} of ${counted(own.begin.length, "look")} in view`;
    [control("earlier").disabled, control("later").disabled] = neighbours().map((look) => look < 0);
  }

  function show(first, seconds = CLOSE_SECONDS) {
    const start = Math.max(Math.min(first, own.span[1] - seconds), own.span[0]);
    clock.setv({start: instant(start), end: instant(Math.min(start + seconds, own.span[1]))});
  }

  function reveal(name, second) {
    const satellite = run.timelines.findIndex((each) => each.name === name);
    if (satellite < 0) return;
    choose(satellite);
    show(second - CLOSE_SECONDS / 2);
    control("chart-schedule").scrollIntoView({block: "nearest"});
  }

  // A finger cannot point without touching, so a tap words the nearest bar in its lane.
  lanes.on_event("tap", ({x, y}) => {
    const reach = (FINGER_PIXELS * (clock.end - clock.start)) / lanes.inner_width;
    const near = lanes.renderers.filter(({glyph}) => glyph.type === "Quad").flatMap(({glyph, data_source: {data}}) =>
      data.text.map((text, n) => ({
        text,
        away: Math.max(data.left[n] - x, x - data.right[n], 0),
        height: glyph.bottom.value <= y && y <= glyph.top.value ? glyph.top.value - glyph.bottom.value : Infinity,
      })).filter(({away, height}) => away <= reach && height < Infinity));
    control("tapped").value = near.sort((a, b) => a.away - b.away || a.height - b.height)[0]?.text ?? "";
  });
  menu.addEventListener("change", () => choose(menu.selectedIndex));
  control("whole").addEventListener("click", () => show(-Infinity, Infinity));
  control("later").addEventListener("click", () => show(own.begin[neighbours()[1]] - LEAD_SECONDS));
  control("earlier").addEventListener("click", () => {
    const [look] = neighbours();
    show(own.begin[look] + own.dwell[look] + LEAD_SECONDS - CLOSE_SECONDS);
  });
  overview?.model.on_event("tap", ({x, y}) => {
    const [, , name] = overview.model.tags.find(([floor, ceiling]) => floor <= y && y <= ceiling) ?? [];
    const begins = run.timelines.find((each) => each.name === name)?.begin ?? [], second = 3600 * x;
    reveal(name, begins.reduce((best, at) => (Math.abs(at - second) < Math.abs(best - second) ? at : best), begins[0] ?? second));
  });
  document.addEventListener("click", ({target}) => target.pass && reveal(target.pass.satellite, 3600 * target.pass.hour));
  choose(0);
  clock.change.connect(describe);
  lanes.properties.inner_width.change.connect(describe);
  show(-Infinity, Infinity);
}
