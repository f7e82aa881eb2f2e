"""The one compiled step from look to look: its turn, what it pays for its draw, and what it leaves in store.

Pricing, search, locks and replans all use it. The scorer has rules of its own, as an independent check.
"""

import math
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask, offsets
from horizon.model.timeline import Timeline
from horizon.model.tolerances import LEVEL_SLACK, SLACK, TURN_SLACK_DEG
from horizon.solver.compiling import compiled, inlined
from horizon.solver.routes.deadlines import Outbox, _on_time
from horizon.solver.routes.nodes import Nodes

NO_NODE = -1
"""The start or the end of a timeline."""
LOOKING, TURNING, URGENT = 0, 1, 2
"""A look with a delivery time is doing URGENT plus its class."""
RATE, ACCEL, SETTLE = range(3)


class DrawPrices(NamedTuple):
    """What looking and turning pay for battery and recorder."""

    first_second: float
    period_s: float
    so_far: Floats
    """[doing, timeline, period]: what doing that all the time would pay before the period."""
    doing: Ints
    """For each slot's look, and then for the fixed looks."""


class Stores(NamedTuple):
    """One timeline's reservoirs."""

    start: Ints
    """Reservoir r's seconds and inflows are start[r]:start[r + 1]."""
    second: Floats
    inflow: Floats
    capacity: Floats
    look_rate: Floats
    turn_rate: Floats
    first_level: Floats
    aboard: Floats
    """The rows of `Downlink.jobs` for other plans' deadlines."""

    @classmethod
    def of(cls, timeline: Timeline) -> "Stores":
        every, none = timeline.reservoirs, np.empty(0)
        points = (np.concatenate([none, *(getattr(r, name) for r in every)]) for name in ("second", "inflow"))
        numbers = (
            np.array([getattr(r, name) for r in every], dtype=float)
            for name in ("capacity", "look_rate", "turn_rate", "start")
        )
        start, link = offsets(np.array([len(r.second) for r in every], dtype=np.int64)), timeline.downlink
        return cls._make((start, *points, *numbers, link.jobs(link.aboard.take(link.aboard.due < np.inf))))


class Work(NamedTuple):
    """Working space for one timeline."""

    level: Floats
    """Of each reservoir, as the last look before the stretch ends."""
    need: Floats
    """[old look, reservoir]: the least level at its end with which the later ones can be flown."""
    kept: Mask
    """For each look of the path."""
    trial: Ints
    outbox: Outbox

    @classmethod
    def for_looks(cls, most: int, stores: list[Stores]) -> "Work":
        outbox = Outbox.for_looks(most + max(len(each.aboard) for each in stores))
        return cls(
            np.empty(2), np.empty((most, 2)), np.empty(most, dtype=bool), np.empty(most, dtype=int), outbox
        )


@inlined
def _widest(nodes: Nodes, timeline: int, seconds: float) -> float:
    """Find the widest turn, in radians, that fits in this time with its settling."""
    rate, accel = nodes.slew[timeline, RATE], nodes.slew[timeline, ACCEL]
    turning = max(seconds - nodes.slew[timeline, SETTLE], 0.0)
    ramp = min(turning / 2, rate / accel)
    return math.radians((rate if ramp == rate / accel else ramp * accel) * (turning - ramp) + TURN_SLACK_DEG)


@inlined
def _turn_seconds(nodes: Nodes, timeline: int, before: int, node: int) -> float:
    """Find how long the turn to a node takes, or infinity if it does not fit."""
    if before == NO_NODE:
        return nodes.opening_turn[node]
    rate, accel, settle = (
        nodes.slew[timeline, RATE],
        nodes.slew[timeline, ACCEL],
        nodes.slew[timeline, SETTLE],
    )
    free, squared = nodes.begin[node] - nodes.end[before], 0.0
    for axis in range(3):
        squared += (nodes.last[before, axis] - nodes.first[node, axis]) ** 2
    angle = 2 * math.asin(min(math.sqrt(squared) / 2, 1.0))
    if free < settle - SLACK or angle > _widest(nodes, timeline, free):
        return np.inf
    angle = math.degrees(angle)
    return settle + (
        2 * math.sqrt(angle / accel) if angle <= rate**2 / accel else angle / rate + rate / accel
    )


@inlined
def _paid(draws: DrawPrices, doing: int, timeline: int, begin: float, end: float) -> float:
    """Find what a spell of looking or turning pays for its draw. A turn that does not fit pays infinity."""
    if begin == -np.inf:
        return np.inf
    so_far, paid = draws.so_far, 0.0
    if so_far[doing, timeline, so_far.shape[2] - 1] > 0:
        for sign, second in ((1, end), (-1, begin)):
            place = (second - draws.first_second) / draws.period_s
            period = int(place)
            rise = so_far[doing, timeline, period + 1] - so_far[doing, timeline, period]
            paid += sign * (so_far[doing, timeline, period] + rise * (place - period))
    return paid


