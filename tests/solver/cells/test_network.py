"""How a scenario is laid out, against hand-worked values and the literal scorer."""

import math
import random
from collections import Counter
from itertools import product

import numpy as np
import pytest

import horizon
from horizon.controller.cutting import Window
from horizon.controller.reopening import reopen
from horizon.solver.budgets.slots import fillable_room
from horizon.solver.cells.cell_problem import ClearSky, UnderCloud, cell_problem
from horizon.solver.cells.network import Looks, Network
from horizon.solver.cells.never import never_step, round_up
from horizon.solver.construction import quick_plan
from tests.enumeration import choices, draws, expected_costs, with_cloud
from tests.helpers import simple
from tests.solver.cases import by_hand, crowded, network_of, offers, tiny


def any_plan(data, scenario, rng):
    """One choice for each cell, whether or not they fit together, and its costs by the definition."""
    looks, costs = [], np.zeros(2)
    for cell in data["cells"]:
        affordable = [c for c in choices(data, cell) if all(next(draws(data, *look))[2] <= 1 for look in c)]
        own = rng.choice(affordable)
        looks += [(swath["swath"], cell["cell"], level) for swath, level in own]
        costs += expected_costs(data, cell, [swath["swath"] for swath, _ in own])
    return horizon.Plan.from_looks(scenario, looks), costs


def test_the_slots_of_a_budget_and_a_quota_worked_by_hand():
    cells = [("big", "a", {"rmin": 3}), ("x", "a", {}), ("y", "a", {})]
    rules = {
        "limits": [{"name": "downlink", "most": 2.5, "per": "fleet"}],
        "locked": [{"swath": "a", "cell": "y", "resolution": 1}],
    }
    network = network_of(by_hand({1: 0.3, 3: 0.65}, (1,), cells, **rules))
    slots, look = network.slots, offers(network)
    large, small, counted = order = [slots.size.tolist().index(size) for size in (0.65, 0.3, 1)]
    assert len(slots) == 3 and large + 1 == small
    assert slots.offered[order].tolist() == [1, 2, 3] and slots.locked[order].tolist() == [0, 1, 1]
    assert slots.most_places[order].tolist() == [1, 2, 2]
    assert slots.room[slots.resource[order]] == pytest.approx([0.95, 0.95, 2])
    assert slots.is_own[order].tolist() == [True, True, False]

    price = np.zeros(3)
    price[order] = 5, 2, 0.5
    big, x, y = look["big", "a", 3], look["x", "a", 1], look["y", "a", 1]
    assert slots.look_prices(price)[[big, x, big + 1]].tolist() == [5.5, 2.5, math.inf]
    assert slots.filled(np.array([big, y]))[[large, small, counted]].tolist() == [1, 1, 2]
    assert not slots.overdrawn(slots.filled(np.array([big, y]))).any()
    assert slots.overdrawn(slots.filled(np.array([big, x, y]))).all()


@pytest.mark.parametrize("seed", range(10))
def test_the_usable_room_is_the_fullest_sum_of_whole_looks(seed):
    rng = random.Random(seed)
    sizes, room = rng.sample(range(11, 70), rng.randint(1, 3)), rng.choice([100, 77, 130])
    sums = (np.dot(counts, sizes) for counts in product(range(12), repeat=len(sizes)))
    fullest = max(total for total in sums if total <= room)
    assert fillable_room(tuple(size / 100 for size in sizes), room / 100) == pytest.approx(fullest / 100)


def test_looks_fit_exactly_when_the_scorer_finds_no_fault():
    verdicts = Counter()
    for seed in range(30):
        network, rng = network_of(tiny(seed)), random.Random(seed)
        for _ in range(4):
            looks = network.looks(any_plan(tiny(seed), network.scenario, rng)[0])
            assert network.fits(looks) == horizon.score(network.scenario, network.plan(looks)).feasible, seed
            verdicts[network.fits(looks)] += 1
    assert min(verdicts[True], verdicts[False]) >= 10


