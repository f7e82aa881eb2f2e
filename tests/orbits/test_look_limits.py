"""Cells' own limits, and the angles in plan.csv, against skyfield."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.framelib import itrs
from skyfield.nutationlib import iau2000b_radians

import horizon
from horizon.io.load import assemble
from horizon.io.scenario.source import Source
from horizon.io.stored.looks import LookTable
from horizon.io.stored.sealed import fingerprint
from horizon.model.beginnings import beginnings
from horizon.model.choices import reachable
from horizon.model.plan import Plan
from horizon.model.timeline import degrees
from tests.helpers import saved, simple
from tests.orbits.test_long_stretches import WORLD, elements, source

LINES, CELLS, DWELL = elements(), WORLD[3::2], 10
LIMITS = [
    {"max_off_nadir_deg": 20},
    {"min_off_nadir_deg": 25},
    {"min_incidence_deg": 30, "max_incidence_deg": 41},
    {"min_sun_deg": 20},
    {"side": "left", "max_incidence_deg": 35},
    {"passes": "descending"},
]


def scenario_with(folder, limits, agile):
    sensor = {"off_nadir_deg": [0, 45]} | ({"dwell_s": DWELL} if agile else {})
    given = source(folder, [LINES], CELLS, 5, sensor, **({"slew": {"rate_deg_s": 3}} if agile else {}))
    cells = [row | limits for row in given.spec.cells]
    return assemble(replace(given, spec=given.spec.model_copy(update={"cells": cells})))


def truth(cell, second):
    time = load.timescale(builtin=True).utc(2026, 3, 1, 0, 0, second)
    time._nutation_angles_radians = iau2000b_radians(time)
    place = wgs84.latlon(*np.array(CELLS)[cell].T)
    position, velocity = EarthSatellite(*LINES).at(time).frame_xyz_and_velocity(itrs)
    here, moving, point = position.km.T, velocity.km_per_s.T, place.itrs_xyz.km.T
    lat, lon = place.latitude.radians, place.longitude.radians
    up = np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    east = np.c_[-np.sin(lon), np.cos(lon), 0 * lon]
    # The sun's place, from the almanac's declination and equation of time for 1 March 2026.
    day = second / 86400
    sun = wgs84.latlon(-7.675 + 0.381 * day, 183.10 - 360.048 * day).itrs_xyz.km.T * (1, 1, 1.00674)
    back = here - point
    return {
        "off_nadir_deg": degrees(here, back),
        "incidence_deg": degrees(up, back),
        "azimuth_deg": np.degrees(np.arctan2((back * east).sum(1), (back * np.cross(up, east)).sum(1))) % 360,
        "sun_deg": 90 - degrees(up, sun),
        "side": np.where((np.cross(moving, here) * -back).sum(1) > 0, "right", "left"),
        "passes": np.where(np.cross(np.cross(here, moving), here)[:, 2] > 0, "ascending", "descending"),
    }


def spare(limits, cell, second):
    true, least = truth(cell, second), np.full(len(cell), 90.0)
    for name, limit in limits.items():
        if isinstance(limit, str):
            least[true[name] != limit] = -90
        else:
            least = np.minimum(least, (true[name[4:]] - limit) * (1 if name.startswith("min") else -1))
    return least


def ways(scenario):
    """Each way to look, as its cell, its first second and its own time."""
    access = scenario.access
    if not scenario.timelines:
        return access.cell, 3600 * access.time, 3600 * access.time
    look, begin = beginnings(scenario, np.arange(len(access)), np.full(len(access), DWELL))
    return access.cell[look], begin / 1000, 3600 * access.time[look]


@pytest.mark.parametrize("agile", [False, True])
@pytest.mark.parametrize("limits", LIMITS, ids=str)
def test_just_the_looks_within_the_limits_are_offered(tmp_path, limits, agile):
    cell, second, own = ways(scenario_with(tmp_path, {}, agile))
    least = np.min([spare(limits, cell, second + at) for at in range(0, DWELL * agile + 1, 5)], axis=0)
    words = {name: limit for name, limit in limits.items() if isinstance(limit, str)}
    least = np.minimum(least, spare(words, cell, own))
    scenario = scenario_with(tmp_path, limits, agile)
    offered = set(zip(*ways(scenario)[:2], strict=True))
    kept = np.array([way in offered for way in zip(cell, second, strict=True)])
    doubt = 0.1 if "min_sun_deg" in limits else 0.02
    assert kept.sum() == len(offered) and 3 < kept.sum() < len(kept) - 3
    assert kept[least > doubt].all() and not kept[least < (0 if agile and doubt < 0.1 else -doubt)].any()

    lost = sorted(set(cell) - set(cell[kept]))
    assert np.flatnonzero(scenario.cells.ruled_out != "").tolist() == lost
    for each in lost if len(limits) == 1 else ():
        ((name, limit),) = limits.items()
        text = scenario.cells.ruled_out[each]
        assert text.startswith(f"{name} is {limit}, and ")
        if not isinstance(limit, str):
            best = float(re.search(r"at (\S+) degrees", text)[1])
            assert abs(best - limit) == pytest.approx(-least[cell == each].max(), abs=0.6)

    copy = horizon.load(saved(scenario, tmp_path / "out"))
    assert fingerprint(copy) == fingerprint(scenario)
    assert copy.cells.ruled_out.tolist() == scenario.cells.ruled_out.tolist()
    assert copy.cells.limits.tolist() == scenario.cells.limits.tolist()


@pytest.mark.parametrize("agile", [False, True])
def test_a_plan_keeps_the_limits_and_states_true_angles(tmp_path, solve, agile):
    scenario = scenario_with(tmp_path, LIMITS[1], agile)
    columns = LookTable(scenario).columns(solve(scenario, "greedy").plan)
    second = (columns["utc"] - np.datetime64("2026-03-01")) / np.timedelta64(1, "s")
    true = truth(columns["cell"].astype(int), second)
    assert len(second) > 10 and columns["off_nadir_deg"].min() >= 25
    assert columns["side"].tolist() == true["side"].tolist()
    for name, error in {
        "off_nadir_deg": 0.02,
        "incidence_deg": 0.02,
        "azimuth_deg": 0.03,
        "sun_deg": 0.1,
    }.items():
        assert columns[name] == pytest.approx(true[name], abs=error)


def test_a_look_in_the_middle_of_a_pass_is_a_fault(tmp_path):
    scenario = scenario_with(tmp_path, LIMITS[1], True)
    access = scenario.access
    rows = np.flatnonzero(access.gap_from_s < -20)[:1]
    begin = 5000 * np.rint(720 * access.time[rows])
    plan = Plan.of(scenario, access.swath[rows], access.cell[rows], [1], begin)
    assert "under a least angle" in horizon.score(scenario, plan).faults[0]


def tabled(**limits):
    swaths = [
        {"swath": n, "time": n, "sensor": "eo", "satellite": name} for n, name in enumerate(("A 1", "B"))
    ]
    data = simple(sensors={"eo": {"cost": {1: 0.1}}}, swaths=swaths)
    data["cells"] = [{"cell": "c", "penalty": "steady"} | limits]
    data["access"] = [{"swath": n, "cell": "c", "off_nadir_deg": angle} for n, angle in enumerate((17, -31))]
    return horizon.from_dict(data)


@pytest.mark.parametrize(
    ("limits", "swaths", "text"),
    [
        ({"Max off-nadir (deg)": "20°"}, [0], ""),
        ({"satellites": "b"}, [1], ""),
        ({"satellites": "A 1, B", "side": "Any"}, [0, 1], ""),
        ({"max_off_nadir_deg": 15}, [], "max_off_nadir_deg is 15, and the best pass is at 17 degrees"),
        (
            {"max_off_nadir_deg": 20, "satellites": "B"},
            [],
            "max_off_nadir_deg is 20, and the best pass that meets satellites of B is at 31 degrees",
        ),
    ],
)
def test_the_table_form_honours_what_it_can(limits, swaths, text):
    scenario = tabled(**limits)
    assert scenario.access.swath.tolist() == swaths and scenario.cells.ruled_out[0] == text


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"min_incidence_deg": 20}, "cell 'c' has `min_incidence_deg`, which needs the orbits"),
        ({"side": "left"}, "cell 'c' has `side`, which needs the orbits"),
        ({"min_sun_deg": 5}, "needs its lat and lon"),
        ({"satellites": "C"}, "cell 'c' has the unknown satellite 'C'"),
        (
            {"min_off_nadir_deg": 30, "max_off_nadir_deg": 20},
            "row 1: min_off_nadir_deg of 30 is above its max",
        ),
        ({"max_off_nadir_deg": 120}, "row 1, max_off_nadir_deg: .* is above the limit of 90"),
        ({"side": "port"}, "row 1, side: 'port' must be 'left'"),
    ],
)
def test_what_cannot_be_honoured_is_refused(limits, cause):
    with pytest.raises(horizon.InputError, match=cause):
        tabled(**limits)


def test_an_area_and_its_features_have_limits(tmp_path):
    lat, lon = CELLS[np.flatnonzero(reachable(scenario_with(tmp_path, {}, False)))[0]]
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [lon + shift, lat]},
            "properties": own,
        }
        for shift, own in ((0, {}), (0.01, {"max_off_nadir_deg": "45"}))
    ]
    (tmp_path / "map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    data = source(tmp_path, [LINES], hours=5, sensor={"off_nadir_deg": [0, 45]}).spec.model_dump(
        exclude_unset=True
    )
    area = {"file": "map.geojson", "penalty": "steady", "max_off_nadir_deg": 0.01}
    scenario = assemble(Source.from_data(data | {"cells": None, "areas": [area]}, tmp_path))
    assert reachable(scenario).tolist() == [False, True]
