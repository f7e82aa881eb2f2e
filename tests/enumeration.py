"""The best plans of tiny scenarios by brute force, sharing no code with the product."""

import math
import random
from fractions import Fraction
from itertools import product

import horizon
from tests.helpers import literal_costs, own_time, random_data

UNIT = 10**12
"""Amounts are whole numbers of this part of 1, so that sums are exact."""


def whole(amount):
    return round(Fraction(str(amount)) * UNIT)


def with_rules(data, seed):
    """The same with limits, an outage, request windows and a lock that breaks no rule."""
    rng = random.Random(seed)
    swaths = [
        swath | {"satellite": "xy"[n] if n < 2 else rng.choice("xy")}
        for n, swath in enumerate(data["swaths"])
    ]
    limits = [
        {"name": "downlink", "most": rng.randint(1, 3), "hours": rng.choice([2, 4.5])},
        {"name": "power", "most": rng.choice([0.75, 1.1, 1.6]), "count": "cost", "satellites": ["x"]},
        {"name": "contract", "most": rng.randint(1, 5), "per": "fleet", "sensors": [rng.choice("ab")]},
    ]
    hours = [{"from": 1, "until": 7}, {"from": 2.5, "until": None}, *[{"from": None, "until": None}] * 3]
    data = data | {
        "swaths": swaths,
        "cells": [cell | rng.choice(hours) for cell in data["cells"]],
        "limits": rng.sample(limits, rng.randint(1, 3)),
        "outages": [{"satellite": "y", "from": rng.choice([0, 4]), "until": rng.choice([4.5, 7])}],
    }
    cell, swath = rng.choice(data["cells"]), rng.choice(swaths)
    level = rng.choice(list(data["sensors"][swath["sensor"]]["cost"]))
    locked = data | {"locked": [{"swath": swath["swath"], "cell": cell["cell"], "resolution": level}]}
    return locked if enumerate_plans(locked) else data


def with_cloud(data, seed):
    rng = random.Random(seed)
    chances = [0.5, *(rng.choice([0, 0.1, 0.5, 0.85, 1]) for _ in data["access"])]
    return data | {"access": [row | {"clear": p} for row, p in zip(data["access"], chances, strict=False)]}


def by_the_hour(data, seed):
    """The same, with own times that may reverse two swaths' order or fall outside the horizon."""
    rng = random.Random(seed)
    access = [row | {"offset_s": rng.choice([0, 0, -5400, -900, 1800, 7200])} for row in data["access"]]
    return data | {"charge": "hours", "hours": rng.choice([3, 8, 20]), "access": access}


def just_fitting(seed):
    """Three or more sizes of look, whose sums are at a budget or a hair either side of it."""
    rng, data = random.Random(seed), random_data(seed, cells=6, swaths=3)
    for sensor in data["sensors"].values():
        costs = rng.choice(
            [(0.2, 0.3, 0.5), (0.1, 0.2, 0.35, 0.45), (0.25, 0.375, 0.625), (0.15, 0.28, 0.57)]
        )
        hairs = (rng.choice([0, 0, 2e-10, 2e-9, -1e-9, 1e-7]) for _ in costs)
        sensor["cost"] = {
            n + 1: round(cost + hair, 12) for n, (cost, hair) in enumerate(zip(costs, hairs, strict=True))
        }
    return data


def expected_costs(data, cell, looked):
    """A cell's penalty and never_cost, averaged over every way in which its looks can succeed or fail."""
    clear = {row["swath"]: row.get("clear", 1) for row in data["access"] if row["cell"] == cell["cell"]}
    penalty = never = 0
    for outcome in product(*((True,) if clear[name] == 1 else (True, False) for name in looked)):
        pairs = list(zip(looked, outcome, strict=True))
        chance = math.prod(clear[name] if seen else 1 - clear[name] for name, seen in pairs)
        costs = literal_costs(data, cell, {name for name, seen in pairs if seen})
        penalty, never = penalty + chance * costs[0], never + chance * costs[1]
    return penalty, never


def choices(data, cell):
    """Every list of (swath, resolution) that one cell may have, the resources aside."""
    reach = {row["swath"] for row in data["access"] if row["cell"] == cell["cell"]}
    locks = {row["swath"]: row["resolution"] for row in data.get("locked", []) if row["cell"] == cell["cell"]}

    def ways(swath):
        name = swath["swath"]
        hour = own_time(data, name, cell["cell"]) if name in reach else swath["time"]
        down = any(
            outage["satellite"] == swath["satellite"] and outage["from"] <= hour < outage["until"]
            for outage in data.get("outages", [])
        )
        usable = (
            name in reach
            and not down
            and (cell.get("from") or -math.inf) <= hour < (cell.get("until") or math.inf)
        )
        levels = [None, *data["sensors"][swath["sensor"]]["cost"]] if usable else [None]
        return [level for level in levels if level == locks.get(name, level)]

    for levels in product(*map(ways, data["swaths"])):
        looks = [(swath, level) for swath, level in zip(data["swaths"], levels, strict=True) if level]
        if sum(level < cell.get("rmin", 1) for _, level in looks) <= cell.get("maxlow", 0):
            yield looks


def draws(data, swath, level):
    """What one look takes: (row, the row's cap, amount)."""
    cost = data["sensors"][swath["sensor"]]["cost"][level]
    yield swath["swath"], 1, cost
    for limit in data.get("limits", []):
        if all(swath[key] in limit.get(f"{key}s", [swath[key]]) for key in ("satellite", "sensor")):
            owner = limit.get("per") or swath["satellite"]
            row = limit["name"], owner, swath["time"] // limit.get("hours", math.inf)
            yield row, limit["most"], cost if limit.get("count") == "cost" else 1


def enumerate_plans(data):
    """The least penalty of any plan at each never_cost. Under cloud, {0: the least objective}."""
    cloudy = any(row.get("clear", 1) < 1 for row in data["access"])
    most = {
        row: whole(cap) + whole(1e-9)
        for swath in data["swaths"]
        for level in data["sensors"][swath["sensor"]]["cost"]
        for row, cap, _ in draws(data, swath, level)
    }
    best = {((0,) * len(most), 0): 0.0}
    for cell in data["cells"]:
        following = {}
        for looks in choices(data, cell):
            penalty, never = expected_costs(data, cell, [swath["swath"] for swath, _ in looks])
            penalty, never = (penalty + never, 0) if cloudy else (penalty, never)
            use = dict.fromkeys(most, 0)
            for row, _, amount in (draw for look in looks for draw in draws(data, *look)):
                use[row] += whole(amount)
            for (spent, never_so_far), so_far in best.items():
                total = tuple(map(int.__add__, spent, use.values()))
                if all(map(int.__le__, total, most.values())):
                    key = total, round(never_so_far + never, 9)
                    following[key] = min(following.get(key, math.inf), so_far + penalty)
        best = following
    frontier = {}
    for (_, never), penalty in best.items():
        frontier[never] = min(frontier.get(never, math.inf), penalty)
    return frontier


def optimum(frontier):
    return min(never + penalty for never, penalty in frontier.items())


def assert_bounds_hold(result, frontier):
    assert horizon.score(result.scenario, result.plan).feasible
    assert result.bound <= optimum(frontier) * (1 + 1e-12) + 1e-7
    if result.scenario.cloudy:
        assert result.never_bound is result.penalty_bound is result.penalty_gap is None
        return
    assert result.never_bound <= min(frontier) + 1e-7
    assert (
        result.penalty_bound
        <= min(p for never, p in frontier.items() if never <= result.never_cost + 1e-8) + 1e-7
    )
