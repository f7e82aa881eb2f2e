"""Pointing against a one-second sweep of skyfield's positions."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from astropy import units
from astropy.coordinates import get_sun
from astropy.time import Time
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.framelib import itrs
from skyfield.nutationlib import iau2000b_radians

import horizon
from horizon.io.stored.sealed import fingerprint
from horizon.orbits import legs
from tests.helpers import saved, simple
from tests.orbit_samples import signed, tle_lines
from tests.orbits.test_passes import START, near

SECONDS = np.arange(4 * 3600)
SENSORS = {
    "ring": {"off_nadir_deg": [15, 45]},
    "right": {"off_nadir_deg": [15, 45], "side": "right"},
    "left-up": {"off_nadir_deg": [0, 30], "side": "left", "passes": "ascending"},
    "down": {"off_nadir_deg": [0, 45], "passes": "descending"},
    "lit": {"off_nadir_deg": [0, 45], "min_sun_deg": -5},
    "limb": {"off_nadir_deg": [40, 90]},
}


def eccentric():
    one, two = tle_lines(inclination=63.4, node=70, motion=9.0)
    return one, signed(two[:26] + "2500000" + two[33:68])


ORBITS = {"polar": tle_lines(inclination=91, node=70), "eccentric": eccentric()}


class Sight(NamedTuple):
    cell: int
    second: int
    off_nadir: float
    elevation: float
    km_right: float
    northward: float
    sun: float


@cache
def flown(orbit):
    """Earth-fixed positions, the points below them in km and in degrees, and the sun's direction."""
    time = load.timescale(builtin=True).utc(2026, 3, 1, 0, 0, SECONDS)
    time._nutation_angles_radians = iau2000b_radians(time)  # skyfield's documented shortcut
    position = EarthSatellite(*ORBITS[orbit]).at(time)
    below = wgs84.subpoint_of(position)
    sun = get_sun(Time(START) + 2 * units.hour).cartesian.xyz.value
    sun = np.einsum("ijn,j->ni", itrs.rotation_at(time), sun / np.linalg.norm(sun))
    track = below.latitude.degrees, below.longitude.degrees
    return position.frame_xyz(itrs).km.T, below.itrs_xyz.km.T, track, sun


def degrees_between(one, other):
    return np.degrees(np.arccos(one @ other / np.linalg.norm(one) / np.linalg.norm(other)))


def sweep(orbit, cells):
    position, below, track, sun = flown(orbit)
    for cell, (lat, lon) in enumerate(cells):
        point = wgs84.latlon(lat, lon).itrs_xyz.km
        up = wgs84.latlon(lat, lon, 1000).itrs_xyz.km - point
        km = np.linalg.norm(below - point, axis=1)
        for at in 1 + np.flatnonzero((km[1:-1] <= km[:-2]) & (km[1:-1] < km[2:])):
            sight, left = point - position[at], np.cross(below[at - 1], below[at + 1])
            yield Sight(
                cell,
                at,
                degrees_between(sight, -position[at]),
                90 - degrees_between(up, -sight),
                -point @ left / np.linalg.norm(left),
                track[0][at + 1] - track[0][at - 1],
                90 - degrees_between(up, sun[at]),
            )


def leeway(sensor, sight):
    """Above 1 is surely in reach, and below -1 surely not, given the sweep's one-second steps."""
    least, greatest = sensor["off_nadir_deg"]
    margins = [(greatest - sight.off_nadir) / 0.1, sight.elevation / 0.1]
    margins += [(sight.off_nadir - least) / 0.1] if least else []
    margins += [sight.km_right / {"right": 3, "left": -3}[sensor["side"]]] if "side" in sensor else []
    if "passes" in sensor:
        margins.append(sight.northward / {"ascending": 0.005, "descending": -0.005}[sensor["passes"]])
    margins += [(sight.sun - sensor["min_sun_deg"]) / 0.15] if "min_sun_deg" in sensor else []
    return min(margins)


def pointed(folder, orbit, cells, sensors=SENSORS):
    (folder / "orbit").write_text("\n".join(ORBITS[orbit]))
    data = {
        "start": START,
        "hours": 4,
        "sensors": {name: {"cost": {1: 0.1}, **sensor} for name, sensor in sensors.items()},
        "penalties": simple()["penalties"],
        "satellites": [{"file": "orbit", "sensors": list(sensors)}],
        "cells": [{"cell": i, "penalty": "steady", "lat": a, "lon": b} for i, (a, b) in enumerate(cells)],
    }
    return horizon.from_dict(data, folder)


