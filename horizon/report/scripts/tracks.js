// Cuts stretches out of the ground tracks. A stretch is {from, to, satellite}; with no satellite, it is of all.

function trackStretches(arcs, stretches) {
  const line = {x: [], y: []}, heads = {x: [], y: [], name: []};
  const add = (to, x, y) => { to.x.push(x ?? NaN); to.y.push(y ?? NaN); };
  for (const {from, to, satellite} of stretches) {
    for (const arc of arcs.filter((arc) => (satellite ?? arc.satellite) === arc.satellite)) {
      const [first, last] = [from, to].map((hour) => Math.round((hour - arc.first) / arc.step));
      for (let at = Math.max(first, 0); at <= Math.min(last, arc.x.length - 1); at++) {
        if (at === Math.max(first, 0) || Math.abs(arc.x[at] - arc.x[at - 1]) > arc.leap) add(line);
        add(line, arc.x[at], arc.y[at]);
      }
      if (last >= 0 && last < arc.x.length) {
        add(heads, arc.x[last], arc.y[last]);
        heads.name.push(arc.satellite);
      }
    }
  }
  return {line, heads};
}
