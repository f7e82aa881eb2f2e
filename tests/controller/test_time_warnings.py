"""A run says so when its time did not go to the search."""

import logging
import time
from itertools import pairwise

import pytest

import horizon
from horizon.controller import time_warnings
from horizon.controller.settings import options_for_run
from horizon.controller.solve import Request, carry_out
from horizon.nights import solves
from horizon.nights.solves import Solves
from horizon.workers.call import Call
from horizon.workers.pool import Pool
from tests.helpers import SCENARIOS, synthetic

NO_TIME = 1e-6
UNSEARCHED = "the time limit ran out before the search improved on its first quick plan"


@pytest.fixture(scope="module")
def scenario():
    return synthetic(cells=40, swaths=12)


@pytest.mark.parametrize("strategy", ["guided", "lookahead", "cascade", "rolling", "full"])
def test_a_run_that_ends_on_its_first_quick_plan_warns(solve, scenario, caplog, strategy):
    solve(scenario, strategy, gap=0.05)
    assert UNSEARCHED not in caplog.text
    assert solve(scenario, strategy, time_limit=NO_TIME).looks > 0
    assert caplog.text.count(UNSEARCHED) == 1


class SearchesAlone:
    def solve(self, run):
        plan = horizon.toolkit.quick_plan(run.scenario, run.plan)
        run.offer(plan.where(plan.swath < 3))
        run.offer(plan)
        assert run.done


def test_strategies_that_need_no_workers_do_not_warn(solve, scenario, caplog):
    assert solve(scenario, SearchesAlone(), time_limit=NO_TIME).status == "time_limit"
    horizon.certify(scenario, solve(scenario, "greedy", time_limit=NO_TIME), time_limit=NO_TIME)
    assert "first quick plan" not in caplog.text


@pytest.mark.slow
def test_a_night_and_a_compared_run_warn_once_each(scenario, tmp_path, caplog):
    horizon.nightly(SCENARIOS / "fishery.yaml", tmp_path, "2026-03-01", time_limit=NO_TIME, jobs=1)
    assert caplog.text.count(UNSEARCHED) == 1
    horizon.compare(scenario, "guided", time_limit=NO_TIME, jobs=1)
    assert caplog.text.count(f"guided: {UNSEARCHED}") == 1


@pytest.mark.parametrize(
    ("limit", "shares"),
    [(60, [20, 20, 20]), (7, [3, 0, 4]), (2, [2, 0, 0])],
    ids=["long", "short", "shortest"],
)
def test_a_nights_rounds_are_long_enough_to_start_a_worker(solve, scenario, monkeypatch, limit, shares):
    """The clock is simulated, and every round uses up its time."""
    spent, request = solve(scenario, time_limit=NO_TIME), Request({"time_limit": limit})
    ends = [0.0]

    def use_up(request, *_):
        ends.append(request.options["time_limit"])
        return spent

    monkeypatch.setattr(solves, "solve_step", use_up)
    monkeypatch.setattr(solves, "time", type("Clock", (), {"monotonic": lambda: ends[-1]}))
    night = Solves(request, options_for_run(request.given), Pool(), 0.0)
    for share in (1 / 3, 1 / 2, 1):
        night.as_asked(scenario, spent.plan, share)
    assert [later - earlier for earlier, later in pairwise(ends)] == pytest.approx(shares)


class CompilesSlowly:
    """Gives the signs of compiling for longer than its call may take."""

    def __init__(self, kept):
        self.events = ["compiling", "compiled"] if kept else ["compiling", "not kept", "compiled"]

    def run(self):
        for event in self.events:
            logging.getLogger("horizon.compiling").debug(event, extra={"event": event})
            time.sleep(1.5 * (event == "compiling"))
        yield "compiled"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "kept", "level", "words"),
    [
        (None, True, "INFO", "kept for later runs"),
        (600, True, "WARNING", "of the time limit, which the search did not get"),
        (None, False, "WARNING", "set NUMBA_CACHE_DIR"),
    ],
)
def test_compiling_is_announced_and_kills_no_call(scenario, caplog, limit, kept, level, words):
    class Strategy:
        def solve(self, run):
            list(run.pool.stream([Call(Idles())], lambda: False))
            (_, message), _ = run.pool.stream([Call(CompilesSlowly(kept), kill_after=1)], lambda: False)
            assert message == "compiled"

    with Pool() as pool, caplog.at_level(logging.INFO):
        carry_out(Request({"time_limit": limit}, Strategy()), scenario, pool, time.monotonic())
    (record,) = (record for record in caplog.records if record.name == time_warnings.__name__)
    assert record.levelname == level and words in record.getMessage()


class Idles:
    """Has the worker import this file, which must not count against the next call."""

    def run(self):
        yield None
