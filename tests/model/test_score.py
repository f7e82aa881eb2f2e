import random

import pytest

import horizon
from horizon.model.score import Scorer
from horizon.model.sensor import Sensor
from tests.enumeration import by_the_hour, with_cloud, with_rules
from tests.helpers import literal_costs, random_data, simple


def test_a_hand_worked_plan():
    score = horizon.score(
        horizon.from_dict(simple()), [("a", "delta", 1), ("a", "ridge", 1), ("b", "port", 3)]
    )
    # port 0.3 * (1 + 0 + 2), delta and ridge 0.1 * (0 + 2 + 4) each, island 0.1 * (1 + 3 + 5)
    assert score.penalty == pytest.approx(0.9 + 1.2 + 0.9)
    assert (score.never_cost, score.covered, score.cells, score.looks, score.feasible) == (100, 3, 4, 3, True)


@pytest.mark.parametrize("seed", range(40))
def test_scores_match_the_definition(seed):
    data, rng = random_data(seed, cells=6, swaths=9), random.Random(seed)
    cost = {swath["swath"]: data["sensors"][swath["sensor"]]["cost"] for swath in data["swaths"]}
    looks = [
        (row["swath"], row["cell"], min(cost[row["swath"]])) for row in data["access"] if rng.random() < 0.4
    ]
    expected = [
        literal_costs(data, cell, {s for s, c, _ in looks if c == cell["cell"]}) for cell in data["cells"]
    ]
    score = horizon.score(horizon.from_dict(data), looks)
    assert (score.penalty, score.never_cost) == pytest.approx(
        tuple(map(sum, zip(*expected, strict=True))), abs=1e-12
    )


@pytest.mark.parametrize("variant", [lambda data, seed: data, by_the_hour, with_rules, with_cloud])
def test_a_score_owes_nothing_to_the_plans_before(variant):
    data, rng = variant(random_data(3, cells=6, swaths=9), 3), random.Random(0)
    scenario, looks, all_possible = horizon.from_dict(data), [], set()
    cost = {swath["swath"]: data["sensors"][swath["sensor"]]["cost"] for swath in data["swaths"]}
    offered = [(row["swath"], row["cell"], level) for row in data["access"] for level in cost[row["swath"]]]
    offered.append((*offered[0][:2], 99))
    scorer = Scorer(scenario)
    for _ in range(100):
        looks = [look for look in looks if rng.random() < 0.85] + rng.sample(offered, rng.randrange(3))
        found = scorer.score(horizon.Plan.from_looks(scenario, looks))
        assert found == horizon.score(scenario, looks)
        all_possible.add(found.looks == len(looks))
    assert all_possible == {True, False}


@pytest.mark.parametrize(
    ("looks", "fault"),
    [
        ([("a", "island", 1)], "swath a has no access to cell island"),
        ([("a", "delta", 2)], "swath a has no resolution 2 for cell delta"),
        ([("a", "delta", 1), ("a", "delta", 1)], "swath a looks at cell delta more than once"),
        ([("a", "delta", 1), ("a", "port", 3)], "swath a spends 1.5 of its budget of 1"),
        ([("a", "port", 1)], "cell port gets 1 look(s) below its rmin of 3; maxlow is 0"),
    ],
)
def test_each_broken_rule_is_named(looks, fault):
    assert horizon.score(horizon.from_dict(simple()), looks).faults == (fault,)


@pytest.mark.parametrize(("count", "feasible"), [(100, True), (101, False)])
def test_a_hundred_looks_at_a_hundredth_fit(count, feasible):
    names = [f"c{index}" for index in range(count)]
    data = simple(
        sensors={"radar": {"cost": {1: 0.01}}},
        cells=[{"cell": name, "penalty": "steady"} for name in names],
        access=[{"swath": "a", "cell": name} for name in names],
    )
    assert horizon.score(horizon.from_dict(data), [("a", name, 1) for name in names]).feasible == feasible


def test_a_plan_follows_its_ids_to_a_reordered_scenario():
    plan = horizon.Plan.from_looks(horizon.from_dict(simple()), [("b", "port", 3)])
    reordered = horizon.from_dict(simple(cells=simple()["cells"][::-1]))
    assert horizon.score(reordered, plan).penalty == pytest.approx(0.9 + 2.7)


def test_costs_from_budgets_match_the_papers_tables():
    electro_optical = {1: (500_000, 100), 4: (10_000, 90), 9: (500, 20)}
    areas = (500_000, 100_000, 50_000, 10_000, 5_000, 1_000, 500, 100, 50)
    others = dict(enumerate(zip(areas, (100, 100, 90, 90, 80, 80, 70, 50, 40), strict=True), 1))
    assert Sensor.from_budgets(electro_optical, 2500).cost == {1: 0.01, 4: 0.25}
    assert Sensor.from_budgets(others, 2500).cost == {1: 0.01, 2: 0.025, 3: 0.05, 4: 0.25, 5: 0.5}


def test_missed_cells_get_their_cause(solve):
    cells = [
        {"cell": "port", "penalty": "steady", "rmin": 3, "never": 500},
        {"cell": "delta", "penalty": "steady"},
        {"cell": "ridge", "penalty": "steady", "rmin": 5},
        {"cell": "island", "penalty": "steady"},
        {"cell": "cape", "penalty": "steady", "min_looks": 2},
        {"cell": "optional", "penalty": "steady", "min_looks": 0},
    ]
    access = [["a", "port"], ["a", "delta"], ["a", "ridge"], ["b", "cape"]]
    result = solve(horizon.from_dict(simple(cells=cells, access=access)))
    assert result.missed == [
        ("delta", "crowded out", ("a",)),
        ("ridge", "no sensor sharp enough", ()),
        ("island", "never overflown", ()),
        ("cape", "too few passes", ()),
    ]
    assert result.coverage == {"steady": (6, 2, 2)}
    assert max(result.prices, key=result.prices.get) == "a"
    assert "1 crowded out: delta" in result.summary()


def test_by_the_hour_a_cell_is_charged_only_in_its_window():
    """From hour 2 to the look at 3 is 0.1 * 1^2 / 2, and from there to hour 7 is 0.1 * 4^2 / 2."""
    cells = [{"cell": "port", "penalty": "steady", "from": 2, "until": 7, "last_look": -50}]
    data = simple(cells=cells, access=[{"swath": "b", "cell": "port"}], charge="hours", hours=30)
    assert horizon.score(horizon.from_dict(data), [("b", "port", 1)]).penalty == pytest.approx(0.05 + 0.8)
