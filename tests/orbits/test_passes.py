"""Access against a one-second sweep with skyfield's frames, and orbit files as they are published."""

import math
import warnings
from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np
import pytest
from astropy import units
from astropy.coordinates import AltAz, EarthLocation, get_sun
from astropy.time import Time
from astropy.utils import iers
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.framelib import true_equator_and_equinox_of_date
from skyfield.keplerlib import ele_to_vec, propagate
from skyfield.positionlib import Geocentric

import horizon
from horizon.io.stored.sealed import fingerprint
from tests.helpers import SCENARIOS, simple
from tests.orbit_samples import OMM_FORMS, TLE, signed, tle_lines

START = datetime(2026, 3, 1, tzinfo=UTC)
SECONDS = np.arange(4 * 3600)


def orbit_scenario(folder, text=TLE, cells=((60, 60),), hours=4, width=700, satellite=None, lights=("any",)):
    (folder / "orbits").write_bytes(text.encode())
    data = {
        "start": START,
        "hours": hours,
        "sensors": {light: {"cost": {1: 0.1}, "width_km": width, "light": light} for light in lights},
        "penalties": simple()["penalties"],
        "satellites": [{"sensors": list(lights), **(satellite or {"file": "orbits"})}],
        "cells": [
            {"cell": i, "penalty": "steady", "lat": lat, "lon": lon} for i, (lat, lon) in enumerate(cells)
        ],
    }
    return horizon.from_dict(data, folder)


@cache  # a time keeps its nutation, which is slow to compute
def moments():
    return load.timescale(builtin=True).utc(2026, 3, 1, 0, 0, SECONDS)


def sgp4_track(lines):
    return [angle.degrees for angle in wgs84.latlon_of(EarthSatellite(*lines).at(moments()))]


def sweep(track, cells, width):
    """(cell, second, km beyond the edge) at each minimum of the great-circle distance near the swath."""
    lat, lon = np.radians(track)
    for index, (cell_lat, cell_lon) in enumerate(np.radians(cells)):
        haversine = (
            np.sin((lat - cell_lat) / 2) ** 2
            + np.cos(lat) * np.cos(cell_lat) * np.sin((lon - cell_lon) / 2) ** 2
        )
        km = 2 * 6371 * np.arcsin(np.sqrt(haversine))
        for second in 1 + np.flatnonzero(
            (km[1:-1] <= km[:-2]) & (km[1:-1] < km[2:]) & (km[1:-1] < width / 2 + 5)
        ):
            yield index, second, km[second] - width / 2


def near(track, width, seed, chosen=None):
    """Cells strewn on both sides of the swath's edges."""
    rng = np.random.default_rng(seed)
    at = rng.choice(SECONDS[100:-100] if chosen is None else SECONDS[chosen], 250)
    north, east = rng.uniform(-1, 1, (2, len(at))) * width / 111
    lat = np.clip(track[0][at] + north, -90, 90)
    return np.column_stack(
        (lat, (track[1][at] + east / np.maximum(np.cos(np.radians(lat)), 0.05) + 180) % 360 - 180)
    )


def assert_matches_sweep(scenario, track, cells, width):
    found = list(sweep(track, cells, width))
    sure, possible = (
        np.bincount([c for c, _, beyond in found if beyond < edge], minlength=len(cells)) for edge in (-5, 5)
    )
    counted = np.bincount(scenario.access.cell, minlength=len(cells))
    assert sure.sum() > 40 and (possible == 0).any()
    assert ((sure > 0) <= (counted > 0)).all() and (counted <= possible).all()
    return found, sure, counted


@pytest.mark.parametrize("width", [30, 700])
@pytest.mark.parametrize("place", ["anywhere", "date line", "pole"])
def test_access_agrees_with_a_one_second_sweep(tmp_path, place, width):
    lines = tle_lines(inclination=90.2 if place == "pole" else 97.6, node=20)
    track = sgp4_track(lines)
    chosen = {"anywhere": None, "date line": abs(track[1]) > 174, "pole": track[0] > 84}[place]
    cells = near(track, width, 1, chosen)
    scenario = orbit_scenario(tmp_path, "\n".join(lines), cells, width=width)
    found, sure, counted = assert_matches_sweep(scenario, track, cells, width)
    if place == "pole":
        assert (sure <= counted).all()
        runs = np.sort([second for _, second, _ in found])
        runs = np.split(runs, 1 + np.flatnonzero(np.diff(runs) > 1200))
        assert scenario.swaths.time * 3600 == pytest.approx([(run[0] + run[-1]) / 2 for run in runs], abs=15)


def test_kepler_orbits_agree_with_another_propagator(tmp_path):
    mu, axis, e, time = 398600.4418, 6378.137 + 1500, 0.1, moments()
    state = ele_to_vec(axis * (1 - e * e), e, *np.radians([63, 40, 25]), math.pi, mu)
    of_date, _ = propagate(*state, -3600, SECONDS * 1.0, mu)
    celestial = np.einsum("jin,jn->in", true_equator_and_equinox_of_date.rotation_at(time), of_date)
    track = [angle.degrees for angle in wgs84.latlon_of(Geocentric(celestial / 149_597_870.7, t=time))]
    kepler = {
        "altitude_km": 1500,
        "eccentricity": e,
        "inclination_deg": 63,
        "raan_deg": 40,
        "perigee_deg": 25,
        "anomaly_deg": 180,
        "j2": False,
        "epoch": START - timedelta(hours=1),
    }
    cells = near(track, 100, 2)
    assert_matches_sweep(
        orbit_scenario(tmp_path, cells=cells, width=100, satellite={"name": "k", "kepler": kepler}),
        track,
        cells,
        100,
    )


