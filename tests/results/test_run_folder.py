import html
import json
import sys
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from fastkml import KML, Placemark
from fastkml.utils import find_all
from typer.testing import CliRunner

import horizon
from horizon.cli.main import app
from horizon.io.stored import looks
from horizon.io.text.writing import write_files
from horizon.model.rules import Limit
from horizon.results import folder, maps
from tests.helpers import ROOT, read_csv, simple
from tests.report.made import HOSTILE, RULED_LOOKS, result_of, ruled, with_access

SIX = ["swath", "cell", "resolution", "time", "satellite", "sensor"]


@pytest.fixture
def result(monkeypatch):
    """The port is looked at through cloud, 36 s after its swath's time. Files come a look at a time."""
    monkeypatch.setattr(looks, "_PIECE", 1)
    scenario = ruled()
    port = scenario.access.cell == 0
    scenario = with_access(
        scenario,
        clear=np.where(port, 0.25, 0.5),
        time=scenario.swaths.time[scenario.access.swath] + np.where(port, 0.01, np.nan),
        off_nadir_deg=np.where(port, 21.5, np.nan),
    )
    return result_of(scenario, RULED_LOOKS, quota_prices=np.array([2.5, 0]))


def test_plan_csv_says_when_and_where_to_point(result, tmp_path):
    result.save(tmp_path)
    assert (tmp_path / "plan.csv").read_text().splitlines() == [
        ",".join(SIX) + ",utc,lat,lon,off_nadir_deg,clear",
        "a,port,1,1.0,one,radar,2026-03-02T00:00:36Z,0.0,170.0,21.5,0.25",
        "d,bay,3,7.0,two,radar,2026-03-02T06:00:00Z,20.0,186.0,,0.5",
    ]
    assert horizon.score(result.scenario, tmp_path / "plan.csv") == result.score
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert [feature["geometry"]["coordinates"] for feature in features] == [[170, 0], [-174, 20]]


def test_a_nights_plan_says_what_is_committed(tmp_path):
    write_files(tmp_path, folder.run_files(result_of(replace(ruled(), commit_hours=7), RULED_LOOKS), ""))
    assert [row["committed"] for row in read_csv(tmp_path / "plan.csv")] == ["true", "false"]


def test_what_is_not_known_is_not_written(result, tmp_path):
    result.save(tmp_path)
    result_of(horizon.from_dict(simple()), [("a", "port", 3)]).save(tmp_path)
    assert list(read_csv(tmp_path / "plan.csv")[0]) == SIX
    assert not (tmp_path / "plan.kml").exists()


def test_another_library_reads_the_kml_and_names_stay_text(result, tmp_path):
    names = (HOSTILE[0], *result.scenario.cells.ids[1:4], "a\x07&b]]>é", "reef", "island")
    scenario = result.scenario.with_cells(ids=names)
    result_of(scenario, [("a", names[0], 1), ("d", names[4], 3)]).save(tmp_path)
    marks = list(find_all(KML.parse(tmp_path / "plan.kml", validate=False), of_type=Placemark))
    assert [(m.name, m.geometry.x, m.geometry.y, m.times.timestamp.dt) for m in marks] == [
        (HOSTILE[0], 170, 0, datetime(2026, 3, 2, 0, 0, 36, tzinfo=UTC)),
        ("a &b]]>é", -174, 20, datetime(2026, 3, 2, 6, tzinfo=UTC)),
    ]
    assert "<" not in marks[0].description and HOSTILE[0] in html.unescape(marks[0].description)


def test_a_large_plan_is_mapped_only_on_request_and_by_day(result, tmp_path, monkeypatch, caplog):
    late = replace(result.scenario, start=datetime(2026, 3, 1, 22, 59, 30, tzinfo=UTC))
    # The first swath is at 23:59:30, and its look 36 s later.
    early = replace(late, start=datetime(2026, 3, 1, 20, tzinfo=UTC))
    result_of(early, RULED_LOOKS).save(tmp_path)
    whole = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    monkeypatch.setattr(maps, "MOST_LOOKS", 1)
    result_of(early, RULED_LOOKS).save(tmp_path)
    assert not list(tmp_path.glob("plan.[gk]*")) and "2 looks are more than the 1" in caplog.text
    assert CliRunner().invoke(app, ["maps", str(tmp_path)]).exit_code == 0
    for day, feature in zip(("2026-03-01", "2026-03-02"), whole, strict=True):
        assert json.loads((tmp_path / f"maps/plan-{day}.geojson").read_text())["features"] == [feature]
        marks = find_all(KML.parse(tmp_path / f"maps/plan-{day}.kml", validate=False), of_type=Placemark)
        assert [mark.name for mark in marks] == [feature["properties"]["cell"]]
    (tmp_path / "maps/plan-mine.kml").touch()
    written = horizon.write_maps(result_of(late, RULED_LOOKS), tmp_path)
    assert [path.name for path in written] == ["plan-2026-03-02.geojson", "plan-2026-03-02.kml"]
    assert len(list((tmp_path / "maps").iterdir())) == 3
    written = horizon.write_maps(result_of(replace(late, start=None), RULED_LOOKS), tmp_path)
    assert [path.name for path in written] == ["plan-day-001.geojson"]
    result_of(horizon.from_dict(simple()), [("a", "port", 3)]).save(tmp_path)
    assert [path.name for path in (tmp_path / "maps").iterdir()] == ["plan-mine.kml"]
    with pytest.raises(horizon.InputError, match="nothing to map"):
        horizon.write_maps(tmp_path)


