// Outlines the regions on the map, and names those for which there is room.

const NAME_PIXELS = {letter: 7, height: 17}, MOST_NAMES = 40, NAME_LETTERS = 28, LEAST_NAMED_PIXELS = 45, FEW_REGIONS = 12, LATE_NAMED = 4;

function driveRegions(view, regions) {
  const plot = view.model, part = (name) => plot.document.get_model_by_name(name);
  const placed = regions.filter((region) => region.outline), lineOf = (some) => {
    const [x, y] = [0, 1].map((axis) => some.flatMap(({outline}) => [...outline.line[axis], null]).map((at) => at ?? NaN));
    return {x, y};
  };
  let chosen = null;

  // The chosen region comes first, and the others in their order, which is the worst first.
  function name() {
    const {x_range, y_range, inner_width, inner_height} = plot, names = {x: [], y: [], name: []}, taken = [];
    const across = inner_width / (x_range.end - x_range.start), up = inner_height / (y_range.end - y_range.start);
    for (const region of chosen ? [chosen, ...placed] : placed) {
      const {name_at: [x, y], bounds: [west, east, south, north]} = region.outline;
      const text = region.name.length > NAME_LETTERS ? `${region.name.slice(0, NAME_LETTERS - 1)}…` : region.name;
      const at = {x: (x - x_range.start) * across, y: (y - y_range.start) * up, half: (NAME_PIXELS.letter * text.length) / 2 + 3};
      const large = Math.max((east - west) * across, (north - south) * up) >= LEAST_NAMED_PIXELS;
      const inView = at.x > 0 && at.x < inner_width && at.y > 0 && at.y < inner_height;
      const free = taken.every((other) => Math.abs(other.x - at.x) > other.half + at.half || Math.abs(other.y - at.y) > NAME_PIXELS.height);
      if (inView && free && (large || region === chosen || (region.late && taken.length < LATE_NAMED) || placed.length <= FEW_REGIONS)) {
        names.x.push(x);
        names.y.push(y);
        names.name.push(text);
        if (taken.push(at) === MOST_NAMES) break;
      }
    }
    part("region names").data = names;
  }

  part("outlines").data = lineOf(placed);
  // Many outlines would hide the cells.
  if (placed.length > FEW_REGIONS) {
    part("outlines halo").visible = false;
    part("outlines line").glyph.setv({line_width: 0.7, line_alpha: 0.45});
  }
  for (const range of [plot.x_range, plot.y_range]) range.change.connect(name);
  name();

  return function choose(region) {
    chosen = region?.outline ? region : null;
    part("chosen outline").data = lineOf(chosen ? [chosen] : []);
    name();
  };
}
