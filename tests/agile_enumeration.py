"""The best plans of tiny scenarios with timelines, by brute force over looks, orders and beginnings.

Turns and levels follow rules of its own. The scorer gives the costs and judges the other rules.
"""

import math
import random
from collections import namedtuple
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

import horizon
from horizon.model.clock import NO_BEGIN
from tests.agile_samples import agile_data

Aim = namedtuple("Aim", "begin end first last due row level")
"""One look at one beginning. A fixed look's row is None."""
SLOW = {"rate_deg_s": 0.3, "settle_s": 1}
"""The line of sight to a cell moves at about 0.7 degrees a second."""
KINDS = {
    "turns": {"cells": 5, "along_s": 50},
    "short": {"cells": 4, "dwell": 2, "step": 15, "along_s": 20, "slew": {"rate_deg_s": 1.2}},
    "slow": {"cells": 5, "dwell": {1: 5, 2: 30}, "slew": SLOW, "along_s": 140},
    "bridge": {"cells": 3, "dwell": {1: 5, 2: 35}, "slew": {"rate_deg_s": 0.2}, "step": 5},
    "battery": {"cells": 5, "battery": {"capacity_wh": 5, "start_wh": 4.5, "sun_w": 150, "slew_w": 450}},
    "recorder": {
        "cells": 4,
        "passes": 2,
        "step": 20,
        "recorder": {"capacity_gbit": 20, "downlink_mbit_s": 200},
    },
    "deadlines": {
        "cells": 5,
        "step": 20,
        "along_s": 140,
        "recorder": {"capacity_gbit": 100, "downlink_mbit_s": 130},
        "contacts": [["sat-1", "north", 250 / 3600, 0.11], ["sat-1", "north", 0.12, 0.16]],
    },
    "passes": {"cells": 3, "passes": 2, "step": 20, "battery": {"capacity_wh": 7, "start_wh": 6, "sun_w": 5}},
    "mixed": {"cells": 3, "plain": 1, "dwell": {1: 10, 2: 30}, "cost": {1: 0.3, 2: 0.6}, "along_s": 30},
    "pair": {
        "cells": 3,
        "satellites": 2,
        "dwell": 25,
        "along_s": 30,
        "battery": {"slew_w": 0, "start_wh": 7},
    },
}


def random_agile(kind, seed, **changes):
    """A tiny scenario of one kind. Some have low looks, a limit, an outage, a lock or a large never."""
    rng = random.Random(f"{kind} {seed}")
    data = agile_data(seed, **{"revisit": rng.random() < 0.6, **KINDS[kind], **changes})
    scale = rng.choice([1, 1, 10_000])
    for cell in data["cells"]:
        cell |= {"maxlow": rng.randint(0, 1), "never": scale * cell["never"]}
        if kind == "deadlines":
            cell["deliver_within_hours"] = rng.choice([None, 0.03, 0.04, 0.05, 0.07, 0.07])
    if rng.random() < 0.3:
        data["limits"] = [{"name": "contract", "most": rng.randint(2, 4), "per": "fleet"}]
    if rng.random() < 0.3:
        down = rng.uniform(280, 360) / 3600
        data["outages"] = [{"satellite": "sat-1", "from": down, "until": down + 0.002}]
    scenario = _bridged(data) if kind == "bridge" else horizon.from_dict(data)
    return _with_a_lock(scenario, rng) if rng.random() < 0.3 else scenario


def _bridged(data):
    """Put three cells in one place: one worth nothing, one in reach only early, and one only late.

    Only by tracking the first can the line of sight keep up with them.
    """
    idle = data["cells"][0]
    for cell in data["cells"]:
        cell |= {"rmin": 1, "min_looks": 1, "lat": idle["lat"], "lon": idle["lon"]}
    idle |= {"never": 0, "weight": 0}
    scenario = horizon.from_dict(data)
    before, after = np.array([[30, 30, -15], [30, -15, 30]])[:, scenario.access.cell]
    return replace(scenario, access=replace(scenario.access, reach_before_s=before, reach_after_s=after))


