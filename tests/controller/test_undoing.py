"""Undoing changes, against every plan of tiny scenarios."""

import math
import random
from collections import Counter
from itertools import product

import pytest

import horizon
from horizon.controller.undoing import Published, Undoing
from horizon.model.trimming import feasible_part
from tests.agile_samples import agile
from tests.enumeration import by_the_hour, choices, draws, expected_costs, whole, with_cloud, with_rules
from tests.helpers import random_data, simple


def every_plan(data):
    """Each feasible plan's looks, penalty and never_cost."""
    by_cell = [
        [
            (looks, cell["cell"], expected_costs(data, cell, [swath["swath"] for swath, _ in looks]))
            for looks in choices(data, cell)
        ]
        for cell in data["cells"]
    ]
    plans = [((), Counter(), 0, 0)]
    for options in by_cell:
        longer = []
        for (plan, used, penalty, never), (looks, cell, costs) in product(plans, options):
            spent, added = used.copy(), tuple((swath["swath"], cell, level) for swath, level in looks)
            for row, most, amount in (draw for look in looks for draw in draws(data, *look)):
                spent[row, whole(most)] += whole(amount)
            if all(amount <= most + whole(1e-9) for (_, most), amount in spent.items()):
                longer.append((plan + added, spent, penalty + costs[0], never + costs[1]))
        plans = longer
    return [(plan, penalty, never) for plan, _, penalty, never in plans]


def changes(old, new):
    """Count the (swath, cell) pairs at which two plans differ."""
    return len({look[:2] for look in set(map(tuple, old)) ^ set(map(tuple, new))})


@pytest.fixture
def undoing(lasting_pool):
    return Undoing(lasting_pool, 0, math.inf, lambda: False)


def found_and_fewest_changes(undoing, seed):
    rng, before = random.Random(seed), random_data(seed, cells=4, swaths=3)
    before = by_the_hour(before, seed) if seed % 2 else before
    if seed % 4 == 1:  # mostly ties, at a penalty of zero
        before["penalties"] = {
            name: {"hours": [0, 5, 6], "values": [0, 0, 1]} for name in before["penalties"]
        }
    cloudy = seed % 5 == 0 and bool(before["access"])
    before = with_cloud(before, seed) if cloudy else before
    data = with_rules(before, seed) if seed % 3 else before
    published, plans = rng.choice(every_plan(before))[0], every_plan(data)
    plans = [(plan, penalty + never, 0) for plan, penalty, never in plans] if cloudy else plans
    least = min(penalty + never for _, penalty, never in plans)
    best, penalty, never = [each for each in plans if each[1] + each[2] <= least + 1e-12][-1]
    scenario, allowance = horizon.from_dict(data), rng.choice([0, 0.05, 0.3]) * min(penalty, 10)
    old = horizon.Plan.from_looks(scenario, published)
    found = undoing.nearest(scenario, Published(old), horizon.Plan.from_looks(scenario, best), allowance)
    left = horizon.score(scenario, feasible_part(scenario, old)).objective
    most = penalty + min(allowance, left - least) + 1e-9
    within = [set(plan) for plan, *costs in plans if costs[0] <= most and costs[1] <= never + 1e-9]
    assert set(found) in within or horizon.score(scenario, found).objective == pytest.approx(least)
    seen = {cell for _, cell, _ in best}
    assert seen <= {look.cell for look in found} or horizon.score(scenario, found).objective <= least + 1e-9
    fewest = min(changes(published, plan) for plan in within if seen <= {cell for _, cell, _ in plan})
    return changes(published, found), fewest


@pytest.mark.slow
def test_within_the_allowance_the_changes_are_nearly_the_fewest(undoing):
    found, fewest = zip(*(found_and_fewest_changes(undoing, seed) for seed in range(24)), strict=True)
    assert sum(map(int.__le__, found, fewest)) >= 21 and sum(found) <= 1.05 * sum(fewest)


def test_a_cell_keeps_its_only_look_however_large_the_allowance(undoing):
    scenario = horizon.from_dict(simple(never=0.01))
    old, new = [("a", "port", 3)], [("a", "port", 3), ("b", "delta", 1)]
    published, best = (horizon.Plan.from_looks(scenario, looks) for looks in (old, new))
    for sky in (scenario, horizon.from_dict(with_cloud(simple(never=0.01), 1))):
        assert "delta" in {look.cell for look in undoing.nearest(sky, Published(published), best, 1e6)}


