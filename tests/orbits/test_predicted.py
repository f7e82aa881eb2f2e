"""Operators' own orbits: ephemeris files in each frame and time system, and orbits given by their purpose."""

from datetime import timedelta

import numpy as np
import pytest
from skyfield import framelib
from skyfield.api import load
from skyfield.sgp4lib import TEME

import horizon
from horizon.io.fleet_inventory import orbit_records
from horizon.io.load import assemble
from horizon.io.scenario.source import Source
from horizon.io.stored.orbits import orbits_from_json, orbits_to_json
from horizon.io.stored.sealed import fingerprint
from horizon.orbits.motion import inertial_states, positions
from tests.helpers import saved, simple
from tests.orbits.test_long_stretches import WORLD, accesses, elements, flown
from tests.orbits.test_passes import START

LINES, SECOND = elements(), np.arange(0, 3 * 3600 + 1, 60)
FRAMES = {
    "EME2000": framelib.ICRS,
    "ITRF2014": framelib.itrs,
    "TOD": framelib.true_equator_and_equinox_of_date,
    "MOD": framelib.mean_equator_and_equinox_of_date,
    "TEME": TEME,
}
AHEAD = {"UTC": 0, "TAI": 37, "GPS": 18, "TT": 69.184}


def states(frame, second=SECOND):
    place, velocity = flown(LINES, second).frame_xyz_and_velocity(FRAMES[frame])
    return np.vstack((place.km, velocity.km_per_s)).T.tolist()


def oem(frame="EME2000", system="UTC", second=SECOND, form="%Y-%m-%dT%H:%M:%S.%f", xml=False, **more):
    times = [f"{START + timedelta(seconds=at + AHEAD.get(system, 0)):{form}}" for at in second.tolist()]
    meta = {"OBJECT_NAME": "A", "OBJECT_ID": "2026-001A", "CENTER_NAME": "Earth", "REF_FRAME": frame}
    meta |= {"TIME_SYSTEM": system, "START_TIME": times[0], "STOP_TIME": times[-1]} | more
    rows = [(time, *row) for time, row in zip(times, states(frame, second), strict=True)]
    if not xml:
        head = ["CCSDS_OEM_VERS = 2.0", "META_START", *(f"{k}={v}" for k, v in meta.items()), "META_STOP"]
        return "\r\n".join([*head, "COMMENT made up", *(" ".join(map(str, row)) for row in rows), ""])

    def tags(pairs):
        return "".join(f"<{key}>{value}</{key}>" for key, value in pairs)

    names = "EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"
    data = tags(("stateVector", tags(zip(names, row, strict=True))) for row in rows)
    segment = tags([("segment", tags([("metadata", tags(meta.items())), ("data", data)]))])
    return f'<?xml version="1.0"?><ndm><oem version="2.0"><header/><body>{segment}</body></oem></ndm>'


def stk(frame="EME2000", keys="CoordinateSystem J2000", scale=1000, time=lambda at: at + 3600):
    rows = (
        " ".join(map(str, [time(at), *np.multiply(row, scale)]))
        for at, row in zip(SECOND, states(frame), strict=True)
    )
    head = (
        f"stk.v.12.0\n# WrittenBy a test\nBEGIN Ephemeris\n  NumberOfEphemerisPoints {len(SECOND)}\n{keys}\n"
    )
    return (
        head
        + "ScenarioEpoch 28 Feb 2026 23:00:00.000000\n\nEphemerisTimePosVel\n\n"
        + "\n".join(rows)
        + "\nEND Ephemeris\n"
    )


def data(hours=3, **satellite):
    return {
        "start": START,
        "hours": hours,
        "sensors": {"eo": {"cost": {1: 0.1}, "off_nadir_deg": [0, 40], "dwell_s": 10}},
        "penalties": simple()["penalties"],
        "satellites": [{"sensors": ["eo"], **satellite}],
        "cells": [{"cell": n, "penalty": "steady", "lat": a, "lon": b} for n, (a, b) in enumerate(WORLD)],
    }


def loaded(folder, text, **keys):
    (folder / "A.e").write_text(text)
    return horizon.from_dict(data(file="A.e", **keys), folder)