def _with_a_lock(scenario, rng):
    """Lock some look of the first satellite, if that breaks no rule."""
    access, timeline = scenario.access, scenario.timelines["sat-1"]
    rows = np.flatnonzero(scenario.timeline_of[access.swath] == 0)
    if not (aims := [aim for row in rows for aim in _aims(scenario, timeline, row)]):
        return scenario
    aim, level, begin = rng.choice(aims), np.full(len(access), -1), np.full(len(access), NO_BEGIN)
    level[aim.row], begin[aim.row] = aim.level, round(1000 * aim.begin)
    locked = replace(scenario, access=replace(access, locked=level, locked_begin=begin))
    return locked if horizon.score(locked, horizon.Plan.locked(locked)).feasible else scenario


def clouded(scenario, seed):
    chances = np.random.default_rng(seed).choice([0.3, 0.6, 0.9], len(scenario.access))
    return replace(scenario, access=replace(scenario.access, clear=chances))


def best_plans(scenario):
    """The least penalty at each never_cost that is worth paying. Under cloud, {0: the least objective}."""
    access, grounded = scenario.access, replace(scenario, timelines={})
    names = [scenario.swaths.satellite[swath] for swath in access.swath]
    offers = [
        [(), *([(row, level, NO_BEGIN)] for level in _sensor(scenario, row).cost)]
        for row, name in enumerate(names)
        if name not in scenario.timelines
    ]
    for name, timeline in scenario.timelines.items():
        rows = [row for row in range(len(access)) if names[row] == name]
        offers.append(flyable_sets(timeline, [aim for row in rows for aim in _aims(scenario, timeline, row)]))

    def plan_of(looks):
        row, level, begin = np.array(looks, dtype=np.int64).reshape(-1, 3).T
        return horizon.Plan.of(scenario, access.swath[row], access.cell[row], level, begin)

    @cache
    def cell_costs(cell, rows):
        alone = grounded.only_cells(np.array([cell]), 0, len(scenario.swaths))
        levels = [min(_sensor(scenario, row).cost) for row in rows]
        scored = horizon.score(
            alone, horizon.Plan.of(alone, access.swath[list(rows)], [0] * len(rows), levels)
        )
        return (0, scored.objective) if scenario.cloudy else (scored.never_cost, scored.penalty)

    def costs(looks):
        rows = sorted(look[0] for look in looks)
        each = (
            cell_costs(c, tuple(r for r in rows if access.cell[r] == c)) for c in range(len(scenario.cells))
        )
        return tuple(map(sum, zip(*each, strict=True)))

    frontier, plans = {}, ([look for part in parts for look in part] for parts in product(*offers))
    for (never, penalty), looks in sorted((costs(looks), looks) for looks in plans):
        if (
            penalty < min(frontier.values(), default=math.inf)
            and horizon.score(grounded, plan_of(looks)).feasible
        ):
            assert horizon.score(scenario, plan_of(looks)).faults == ()
            frontier[never] = penalty
    return frontier