@pytest.mark.parametrize(
    ("reach", "differs"),
    [
        ("ab", {}),
        ("abc", {"weight": 2}),
        ("abc", {"never": 7}),
        ("abc", {"min_looks": 2}),
        ("abc", {"last_look": -1}),
        ("abc", {"rmin": 1}),
        ("abc", {"maxlow": 2}),
        ("abc", {"until": 2.5}),
    ],
)
def test_cells_are_grouped_only_if_nothing_tells_them_apart(reach, differs):
    usual = {"rmin": 3, "maxlow": 1}
    cells = [("x", "abc", usual), ("odd", reach, usual | differs), ("y", "abc", usual)]
    network = network_of(by_hand({1: 0.2, 3: 0.5}, (1, 2, 3), cells))
    assert network.count.tolist() == [2, 1] and network.cells.tolist() == [0, 2, 1]


def test_looks_that_no_pass_can_give_are_forced_and_not_owed():
    network = network_of(simple() | {"cells": [cell | {"min_looks": 4} for cell in simple()["cells"]]}, False)
    assert network.owed.tolist() == [3, 3, 3, 0] and network.forced_never == 100 * (1 + 1 + 1 + 4)


@pytest.mark.parametrize("seed", range(15))
def test_looks_name_the_same_plan_whether_or_not_cells_are_grouped(seed):
    data = tiny(seed)
    grouped, apart = network_of(data), network_of(data, grouped=False)
    looks = apart.looks(any_plan(data, apart.scenario, random.Random(seed))[0])
    there = grouped.translated(looks, apart)
    assert grouped.plan(there) == apart.plan(looks) == apart.plan(apart.translated(there, grouped))
    assert grouped.slots.offered.tolist() == apart.slots.offered.tolist()
    assert grouped.plan(grouped.locked_looks) == horizon.Plan.locked(grouped.scenario)


@pytest.mark.parametrize("member", [ClearSky, UnderCloud])
@pytest.mark.parametrize("seed", range(15))
def test_a_cells_problem_costs_a_plan_as_the_definition_does(seed, member):
    data = with_cloud(tiny(seed), seed) if member is UnderCloud else tiny(seed)
    network, rng = network_of(data, grouped=seed % 3 > 0), random.Random(seed)
    assert cell_problem(network.scenario) is member or not data["access"]
    for _ in range(4):
        plan, costs = any_plan(data, network.scenario, rng)
        penalty, never_cost = member(network).costs(network.looks(plan))
        assert (penalty, never_cost + network.forced_never) == pytest.approx(tuple(costs))


@pytest.mark.parametrize("cloudy", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_a_change_in_a_window_changes_the_whole_penalty_by_as_much(seed, cloudy):
    scenario = horizon.from_dict(with_cloud(crowded(seed), seed) if cloudy else crowded(seed))
    plan, random = quick_plan(scenario), np.random.default_rng(seed)
    (window,) = reopen(scenario, plan, [Window(3, 7, 7)])
    network = Network.of(window, grouped=False)
    cells, looks = cell_problem(scenario)(network), network.looks(window.part_of(plan))
    wholes, rests = set(), []
    for share in (1, 0.7, 0.4, 0):
        kept = network.locked[looks.look // 2] | (random.random(len(looks.look)) < share)
        fewer = Looks(looks.member[kept], looks.look[kept])
        whole = horizon.score(scenario, window.put_into(plan, network.plan(fewer)))
        assert whole.faults == ()
        wholes.add(whole.penalty)
        rests.append(whole.penalty - cells.costs(fewer)[0])
    assert len(wholes) > 1 and rests == pytest.approx([rests[0]] * 4, abs=1e-9)


def test_a_bound_on_never_cost_rises_to_the_next_amount_that_a_plan_can_have():
    assert never_step(np.array([0, 0.75, 0.1])) == 0.05 and never_step(np.zeros(2)) == 0
    assert [round_up(bound, 50) for bound in (-3, 0, 1, 100, 100 + 1e-9, 101)] == [0, 0, 50, 100, 100, 150]