FILES = {
    **{f"OEM {frame}": lambda frame=frame: oem(frame) for frame in FRAMES},
    **{f"OEM {system}": lambda system=system: oem(system=system) for system in ("TAI", "GPS", "TT")},
    "day of year": lambda: oem(form="%Y-%jT%H:%M:%SZ"),
    "XML": lambda: oem(xml=True),
    "sparse": lambda: oem(second=SECOND[::4]),
    "two messages": lambda: oem(second=SECOND[90:]) + oem("TOD", second=SECOND[:100]),
    "STK": stk,
    "STK fixed by default": lambda: stk("ITRF2014", "DistanceUnit Kilometers", 1),
    "STK dates": lambda: stk(
        "TOD",
        "CoordinateSystem TrueOfEpoch\nCoordinateSystemEpoch 1 Mar 2026 00:00:00\nTimeFormat UTCG",
        time=lambda at: f"{START + timedelta(seconds=int(at)):%d %b %Y %H:%M:%S}.000",
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_an_ephemeris_is_flown_where_skyfield_has_it(tmp_path, name):
    (satellite,) = loaded(tmp_path, FILES[name]()).orbits
    second = np.linspace(0, 3 * 3600, 47)
    true = flown(LINES, second).frame_xyz(framelib.itrs).km.T
    assert satellite.name == "A" and positions(satellite, START, second) == pytest.approx(true, abs=0.1)


def test_it_gives_the_passes_of_its_elements_and_survives_being_stored(tmp_path):
    scenario, slew = loaded(tmp_path, oem(), slew={"rate_deg_s": 2}), {"rate_deg_s": 2}
    other = loaded(tmp_path, "\n".join(("A", *LINES)), slew=slew)
    assert np.array(accesses(scenario)) == pytest.approx(np.array(accesses(other)), abs=1.01)
    assert fingerprint(horizon.load(saved(scenario, tmp_path / "out"))) == fingerprint(scenario)
    (stored,) = orbits_from_json(orbits_to_json(scenario.orbits), tmp_path)
    second = np.array([-7200.0, 500, 5 * 3600])
    assert (positions(stored, START, second) == positions(scenario.orbits[0], START, second)).all()
    assert positions(stored, START, second) == pytest.approx(positions(other.orbits[0], START, second), abs=3)


def test_a_night_needs_an_ephemeris_only_for_its_own_hours(tmp_path):
    (tmp_path / "A.oem").write_text(oem())
    source = Source.from_data(data(file="A.oem"), tmp_path)
    assert len(assemble(source, START, 5, early_hours=1).swaths)
    with pytest.raises(horizon.InputError, match="its ephemeris runs from"):
        assemble(source, START + timedelta(hours=1), 3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            lambda: oem(second=SECOND[:-1]),
            "runs from 2026-03-01 00:00:00 to 2026-03-01 02:59:00 UTC, but the plan",
        ),
        (lambda: oem(USEABLE_STOP_TIME="2026-03-01T02:00:00"), "runs from .* to 2026-03-01 02:00:00 UTC"),
        (lambda: oem(second=np.delete(SECOND, slice(20, 50))), "no position for 31 minutes after"),
        (lambda: oem().rsplit("\r\n", 9)[0], "is the file cut short"),
        (lambda: oem()[:-60], "is not a valid OEM"),
        (lambda: oem(system="MET"), "its time system 'MET' is not read"),
        (lambda: oem(REF_FRAME="RTN"), "its frame 'RTN' is not read"),
        (lambda: oem(CENTER_NAME="Moon"), "is about 'Moon'"),
        (lambda: oem().replace("T00:05", "T25:05"), "a time that does not exist"),
        (lambda: stk(scale=1), "are the units right"),
        (lambda: stk()[:-500], "is the file cut short"),
        (lambda: stk().replace("EphemerisTime", "EphemerisLLATime"), "export it as EphemerisTimePosVel"),
    ],
)
def test_a_bad_ephemeris_is_one_clear_error(tmp_path, text, cause):
    with pytest.raises(horizon.InputError, match=cause):
        loaded(tmp_path, text())


def designed(**keys):
    return horizon.from_dict(data(1, name="d", **keys) | {"format": 1})


def test_a_local_time_is_kept_all_year():
    scenario = designed(kepler={"altitude_km": 700, "ltan_hours": "22:30"})
    (satellite,) = scenario.orbits
    assert satellite.orbit.inclination_deg == pytest.approx(98.19, abs=0.01)
    second = np.arange(6000) + 200 * 86400.0
    x, y, z = positions(satellite, START, second).T
    node = np.flatnonzero((z[:-1] < 0) & (z[1:] >= 0))[0]
    assert (second[node] / 3600 + np.degrees(np.arctan2(y, x))[node] / 15) % 24 == pytest.approx(
        22.5, abs=0.01
    )
    assert orbit_records(scenario)[0]["ltan_hours"] == pytest.approx(22.5, abs=0.01)


@pytest.mark.parametrize(("keys", "km"), [({"ltan_hours": 10}, 699.6), ({"inclination_deg": 45}, None)])
def test_a_ground_track_repeats(keys, km):
    scenario = designed(walker={"count": 2, "planes": 1, "repeat": {"days": 16, "orbits": 233}} | keys)
    satellite, period = scenario.orbits[0], 60 * orbit_records(scenario)[0]["period_minutes"]
    first, again = positions(satellite, START, np.array([0, 233 * period]))
    assert again == pytest.approx(first, abs=15)
    assert km is None or satellite.orbit.altitude_km == pytest.approx(km, abs=0.1)


def test_elements_in_j2000_are_turned_as_skyfield_turns_them():
    keys = {
        "altitude_km": 900,
        "eccentricity": 0.05,
        "inclination_deg": 63,
        "raan_deg": 227,
        "perigee_deg": 40,
    }
    plain, turned = (
        inertial_states(designed(kepler=keys | more).orbits[0], START, np.array([0.0, 1000]))[0]
        for more in ({}, {"frame": "J2000"})
    )
    rotation = TEME.rotation_at(load.timescale(builtin=True).from_datetime(START))
    assert turned == pytest.approx(plain @ rotation.T, abs=0.01) and abs(turned - plain).max() > 10


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"altitude_km": 55, "inclination_deg": 50}, "its perigee is at 55 km, inside the atmosphere"),
        (
            {"repeat": {"days": 1, "orbits": 19}, "inclination_deg": 50},
            "below the ground; give its `repeat` fewer",
        ),
        ({"altitude_km": 9000, "ltan_hours": 6}, "no orbit at 9,000 km is sun-synchronous"),
        ({"altitude_km": 600, "ltan_hours": 6, "raan_deg": 0}, "has both `raan_deg` and `ltan_hours`"),
        ({"altitude_km": 600, "ltan_hours": 6, "j2": False}, "only the Earth's bulge keeps a local time"),
        ({"inclination_deg": 50}, "needs `altitude_km`, or else `repeat`"),
    ],
)
def test_an_impossible_design_is_one_clear_error(keys, cause):
    with pytest.raises(horizon.InputError, match=cause):
        designed(kepler=keys)