def flyable_sets(timeline, aims):
    """One way to fly each set of looks that can be flown, as (row, resolution, millisecond)."""
    aims = sorted(
        aims + [Aim(*look, None, None) for look in zip(*timeline.fixed, strict=True)], key=lambda a: a.begin
    )
    found, fixed = {}, len(timeline.fixed.begin)

    @cache
    def turns_from(before):
        free, turns = timeline.free_from if before < 0 else aims[before].end, []
        for index, aim in list(enumerate(aims))[before + 1 :]:
            sight = timeline.sight if before < 0 else aims[before].last
            sight = -timeline.ephemeris.at(np.array([aim.begin]))[0] if sight is None else sight
            seconds = _turn_seconds(timeline.slew, sight, aim.first)
            turns += [(index, seconds)] * bool(free + seconds <= aim.begin + 1e-9)
        return turns

    def extend(before, flown, rows):
        own = [aim for aim, _ in flown if aim.row is not None]
        key = frozenset((aim.row, aim.level) for aim in own)
        if (
            key not in found
            and len(flown) - len(own) == fixed
            and all(_lasts(r, flown) for r in timeline.reservoirs)
            and _sent_in_time(timeline, [aim for aim, _ in flown if aim.due < math.inf])
        ):
            found[key] = [(aim.row, aim.level, round(1000 * aim.begin)) for aim in own]
        for index, seconds in turns_from(before):
            if aims[index].row is None or aims[index].row not in rows:
                extend(index, [*flown, (aims[index], seconds)], rows | {aims[index].row})

    extend(-1, [], set())
    return list(found.values())


def _sensor(scenario, row):
    return list(scenario.sensors.values())[scenario.swaths.sensor[scenario.access.swath[row]]]


def _aims(scenario, timeline, row):
    access, cells, step = scenario.access, scenario.cells, scenario.step_s
    cell, own, name = access.cell[row], 3600 * access.time[row], scenario.swaths.satellite[access.swath[row]]
    first = max(own - access.reach_before_s[row], 3600 * cells.opens[cell], timeline.span[0])
    last = min(own + access.reach_after_s[row], 3600 * cells.closes[cell], timeline.span[1])
    down = [(3600 * begins, 3600 * ends) for satellite, begins, ends in scenario.outages if satellite == name]
    for level, dwell in _sensor(scenario, row).dwell_s.items():
        for begin in step * np.arange(math.ceil(first / step), math.floor((last - dwell) / step) + 1):
            if not any(begins < begin + dwell and begin < ends for begins, ends in down):
                sights = timeline.ephemeris.sight(
                    cells.points[[cell, cell]], np.array([begin, begin + dwell])
                )
                due = begin + dwell + cells.within_s[cell]
                yield Aim(float(begin), float(begin + dwell), *sights, due, row, level)


def _turn_seconds(slew, one, other):
    angle = math.degrees(math.acos(min(one @ other / math.sqrt((one @ one) * (other @ other)), 1)))
    rate, accel = slew.rate_deg_s, slew.accel_deg_s2
    return slew.settle_s + (
        2 * math.sqrt(angle / accel) if angle * accel < rate**2 else angle / rate + rate / accel
    )


@cache
def _supply(reservoir):
    """The changes in the rate of inflow."""
    rates = np.diff(reservoir.inflow) / np.diff(reservoir.second)
    return list(zip(reservoir.second.tolist(), np.diff([0, *rates, 0]).tolist(), strict=True))


def _lasts(reservoir, flown):
    changes, look, turn = list(_supply(reservoir)), reservoir.look_rate, reservoir.turn_rate
    for aim, seconds in flown:
        changes += (aim.begin - seconds, -turn), (aim.begin, turn - look), (aim.end, look)
    level, rate, now = reservoir.start, 0, 0
    for second, change in sorted(changes):
        level, rate, now = min(level + rate * (second - now), reservoir.capacity), rate + change, second
        if level < -1e-8 * reservoir.capacity:
            return False
    return True


def _sent_in_time(timeline, aims):
    """From any second to any deadline, the link must carry all that is recorded and due in between."""
    link = timeline.downlink
    contacts = list(zip(link.begin.tolist(), link.end.tolist(), link.gbit_s.tolist(), strict=True))
    for since, last in product([edge for each in (*aims, *contacts) for edge in each[:2]], aims):
        seconds = sum(max(aim.end - max(aim.begin, since), 0) for aim in aims if aim.due <= last.due)
        room = sum(rate * max(min(end, last.due) - max(begin, since), 0) for begin, end, rate in contacts)
        if seconds * timeline.recorder.look_mbit_s / 1000 > room + 1e-7:
            return False
    return True