@inlined
def _turning_a_unit(nodes: Nodes, draws: DrawPrices, timeline: int, second: float) -> float:
    """Find the most seconds of a turn that ends at this second for which a unit of worth pays."""
    rate, accel = nodes.slew[timeline, RATE], nodes.slew[timeline, ACCEL]
    longest = nodes.slew[timeline, SETTLE] + 180 / rate + rate / accel
    first, least = int((second - longest - draws.first_second) / draws.period_s), np.inf
    for period in range(max(first, 0), int((second - draws.first_second) / draws.period_s) + 1):
        least = min(
            least, draws.so_far[TURNING, timeline, period + 1] - draws.so_far[TURNING, timeline, period]
        )
    return draws.period_s / least * (1 + SLACK) if least > 0 else np.inf


@inlined
def _net_worth(nodes: Nodes, draws: DrawPrices, worth: Floats, timeline: int, node: int) -> float:
    """Find what a node's slot is worth, less what its look pays."""
    toll = nodes.toll[node] if len(nodes.toll) else 0.0
    return (
        worth[nodes.slot[node]]
        - toll
        - _paid(draws, draws.doing[nodes.slot[node]], timeline, nodes.begin[node], nodes.end[node])
    )


@compiled
def _spell(
    stores: Stores, store: int, begin: float, end: float, rate: float, level: float, capacity: float
) -> tuple[float, float]:
    """Draw at `rate` from second `begin` to `end`. Return the level then, and the lowest on the way."""
    at, last, lowest = stores.start[store], stores.start[store + 1] - 1, level
    stride = last - at
    while stride > 1:  # a binary search for the piece that holds `begin`
        stride = (stride + 1) // 2
        at += stride * (at + stride < last and stores.second[at + stride] <= begin)
    while begin < end:
        until = end if at == last else min(end, stores.second[at + 1])
        slope = (
            0.0
            if at == last
            else (stores.inflow[at + 1] - stores.inflow[at]) / (stores.second[at + 1] - stores.second[at])
        )
        level = min(level + (slope - rate) * max(until - begin, 0.0), capacity)
        begin, at, lowest = max(until, begin), at + 1, min(lowest, level)
    return level, lowest


@compiled
def _leg(
    nodes: Nodes,
    stores: Stores,
    timeline: int,
    store: int,
    before: int,
    node: int,
    level: float,
    capacity: float,
) -> tuple[float, float]:
    """Wait, turn and look, from the end of one node to that of the next. Return the level, and the lowest."""
    since = stores.second[stores.start[store]] if before == NO_NODE else nodes.end[before]
    if node == NO_NODE:
        return _spell(stores, store, since, stores.second[stores.start[store + 1] - 1], 0.0, level, capacity)
    begin = nodes.begin[node]
    turn = max(begin - _turn_seconds(nodes, timeline, before, node), since)
    level, waiting = _spell(stores, store, since, turn, 0.0, level, capacity)
    level, turning = _spell(stores, store, turn, begin, stores.turn_rate[store], level, capacity)
    level, looking = _spell(stores, store, begin, nodes.end[node], stores.look_rate[store], level, capacity)
    return level, min(waiting, turning, looking)


@compiled
def _fly_on(nodes: Nodes, stores: Stores, timeline: int, before: int, node: int, level: Floats) -> float:
    """Move each store's level on by one leg. Return the lowest on the way, as a share of a capacity."""
    least = np.inf
    for store in range(len(stores.capacity)):
        capacity = stores.capacity[store]
        level[store], lowest = _leg(nodes, stores, timeline, store, before, node, level[store], capacity)
        least = min(least, lowest / capacity)
    return least


@compiled
def _find_needs(
    nodes: Nodes, stores: Stores, work: Work, timeline: int, looks: Ints, first: int, stop: int
) -> None:
    """Fill in `work.need` for looks first:stop, from that of the next."""
    for store in range(len(stores.capacity)):
        work.need[len(looks), store] = 0.0
        for step in range(stop - 1, first - 1, -1):
            after = looks[step + 1] if step + 1 < len(looks) else NO_NODE
            change, lowest = _leg(nodes, stores, timeline, store, looks[step], after, 0.0, np.inf)
            work.need[step, store] = max(-lowest, work.need[step + 1, store] - change)


@compiled
def _can_fly(
    nodes: Nodes, stores: Stores, work: Work, timeline: int, between: tuple[int, int], later: int, looks: Ints
) -> bool:
    """Say whether these looks fit between two others, of which the second is old look number `later`."""
    for step in range(len(looks) + 1):
        before, node = (
            looks[step - 1] if step else between[0],
            looks[step] if step < len(looks) else between[1],
        )
        if node != NO_NODE and _turn_seconds(nodes, timeline, before, node) == np.inf:
            return False
    for store in range(len(stores.capacity)):
        level, before = work.level[store], between[0]
        for step in range(len(looks) + 1):
            node = looks[step] if step < len(looks) else between[1]
            level, lowest = _leg(nodes, stores, timeline, store, before, node, level, stores.capacity[store])
            if lowest < 0:
                return False
            before = node
        if level < work.need[later, store]:
            return False
    return _on_time(work.outbox, nodes.job, stores.aboard, looks)


@compiled
def take_steps(nodes: Nodes, stores: Stores, before: Ints, node: Ints, level: Floats, fits: Mask) -> None:
    """Take each step of a lone timeline from its own `level`, and say if it can be flown."""
    for step in range(len(node)):
        fits[step] = (
            _turn_seconds(nodes, 0, before[step], node[step]) < np.inf
            and _fly_on(nodes, stores, 0, before[step], node[step], level[step]) >= -LEVEL_SLACK
        )
