"""Timelines in both forms, their plans' files, and bad input."""

import json
import re
from functools import reduce
from operator import getitem
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

import horizon
from horizon.cli import understood
from horizon.io.load import survey
from horizon.io.scenario.source import Source
from horizon.io.scenario.writer import scenario_files
from horizon.io.stored.plans import plan_csv
from horizon.io.stored.sealed import fingerprint
from horizon.io.text.writing import write_files
from horizon.model.beginnings import beginnings
from horizon.nights.checking import check_plan
from horizon.solver.construction import quick_plan
from tests.agile_samples import SLEW, agile, agile_data
from tests.helpers import read_csv
from tests.orbit_samples import OMM_FORMS, TLE

FULL = {"battery": True, "recorder": True, "dwell": {1: 7.25, 2: 15}, "step": 2.5}
MIXED = FULL | {"satellites": 2, "plain": 1, "passes": 2, "revisit": True}


def changed(key, value, **options):
    """Build the sample with one dotted key set, or dropped if the value is None."""
    data = json.loads(json.dumps(agile_data(**FULL | options)))
    *path, last = (int(part) if part.isdigit() else part for part in key.split("."))
    reduce(getitem, path, data)[last] = value
    return horizon.from_dict(data)


def nodes(scenario):
    rows = np.flatnonzero(scenario.timeline_of[scenario.access.swath] >= 0)
    return np.array(beginnings(scenario, rows, np.full(len(rows), 7.25))).tolist()


@pytest.mark.parametrize("elements", [None, TLE, OMM_FORMS["json"]])
def test_the_table_form_has_the_same_nodes_and_plan(elements, tmp_path):
    data = agile_data(**MIXED)
    data["cells"][0]["dwell_s"] = 3
    if elements:
        (tmp_path / "fleet.txt").write_text(elements)
        data["sensors"]["agile"]["off_nadir_deg"] = [0, 60]
        data["satellites"] = [{"file": "fleet.txt", "sensors": ["agile"], "slew": {"rate_deg_s": 2}}]
    scenario = horizon.from_dict(data, tmp_path)
    write_files(tmp_path / "tables", scenario_files(scenario))
    again = horizon.load(tmp_path / "tables")
    assert nodes(again) == nodes(scenario) and fingerprint(again) == fingerprint(scenario)
    assert quick_plan(again) == quick_plan(scenario) and len(quick_plan(again))


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("step_s", 5),
        ("sensors.agile.dwell_s", {1: 7, 2: 15}),
        ("cells.0.dwell_s", 4),
        ("cells.0.lat", agile_data()["cells"][0]["lat"] + 0.001),
        ("sensors.agile.off_nadir_deg", [0, 30.1]),
        ("satellites.0.slew.settle_s", 3),
        ("satellites.0.battery.slew_w", 1),
        ("satellites.0.battery.sun_w", 13),
        ("satellites.0.battery.least_wh", 1),
        ("satellites.0.recorder.start_gbit", 1),
        ("stations.0.min_elevation_deg", 20),
        ("outages", [{"satellite": "sat-1", "from": 0, "until": 270 / 3600}]),
    ],
)
def test_the_fingerprint_covers_the_timeline(key, value):
    assert fingerprint(changed(key, value)) != fingerprint(changed("name", "same"))


def test_a_run_can_be_tasked_from_and_is_read_back(tmp_path):
    scenario = agile(**MIXED)
    result = horizon.solve(scenario, "greedy", out=tmp_path)
    rows = read_csv(tmp_path / "plan.csv")
    assert " ".join(list(rows[0])[6:14]) == "utc utc_end slew_deg slew_s lat lon off_nadir_deg side"
    order = [(row["satellite"], np.datetime64(row["utc"][:-1])) for row in rows]
    assert order == sorted(order) and all(bool(row["utc_end"]) == (row["sensor"] == "agile") for row in rows)
    assert horizon.load_result(tmp_path).plan == result.plan
    assert horizon.solve(scenario, "greedy", out=tmp_path, resume=True).plan == result.plan
    assert horizon.score(scenario, tmp_path / "plan.csv") == result.score
    frame = result.table("looks")
    looks = frame[["swath", "cell", "resolution", "utc"]].itertuples(index=False)
    assert (
        horizon.Plan.from_looks(scenario, looks)
        == result.plan
        == horizon.Plan.from_looks(scenario, result.plan)
    )
    assert set((frame.utc_end - frame.utc).dropna().dt.total_seconds()) == {7.25, 15}
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    for key in ("cell", "penalty", "utc", "utc_end", "slew_s", "off_nadir_deg", "side"):
        assert [str(each["properties"].get(key, "")) for each in features] == [
            row.get(key, "rising") for row in rows
        ]
    ends = ElementTree.parse(tmp_path / "plan.kml").findall(".//{*}TimeSpan/{*}end")
    assert [end.text for end in ends] == [row["utc_end"] for row in rows if row["utc_end"]]


