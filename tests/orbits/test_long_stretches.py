"""Stretches of many orbits, long times in reach, and several element sets."""

from datetime import timedelta

import numpy as np
import pytest
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.framelib import itrs

import horizon
from horizon.io.load import assemble
from horizon.io.scenario.source import Source
from horizon.io.stored.orbits import orbits_from_json, orbits_to_json
from horizon.io.stored.sealed import fingerprint
from horizon.orbits.motion import positions
from tests.helpers import saved, simple
from tests.orbit_samples import signed, tle_lines
from tests.orbits.test_passes import START

WORLD = [(lat, lon) for lat in range(-85, 90, 10) for lon in range(-180, 180, 10)]
MOTION = 15.1


def elements(day=60.0, anomaly=0.0, eccentricity=0.0012, perigee=80.0, **keys):
    one, two = tle_lines(day=f"{day:012.8f}", drag="00000-0", **keys)
    middle = f"{round(eccentricity * 1e7):07d} {perigee % 360:8.4f} {anomaly % 360:8.4f}"
    return one, signed(two[:26] + middle + two[51:68])


def carried(days, ahead_deg=0.0):
    """The orbit of `elements()` at a later epoch, and this far ahead of it."""
    model, minutes = EarthSatellite(*elements()).model, 1440 * days
    node, perigee, anomaly = np.degrees(np.multiply(minutes, (model.nodedot, model.argpdot, model.mdot)))
    return elements(60 + days, anomaly + ahead_deg, perigee=80 + perigee, node=40 + node)


def source(folder, sets, cells=WORLD, hours=8, sensor=None, **satellite):
    (folder / "orbits").write_text("\n".join(line for lines in sets for line in ("A", *lines)))
    data = {
        "start": START,
        "hours": hours,
        "sensors": {"eo": {"cost": {1: 0.1}, **(sensor or {"width_km": 1500})}},
        "penalties": simple()["penalties"],
        "satellites": [{"file": "orbits", "sensors": ["eo"], **satellite}],
        "cells": [{"cell": n, "penalty": "steady", "lat": a, "lon": b} for n, (a, b) in enumerate(cells)],
    }
    return Source.from_data(data, folder)


def flown(lines, seconds):
    return EarthSatellite(*lines).at(load.timescale(builtin=True).utc(2026, 3, 1, 0, 0, seconds))


def accesses(scenario, first=-np.inf, stop=np.inf):
    second = np.rint(3600 * scenario.access.time).astype(int)
    pairs = zip(scenario.access.cell.tolist(), second.tolist(), strict=True)
    return sorted(pair for pair in pairs if first <= pair[1] < stop)


def test_a_long_stretch_is_cut_at_each_ascending_node(tmp_path):
    scenario = assemble(source(tmp_path, [elements()]))
    second = np.arange(0, 8 * 3600, 10)
    lat = wgs84.latlon_of(flown(elements(), second))[0].degrees
    nodes = second[1:][(lat[:-1] < 0) & (lat[1:] >= 0)] - 5
    own = 3600 * scenario.access.time
    clear = abs(own[:, None] - nodes).min(axis=1) > 6
    assert len(nodes) == 5 and (scenario.access.swath == nodes.searchsorted(own))[clear].all()


@pytest.mark.parametrize("days", [0.31, 0.78])
def test_nights_with_fresh_elements_share_out_the_swaths_of_one_solve(tmp_path, days):
    whole = assemble(source(tmp_path, [elements()], hours=50))
    nights = [
        assemble(source(tmp_path, [lines], hours=24), START + timedelta(days=day), 24)
        for day, lines in enumerate([elements(), carried(days)])
    ]
    times = np.concatenate([night.swaths.time + 24 * day for day, night in enumerate(nights)])
    inner = whole.swaths.time[(whole.swaths.time > 1.6) & (whole.swaths.time < 48)]
    assert times[times > 1.6] == pytest.approx(inner, abs=0.01)
    offered = [(cell, second + 86400 * day) for day in (0, 1) for cell, second in accesses(nights[day])]
    offered, true = sorted(p for p in offered if 80_000 <= p[1] < 92_000), accesses(whole, 80_000, 92_000)
    assert len(true) > 100 and np.array(offered) == pytest.approx(np.array(true), abs=1.01)


