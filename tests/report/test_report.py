import shutil
from dataclasses import replace

import numpy as np
import pytest
import shapely

import horizon
from benchmarks.report import fleet_day, repeated
from horizon.report import cell_passes, explorer, tracks, verdict
from horizon.report.outlines import outline
from horizon.report.overdue import Overdue
from horizon.report.projection import MapProjection
from tests.helpers import ROOT, SCENARIOS, cli, read_csv, saved, simple, synthetic
from tests.report.made import HOSTILE, RULED_LOOKS, fleet_lost, payload, result_of, ruled, with_access, words


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A run with hostile names, whose folder has been moved away from its scenario."""
    folder, scenario = tmp_path_factory.mktemp("report"), synthetic(cells=60, swaths=8, rmin=(4, 4))
    ids = [f"{HOSTILE[index % 4]}{index // 4 or ''}" for index in range(60)]
    given = saved(replace(scenario.with_cells(ids=tuple(ids)), name=HOSTILE[0]), folder / "input")
    assert cli("solve", given, "--out", folder / "out", "--strategy", "greedy", "--report").returncode == 0
    shutil.rmtree(folder / "input")
    return (folder / "out").rename(folder / "moved")


@pytest.mark.slow
def test_a_folder_is_all_that_its_report_needs(cli_here, run):
    first = words(run / "report.html")
    (run / "report.html").unlink()
    assert cli_here("report", run).returncode == 0
    assert words(run / "report.html") == first and first.startswith(HOSTILE[0])


def test_names_stay_text_in_a_spreadsheet(run):
    cells = [row["cell"] for name in ("plan.csv", "missed.csv") for row in read_csv(run / name)]
    assert "'=1+1" in cells and HOSTILE[0] in cells
    assert not any(cell.startswith("=") for cell in cells)


def test_an_edited_plan_is_not_reported_under_the_old_proof(run, tmp_path):
    copy = shutil.copytree(run, tmp_path / "copy")
    (copy / "plan.csv").write_text("swath,cell,resolution\n")
    with pytest.raises(horizon.InputError, match="is not the plan that"):
        horizon.write_report(copy)


def test_the_notebook_display_escapes_names(run):
    shown = horizon.load_result(run)._repr_html_()
    assert "&lt;script&gt;" in shown and "<script>" not in shown


def test_a_released_run_has_a_report(tmp_path):
    released = ROOT / "tests" / "fixtures" / "run-format-1"
    text = words(horizon.write_report(released, tmp_path / "report.html"))
    assert f"covers {horizon.load_result(released).covered} of" in text


def test_the_opening_names_what_is_most_worth_changing(tmp_path):
    scenario = ruled()
    scenario = scenario.with_cells(never=np.where(np.array(scenario.cells.ids) == "delta", 500, 100))
    scenario = with_access(scenario, clear=np.full(len(scenario.access), 0.4))
    prices = {"prices": {"a": 0, "b": 0, "c": 30, "d": 50}, "quota_prices": np.array([250, 0])}
    text = words(horizon.write_report(result_of(scenario, RULED_LOOKS, **prices), tmp_path / "report.html"))
    for sentence in (
        "Under cloud, expect to see 0.8 cells.",
        'The costliest cause of misses is "held back by a limit": try a higher limit.',
        "The limit downlink of one in hours 0 to 24 is in the way of 1 such cell.",
        "One more look under the limit downlink would save at least 200.",
        "Of the budgets and limits, the prices favour raising the limit downlink.",
        "the limit downlink 2.5 the budget of sensor radar 0.8",
        "price d 7.00 1 50 c 5.00 0 30",
        "port 1 40.0%",
    ):
        assert sentence in text


def test_overdue_levels_follow_the_curve():
    scenario = horizon.from_dict(simple())
    overdue = Overdue.of(scenario, horizon.Plan.from_looks(scenario, [("b", "port", 3)]), np.arange(4))
    port = 0.3 * np.where(overdue.hours < 3, overdue.hours, overdue.hours - 3)
    assert overdue.by_class[:, 0] == pytest.approx(port + 3 * 0.1 * overdue.hours)
    assert overdue.longest[:, 0] == pytest.approx(overdue.hours)
    assert [(hour, seen) for hour, seen in zip(overdue.hours, overdue.seen, strict=True) if seen[0]] == [
        (3, ([0], [0]))
    ]


@pytest.mark.parametrize("targets", [True, False])
def test_the_opening_gives_a_lost_fleet_in_hours_and_places(targets, tmp_path):
    text = words(horizon.write_report(fleet_lost(targets), tmp_path / "report.html"))
    opening = text.split("Colour by")[0]
    assert (
        f"52 h worst {'late wait, against 12 h' if targets else 'wait'}" in opening
        and "100%" not in opening
        and "0 missed" not in opening
    )
    assert "Worst wait. 52 h in Coast, at port, from 1 Mar 20:00 to 4 Mar 00:00 UTC" in opening
    assert "lost to the outage of one and two in hours 24 to 72" in opening
    assert ("Late regions. Coast, up to 52 h against 12 h (1 lost to an outage)." in opening) == targets
    assert ("1 of 2 regions on target" in opening) == ("try a shorter outage" in opening) == targets
    assert ("cannot compare fleets" in opening) == ("What a swath at that hour" in text) == (not targets)
    assert ("Coast 1 12 h 0 52 h 52 h 47.8 h 24 h 1 lost to an outage" in text) == targets


@pytest.mark.parametrize("lat, lon", [(55, 20), (0, 178), (82, 0)], ids=["plain", "date line", "polar"])
def test_an_outline_holds_its_regions_cells_and_no_others(lat, lon):
    row, column = np.divmod(np.arange(64), 8)
    lat, lon = lat + 0.5 * row, (lon + 0.5 * column / np.cos(np.radians(lat)) + 180) % 360 - 180
    projection, inside = MapProjection.around(lat, lon), (abs(row - 3.5) < 2) & (abs(column - 3.5) < 3)
    x, y = projection.points(lat, lon)
    line = outline(projection, x, y, np.flatnonzero(inside))["line"]
    assert (shapely.contains_xy(shapely.Polygon(np.transpose(line)), x, y) == inside).all()


@pytest.mark.parametrize("places", [[(1, 1)], [(1, 1), (1, 1)], [(1, 1), (90, 1)], [(0, 1), (1, 1), (2, 1)]])
def test_a_region_without_an_area_has_bounds(places):
    x, y = np.array([*places, (np.nan, np.nan)], dtype=float).T
    west, east, south, north = outline(MapProjection(-180), x, y, np.arange(len(x)))["bounds"]
    assert west <= np.nanmin(x) <= np.nanmax(x) <= east and south <= 1 <= north
    assert outline(MapProjection(-180), x, y, np.array([len(places)])) is None


@pytest.mark.parametrize("changes", [{}, {"swaths": [], "access": []}], ids=["no places", "no swaths"])
def test_a_bare_scenario_has_a_report(changes, tmp_path):
    page = horizon.write_report(result_of(horizon.from_dict(simple(**changes)), []), tmp_path / "report.html")
    assert "so there is no map" in words(page) and "map" not in payload(page)["charts"]


@pytest.mark.slow
def test_the_report_for_the_whole_grid_is_small_and_whole(tmp_path, solve):
    result = solve(horizon.load(SCENARIOS / "grid.yaml"), "greedy")
    page = horizon.write_report(result, tmp_path / "report.html")
    data = payload(page)["run"]
    assert page.stat().st_size < 5_000_000
    assert (len(data["cells"]["cell"]), len(data["passes"]["step"])) == (14_400, len(result.scenario.access))


def test_what_does_not_fit_is_summarised_and_said_so(tmp_path, monkeypatch):
    monkeypatch.setattr(explorer, "_MOST_CELLS", 50)
    monkeypatch.setattr(cell_passes, "_MOST_PASSES", 1000)
    monkeypatch.setattr(tracks, "_MOST_POINTS", 5000)
    page = horizon.write_report(repeated(fleet_day(cells=200, satellites=2), 365), tmp_path / "report.html")
    data, text = payload(page)["run"], words(page)
    assert len(data["cells"]["cell"]) == 50 and 900 < len(data["passes"]["step"]) <= 1000
    assert sum(len(track["x"]) for track in data["tracks"]["tracks"]) <= 5000
    for note in ("sample of 50 of the 200", "listed up to hour", "only for the slider's", "show averages"):
        assert note in text


def test_the_worst_wait_tile_shows_a_late_wait_before_a_longer_one_on_target():
    """The port waits 52 hours against 12, and the ridge, with no look, 72 against 80."""
    lost = fleet_lost()
    penalties = lost.scenario.penalties | {"low": replace(lost.scenario.penalties["low"], revisit_hours=80)}
    result = result_of(replace(lost.scenario, penalties=penalties), [("s10", "port", 1), ("s20", "port", 1)])
    assert result.wait_account.revisits.worst_hours == 72
    assert ("52 h", "worst late wait, against 12 h") in verdict.tiles(result)
