"""Passes over the timelines, and the strategies that use them, judged by the scorer."""

from dataclasses import replace

import numpy as np
import pytest

from horizon.model.flying import flown
from horizon.model.plan import Plan
from horizon.model.score import score
from horizon.model.timed_locks import pinned_at
from horizon.solver.cells.gains import gain
from horizon.solver.construction import quick_plan
from horizon.solver.routes.block_descent import Sequencer
from tests.agile_enumeration import clouded
from tests.agile_samples import agile
from tests.solver.routes.test_sequences import workspace

BUSY = {"cells": 25, "satellites": 2, "passes": 3, "revisit": True, "along_s": 240}
AMPLE = {"capacity_wh": 60, "start_wh": 40, "sun_w": 30}
KINDS = {
    "turns": {},
    "stores": {"battery": AMPLE, "recorder": {"capacity_gbit": 60}},
    "budgets": {"cost": {1: 0.15, 2: 0.3}, "dwell": {1: 8, 2: 15}, "maxlow": 1},
    "mixed": {"plain": 1, "battery": AMPLE, "limits": [{"per": "fleet", "most": 30}]},
    "outage": {"outages": [{"satellite": "sat-1", "from": 0.085, "until": 0.095}]},
}


def busy(kind, seed=0, **changes):
    scenario = agile(seed, **BUSY | KINDS.get(kind, {}) | changes)
    return clouded(scenario, seed) if kind == "cloud" else scenario


@pytest.mark.parametrize("cloudy", [False, True])
def test_a_gain_is_what_rescoring_gives(cloudy):
    scenario = busy("cloud" if cloudy else "turns").with_cells(min_looks=np.arange(25) % 3)
    space, random = workspace(scenario), np.random.default_rng(0)
    network, pricer, routing = space.network, space.pricer, space.routing
    routing.taken[:] = random.random(len(network.swath)) < 0.4
    before = score(scenario, network.plan(routing.looks))
    for stop in random.choice(np.flatnonzero(routing.taken == 0), 25):
        cell, taken, clear = network.group_of_stop[stop], routing.taken.copy(), network.clear
        saved, in_all = (
            gain(pricer.arrays, pricer.waits, clear, taken, cell, stop, q, np.empty(3)) for q in (0.0, 1.0)
        )
        taken[stop] = 1
        after = score(scenario, network.plan(routing.looks_in(taken)))
        assert saved == pytest.approx(before.penalty - after.penalty, rel=1e-3, abs=1e-9)
        assert in_all - saved == pytest.approx(before.never_cost - after.never_cost, abs=1e-9)


@pytest.mark.parametrize("kind", [*KINDS, "cloud"])
def test_every_pass_leaves_a_plan_that_can_be_flown_and_one_by_gains_never_loses(kind):
    scenario = busy(kind)
    space, random = workspace(scenario), np.random.default_rng(0)
    found, plan = space.settled(), quick_plan(scenario)
    sequencer, price, inner = (
        Sequencer(space.routing, space.pricer.suppliers[1], plan),
        found.price,
        found.inner[1],
    )
    for trust in (0, 0.5, 0, 1):
        sequencer.make_round(price * random.uniform(0, 3, len(price)), inner, 1.0, trust)
        before = score(scenario, sequencer.as_plan(plan))
        sequencer.make_round(price, inner, 1.0, 1.0, thrift=0)
        after = score(scenario, sequencer.as_plan(plan))
        assert before.faults == after.faults == ()
        assert after.objective <= before.objective * (1 + 1e-4)
        assert trust or after.objective < before.objective


@pytest.mark.parametrize("strategy", ["guided", "lookahead", "cascade", "rolling"])
@pytest.mark.parametrize("kind", ["stores", "mixed", "cloud"])
def test_each_strategy_beats_the_greedy_plan_with_one_that_can_be_flown(solve, caplog, kind, strategy):
    scenario = busy(kind, 1)
    options = (
        {"window": 3, "prefetch": 1}
        if strategy == "lookahead"
        else {"window": 3}
        if strategy != "guided"
        else {}
    )
    result = solve(scenario, strategy, gap=0.15, **options)
    assert result.feasible and "not feasible" not in caplog.text
    assert result.objective < solve(scenario, "greedy").objective
    assert strategy == "rolling" or 0.7 * result.objective < result.bound <= result.objective


def test_a_blind_window_leaves_charge_for_the_next(solve):
    scenario = agile(
        0, **BUSY | {"satellites": 1, "battery": {"capacity_wh": 30, "start_wh": 30, "sun_w": 1}}
    )
    (own,) = flown(scenario, solve(scenario, "rolling", window=1, overlap=0).plan)
    second, level = own.timeline.reservoirs[0].levels(own.sequence.load)
    assert level[second < 3600].min() > 8 > level[-1]


def test_locked_looks_stay_whether_or_not_they_are_pinned(solve):
    scenario = busy("stores")
    kept, access = quick_plan(scenario).where(slice(0, None, 3)), scenario.access
    locked, begin = np.full(len(access), -1), np.full(len(access), 0)
    locked[access.find(kept.cell, kept.swath)], begin[access.find(kept.cell, kept.swath)] = (
        kept.resolution,
        kept.begin,
    )
    scenario = replace(scenario, access=replace(access, locked=locked, locked_begin=begin))
    assert Plan.locked(scenario) == kept
    for each in (scenario, pinned_at(scenario, kept)):
        result = solve(each, gap=0.15)
        assert result.feasible and set(kept) < set(result.plan)
    assert set(zip(kept, kept.begin, strict=True)) < set(zip(result.plan, result.plan.begin, strict=True))


def test_a_run_resumes_with_its_beginnings_and_prices(solve, tmp_path):
    scenario = busy("stores", cells=12)
    first = solve(scenario, "lookahead", out=tmp_path, window=3, gap=0.1)
    again = solve(scenario, "lookahead", out=tmp_path, window=3, resume=True)
    assert again.plan == first.plan and again.timeline_prices == first.timeline_prices != {}
