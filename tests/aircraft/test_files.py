"""What is read, what is refused, and what is written."""

import json
from xml.etree import ElementTree

import pytest
import yaml

import horizon
from tests.aircraft.samples import drone, fleet, patrol
from tests.helpers import read_csv


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"aircraft": [drone(speed_kmh=0)]}, "key aircraft.0.speed_kmh: 0 must be above 0"),
        ({"aircraft": [drone(endurance_hours=0)]}, "key aircraft.0.endurance_hours: 0 must be above 0"),
        (
            {"aircraft": [drone(aloft={"lat": 0, "lon": 3, "hours_flown": 3})]},
            "cannot get home: that takes 3 hours, and its endurance leaves 2",
        ),
        ({"aircraft": [drone(aloft={"lat": 0, "lon": 3})], "hours": 2}, "cannot get home.*`hours` leaves 2"),
        ({"aircraft": [drone(via=[{"lat": 0, "lon": 2, "hour": 1}])]}, "cannot be at each place under `via`"),
        ({"aircraft": [drone(sensors=["camra"])]}, "unknown sensor 'camra'; did you mean"),
        ({"aircraft": [drone(), drone()]}, "two aircraft are named 'drone'"),
        ({"locked": [{"swath": "drone/20260301T000000", "cell": "c0", "resolution": 1}]}, "cannot be locked"),
        ({"charge": "swaths"}, "key charge: must be `hours` with `aircraft`"),
        ({"hours": None}, "key hours: is required with `aircraft`"),
        ({"start": None}, "key start: is required with `aircraft`"),
        ({"sensors": {"camera": {"cost": {1: 0.1}}}}, "sensor 'camera' needs a `dwell_s`"),
        ({"cells": [{"cell": "c", "penalty": "once"}]}, "lat"),
    ],
)
def test_bad_input_gets_one_error(keys, message):
    with pytest.raises(horizon.InputError, match=message) as error:
        horizon.from_dict(fleet([{"lon": 1}]) | keys)
    assert "\n" not in str(error.value) or message == "lat"


@pytest.mark.parametrize(
    ("looks", "fault"),
    [
        ("c0 01:00 c1 03:06", None),
        ("c0 00:59", "at cell c0 at 2026-03-01T00:59:00Z cannot be reached in time"),
        ("c0 01:00 c1 03:05", "cannot be reached in time"),
        ("c0 01:00 c1 04:00", "lasts 5.1 hours, beyond its endurance"),
        ("c0 01:00 c1 05:06", None),
        ("c0 11:00", "lands after hour 12"),
        ("c1 05:55", "does not fit its cell's window"),
        ("c0 01:00 c0 01:06", None),
    ],
)
def test_a_plan_from_elsewhere_is_judged_by_its_times(tmp_path, looks, fault):
    """Each cell is an hour from the base, on either side. A look takes 6 minutes."""
    scenario = horizon.from_dict(fleet([{"lon": 1}, {"lon": -1, "until": 6}], drone(turnaround_hours=2)))
    rows = (
        f"mine,{cell},1,drone,2026-03-01T{clock}:00Z\n"
        for cell, clock in zip(*[iter(looks.split())] * 2, strict=True)
    )
    (tmp_path / "plan.csv").write_text("swath,cell,resolution,satellite,utc\n" + "".join(rows))
    faults = horizon.score(scenario, tmp_path / "plan.csv").faults
    assert fault in faults[0] if fault else not faults


@pytest.mark.slow
def test_routes_are_written_for_maps_and_drawn_in_the_report(cli_here, tmp_path):
    base = {"lat": 10, "lon": 179.8}
    data = fleet([{"lat": 10.2, "lon": -179.5}], drone(name="<b>&", base=base))
    (tmp_path / "scenario.yaml").write_text(yaml.safe_dump(data))
    run = tmp_path / "run"
    assert cli_here("solve", tmp_path, "--out", run, "--strategy", "greedy", "--report").returncode == 0
    (feature,) = json.loads((run / "routes.geojson").read_text())["features"]
    out, over, home = feature["geometry"]["coordinates"]
    assert out[0] == home[-1] == [179.8, 10] and [-179.5, 10.2] in over and out[-1][0] == -over[0][0] == 180
    names = [each.text for each in ElementTree.parse(run / "routes.kml").iterfind(".//{*}Placemark/{*}name")]
    assert names == [feature["properties"]["sortie"]] == ["<b>&/20260301T000000"]
    page = (run / "report.html").read_text(encoding="utf-8")
    assert "A triangle is a base" in page and "bars are sorties" in page and "<b>&" not in page
    assert ", 1 aircraft, " in page and "1 satellite" not in page
    assert cli_here("export", run, "--out", tmp_path / "plan.czml").returncode == 0
    (sortie,) = (each for each in json.loads((tmp_path / "plan.czml").read_text()) if "sortie" in each["id"])
    assert sortie["position"]["cartographicDegrees"][:3] == [0, 179.8, 10]


@pytest.mark.slow
def test_a_study_varies_the_count_and_loses_each_aircraft(cli_here, solved_here, tmp_path):
    (tmp_path / "scenario.yaml").write_text(yaml.safe_dump(patrol(0, hours=12)))
    flags = "--vary", "aircraft.0.count=1,2", "--lose-each", "--strategy", "greedy", "--jobs", 1
    assert cli_here("study", tmp_path / "scenario.yaml", "--out", tmp_path / "study", *flags).returncode == 0
    rows, costs = read_csv(tmp_path / "study" / "study.csv"), {}
    for row in rows:
        costs.setdefault(int(row["aircraft"]), set()).add(
            round(float(row["penalty"]) + float(row["never_cost"]), 6)
        )
        assert len(horizon.load_result(tmp_path / "study" / row["folder"]).aircraft) == int(row["aircraft"])
    (none,), (one,), (two,) = (costs[count] for count in range(3))
    assert len(rows) == 5 and none > one > two