@pytest.mark.slow
def test_day_and_night_agree_with_astropys_sun(tmp_path):
    track = sgp4_track(tle_lines(node=70))
    cells = near(track, 1500, 3)
    scenario = orbit_scenario(
        tmp_path, "\n".join(tle_lines(node=70)), cells, width=1500, lights=("day", "night")
    )
    found = np.array([(c, second) for c, second, beyond in sweep(track, cells, 1500) if beyond < -5])
    cell, second = found[np.bincount(scenario.access.cell, minlength=len(cells))[found[:, 0]] == 1].T
    with (
        iers.conf.set_temp("auto_download", False),
        iers.conf.set_temp("auto_max_age", None),
        iers.conf.set_temp("iers_degraded_accuracy", "ignore"),
        warnings.catch_warnings(action="ignore"),
    ):
        when, where = (
            Time(START) + second * units.s,
            EarthLocation.from_geodetic(cells[cell, 1], cells[cell, 0]),
        )
        height = get_sun(when).transform_to(AltAz(obstime=when, location=where)).alt.degree
    by_day = scenario.swaths.sensor[scenario.access.swath[np.searchsorted(scenario.access.cell, cell)]] == 0
    alone = (abs(height) > 0.05) & (np.bincount(cell)[cell] == 1)
    assert (by_day == (height > 0))[alone].all()
    assert 10 < by_day.sum() < len(by_day) - 10 and (abs(height) < 2).any()


ONE, TWO = tle_lines()
PUBLISHED = {
    "padded name, CRLF": (f"DEMO-1{' ' * 18}\r\n{ONE}\r\n{TWO}\r\n", "DEMO-1"),
    "0 prefix": (f"0 DEMO-1\n{ONE}\n{TWO}", "DEMO-1"),
    "two lines": (f"{ONE}\n{TWO}\n", "90001"),
    "bulletin": (
        f"Elements for 1 March:\n1 NNNNNU 00 0 0 BBBBB.BBBBBBBB\n\nDEMO-1\n{ONE}\n{TWO}\n/EX\n2 more follow",
        "DEMO-1",
    ),
    "leading spaces": ("\n".join(tle_lines("  123")), "123"),
    "Alpha-5": ("\n".join(tle_lines("T0001")), "270001"),
    "blank designator": (f"{signed(ONE[:9] + ' ' * 8 + ONE[17:68])}\n{TWO}", "90001"),
    "no checksum": (f"{ONE[:68]}\n{TWO[:68]}", "90001"),
    "several epochs": (
        "\n".join([ONE, TWO, *tle_lines(day="070.00000000", node=5), *tle_lines(day="075.00000000", node=9)]),
        "90001",
    ),
    **{f"OMM {form}": (text, "DEMO-1") for form, text in OMM_FORMS.items()},
}


@pytest.mark.parametrize("form", PUBLISHED)
def test_published_forms_give_the_same_swaths(tmp_path, caplog, form):
    text, name = PUBLISHED[form]
    clean, scenario = (orbit_scenario(tmp_path, each, hours=48, width=2000) for each in (TLE, text))
    assert len(clean.swaths) > 4
    assert scenario.swaths.time.tolist() == clean.swaths.time.tolist()
    assert set(scenario.swaths.satellite) == {name}
    assert not caplog.text


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ((ONE, TWO[:68] + str((int(TWO[68]) + 1) % 10)), "line 3: satellite 'DEMO-1': wrong checksum"),
        ((ONE,), "satellite 'DEMO-1': its line 2 is missing"),
        (
            tle_lines(day="030.00000000", motion=16.3, drag="50000-2"),
            "satellite 'DEMO-1': its orbit has decayed",
        ),
    ],
)
def test_an_unusable_orbit_is_named(tmp_path, lines, message):
    with pytest.raises(horizon.InputError, match=message):
        orbit_scenario(tmp_path, "\n".join(["DEMO-1", *lines]))


def test_an_old_epoch_is_a_warning(tmp_path, caplog):
    orbit_scenario(tmp_path, "\n".join(["DEMO-1", *tle_lines(day="040.00000000")]))
    assert "the epoch of satellite 'DEMO-1' is 20.0 days from the horizon" in caplog.text


@pytest.mark.parametrize("only", ["demo-2", "90002"])
def test_only_picks_by_name_or_number(tmp_path, only):
    text = TLE + "\n".join(["DEMO-2", *tle_lines("90002")])
    scenario = orbit_scenario(
        tmp_path, text, hours=24, width=2000, satellite={"file": "orbits", "only": [only]}
    )
    assert set(scenario.swaths.satellite) == {"DEMO-2"}
    with pytest.raises(horizon.InputError, match="has no satellite"):
        orbit_scenario(tmp_path, satellite={"file": "orbits", "only": [only]})


@pytest.mark.parametrize(
    ("name", "cells", "swaths"), [("theater-34", 1415, 34), ("theater-121", 1415, 121), ("grid", 14_400, 130)]
)
def test_shipped_scenarios_have_their_stated_sizes(name, cells, swaths):
    scenario = horizon.load(SCENARIOS / f"{name}.yaml")
    assert (len(scenario.cells), len(scenario.swaths), (scenario.cells.penalty == 0).sum()) == (
        cells,
        swaths,
        257,
    )


def test_a_scenario_and_its_expansion_solve_alike(cli_here, tmp_path, solve):
    assert cli_here("expand", SCENARIOS / "fishery.yaml", "--out", tmp_path).returncode == 0
    original, expanded = horizon.load(SCENARIOS / "fishery.yaml"), horizon.load(tmp_path)
    assert fingerprint(original) == fingerprint(expanded)
    assert solve(original, gap=0.01).plan == solve(expanded, gap=0.01).plan
    assert "one of the scenario's own files" in cli_here("expand", tmp_path, "--out", tmp_path).stderr
