import os
import re
import subprocess
import sys

import pytest

import horizon
from tests.helpers import ROOT, SCENARIOS, cli, simple, synthetic


def one_look(cells, **changes):
    rows = [{"penalty": "steady", "rmin": 3, **cell} for cell in cells]
    return horizon.from_dict(simple(cells=rows, access=[["a", cell["cell"]] for cell in cells], **changes))


@pytest.mark.parametrize(
    "cells",
    [
        [{"cell": "north", "lat": 9, "lon": 0}, {"cell": "winner", "lat": 1, "lon": 0, "last_look": -1}],
        [{"cell": "south", "lat": 1, "lon": -5}, {"cell": "winner", "lat": 2, "lon": 5}],
        [{"cell": "east", "lat": 1, "lon": 5}, {"cell": "winner", "lat": 1, "lon": -5}],
        [{"cell": "east", "lat": 1, "lon": -179}, {"cell": "winner", "lat": 1, "lon": 179}],
        [{"cell": "winner"}, {"cell": "another"}],
    ],
)
def test_greedy_order(solve, cells):
    assert list(solve(one_look(cells), "greedy").plan) == [("a", "winner", 3)]


def test_greedy_resolution(solve):
    scenario = horizon.from_dict(simple(maxlow=1))
    assert {(look.cell, look.resolution) for look in solve(scenario, "greedy").plan} <= {
        ("port", 3),
        ("delta", 1),
        ("ridge", 1),
    }
    coarse = solve(scenario, "greedy", resolution=1)
    assert {look.resolution for look in coarse.plan} == {1}
    assert [look.cell for look in coarse.plan].count("port") == 1
    assert coarse.bound is coarse.gap is coarse.penalty_bound is coarse.never_bound is None
    with pytest.raises(horizon.InputError, match="no sensor has resolution 2"):
        solve(scenario, "greedy", resolution=2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("strategy", "options"),
    [("guided", {}), ("guided", {"window": 8}), ("cascade", {"window": 4}), ("rolling", {"window": 6})],
)
def test_the_plan_depends_on_the_seed_but_not_on_jobs(solve, strategy, options):
    scenario = synthetic(cells=80, swaths=20, rmin=(4, 2), varied=True)
    alone, together = (solve(scenario, strategy, seed=5, jobs=jobs, gap=0.0005, **options) for jobs in (1, 2))
    assert alone.plan == together.plan
    assert alone.bounds == together.bounds
    assert len(together.windows) > 2 or not options


def test_a_cascade_merges_windows_and_never_gets_worse(solve):
    scenario = synthetic(cells=200, rmin=(3, 1))
    start = solve(scenario, "greedy")
    result = solve(scenario, "cascade", start_plan=start.plan, window=5)
    lengths = [window.stop - window.first for window in result.windows if window.step == "window"]
    assert lengths[:7] == [5] * 6 + [10]
    objectives = [milestone.objective for milestone in result.trace]
    assert objectives[0] == start.objective and objectives == sorted(objectives, reverse=True)
    assert result.penalty_gap <= 0.001


def test_any_strategy_can_supply_the_start(solve):
    scenario = synthetic(cells=30, swaths=12)
    rolled = solve(scenario, "rolling", window=4)
    result = solve(scenario, "cascade", start_strategy="rolling", window=4)
    assert rolled.objective in [milestone.objective for milestone in result.trace]
    assert result.objective <= rolled.objective


def test_an_infeasible_start_plan_is_refused(solve):
    with pytest.raises(horizon.InputError, match="not feasible: swath a has no access to cell island"):
        solve(horizon.from_dict(simple()), start_plan=[("a", "island", 1)])