def test_check_shows_timelines_and_names_a_wrong_end(tmp_path):
    scenario = agile(battery=True, recorder=True)
    header, first, *rest = "".join(plan_csv(scenario, quick_plan(scenario))).splitlines()
    fields = first.split(",")
    fields[7] = fields[6]
    plan = "\n".join([header, ",".join(fields), *rest])
    write_files(
        tmp_path, {"plan.csv": plan, "scenario.yaml": yaml.safe_dump(agile_data(battery=True, recorder=True))}
    )
    source = Source.from_file(tmp_path)
    tables = {header[0]: rows for header, *rows in understood.as_tables(*survey(source))}
    assert tables["timeline of"][0][:3] == ("sat-1", "25.0 s", "8 of 12 Wh") and len(tables["station"]) == 2
    (fault,) = check_plan(source, tmp_path / "plan.csv").faults
    assert fault.endswith("row 2: utc_end is 0 s after utc, but the look lasts 15 s")


def test_a_kind_filters_access_and_keeps_the_swaths(caplog):
    data = agile_data(plain=1)
    data["cells"][0]["sensor_kind"], data["cells"][1]["sensor_kind"] = "radar", "Radar"
    whole = horizon.from_dict(data)
    data["sensors"]["plain"]["kind"] = "radar"
    kept = horizon.from_dict(data)
    assert kept.swaths.ids == whole.swaths.ids and len(whole.access) == 12
    assert np.bincount(kept.access.cell).tolist() == [1, 0, 2, 2, 2, 2] and kept.access.swath[0] == 1
    assert "no sensor has the kind 'Radar' that some cells need; did you mean 'radar'?" in caplog.text


