"""The ways from prices or fractions to a plan, judged by the scorer."""

import numpy as np
import pytest

import horizon
from horizon.solver.budgets import diving, repair
from horizon.solver.budgets.rounding import reassign, round_off
from horizon.solver.construction import quick_plan
from horizon.solver.operators.dive import relaxation
from tests.enumeration import with_cloud
from tests.solver.cases import by_hand, crowded, overdraw, scored, workspace


def greedy_space(data):
    scenario = horizon.from_dict(data)
    return workspace(scenario, quick_plan(scenario))


@pytest.mark.parametrize("quickly", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_a_rounding_closes_most_of_the_gap_that_a_greedy_plan_leaves(seed, quickly):
    space = greedy_space(crowded(seed))
    greedy, found = scored(space).objective, space.settled()
    bound = found.tradeoff.at(0)
    rounded = scored(space, round_off(found, quickly))
    assert rounded.faults == () and found.fixed.all()
    assert bound <= rounded.objective < (bound + greedy) / 2


def test_reassigning_gives_each_place_to_the_cell_that_gains_most():
    cells = [("light", "ab", {}), ("early", "a", {"weight": 5}), ("late", "b", {"weight": 5})]
    scenario = horizon.from_dict(by_hand({1: 1.0}, (1, 2), cells, never=0))
    space = workspace(scenario, horizon.Plan.from_looks(scenario, [("a", "light", 1), ("b", "light", 1)]))
    looks = reassign(space.settled(), space.incumbent)
    assert sorted(space.network.plan(looks)) == [("a", "early", 1), ("b", "late", 1)]


@pytest.mark.parametrize("hardest_first", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_dive_ends_on_whole_paths_that_fit_with_no_repair(seed, hardest_first):
    space = greedy_space(crowded(2 * seed))
    greedy, master = scored(space).objective, relaxation(space)
    master.optimise()
    assert abs(master.x - master.x.round()).max() > 0.01, "there was nothing to round"
    looks = diving.dive(master, np.random.default_rng(seed), hardest_first)
    dived = horizon.score(space.network.scenario, master.network.plan(looks))
    assert dived.faults == () and dived.objective < greedy


@pytest.mark.parametrize("seed", range(6))
def test_under_cloud_the_auction_alone_makes_a_plan_that_beats_a_greedy_one(monkeypatch, seed):
    monkeypatch.delattr(repair, "LocalSearch")
    space = greedy_space(with_cloud(crowded(seed), seed))
    greedy, price = scored(space), space.settled().price
    overdraw(space)
    assert not scored(space).feasible
    after = scored(space, repair.repair(space.routing, price, 1.0))
    assert after.faults == () and after.objective < greedy.objective


@pytest.mark.parametrize("seed", range(2))
def test_under_cloud_chains_make_the_plan_fit_if_the_tolls_do_not(monkeypatch, seed):
    monkeypatch.setattr(repair, "TOLLS", ())
    space = greedy_space(with_cloud(crowded(seed), seed))
    overdraw(space)
    assert scored(space, repair.repair(space.routing, space.network.slots.size.copy(), 1.0)).faults == ()


def test_the_auction_leaves_a_place_to_the_cell_with_the_better_chance():
    data = by_hand({1: 1.0}, (1,), [("heavy", "a", {"weight": 2}), ("clear", "a", {})], never=0)
    data["access"] = [row | {"clear": p} for row, p in zip(data["access"], (0.1, 0.9), strict=True)]
    space = workspace(horizon.from_dict(data))
    overdraw(space)
    assert scored(space).looks == 2
    assert list(space.network.plan(repair.repair(space.routing, np.array([0.05]), 1.0))) == [
        ("a", "clear", 1)
    ]