def test_full_refuses_what_cannot_fit():
    with pytest.raises(horizon.TooLargeError, match=r"variables .* use --strategy guided"):
        horizon.solve(SCENARIOS / "theater-121.yaml", "full", formulation="paper", memory_limit="4GB")


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["rolling", "guided"])
def test_windows_shrink_to_fit_the_memory_limit(tmp_path, strategy):
    flags = ["--strategy", strategy, "--window", 121, "--memory-limit", 310, "--gap", 0.0008]
    assert cli("solve", SCENARIOS / "theater-121.yaml", "--out", tmp_path, *flags).returncode == 0
    result = horizon.load_result(tmp_path)
    windows = [window for window in result.windows if window.step == "window"]
    assert any(window.improved for window in windows)
    assert max(window.stop - window.first for window in windows) < 121


@pytest.mark.parametrize("strategy", ["guided", "rolling", "cascade"])
def test_with_no_room_for_a_solver_the_plan_is_heuristic(caplog, strategy):
    result = horizon.solve(synthetic(), strategy, memory_limit=50)
    assert result.looks > 0 and not result.windows
    assert "may use 50 MB, so it is not run" in caplog.text


@pytest.mark.parametrize("strategy", ["guided", "lookahead", "rolling", "cascade", "full"])
def test_with_no_time_a_feasible_plan_is_still_in_hand(solve, strategy):
    scenario = synthetic()
    result = solve(scenario, strategy, time_limit=1e-6)
    assert result.status == "time_limit"
    assert result.looks > 0 and horizon.score(scenario, result.plan).feasible


@pytest.mark.parametrize("strategy", ["guided", "lookahead", "rolling", "cascade", "full", "greedy"])
@pytest.mark.parametrize(
    "changes", [{"swaths": [], "access": []}, {"access": []}, {"sensors": {"radar": {"cost": {1: 2}}}}]
)
def test_nothing_to_plan_is_valid(solve, caplog, tmp_path, strategy, changes):
    result = solve(horizon.from_dict(simple(**changes)), strategy, out=tmp_path, certify=True)
    assert (result.looks, result.never_cost, result.status) == (0, 400, "optimal")
    assert "no swath" in caplog.text
    assert horizon.load_result(tmp_path).objective == result.objective


@pytest.mark.slow
def test_the_documented_strategy_is_found_through_its_entry_point(tmp_path):
    page = (ROOT / "docs" / "strategies.md").read_text()
    (tmp_path / "roll_and_mend.py").write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    (tmp_path / "mine-1.dist-info").mkdir()
    (tmp_path / "mine-1.dist-info" / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    (tmp_path / "mine-1.dist-info" / "entry_points.txt").write_text(
        "[horizon.strategies]\nroll-and-mend = roll_and_mend:RollAndMend\n"
    )
    flags = ["--strategy", "roll-and-mend", "--window", 2, "--jobs", 1, "--out", tmp_path / "out"]
    done = cli("solve", SCENARIOS / "tiny.yaml", *flags, env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert done.returncode == 0, done.stderr
    result = horizon.load_result(tmp_path / "out")
    assert [window.commit for window in result.windows if window.commit] == [2, 3]
    assert result.strategy == "roll-and-mend" and 101 < result.bound <= 102.1 <= result.objective + 1e-9


def test_a_strategy_without_the_toolkit_is_scored_and_certified(solve):
    class OneEach:
        def solve(self, run):
            looks = [("a", "port", 3), ("b", "delta", 1), ("b", "ridge", 1)]
            assert run.offer(horizon.Plan.from_looks(run.scenario, looks))

    result = solve(horizon.from_dict(simple()), OneEach(), certify=True)
    assert (result.strategy, result.objective, result.bound) == (
        "oneeach",
        pytest.approx(103.3),
        pytest.approx(102.1, abs=0.01),
    )


@pytest.mark.slow
def test_solve_works_from_a_script_with_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    call = f"horizon.solve({str(SCENARIOS / 'tiny.yaml')!r}, 'full')"
    script.write_text(f"import horizon\nprint('ran', round({call}.objective, 6))")
    assert (
        subprocess.run([sys.executable, script], capture_output=True, text=True, cwd=tmp_path).stdout
        == "ran 102.1\n"
    )
