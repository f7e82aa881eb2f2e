"""Waits in the summary, the run's folder, the tables and `horizon check`."""

import json

import pytest
from typer.testing import CliRunner

import horizon
from horizon.cli.main import app
from horizon.results.phrases import hours_text, listed
from tests.helpers import ROOT, read_csv, simple
from tests.report.made import RULED_LOOKS, fleet_lost, result_of, ruled, with_access


def said(result):
    return " ".join(result.summary().split())


@pytest.mark.parametrize("targets", [True, False])
def test_a_lost_fleet_reads_as_the_wait_that_it_causes(targets):
    text = said(fleet_lost(targets))
    assert "Worst wait 52 h in Coast, at port, from 1 Mar 20:00 to 4 Mar 00:00 UTC (hours 20 to 72)" in text
    assert "all 5 passes in that time are lost to the outage of one and two in hours 24 to 72" in text
    assert f"waits on {'1 cell' if targets else '2 cells'}: up to 52 h, against 10 h without them" in text
    assert "100" not in text.split("Strategy")[0]
    assert ("cannot compare fleets" in text) == (not targets)
    assert ("met in Rear; not met in Coast; 1 of 2 cells on target" in text) == targets
    assert ("Late 1 cell lost to the outage of one and two" in text) == targets


def test_the_folder_the_tables_and_check_agree(tmp_path):
    fleet_lost().save(tmp_path)
    rows = json.loads((tmp_path / "result.json").read_text())["revisit"]
    assert rows[0] == {
        "by": "region",
        "name": "Coast",
        "cells": 1,
        "mean_hours": 24,
        "p95_hours": pytest.approx(47.8),
        "worst_hours": 52,
        "reachable_worst_hours": 52,
        "on_target": 0,
        "with_target": 1,
        "causes": {"outage": 1},
        "expected_mean_hours": None,
        "expected_on_target": None,
    }
    assert [(row["by"], row["name"]) for row in rows[1:]] == [
        ("region", "Rear"),
        ("penalty", "high"),
        ("penalty", "low"),
    ]
    port, ridge = read_csv(tmp_path / "revisit.csv")
    assert [port[key] for key in ("cell", "on_target", "worst_from", "cause")] == [
        "port",
        "0",
        "20.0",
        "outage",
    ]
    assert (ridge["on_target"], ridge["cause"], ridge["revisit_hours"]) == ("1", "", "60.0")
    loaded = horizon.load_result(tmp_path)
    assert loaded.revisit == rows
    assert loaded.table("revisit").worst_hours.tolist() == [52, 52]
    assert loaded.table("regions").name.tolist() == ["Coast", "Rear"]
    assert loaded.table("classes").on_target.tolist() == [0, 1]
    check = ["check", str(tmp_path / "as-solved"), str(tmp_path / "plan.csv")]
    assert json.loads(CliRunner().invoke(app, [*check, "--json"]).stdout)["revisit"] == rows
    assert "52 h in Coast" in CliRunner().invoke(app, check).stdout


def test_a_result_from_before_waits_were_stored_has_them():
    result = horizon.load_result(ROOT / "tests" / "fixtures" / "run-format-1")
    assert sum(row["cells"] for row in result.revisit) == result.cells
    assert result.table("regions").empty and "Worst wait" in result.summary()


def test_under_cloud_the_assumption_stands_beside_the_figures():
    """The ridge is on target only if its look at hour 20 succeeds."""
    clear = fleet_lost()
    cloudy = with_access(clear.scenario, clear=[0.5] * len(clear.scenario.access))
    text = said(result_of(cloudy, clear.plan))
    assert "1 of 2 cells on target, if every look succeeds" in text
    assert "expect a mean wait of 41.1 h, and 0.5 of 2 cells on target" in text


def test_a_plan_that_costs_nothing_has_nothing_to_buy(solve):
    result = solve(horizon.from_dict(simple(hours=6, never=0, penalties={"steady": {"revisit_hours": 6}})))
    assert "Targets all met; 4 of 4 cells on target" in said(result)
    assert "Penalty 0, the least possible" in said(result) and not any((result.prices or {}).values())


def test_a_cell_out_of_reach_does_not_hide_the_limit_behind_the_next_worst():
    text = said(result_of(ruled(), RULED_LOOKS))
    assert (
        "Worst wait 7 h at delta" in text and "is lost to the limit downlink of one in hours 0 to 24" in text
    )
    text = said(result_of(ruled().with_cells(last_look=[0] * 6 + [-1]), RULED_LOOKS))
    assert "Worst wait 8 h at island" in text and "Worst in reach 7 h at delta" in text


def test_a_target_that_outlasts_the_horizon_is_not_passed_off_as_a_look():
    scenario = horizon.from_dict(simple(penalties={"steady": {"revisit_hours": 6}}))
    assert "4 of 4 cells on target, 3 of them with no look" in said(result_of(scenario, [("a", "port", 3)]))


def test_hundreds_of_regions_take_a_few_lines():
    cells = [{"cell": f"c{n}", "penalty": "steady", "region": f"R{n}", "last_look": -n} for n in range(300)]
    data = simple(cells=cells, access=[], penalties={"steady": {"revisit_hours": 104}})
    result = result_of(horizon.from_dict(data), [])
    assert "met in R99, R98, R97 and 97 more; not met in R299, R298, R297 and 197 more" in said(result)
    assert len(result.summary().splitlines()) < 35


def test_rounding_never_hides_lateness():
    assert [hours_text(hours, 12) for hours in (12.004, 11.99, 12.3, 1200)] == [
        "12.004 h",
        "12 h",
        "12.3 h",
        "1,200 h",
    ]
    assert [listed("abcde"[:count]) for count in (1, 2, 4, 5)] == [
        "a",
        "a and b",
        "a, b, c and d",
        "a, b, c and 2 more",
    ]