def test_limits_and_cloud_are_reported_and_read_back(result, tmp_path):
    result.save(tmp_path)
    assert result.limits == [
        ("downlink", "one", 0, 24, "looks", 1, 1, 2.5),
        ("power", None, None, None, "cost", 9, 1.5, 0),
    ]
    content = json.loads((tmp_path / "result.json").read_text())
    assert (content["format"], content["expected_covered"], content["limits"][0]["price"]) == (1, 0.75, 2.5)
    assert {cell: p for cell, p in content["chance_seen"].items() if p} == {"port": 0.25, "bay": 0.5}
    assert content["missed_rules"]["ridge"] == ["outage of two in hours 4 to 6"]
    assert read_csv(tmp_path / "missed.csv")[0]["first_rules"] == "limit downlink of one in hours 0 to 24"
    for line in ("downlink: 1 of 1 looks; one more look saves at least 50", "expect to see 0.8 cells"):
        assert line in result.summary()
    assert horizon.load_result(tmp_path).to_dict() == result.to_dict()


def test_prices_find_their_quotas_again_when_a_scenario_was_cut(tmp_path):
    scenario = ruled().with_limits([Limit("downlink", 1, hours=2)]).only_swaths(1, 4)
    result_of(scenario, [], quota_prices=np.array([1, 2, 3, 4])).save(tmp_path)
    uses = horizon.load_result(tmp_path).limits
    assert [(use.satellite, use.begins, use.price) for use in uses] == [
        ("one", 2, 2),
        ("two", 4, 3),
        ("two", 6, 4),
    ]


def test_a_limits_price_is_what_one_more_look_saves(solve):
    """Fifty like cells, of which the limit allows 20 to be seen. Each look saves 0.5."""
    cells = [{"cell": f"c{n}", "penalty": "steady", "min_looks": 0} for n in range(50)]
    data = simple(cells=cells, swaths=[{"swath": "a", "time": 5, "sensor": "radar", "satellite": "one"}])
    data |= {"sensors": {"radar": {"cost": {1: 0.01}}}, "limits": [{"name": "downlink", "most": 20}]}
    result = solve(horizon.from_dict(data | {"access": [{"swath": "a", "cell": c["cell"]} for c in cells]}))
    (use,) = result.limits
    assert (use.used, use.price, result.prices["a"]) == pytest.approx((20, 0.5, 0), abs=0.01)


def test_a_released_folder_only_gains_keys():
    released = ROOT / "tests" / "fixtures" / "run-format-1"
    then, now = json.loads((released / "result.json").read_text()), horizon.load_result(released).to_dict()
    assert then.keys() - now.keys() == {"scenario"} and then["missed"].items() <= now["missed"].items()
    assert (now["limits"], now["chance_seen"], now["expected_covered"]) == ([], None, None)


def test_tables_are_data_frames(result, monkeypatch):
    assert result.table()["utc"][0] == datetime(2026, 3, 2, 0, 0, 36, tzinfo=UTC)
    assert result.table("swaths")["used"].tolist() == [0.5, 0, 0, 1]
    assert result.table("cells").set_index("cell").loc["reef", "cause"] == "crowded out"
    assert result.table("missed")["cell"].tolist() == ["delta", "ridge", "cape", "reef", "island"]
    assert result.table("limits")["price"].tolist() == [2.5, 0]
    with pytest.raises(horizon.InputError, match="no table 'look'; it has looks, cells"):
        result.table("look")
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(horizon.HorizonError, match="pip install pandas"):
        result.table()