def test_an_area_and_its_features_give_dwells_and_kinds(tmp_path):
    data = agile_data()
    points = ({"type": "Point", "coordinates": [cell["lon"], cell["lat"]]} for cell in data.pop("cells"))
    own = {}, {"dwell_s": 4}, {"sensor_kind": "radar"}
    features = [
        {"type": "Feature", "geometry": a, "properties": b} for b, a in zip(own, points, strict=False)
    ]
    (tmp_path / "map.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    data["sensors"]["agile"]["kind"] = "visible"
    scenario = horizon.from_dict(
        data | {"areas": [{"file": "map.json", "penalty": "once", "dwell_s": 9}]}, tmp_path
    )
    assert scenario.cells.dwell_s.tolist() == [9, 4, 9] and scenario.access.cell.tolist() == [0, 1]


def test_stations_are_read_as_a_spreadsheet_saves_them(tmp_path):
    text = "Name;Latitude (deg);Longitude;Elevation mask (deg)\nTromsø;69,66;18,94;7,5\nTroll;72 S;2,5;\n"
    (tmp_path / "sites.csv").write_text(text, encoding="utf-16")
    stations = agile(recorder=True, stations=tmp_path / "sites.csv").stations
    assert tuple(each[:4] for each in stations) == (("Tromsø", 69.66, 18.94, 7.5), ("Troll", -72, 2.5, 5))


def test_without_a_timeline_its_keys_change_nothing(caplog):
    data = agile_data(satellites=0, plain=1)
    del data["sensors"]["agile"], data["step_s"]
    before = fingerprint(horizon.from_dict(data))
    data["cells"][0]["dwell_s"], data["sensors"]["plain"]["dwell_s"] = "long", 5
    assert fingerprint(horizon.from_dict(data | {"step_s": 1})) == before
    assert caplog.text.count("is ignored, since no satellite has a `slew`") == 2


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        (
            "sensors.agile",
            {"cost": {1: 0}, "off_nadir_deg": [0, 30]},
            "sensors.agile: needs `dwell_s`, since satellite 'sat-1'",
        ),
        ("sensors.agile", {"dwell_s": 5, "width_km": 500}, "sensors.agile: needs `off_nadir_deg`"),
        (
            "sensors.agile.dwell_s",
            None,
            "sensors.agile: needs either `cost` or `budgets`, or on a timeline `dwell_s`",
        ),
        ("sensors.agile.dwell_s", 0, "sensors.agile: `dwell_s` must be above 0"),
        ("sensors.agile.dwell_s", {1: "long"}, "sensors.agile.dwell_s.1: 'long' is not a number"),
        ("sensors.agile.cost", {1: 0.1, 2: 0.2, 3: 0.3}, "has no `dwell_s` for resolution 3"),
        (
            "sensors.agile.cost",
            {1: 0.2, 2: 0.1},
            "resolution 2 costs less than resolution 1 but dwells longer",
        ),
        ("cells.1.dwell_s", 0, "`dwell_s` must be above 0 on a timeline"),
        ("satellites.0.slew.rate_deg_s", 0, "satellites.0.slew.rate_deg_s: 0 must be at least 0.001"),
        ("satellites.0.slew.rate", 1, "slew.rate: unknown key"),
        ("satellites.0.slew", {}, "slew.rate_deg_s: is required"),
        ("satellites.0.slew", None, "satellites.0: has a `battery` but no `slew`"),
        ("satellites.0.recorder.downlink_mbit_s", 0, "recorder.downlink_mbit_s: 0 must be above 0"),
        ("satellites.0.recorder.start_gbit", 40, "`start_gbit` of 40 is above its `capacity_gbit` of 32"),
        ("satellites.0.battery.start_wh", 13, "`start_wh` of 13 is above its `capacity_wh` of 12"),
        ("satellites.0.battery.least_wh", 9, "`start_wh` of 8 is below its `least_wh` of 9"),
        (
            "satellites.0.battery.idle_w",
            92,
            "the battery of 'sat-1' below its least level at 2026-03-01T00:06:00Z",
        ),
        ("stations", None, "key stations: must list a station"),
        ("stations", [], "key stations: must list a station"),
        ("stations.1.lat", 95, "key stations, row 2: lat '95' is above the limit of 90"),
        ("step_s", 0.0005, "step_s: 0.0005 is not a whole number of milliseconds"),
        (
            "timelines",
            [{"satellite": "a", "slew": SLEW, "tle": ["1", "2"]}],
            "timelines: cannot stand beside",
        ),
        (
            "access_reports",
            [{"file": "a.csv", "slew": SLEW}],
            "takes no `slew`, since a timeline needs the orbit",
        ),
    ],
)
def test_bad_input_gets_one_error(key, value, words):
    with pytest.raises(horizon.InputError) as raised:
        changed(key, value)
    assert words in str(raised.value) and "\n" not in str(raised.value)


def test_a_dwell_does_not_stand_for_a_budget_without_a_slew():
    with pytest.raises(horizon.InputError, match="'sat-2' has no `slew`, so nothing limits its looks"):
        changed("satellites.1.sensors", ["agile"], plain=1)


def test_too_fine_a_step_is_refused_with_one_that_would_do():
    with pytest.raises(horizon.InputError, match=r"key step_s: .* over the limit of 12,000,000") as raised:
        agile(cells=500, step=0.001)
    assert agile(cells=500, step=float(re.search(r"`step_s: (.*)` would do", str(raised.value))[1]))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("\nhours: ", "\nnever: ", "key hours: is required with `timelines`"),
        ("satellite: sat-2", "satellite: sat-1", "timelines.1: satellite 'sat-1' is a duplicate"),
        (
            "satellite: sat-2",
            "satellite: sat-22",
            "timelines: satellite 'sat-22' has no swaths; did you mean",
        ),
    ],
)
def test_bad_timelines_in_table_form(old, new, words, tmp_path, caplog):
    files = scenario_files(agile(satellites=2))
    write_files(tmp_path, files | {"scenario.yaml": files["scenario.yaml"].replace(old, new)})
    try:
        horizon.load(tmp_path)
    except horizon.InputError as error:
        assert words in str(error)
    else:
        assert words in caplog.text
