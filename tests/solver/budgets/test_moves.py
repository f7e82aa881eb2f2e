"""What each move claims against the scorer, and each undo against the state before."""

import math

import numpy as np
import pytest

import horizon
from horizon.solver.budgets.local_search import LocalSearch
from horizon.solver.budgets.moves import Trials
from tests.solver.cases import by_hand, crowded, overdraw, scored, workspace

ALWAYS, NEVER = 1e12, -1e12
"""Thresholds that accept every move which fits, and none."""
FAR_ABOVE = 1e4
"""An excess from which no move reaches the incumbent."""


def searching(seed):
    """Any estimates must do, so these are random. At a never_price of 1, a move's cost is the objective's."""
    space = workspace(horizon.from_dict(crowded(seed)), seed=seed)
    size = space.network.slots.size
    overdraw(space)
    return space, LocalSearch(space.routing, size * space.routing.random.uniform(0, 4, len(size)), 1.0)


def every_pattern(space):
    resources, of_pattern = space.network.scenario.resources, space.pricer.knapsacks.patterns.resource
    return space.routing.random.permutation(np.flatnonzero(resources.swath[of_pattern] >= 0))


def attempt(search, patterns, threshold, incumbent, excess=FAR_ABOVE):
    patterns = np.array(patterns, dtype=np.int64)
    partner = np.where(patterns % 2, patterns % 7 / 7, -1.0)
    trials = Trials(patterns, np.full(len(patterns), 0.7), partner, np.full(len(patterns), threshold))
    return search.try_patterns(trials, 10**12, incumbent, excess)


def state_of(space, search):
    plan = search._state.plan
    return [column.tolist() for column in (space.routing.taken, space.routing.filled, plan.looks, plan.lows)]


def recounted(space):
    """The same, from the taken looks alone."""
    network, (member, look) = space.network, space.routing.looks
    counts = (np.bincount(cells, minlength=len(network.cells)) for cells in (member, member[look % 2 == 1]))
    return [column.tolist() for column in (space.routing.taken, network.slots.filled(look), *counts)]


@pytest.mark.parametrize("seed", range(20))
def test_a_repair_makes_the_plan_fit_at_the_cost_that_it_claims(seed):
    space, search = searching(seed)
    before = scored(space)
    change = search.repair()
    assert not before.feasible and scored(space).faults == ()
    assert change == pytest.approx(scored(space).objective - before.objective)
    assert state_of(space, search) == recounted(space)


@pytest.mark.parametrize("seed", range(10))
def test_a_repair_fills_an_empty_plan_for_the_gain_that_it_claims(seed):
    space = workspace(horizon.from_dict(crowded(seed)), seed=seed)
    before = scored(space)
    change = LocalSearch(space.routing, space.network.slots.size.copy(), 1.0).repair()
    assert scored(space).faults == ()
    assert 0 > change == pytest.approx(scored(space).objective - before.objective)


@pytest.mark.parametrize("seed", range(10))
def test_each_change_of_pattern_keeps_the_rules_and_costs_what_it_claims(seed):
    space, search = searching(seed)
    search.repair()
    before, changes = scored(space), []
    for pattern in [*every_pattern(space), *every_pattern(space)]:
        changes.append(attempt(search, [pattern], ALWAYS, space.routing.taken.copy()) - FAR_ABOVE)
        after = scored(space)
        assert after.faults == ()
        assert changes[-1] == pytest.approx(after.objective - before.objective, abs=1e-8)
        assert state_of(space, search) == recounted(space)
        before = after
    assert min(changes) < -1e-3 and max(changes) > 1e-3


@pytest.mark.parametrize("seed", range(10))
def test_a_rejected_move_leaves_no_trace(seed):
    space, search = searching(seed)
    search.repair()
    moved = 0
    for pattern in every_pattern(space):
        before, incumbent = state_of(space, search), space.routing.taken.copy()
        assert attempt(search, [pattern], NEVER, incumbent) == FAR_ABOVE
        assert state_of(space, search) == before
        attempt(search, [pattern], ALWAYS, incumbent)
        moved += state_of(space, search) != before
    assert moved >= 5, "too few of these moves had anything to undo"


