"""Times abeam, rolls and footprints, against skyfield."""

import json
from datetime import timedelta

import numpy as np
import pytest
import shapely
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.framelib import itrs

import horizon
from horizon.io.stored.footprints import footprints
from horizon.model.strips import StripTable, with_covered
from horizon.results.maps import whole_maps
from tests.agile_samples import SLEW, START
from tests.orbit_samples import tle_lines

TIMES = load.timescale()


def abeam_by_skyfield(lines, lat, lon, second):
    """Find how far ahead of the satellite each point is, in km, and its roll."""
    when = TIMES.from_datetimes([START + timedelta(seconds=float(each)) for each in second])
    position, velocity = (
        each.T
        for each in (lambda p, v: (p.km, v.km_per_s))(
            *EarthSatellite(*lines).at(when).frame_xyz_and_velocity(itrs)
        )
    )
    down = -position / np.linalg.norm(position, axis=1)[:, None]
    right = np.cross(down, velocity)
    right /= np.linalg.norm(right, axis=1)[:, None]
    sight = wgs84.latlon(lat, lon).itrs_xyz.km.T - position
    ahead, across, below = ((sight * axis).sum(axis=1) for axis in (np.cross(right, down), right, down))
    return ahead, np.degrees(np.arctan2(across, below))


def scattered(tmp_path, lines, lat, lon):
    (tmp_path / "fleet.tle").write_text("\n".join(["sat", *lines]))
    random = np.random.default_rng(0)
    places = zip(random.uniform(*lat, 500), (random.uniform(*lon, 500) + 180) % 360 - 180, strict=True)
    data = {
        "start": START.isoformat(),
        "hours": 24,
        "charge": "hours",
        "penalties": {"once": {"hours": [0], "values": [0]}},
        "sensors": {"sar": {"off_nadir_deg": [0, 40], "strip": {"fov_deg": 30, "seconds": [20, 200]}}},
        "satellites": [{"file": "fleet.tle", "sensors": "sar", "slew": SLEW}],
        "cells": [
            {"cell": f"c{n}", "penalty": "once", "lat": y, "lon": x} for n, (y, x) in enumerate(places)
        ],
    }
    return horizon.from_dict(data, tmp_path)


PLACES = {
    "plain": (97.6, (40, 46), (10, 20)),
    "date line": (97.6, (-65, -60), (174, 186)),
    "pole": (90, (86, 90), (0, 360)),
}


@pytest.mark.parametrize("place", PLACES)
def test_a_footprint_holds_just_the_cells_that_skyfield_puts_under_the_strip(tmp_path, place):
    inclination, *box = PLACES[place]
    lines = tle_lines(inclination=inclination)
    scenario = scattered(tmp_path, lines, *box)
    access, cells = scenario.access, scenario.cells
    second = 3600 * access.time
    ahead, roll = abeam_by_skyfield(lines, cells.lat[access.cell], cells.lon[access.cell], second)
    assert abs(ahead).max() < 0.1 and abs(roll - access.roll_deg).max() < 0.01
    assert 38 < abs(roll).max() < 40.01

    busiest = access.swath == np.bincount(access.swath).argmax()
    begin = 5000 * round(np.median(second[busiest]) / 5 - 8)
    aim = 100 * round(10 * np.median(roll[busiest]).clip(-25, 25))
    strip = StripTable(*np.array([[0], [0], [1], [begin], [begin + 80_000], [aim]]))
    plan = with_covered(scenario, horizon.Plan.of(scenario), strip)
    (footprint,) = footprints(scenario, plan)
    inside = shapely.contains_xy(footprint.shape, cells.lon, cells.lat)
    assert len(plan) > 50 and len(np.setxor1d(np.flatnonzero(inside), plan.cell)) <= 1
    assert footprint.shape.is_valid and abs(np.array(footprint.shape.bounds)).max() <= 180
    assert (footprint.shape.geom_type == "MultiPolygon") == (place == "date line")
    assert (footprint.shape.bounds[3] == 90) == (place == "pole")

    lon, lat = footprint.ring.T
    ends = [
        abeam_by_skyfield(lines, lat, lon, np.full(len(lat), at / 1000))[0] for at in (begin, begin + 80_000)
    ]
    _, edge = abeam_by_skyfield(lines, lat, lon, begin / 1000 + 80 * ends[0] / (ends[0] - ends[1]))
    on_an_end, on_a_side = abs(np.array(ends)).min(axis=0) < 0.3, abs(abs(edge - aim / 1000) - 15) < 0.03
    assert (on_an_end | on_a_side).all()

    maps = {name: "".join(text) for name, text in whole_maps(scenario, plan).items()}
    feature = json.loads(maps["plan.geojson"])["features"][0]
    assert shapely.geometry.shape(feature["geometry"]).equals(footprint.shape)
    assert maps["plan.kml"].count("<Polygon>") == shapely.get_num_geometries(footprint.shape)
