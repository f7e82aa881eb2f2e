"""Tiny scenarios with strips, and their best plans by brute force over lengths, beginnings and rolls."""

import math
import random
from collections import Counter, namedtuple
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np

import horizon
from tests.agile_enumeration import _lasts, _sent_in_time
from tests.agile_samples import agile_data

Strip = namedtuple("Strip", "begin end roll level due looks")
STRIP = {"fov_deg": {1: 15, 2: 7}, "seconds": [10, 20], "roll_step_deg": 6}
KINDS = {
    "turns": {"slew": {"rate_deg_s": 1.2, "settle_s": 1}},
    "battery": {"battery": {"capacity_wh": 5, "start_wh": 4.5, "sun_w": 150, "slew_w": 450}},
    "recorder": {"recorder": {"capacity_gbit": 20, "downlink_mbit_s": 100}},
    "deadlines": {
        "recorder": {"capacity_gbit": 100, "downlink_mbit_s": 130},
        "contacts": [["sat-1", "north", 250 / 3600, 0.11], ["sat-1", "north", 0.12, 0.16]],
    },
    "strips": {"passes": 2, "along_s": 25, "limits": [{"count": "strips", "most": 2, "per": "fleet"}]},
    "seconds": {"limits": [{"count": "seconds", "most": 20, "hours": 320 / 3600}]},
    "outage": {"outages": [{"satellite": "sat-1", "from": 318 / 3600, "until": 325 / 3600}]},
}


def strip_data(seed=0, strip=STRIP, angles=(0, 22), **keys):
    """Make the keys of a scenario as `agile_data` does, but with a sensor that takes strips."""
    data = agile_data(seed, **{"cells": 8, "along_s": 45, "dwell": {1: 5, 2: 5}} | keys)
    data["sensors"]["agile"] = {"off_nadir_deg": list(angles), "strip": dict(strip)}
    return data | {"charge": "hours"}


def random_strips(kind, seed):
    rng = random.Random(f"{kind} {seed}")
    data = strip_data(seed, revisit=seed % 2, **KINDS[kind])
    for cell in data["cells"]:
        cell["maxlow"] = rng.randint(0, 1)
        if kind == "deadlines":
            cell["deliver_within_hours"] = rng.choice([None, 0.03, 0.04, 0.05, 0.07])
    return horizon.from_dict(data)


def best_objective(scenario):
    """Find the least objective of a scenario with one satellite."""
    access, cells, (timeline,) = scenario.access, scenario.cells, scenario.timelines.values()
    grounded, slew, found = replace(scenario, timelines={}, more_kinds=()), timeline.slew, set()
    strips = sorted(_strips(scenario), key=lambda strip: strip.begin)

    def extend(first, flown, used, looks):
        urgent = [strip for strip, _ in flown if strip.due < math.inf]
        if (
            looks not in found
            and all(_lasts(r, flown) for r in timeline.reservoirs)
            and _sent_in_time(timeline, urgent)
        ):
            found.add(looks)
        free, rolled = flown[-1][0][1:3] if flown else (0, 0)
        for index, strip in list(enumerate(strips))[first:]:
            angle, rate, accel = abs(strip.roll - rolled), slew.rate_deg_s, slew.accel_deg_s2
            turn = 2 * math.sqrt(angle / accel) if angle < rate**2 / accel else angle / rate + rate / accel
            if free + turn + slew.settle_s <= strip.begin + 1e-9:
                more = used + _use(scenario.quotas.limits, strip)
                if all(amount <= limit.most for (limit, _), amount in more.items()):
                    extend(index + 1, [*flown, (strip, turn + slew.settle_s)], more, looks | strip.looks)

    @cache
    def cost(cell, looks):
        alone = grounded.only_cells(np.array([cell]), 0, len(scenario.swaths))
        subsets = (own for size in range(len(looks) + 1) for own in combinations(looks, size))
        scores = (
            horizon.score(
                alone,
                horizon.Plan.of(
                    alone, [access.swath[row] for row, _ in own], [0] * len(own), [level for _, level in own]
                ),
            )
            for own in subsets
        )
        return min(each.objective for each in scores if each.feasible)

    extend(0, [], Counter(), frozenset())
    return min(
        sum(
            cost(cell, frozenset(look for look in looks if access.cell[look[0]] == cell))
            for cell in range(len(cells))
        )
        for looks in found
    )


def _use(limits, strip):
    return Counter(
        {
            (limit, (strip.begin + 1e-4) // (3600 * (limit.hours or 1e9))): 1
            if limit.count == "strips"
            else strip.end - strip.begin
            for limit in limits
        }
    )


def _strips(scenario):
    access, rule, step = scenario.access, scenario.sensors["agile"].strip, int(scenario.step_s)
    second, down = 3600 * access.time, [(3600 * begins, 3600 * ends) for _, begins, ends in scenario.outages]
    due = second + scenario.cells.within_s[access.cell]
    begins = {
        int(at // step - early) * step for at in second for early in range(int(rule.seconds[1]) // step)
    }
    for begin in begins:
        for end in range(begin + int(rule.seconds[0]), begin + int(rule.seconds[1]) + 1, step):
            if end > 3600 * scenario.hours or any(first < end and begin < last for first, last in down):
                continue
            for level, fov in rule.fov_deg.items():
                for roll in np.arange(-20, 21) * rule.roll_step_deg:
                    inside = (begin <= second) & (second < end) & (abs(access.roll_deg - roll) <= fov / 2)
                    for by in set(due[inside]) if abs(roll) + fov / 2 <= rule.off_nadir_deg[1] else ():
                        looks = frozenset(
                            (row, level) for row in np.flatnonzero(inside & (due >= by)).tolist()
                        )
                        yield Strip(begin, end, roll, level, by, looks)