def test_a_cell_that_comes_round_within_an_orbit_keeps_every_access(tmp_path):
    equator = [(0, lon) for lon in range(-180, 180, 10)]
    scenario = assemble(source(tmp_path, [elements(inclination=180)], equator, hours=12))
    lap = 24 / (MOTION + 1)
    for cell in range(len(equator)):
        waits = np.diff(scenario.access.time[scenario.access.cell == cell])
        assert len(waits) >= 7 and waits == pytest.approx(lap, abs=0.02)


@pytest.mark.parametrize(
    "lines",
    [
        elements(motion=1.0027, inclination=0.05),
        elements(motion=2.006, inclination=63.4, eccentricity=0.72, perigee=270),
    ],
    ids=["geostationary", "Molniya"],
)
def test_a_cell_has_an_access_in_every_half_hour_in_reach(tmp_path, lines):
    cells, second = WORLD[::5], np.arange(0, 12 * 3600, 60)
    scenario = assemble(source(tmp_path, [lines], cells, 12, {"off_nadir_deg": [2, 7]}))
    position, seen = flown(lines, second).frame_xyz(itrs).km.T, 0
    for cell, place in enumerate(cells):
        point = wgs84.latlon(*place).itrs_xyz.km
        back = position - point
        cosine = (back * position).sum(1) / np.linalg.norm(back, axis=1) / np.linalg.norm(position, axis=1)
        angle = np.where(back @ point > 0, np.degrees(np.arccos(cosine)), 90)
        own = 3600 * scenario.access.time[scenario.access.cell == cell]
        assert (abs(np.interp(own, second, angle) - 4.5) < 2.7).all()
        for begin in range(len(second) - 30):
            if (abs(angle[begin : begin + 31] - 4.5) < 2.45).all():
                seen += 1
                assert (abs(own - second[begin + 15]) <= 900.5).any()
    assert seen > 1000


@pytest.mark.parametrize("ahead_deg", [-2, 2])
def test_each_instant_is_flown_from_the_set_in_force(tmp_path, ahead_deg):
    sets, handover = [elements(), carried(0.125, ahead_deg)], 3 * 3600
    # The cell lies between where the two sets put the satellite at the handover.
    below = wgs84.latlon_of(flown(sets[0], handover + 8 * ahead_deg))
    cells = [(below[0].degrees, below[1].degrees), *WORLD]
    both, old, new = (assemble(source(tmp_path, each, cells)) for each in (sets[::-1], sets[:1], sets[1:]))
    assert (
        accesses(both, 0, handover - 60) == accesses(old, 0, handover - 60) != accesses(new, 0, handover - 60)
    )
    assert accesses(both, handover + 60) == accesses(new, handover + 60)
    assert [cell for cell, _ in accesses(both, handover - 60, handover + 60)].count(0) == 1


def test_later_sets_survive_the_table_form_and_the_result(tmp_path):
    sets, sensor = [elements(), carried(0.125, 2)], {"off_nadir_deg": [0, 40], "dwell_s": 10}
    scenario = assemble(source(tmp_path, sets, sensor=sensor, slew={"rate_deg_s": 2}))
    assert fingerprint(horizon.load(saved(scenario, tmp_path / "out"))) == fingerprint(scenario)
    (stored,) = orbits_from_json(orbits_to_json(scenario.orbits), tmp_path)
    true = [
        flown(lines, second).frame_xyz(itrs).km for lines, second in zip(sets, (100, 20_000), strict=True)
    ]
    assert positions(stored, START, np.array([100.0, 20_000])) == pytest.approx(np.array(true), abs=0.5)
