// What part of the map shows, and how large its markers are.

const MAP_PIXELS = {least: 280, fair: 380, most: 560, axes: 40};

// The map is as tall as its cells need, but ends on the first screen if that leaves it a fair height.
function mapHeight({size, squeeze}) {
  const box = document.getElementById("chart-map").getBoundingClientRect(), {least, fair, most, axes} = MAP_PIXELS;
  const needed = (box.width * size[1]) / (size[0] * squeeze) + axes, room = innerHeight - box.top - scrollY - 6;
  return Math.round(Math.max(Math.min(needed, most, room >= fair ? room : 0.7 * innerHeight), box.width > 2 * fair ? fair : least));
}

function driveView(view, {middle, size, squeeze, spacing}, cellCount) {
  const plot = view.model, part = (name) => plot.document.get_model_by_name(name);
  const pixels = () => [plot.inner_width, plot.inner_height];

  // A kilometre is as long across as it is up, whatever the window's shape.
  function show(centre, extent, isHome) {
    const [width, height] = pixels();
    if (!(width > 0 && height > 0)) return;
    const perPixel = Math.max((extent[0] * squeeze) / width, extent[1] / height);
    const halves = [(perPixel * width) / squeeze / 2, (perPixel * height) / 2];
    [plot.x_range, plot.y_range].forEach((range, axis) => {
      const start = centre[axis] - halves[axis], end = centre[axis] + halves[axis];
      range.setv(isHome ? {start, end, reset_start: start, reset_end: end} : {start, end});
    });
  }
  const fit = () => show(middle, size, true);

  // Markers grow with the zoom, so that a grid stays closed.
  function resizeMarkers() {
    const side = (spacing * pixels()[1]) / (plot.y_range.end - plot.y_range.start);
    const markerSize = Math.min(Math.max(side * 0.9 || 0, cellCount > 5000 ? 2.5 : 5), 20);
    part("dots").glyph.size = markerSize;
    const stroke = Math.max(markerSize / 7, 0.8);
    part("crosses").glyph.setv({size: markerSize + 1, line_width: stroke});
    part("halos").glyph.setv({size: markerSize + 1, line_width: 2.2 * stroke});
  }

  let fittedWidth = view.el.clientWidth;
  plot.y_range.change.connect(resizeMarkers);
  plot.properties.inner_width.change.connect(() => {
    // Longer tick labels narrow the frame too, and must not undo a zoom.
    if (view.el.clientWidth !== fittedWidth) fit();
    fittedWidth = view.el.clientWidth;
  });
  fit();

  return {
    bringIntoView(x, y) {
      for (const [range, at] of [[plot.x_range, x], [plot.y_range, y]]) {
        const half = (range.end - range.start) / 2;
        if (at < range.start || at > range.end) range.setv({start: at - half, end: at + half});
      }
    },
    frame([west, east, south, north]) {
      const extent = [east - west, north - south].map((span, axis) => Math.max(1.5 * span, size[axis] / 20));
      show([(west + east) / 2, (south + north) / 2], extent, false);
    },
  };
}
