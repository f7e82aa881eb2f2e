"""Lines of sight, reach, eclipses and contacts against skyfield, with astropy's sun."""

from functools import cache

import numpy as np
import pytest
from astropy import units
from astropy.coordinates import get_sun
from astropy.time import Time
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.nutationlib import iau2000b_radians

import horizon
from horizon.io.stored.looks import LookTable
from horizon.model.beginnings import reach
from horizon.solver.construction import quick_plan
from tests.agile_samples import CURVES, SLEW, START
from tests.orbit_samples import TLE, tle_lines

SATELLITE, SECONDS = EarthSatellite(*tle_lines()), np.arange(3 * 3600)
STATIONS = [("north", 78.2, 15.4, 5), ("nearby", 70, 25, 10), ("south", -72, 2.5, 0)]


@cache
def timescale():
    return load.timescale(builtin=True)


def at(seconds):
    time = timescale().utc(2026, 3, 1, 0, 0, seconds)
    time._nutation_angles_radians = iau2000b_radians(time)  # skyfield's documented shortcut
    return time


def between(one, other):
    cosine = (one * other).sum(0) / np.linalg.norm(one, axis=0) / np.linalg.norm(other, axis=0)
    return np.degrees(np.arccos(cosine))


def built(folder, sensor, **agility):
    random = np.random.default_rng(0)
    below = wgs84.subpoint_of(SATELLITE.at(at(random.uniform(300, 10_000, 40))))
    lat, lon = (each.degrees + random.uniform(-2, 2, 40) for each in (below.latitude, below.longitude))
    (folder / "fleet.tle").write_text(TLE)
    stations = [["station", "lat", "lon", "min_elevation_deg"], *STATIONS]
    data = {
        "start": START,
        "hours": 3,
        "sensors": {"eo": sensor},
        "penalties": CURVES,
        "cells": [{"cell": n, "penalty": "once", "lat": lat[n], "lon": lon[n]} for n in range(40)],
        "satellites": [{"file": "fleet.tle", "sensors": ["eo"], **agility}],
    }
    return horizon.from_dict(data | ({"stations": stations} if agility else {}), folder)


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return built(tmp_path_factory.mktemp("agile"), {"off_nadir_deg": [0, 35], "dwell_s": 12.5}, slew=SLEW)


def sight(lat, lon, seconds):
    """Give the line of sight and the nadir, in skyfield's inertial frame."""
    time = at(seconds)
    here = SATELLITE.at(time).position.km
    return wgs84.latlon(lat, lon).at(time).position.km - here, -here


def seconds_of(utc):
    return (utc - np.datetime64("2026-03-01")) / np.timedelta64(1, "s")


def test_turns_agree(scenario):
    looks = LookTable(scenario).columns(quick_plan(scenario))
    first, nadir = sight(looks["lat"], looks["lon"], seconds_of(looks["utc"]))
    last, _ = sight(looks["lat"], looks["lon"], seconds_of(looks["utc_end"]))
    assert len(looks["utc"]) > 20
    assert looks["slew_deg"] == pytest.approx(between(np.c_[nadir[:, 0], last[:, :-1]], first), abs=0.02)


@pytest.mark.parametrize("timed", [True, False])
def test_every_look_has_its_angle_and_side(scenario, timed, tmp_path):
    scenario = scenario if timed else built(tmp_path, {"width_km": 700, "cost": {1: 0.01}})
    looks = LookTable(scenario).columns(quick_plan(scenario))
    second = seconds_of(looks["utc"])
    assert looks["off_nadir_deg"] == pytest.approx(
        between(*sight(looks["lat"], looks["lon"], second)), abs=0.02
    )
    now, later = (wgs84.subpoint_of(SATELLITE.at(at(second + shift))).itrs_xyz.km.T for shift in (0, 1))
    left = (np.cross(now, later) * wgs84.latlon(looks["lat"], looks["lon"]).itrs_xyz.km.T).sum(1)
    clear = abs(left) / np.linalg.norm(np.cross(now, later), axis=1) > 3
    assert clear.sum() > 20 and (looks["side"] == np.where(left > 0, "left", "right"))[clear].all()


def test_reach_ends_at_the_greatest_angle(scenario):
    cells, cell = scenario.cells, scenario.access.cell
    for edge in reach(scenario, np.arange(len(cell))):
        assert between(*sight(cells.lat[cell], cells.lon[cell], edge)) == pytest.approx(35, abs=0.02)


def assert_spells(spells, holds):
    edges = SECONDS[np.flatnonzero(np.diff(holds))] + 0.5
    inner = spells.ravel()[(spells.ravel() > 0) & (spells.ravel() < len(SECONDS))]
    assert len(edges) > 2 and inner == pytest.approx(edges, abs=1) and (spells[0, 0] == 0) == holds[0]


def test_eclipses_and_contacts_agree(scenario):
    timeline, time = scenario.timelines["DEMO-1"], at(SECONDS)
    heights = [
        (SATELLITE - wgs84.latlon(lat, lon)).at(time).altaz()[0].degrees - least
        for _, lat, lon, least in STATIONS
    ]
    assert_spells(timeline.contacts, np.max(heights, axis=0) >= 0)
    ends = get_sun(Time(START) + [0, 3] * units.hour).cartesian.xyz.value
    sun, here = np.linspace(*ends.T, len(SECONDS)).T, SATELLITE.at(time).position.km
    angle = np.radians(between(here, sun))
    assert_spells(
        timeline.eclipses, (np.cos(angle) < 0) & (np.linalg.norm(here, axis=0) * np.sin(angle) < 6378.137)
    )