@pytest.mark.parametrize(
    ("orbit", "place", "spread_km"),
    [
        ("polar", "north pole", 700),
        ("polar", "south pole", 700),
        ("polar", "date line", 700),
        ("polar", "anywhere", 3000),
        ("eccentric", "anywhere", 4000),
    ],
)
def test_access_times_and_angles_agree_with_skyfield(tmp_path, orbit, place, spread_km):
    lat, lon = track = flown(orbit)[2]
    chosen = {"north pole": lat > 84, "south pole": lat < -84, "date line": abs(lon) > 172}.get(place)
    cells = near(track, spread_km, 1, chosen)[:150]
    sights, seen, refused = list(sweep(orbit, cells)), 0, 0
    for name, sensor in SENSORS.items():
        scenario = pointed(tmp_path, orbit, cells, {name: sensor})
        access, matched = scenario.access, set()
        for cell, hour, angle in zip(access.cell, access.time, access.off_nadir_deg, strict=True):
            if orbit == "eccentric" and (second := round(hour * 3600)) % 1800 == 900:
                position = flown(orbit)[0][second]
                true = degrees_between(wgs84.latlon(*cells[cell]).itrs_xyz.km - position, -position)
                assert angle == pytest.approx(true, abs=0.02)
                seen += 1
                continue
            sight = min((s for s in sights if s.cell == cell), key=lambda s: abs(s.second - hour * 3600))
            assert abs(sight.second - hour * 3600) < 2.5 and leeway(sensor, sight) > -1, (name, sight)
            assert angle == pytest.approx(sight.off_nadir, abs=0.1 if angle > 3 else 0.4)
            matched.add(sight)
        for sight in sights:
            if leeway(sensor, sight) > 1 and sight not in matched:
                # A slow satellite has one access to a cell in each half hour.
                assert (
                    orbit == "eccentric"
                    and sight.second // 1800 in access.time[access.cell == sight.cell] // 0.5
                )
            refused += leeway(sensor, sight) < -1 and sight.elevation > 0
        seen += len(matched)
    assert seen > 200 and refused > 200


def test_the_right_of_a_northbound_satellite_is_east(tmp_path):
    lat, lon = flown("polar")[2]
    at = np.flatnonzero((lat[:-1] < 0) & (lat[1:] >= 0))[0]
    scenario = pointed(tmp_path, "polar", [(0, lon[at] + 3), (0, lon[at] - 3)], {"right": SENSORS["right"]})
    assert scenario.access.cell.tolist() == [0]


def test_a_strip_may_keep_to_one_side(tmp_path):
    cells = near(flown("polar")[2], 500, 2)
    strips = {side: {"width_km": 600, "side": side} for side in ("left", "right", "both")}
    scenario = pointed(tmp_path, "polar", cells, strips)
    left, right, both = np.bincount(scenario.swaths.sensor[scenario.access.swath])
    assert left + right == both and min(left, right) > 30


def test_pointing_is_the_same_in_any_legs_and_survives_expansion(tmp_path, monkeypatch):
    cells = near(flown("eccentric")[2], 3000, 3)
    whole = pointed(tmp_path, "eccentric", cells)
    monkeypatch.setattr(legs, "_LONGEST_LEG_STEPS", 50)
    for other in (pointed(tmp_path, "eccentric", cells), horizon.load(saved(whole, tmp_path / "out"))):
        assert fingerprint(other) == fingerprint(whole)
        assert other.access.time.tolist() == whole.access.time.tolist()
        assert other.access.off_nadir_deg.tolist() == whole.access.off_nadir_deg.tolist()


@pytest.mark.parametrize(
    ("sensor", "message"),
    [
        ({"off_nadir_deg": [45, 15]}, r"key sensors.s: `off_nadir_deg` is \[45, 15\]; give the least angle"),
        ({"off_nadir_deg": [0, 30], "width_km": 100}, "has both `width_km` and `off_nadir_deg`"),
        ({"off_nadir_deg": 30}, "30 must be the least and the greatest angle"),
        ({"off_nadir_deg": [-30, 30]}, "off_nadir_deg.0: -30 must be at least 0"),
        ({"off_nadir_deg": [0, 95]}, "off_nadir_deg.1: 95 is above the limit of 90"),
        ({"width_km": 100, "side": "port"}, "'port' must be 'left', 'right' or 'both'"),
        ({"width_km": 100, "light": "day", "min_sun_deg": 5}, "has both `light` and `min_sun_deg`"),
        ({"side": "left"}, "needs a width_km, or off_nadir_deg"),
    ],
)
def test_bad_pointing_is_one_clear_error(tmp_path, sensor, message):
    with pytest.raises(horizon.InputError, match=message) as error:
        pointed(tmp_path, "polar", [(0, 0)], {"s": sensor})
    assert "\n" not in str(error.value)


def test_pointing_without_orbits_is_a_warning(caplog):
    horizon.from_dict(simple(sensors={"radar": {"cost": {1: 0.5}, "side": "left"}}))
    assert "key sensors.radar: without `satellites` the access is taken as given" in caplog.text