@pytest.mark.parametrize("seed", range(4))
def test_the_incumbent_is_the_best_plan_seen_and_the_excess_is_measured_from_it(seed):
    space, search = searching(seed)
    search.repair()
    incumbent, excess, seen = space.routing.taken.copy(), 0.0, [scored(space).objective]
    for pattern in [*every_pattern(space), *every_pattern(space)]:
        excess = attempt(search, [pattern], 0.3, incumbent, excess)
        seen.append(scored(space).objective)
        assert seen[-1] <= seen[-2] + 0.3 + 1e-9
        assert excess == pytest.approx(seen[-1] - min(seen), abs=1e-6)
    assert scored(space, space.routing.looks_in(incumbent)).objective == pytest.approx(min(seen))
    assert min(seen) < seen[0]


def repaired(data, looks):
    scenario = horizon.from_dict(data)
    space = workspace(scenario, horizon.Plan.from_looks(scenario, looks))
    LocalSearch(space.routing, 0 * space.network.slots.size, 1.0).repair()
    return sorted(space.network.plan(space.routing.looks))


def test_a_push_moves_each_cell_along_to_reach_the_only_free_place():
    data = by_hand({1: 1.0}, (1, 2, 3), [("x", "a", {}), ("y", "ab", {}), ("z", "bc", {})])
    overdrawn = [("a", "x", 1), ("a", "y", 1), ("b", "z", 1)]
    assert repaired(data, overdrawn) == [("a", "x", 1), ("b", "y", 1), ("c", "z", 1)]


def test_a_pull_frees_a_place_for_a_cell_that_has_no_other():
    data = by_hand({1: 1.0}, (1, 2), [("x", "a", {}), ("y", "ab", {})])
    assert repaired(data, [("a", "y", 1)]) == [("a", "x", 1), ("b", "y", 1)]


def test_a_push_drops_the_dearer_look_if_the_cheaper_is_locked():
    cells = [("x", "a", {"never": 1}), ("y", "a", {"never": 50})]
    data = by_hand({1: 1.0}, (1,), cells, locked=[{"swath": "a", "cell": "x", "resolution": 1}])
    assert repaired(data, [("a", "x", 1), ("a", "y", 1)]) == [("a", "x", 1)]


def test_annealing_trades_one_large_look_for_two_small_ones_where_a_repair_cannot():
    cells = [("big", "a", {"rmin": 3, "weight": 3}), ("x", "a", {"weight": 2}), ("y", "a", {"weight": 2})]
    data, start = by_hand({1: 0.5, 3: 1.0}, (1,), cells, never=0), [("a", "big", 3)]
    assert repaired(data, start) == start
    scenario = horizon.from_dict(data)
    space = workspace(scenario, horizon.Plan.from_looks(scenario, start))
    LocalSearch(space.routing, 2 * space.network.slots.size, 1.0).anneal(1000, 0, math.inf)
    assert sorted(space.network.plan(space.routing.looks)) == [("a", "x", 1), ("a", "y", 1)]


@pytest.mark.parametrize("seed", range(4))
def test_annealing_ends_on_its_best_plan_however_hot_it_is(seed):
    space, search = searching(seed)
    search.repair()
    search.anneal(3e5, 0.1, math.inf)
    good = scored(space)
    LocalSearch(space.routing, space.network.slots.size.copy(), 1.0).anneal(2e4, 1e6, math.inf)
    assert scored(space).faults == () and scored(space).objective <= good.objective + 1e-9
    assert space.routing.filled.tolist() == recounted(space)[1]


def test_annealing_past_its_deadline_leaves_the_plan_as_it_is():
    space, search = searching(0)
    search.repair()
    before = state_of(space, search)
    search.anneal(1e6, 1, deadline=0)
    assert state_of(space, search) == before