def test_a_chain_of_moves_makes_room_for_a_request_and_nothing_else_changes(undoing):
    """Each swath affords one look. Cell n can use swath n or n + 1, and the request only swath 0."""
    cells = [{"cell": name, "penalty": "flat"} for name in ("request", *"012345", "x", "y")]
    access = [(0, "request"), *((n + step, str(n)) for n in range(6) for step in (0, 1))]
    access += product((7, 8), "xy")
    data = simple(
        sensors={"radar": {"cost": {1: 1}}},
        penalties={"flat": {"hours": [0], "values": [0]}},
        cells=cells,
        swaths=[{"swath": f"s{n}", "time": n, "sensor": "radar"} for n in range(9)],
        access=[{"swath": f"s{swath}", "cell": cell} for swath, cell in access],
    )
    scenario, shifted = horizon.from_dict(data), [(0, "request"), *((n + 1, str(n)) for n in range(6))]

    def plan(*looks):
        return horizon.Plan.from_looks(scenario, [(f"s{swath}", cell, 1) for swath, cell in looks])

    published = Published(plan(*((n, str(n)) for n in range(6)), (7, "x"), (8, "y")))
    found = undoing.nearest(scenario, published, plan(*shifted, (8, "x"), (7, "y")), 0)
    assert found == plan(*shifted, (7, "x"), (8, "y"))


def test_needless_changes_go_even_where_no_chain_is_long_enough_for_the_needed_one(undoing):
    """The port's look fills swath `a`, so 20 small ones must move to `b`. Cells x and y need not swap."""
    small = [f"c{n}" for n in range(20)]
    cells = [{"cell": name, "penalty": "flat"} for name in (*small, "x", "y")]
    access = [("a", "port"), *product("ab", small), *product("cd", "xy")]
    data = simple(
        sensors={"radar": {"cost": {1: 0.05, 3: 1}}},
        penalties={"flat": {"hours": [0], "values": [0]}, "steady": {"hours": [0, 10], "values": [0, 1]}},
        cells=[*cells, {"cell": "port", "penalty": "steady", "rmin": 3, "min_looks": 0}],
        swaths=[{"swath": name, "time": 1 + n, "sensor": "radar"} for n, name in enumerate("abcd")],
        access=[{"swath": swath, "cell": cell} for swath, cell in access],
    )
    scenario, needed = horizon.from_dict(data), [("a", "port", 3), *product("b", small, [1])]
    steady, swapped = [("c", "x", 1), ("d", "y", 1)], [("d", "x", 1), ("c", "y", 1)]
    published = Published(horizon.Plan.from_looks(scenario, [*product("a", small, [1]), *steady]))
    found = undoing.nearest(scenario, published, horizon.Plan.from_looks(scenario, needed + swapped), 0)
    assert set(found) == {*needed, *steady}


def every_flight(scenario):
    """Each plan that one timeline can fly, by the product's scorer, which the search does not use."""
    access, plans = scenario.access, [horizon.Plan.of(scenario)]
    for swath, cell, hour in zip(access.swath, access.cell, access.time, strict=True):
        near = (scenario.step_ms * (round(3600 * hour / scenario.step_s) + step) for step in range(-4, 4))
        looks = [horizon.Plan.of(scenario, [swath], [cell], [1], [begin]) for begin in near]
        looks = [look for look in looks if horizon.score(scenario, look).feasible]
        plans += [
            both for plan in plans for look in looks if horizon.score(scenario, both := plan + look).feasible
        ]
    return plans


@pytest.mark.parametrize(("seed", "stores"), [(0, {}), (0, {"battery": True}), (0, {"recorder": True})])
def test_on_a_timeline_the_beginnings_stay_too(undoing, seed, stores):
    scenario, rng = agile(seed, cells=4, step=25, **stores), random.Random(seed)
    plans = [(horizon.score(scenario, plan).never_cost, plan) for plan in every_flight(scenario)]
    least = min(cost for cost, _ in plans)
    best = [plan for cost, plan in plans if cost == least]

    def moved(old, new):
        return changes(*(plan.columns.T.tolist() for plan in (old, new)))

    for published in rng.sample([plan for cost, plan in plans if cost > least and len(plan) > 1], 2):
        farthest = max(best, key=lambda plan: moved(published, plan))
        found = undoing.nearest(scenario, Published(published), farthest, 0)
        # A full recorder makes the choice of looks a knapsack, which the search does not solve exactly.
        fewest = min(moved(published, plan) for plan in best)
        assert found in best and moved(published, found) <= fewest + 2 * ("recorder" in stores)
