// What part of the map shows, and how large its markers are.

function driveView(view, {middle, size, squeeze, spacing}, cellCount) {
  const plot = view.model, part = (name) => plot.document.get_model_by_name(name);
  const pixels = () => [plot.inner_width, plot.inner_height];

  // A kilometre is as long across as it is up, whatever the window's shape.
  function fit() {
    const [width, height] = pixels();
    if (!(width > 0 && height > 0)) return;
    const perPixel = Math.max((size[0] * squeeze) / width, size[1] / height);
    const halves = [(perPixel * width) / squeeze / 2, (perPixel * height) / 2];
    [plot.x_range, plot.y_range].forEach((range, axis) => {
      const start = middle[axis] - halves[axis], end = middle[axis] + halves[axis];
      range.setv({start, end, reset_start: start, reset_end: end});
    });
  }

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

  return function bringIntoView(x, y) {
    for (const [range, at] of [[plot.x_range, x], [plot.y_range, y]]) {
      const half = (range.end - range.start) / 2;
      if (at < range.start || at > range.end) range.setv({start: at - half, end: at + half});
    }
  };
}
