"""The rolling horizon that looks ahead and solves ahead."""

import logging
import socket
import sys
import threading
from itertools import pairwise

import joblib
import psutil
import pytest

import horizon
from horizon.solver.operators.tasks import DiveWindow
from horizon.workers import cluster, pool
from tests.helpers import SCENARIOS, simple, synthetic

WINDOWS = {"window": 8, "overlap": 3, "gap": 0}


@pytest.fixture(scope="module")
def scenario():
    return synthetic(cells=30, swaths=23, maxlow=1, varied=True)


def rolled(result):
    return [window for window in result.windows if window.commit is not None]


def test_a_window_sees_that_a_cell_has_no_later_chance(solve):
    """Only swath a reaches `rare`. Seeing the heavier `often` there is best if nothing follows."""
    cells = [
        {"cell": name, "penalty": "steady", "rmin": 3, "weight": w} for name, w in (("often", 2), ("rare", 1))
    ]
    data = simple(cells=cells, never=0, access=[["a", "rare"], *([swath, "often"] for swath in "abc")])
    blind, ahead = (
        solve(horizon.from_dict(data), name, window=1, gap=0) for name in ("rolling", "lookahead")
    )
    assert (blind.penalty, ahead.penalty, ahead.penalty_bound) == pytest.approx((0.9, 0.8, 0.8))


@pytest.mark.parametrize("prefetch", [0, 2])
def test_one_seed_and_one_prefetch_give_one_plan(solve, scenario, prefetch):
    alone, together = (
        solve(scenario, "lookahead", prefetch=prefetch, jobs=jobs, **WINDOWS) for jobs in (1, 2)
    )
    windows = rolled(alone)
    assert alone.plan == together.plan and alone.penalty_gap < 0.01
    assert (windows[0].first, windows[-1].commit) == (0, 23)
    assert all(earlier.commit == later.first for earlier, later in pairwise(windows))
    assert any(window.prefetched for window in windows) == bool(prefetch) and not windows[0].prefetched


def test_progress_says_how_long_is_left(solve, scenario, caplog):
    with caplog.at_level(logging.INFO):
        solve(scenario, "lookahead", **WINDOWS)
    assert " s left" in caplog.text


@pytest.mark.parametrize("strategy", ["rolling", "lookahead", "cascade", "guided"])
def test_a_limit_that_spans_windows_is_neither_spent_at_once_nor_granted_afresh(solve, strategy):
    swaths = [
        {"swath": f"s{hour}", "time": hour, "sensor": "radar", "satellite": "x"} for hour in range(1, 9)
    ]
    data = simple(
        cells=[{"cell": "only", "penalty": "steady"}],
        swaths=swaths,
        access=[[swath["swath"], "only"] for swath in swaths],
        limits=[{"name": "contract", "most": 2}],
    )
    result = solve(horizon.from_dict(data), strategy, window=4, overlap=0, gap=0)
    assert [int(look.swath[1]) > 4 for look in result.plan] == [False, True]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")
def test_a_solver_lost_while_solving_ahead_costs_one_window(scenario, monkeypatch):
    monkeypatch.setattr(pool, "HUNG_AFTER_SECONDS", 1.5)
    others, send, harms = set(psutil.Process().children()), pool.Worker.send, {5: "suspend", 10: "kill"}

    def harm_two_windows(worker, attempt):
        if isinstance(attempt.task, DiveWindow) and (harm := harms.pop(attempt.task.subproblem.first, None)):
            (process := psutil.Process(worker.pid)).suspend()
            threading.Timer(0.1, getattr(process, harm)).start()
        send(worker, attempt)

    monkeypatch.setattr(pool.Worker, "send", harm_two_windows)
    result = horizon.solve(scenario, "lookahead", prefetch=1, jobs=2, **WINDOWS)
    assert [window.status for window in rolled(result)] == ["done", "hung", "crashed", "done"]
    assert result.feasible and set(psutil.Process().children()) <= others


def test_where_joblib_is_serial_the_plan_is_the_same(solve, scenario, monkeypatch):
    expected = solve(scenario, "lookahead", prefetch=2, **WINDOWS)
    monkeypatch.setattr("joblib._parallel_backends.mp", None)  # as JOBLIB_MULTIPROCESSING=0 leaves it
    assert joblib.effective_n_jobs(2) == 1
    assert solve(scenario, "lookahead", prefetch=2, jobs=2, **WINDOWS).plan == expected.plan


def test_a_scheduler_that_cannot_be_reached_is_one_clear_error(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(horizon.InputError, match=f"cannot reach a Dask scheduler at {address}"):
            horizon.solve(SCENARIOS / "fishery.yaml", scheduler=address)


def test_a_strategy_that_solves_nothing_ahead_refuses_prefetch(solve):
    with pytest.raises(horizon.InputError, match="solves no windows ahead; use --strategy lookahead"):
        solve(horizon.from_dict(simple()), "rolling", prefetch=2)
