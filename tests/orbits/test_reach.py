"""The time that a look may take, against skyfield's geometry sampled through it."""

import numpy as np
import pytest
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.nutationlib import iau2000b_radians

import horizon
from horizon.io.load import assemble
from horizon.model import limits
from horizon.model.beginnings import reach
from horizon.model.timeline import degrees
from horizon.orbits.look_angles import look_angles
from tests.orbits.test_long_stretches import WORLD, elements, source

ROUND, ECCENTRIC = elements(), elements(motion=11, eccentricity=0.2, inclination=63)


def sights(lines, place, second):
    """The angle off nadir and the line of sight's rate at some seconds."""
    time = load.timescale(builtin=True).utc(2026, 3, 1, 0, 0, second)
    time._nutation_angles_radians = iau2000b_radians(time)  # skyfield's documented shortcut
    satellite, ground = EarthSatellite(*lines).at(time), wgs84.latlon(*place).at(time)
    sight, moving = (ground.position.km - satellite.position.km).T, (ground - satellite).velocity.km_per_s.T
    rate = np.linalg.norm(np.cross(sight, moving), axis=1) / (sight**2).sum(1)
    return degrees(-satellite.position.km.T, sight), np.degrees(rate)


@pytest.mark.parametrize(
    ("lines", "angles", "slew"),
    [
        (ROUND, [0, 40], {"rate_deg_s": 2}),
        (ROUND, [0, 50], {"rate_deg_s": 0.55}),
        (ROUND, [15, 50], {"rate_deg_s": 2, "track_deg_s": 0.6}),
        (ECCENTRIC, [20, 35], {"rate_deg_s": 0.1, "track_deg_s": 5}),
    ],
)
def test_every_rule_holds_through_the_reach_and_one_ends_it(tmp_path, lines, angles, slew):
    sensor, track = {"off_nadir_deg": angles, "dwell_s": 5}, slew.get("track_deg_s", slew["rate_deg_s"])
    scenario = assemble(source(tmp_path, [lines], hours=3, sensor=sensor, slew=slew))
    access = scenario.access
    first, last = reach(scenario, np.arange(len(access)))
    if access.gap_from_s is not None:  # by turns, the stretch before the gap and that after it
        own, later = 3600 * access.time, np.arange(len(access)) % 2 == 0
        first = np.where(later, np.fmax(first, own + access.gap_until_s), first)
        last = np.where(later, last, np.fmin(last, own + access.gap_from_s))
    rows = np.flatnonzero(last > first)[:40]
    assert len(rows) > 20
    for row in rows:
        second = np.linspace(first[row], last[row], 30)
        angle, rate = sights(lines, WORLD[scenario.access.cell[row]], second)
        looks = (np.full(30, column[row]) for column in (access.cell, access.swath))
        own = look_angles(scenario, *looks, second).off_nadir_deg
        assert own == pytest.approx(angle, abs=0.005)
        spare = np.minimum(angles[1] - own, own - (angles[0] or -1)) - 0.005
        assert spare.min() > -1e-4 and rate.max() < track + 1e-3
        next_access = 900 - abs(second - 3600 * scenario.access.time[row])
        assert (np.minimum.reduce([spare, track - rate, next_access])[[0, -1]] < 1e-3).all()


def test_a_satellite_that_cannot_track_takes_no_look(tmp_path, caplog):
    sensor = {"off_nadir_deg": [0, 30], "dwell_s": 5}
    for slew, can in (({}, False), ({"track_deg_s": 1}, True)):
        scenario = assemble(
            source(tmp_path, [ROUND], hours=2, sensor=sensor, slew={"rate_deg_s": 0.3} | slew)
        )
        assert bool(len(horizon.solve(scenario, "greedy").plan)) == can
    assert caplog.text.count("at only 0.3 degrees a second") == 1


def test_far_too_many_ways_to_look_are_refused_from_a_sample(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "NODES", 50_000)
    sensor = {"off_nadir_deg": [0, 40], "dwell_s": 5}
    with pytest.raises(horizon.InputError, match=r"step_s: a step of 5 s gives about \d,\d00,000 ways"):
        assemble(source(tmp_path, [ROUND], hours=8000, sensor=sensor, slew={"rate_deg_s": 2}))
