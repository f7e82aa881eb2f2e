"""Why targets are missed, and the chance of meeting them under cloud."""

import math
import random
from collections import Counter
from itertools import pairwise, product

import numpy as np
import pytest

import horizon
from horizon.explain import causes, obstacles
from horizon.results.revisit import WaitAccount
from tests.agile_samples import agile_data
from tests.enumeration import by_the_hour, choices, with_cloud, with_rules
from tests.helpers import own_time, random_data, simple


def with_targets(seed, rules=False):
    data = by_the_hour(random_data(seed, swaths=5), seed) | {"hours": 8}
    data = with_rules(data, seed) if rules else data
    data["penalties"] = {"convex": {"revisit_hours": 5.5}, "capped": {"revisit_hours": 7}}
    data["cells"] = [cell | {"last_look": max(cell["last_look"], -1.5)} for cell in data["cells"]]
    return data


def on_target(data, cell, swaths):
    opens, closes = cell.get("from") or 0, 8 if cell.get("until") is None else min(cell["until"], 8)
    first = opens if opens > 0 else cell["last_look"]
    last = max(closes, first) if closes > 0 else first
    edges = [
        first,
        *sorted(min(max(own_time(data, name, cell["cell"]), first), last) for name in swaths),
        last,
    ]
    return max(b - a for a, b in pairwise(edges)) <= data["penalties"][cell["penalty"]]["revisit_hours"]


def fits(scenario, looks):
    return horizon.score(scenario, looks).feasible


def random_looks(scenario, data, seed):
    rng, looks = random.Random(seed), [tuple(look) for look in horizon.Plan.locked(scenario)]
    for row in rng.sample(data["access"], len(data["access"])):
        look = row["swath"], row["cell"], rng.randint(1, 3)
        if fits(scenario, [*looks, look]):
            looks.append(look)
    return looks


def possible(data, cell):
    """Whether some plan meets the cell's target, budgets and limits apart."""
    return any(on_target(data, cell, [swath["swath"] for swath, _ in own]) for own in choices(data, cell))


def could_add(scenario, data, cell, looks):
    """Whether the looks that each still fit would meet the cell's target."""
    more = [
        look
        for look in product(scenario.swaths.ids, [cell["cell"]], (1, 2, 3))
        if fits(scenario, [*looks, look])
    ]
    return on_target(data, cell, {swath for swath, at, _ in looks + more if at == cell["cell"]})


def account_of(scenario, looks):
    return WaitAccount(scenario, horizon.Plan.from_looks(scenario, looks))


@pytest.mark.slow
def test_each_cause_is_borne_out_by_brute_force(monkeypatch):
    monkeypatch.setattr(causes, "_ACCESSES_AT_ONCE", 6)
    seen = Counter()
    for seed in range(40):
        data = with_targets(seed, rules=True)
        scenario = horizon.from_dict(data)
        looks = random_looks(scenario, data, seed)
        table = account_of(scenario, looks).by_cell
        for cell, cause in zip(data["cells"], table["cause"], strict=True):
            name = cell["cell"]
            taken = [swath for swath, at, _ in looks if at == name]
            assert (cause is None) == on_target(data, cell, taken)
            if cause is None:
                continue
            seen[cause] += 1

            passes = [row["swath"] for row in data["access"] if row["cell"] == name]
            assert (cause == "orbits") == (not on_target(data, cell | {"last_look": 0}, passes))
            assert (cause in ("orbits", "last look")) == (not on_target(data, cell, passes))
            assert (cause == "left out") == could_add(scenario, data, cell, looks)
            any_lows = cell | {"maxlow": 9 * bool(cell["maxlow"])}
            if cause == "outage":
                assert not possible(data, cell) and possible(data | {"outages": []}, any_lows)
            if cause in ("budget", "limit"):
                assert possible(data, any_lows)
                assert could_add(scenario.with_limits([]), data, cell, looks) == (cause == "limit")
    assert set(seen) == set(obstacles.LATE_CAUSES) - {"timeline", "window", "own limits", "aircraft"}


def test_only_the_outage_that_breaks_the_target_is_named():
    """Passes are at hours 1, 3 and 5 of 6. The port can spare the first, but not the last."""
    swaths = [each | {"satellite": by} for each, by in zip(simple()["swaths"], "xyz", strict=True)]
    outages = [{"satellite": "x", "from": 0, "until": 2}, {"satellite": "z", "from": 4, "until": 9}]
    penalties = {"steady": {"revisit_hours": 3}}
    scenario = horizon.from_dict(simple(swaths=swaths, outages=outages, penalties=penalties, hours=7))
    table = account_of(scenario, [("b", "port", 3)]).by_cell
    assert table["cause"] == ["outage", "outage", "outage", "orbits"]
    assert table["in_the_way"][:2] == [(out := "outage of z in hours 4 to 9"), f"{out}; budget of radar"]


def test_low_looks_that_are_used_up_are_a_matter_of_resolution():
    cells = [{"cell": "port", "penalty": "steady", "rmin": 4, "maxlow": 1}]
    data = simple(cells=cells, access=simple()["access"][::3], penalties={"steady": {"revisit_hours": 2}})
    table = account_of(horizon.from_dict(data), [("a", "port", 1)]).by_cell
    assert (table["cause"], table["in_the_way"]) == (["resolution"], ["maxlow"])


@pytest.mark.filterwarnings("ignore")
def test_a_timeline_is_named_when_it_has_no_time_for_another_look(solve):
    data = agile_data(cells=8, satellites=1, passes=1, revisit=True)
    end = horizon.from_dict(data).end_hour
    data["penalties"] = {name: {"revisit_hours": end - 1e-3} for name in data["penalties"]}
    data["satellites"][0]["slew"] = {"rate_deg_s": 2, "settle_s": 60}
    for cell in data["cells"]:
        cell |= {"min_looks": 1, "last_look": 0}
    result = solve(horizon.from_dict(data), "greedy")
    table = result.wait_account.by_cell
    late = [
        way for way, cause in zip(table["in_the_way"], table["cause"], strict=True) if cause == "timeline"
    ]
    assert "slew of sat-1" in late and "left out" not in table["cause"]


@pytest.mark.parametrize("seed", range(15))
def test_expected_figures_equal_the_average_over_every_weather(seed):
    data = with_cloud(with_targets(seed), seed)
    data["sensors"] = {name: {"cost": {3: 0.1}} for name in data["sensors"]}
    data["penalties"]["convex"] = {"revisit_hours": 4}
    data["cells"][0] |= {"from": 1, "until": 7}
    name = data["cells"][0]["cell"]
    data["access"] = [
        r for r in data["access"] if r["cell"] != name or 1 <= own_time(data, r["swath"], name) < 7
    ]
    looks = [(row["swath"], row["cell"], 3) for row in data["access"]]
    table = account_of(horizon.from_dict(data), looks).by_cell
    for index, cell in enumerate(data["cells"]):
        rows, chance, waits = [row for row in data["access"] if row["cell"] == cell["cell"]], 0, 0
        for weather in product((False, True), repeat=len(rows)):
            pairs = list(zip(rows, weather, strict=True))
            odds = math.prod(row["clear"] if clear else 1 - row["clear"] for row, clear in pairs)
            chance += odds * on_target(data, cell, [row["swath"] for row, clear in pairs if clear])
            waits += odds * (1 + sum(weather))
        found = table["expected_on_target"][index], table["expected_mean_hours"][index]
        assert np.allclose(found, (chance, (8 - cell["last_look"] if index else 6) / waits), atol=1e-6)
