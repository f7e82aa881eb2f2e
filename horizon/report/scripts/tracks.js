// Takes stretches out of the ground tracks.

const PASS_STEPS = 5, WRAP_DEGREES = 180, EQUATOR_DEGREES = 90;

class GroundTracks {
  constructor({tracks, steps, step_hours, trail, polar}) {
    const summed = (moves) => { let at = 0; return Float32Array.from(moves, (move) => (at += move) / 100); };
    this.tracks = tracks.map(({satellite, x, y}) => ({satellite, x: summed(x), y: summed(y)}));
    this.places = new Map(steps.map((step, place) => [step, place]));
    Object.assign(this, {step_hours, trail, polar});
  }

  // Where every satellite is at an hour, and the way that it came.
  at(hour) {
    const now = Math.round(hour / this.step_hours), trails = {x: [], y: []}, heads = {x: [], y: [], name: []};
    for (const track of this.tracks) {
      this.extend(trails, track, now - this.trail, now);
      const [x, y] = this.point(track, now);
      heads.x.push(x);
      heads.y.push(y);
      heads.name.push(track.satellite);
    }
    return {trails, heads};
  }

  // A short stretch around each of the passes.
  around(passes) {
    const line = {x: [], y: []};
    for (const {hour, satellite} of passes) {
      const now = Math.round(hour / this.step_hours), track = this.tracks.find((each) => each.satellite === satellite);
      if (track) this.extend(line, track, now - PASS_STEPS, now + PASS_STEPS);
    }
    return line;
  }

  // NaN where the point is not kept, or is beyond the equator of a polar map.
  point(track, step) {
    const place = this.places.get(step), x = track.x[place] ?? NaN, y = track.y[place] ?? NaN;
    return this.polar && Math.hypot(x, y) > EQUATOR_DEGREES ? [NaN, NaN] : [x, y];
  }

  // A NaN breaks the line, before the stretch and where it leaves the map on one side for the other.
  extend(line, track, first, last) {
    for (let step = first; step <= last; step++) {
      const [x, y] = this.point(track, step);
      if (step === first || Math.abs(x - line.x.at(-1)) > WRAP_DEGREES) { line.x.push(NaN); line.y.push(NaN); }
      line.x.push(x);
      line.y.push(y);
    }
  }
}
