"""The timelines as a time-expanded network: a node is one way to take one look, at one beginning.

Arcs are not stored. One node can follow another if the turn between them fits. Looks on a timeline differ in
when and where they point, so each has a slot of its own, with one place.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, offsets
from horizon.model.beginnings import beginnings
from horizon.model.scenario import Scenario
from horizon.model.sensor import BUDGET
from horizon.model.timeline import Timeline
from horizon.solver.cells.network import Network

SECONDS_A_BUDGET = 300.0
"""A slot's size is its dwell over this, so that its price starts out like that of a look in a budget."""


class Nodes(NamedTuple):
    """Nodes are sorted by timeline, and then by beginning. Times are seconds."""

    start: Ints
    """Timeline t's nodes are start[t]:start[t + 1]."""
    slew: Floats
    """[timeline]: its rate, acceleration and settling time."""
    longest_reach: Floats
    """[timeline]: no two nodes of one stop begin further apart."""
    # One entry for each node:
    slot: Ints
    """Among the timelines' slots. Another plan's fixed look has the number after the last."""
    begin: Floats
    end: Floats
    first: Floats
    last: Floats
    """The lines of sight at `begin` and `end`."""
    opening_turn: Floats
    """How long its turn takes if it is the timeline's first look, or infinity if that does not fit."""
    # One entry for each slot, and one more for the fixed looks:
    stop: Ints
    last_begin: Floats
    """The latest beginning of any look at that stop."""

    @classmethod
    def of(cls, network: Network, every_dwell: bool = False) -> "Nodes":
        """Lay out the looks on offer, for a network `with_timelines`.

        With `every_dwell`, add the resolutions that take longer. They gain nothing, but a satellite that
        turns slowly may get further by following a cell than by turning, and a bound must allow for that.
        """
        scenario, look = network.scenario, network.slots.timed_look
        stop = look // 2
        cell, swath = network.cell_of_stop[stop], network.swath[stop]
        slot, dwell_s = np.arange(len(look)), scenario.dwell_s(cell, swath, network.resolution.ravel()[look])
        if every_dwell:
            slot, dwell_s = _with_longer_dwells(scenario, cell, swath, dwell_s, ~network.locked[stop])
        way, millisecond = beginnings(scenario, scenario.access.find(cell, swath)[slot], dwell_s)
        slot, begin, end = slot[way], millisecond / 1000, millisecond / 1000 + dwell_s[way]
        line, points = scenario.timeline_of[swath][slot], scenario.cells.points[cell]
        parts = [
            _of_timeline(timeline, points, slot[own], begin[own], end[own])
            for index, timeline in enumerate(scenario.timelines.values())
            for own in [line == index]
        ]
        last_begin, reach = np.full(len(network.swath), -np.inf), np.zeros(len(parts))
        np.maximum.at(last_begin, stop[slot], begin)
        np.maximum.at(reach, line, last_begin[stop[slot]] - begin)
        slews = [
            (t.slew.rate_deg_s, t.slew.accel_deg_s2, t.slew.settle_s) for t in scenario.timelines.values()
        ]
        columns = [
            *map(np.concatenate, zip(*parts, strict=True)),
            np.append(stop, -1),
            np.append(last_begin[stop], -np.inf),
        ]
        return cls(offsets([len(part[0]) for part in parts]), np.array(slews, dtype=float), reach, *columns)


def with_timelines(network: Network) -> Network:
    """Give each look on a timeline its own slot, in time order. The network must not be grouped."""
    scenario, swath = network.scenario, np.repeat(network.swath, 2)
    if not scenario.timelines:
        return network
    look = np.flatnonzero(np.isfinite(network.cost.ravel()) & (scenario.timeline_of[swath] >= 0))
    cell, swath = network.cell_of_stop[look // 2], swath[look]
    size = scenario.dwell_s(cell, swath, network.resolution.ravel()[look]) / SECONDS_A_BUDGET
    line = scenario.timeline_of[swath]
    order = np.lexsort((scenario.own_times(cell, swath), line))
    slots = network.slots.with_timelines(
        look[order], np.bincount(line, minlength=len(scenario.timelines)), size[order]
    )
    return replace(network, slots=slots)


def _with_longer_dwells(
    scenario: Scenario, cell: Ints, swath: Ints, dwell_s: Floats, free: np.ndarray
) -> tuple[Ints, Floats]:
    """List each slot with its own dwell, and each `free` one with every longer dwell of its sensor."""
    slots, dwells = [np.arange(len(cell))], [dwell_s]
    for level in sorted({level for sensor in scenario.sensors.values() for level in sensor.dwell_s}):
        levels = np.full(len(cell), level)
        other = scenario.dwell_s(cell, swath, levels)
        slots.append(np.flatnonzero(free & (other > dwell_s) & (scenario.look_cost(swath, levels) <= BUDGET)))
        dwells.append(other[slots[-1]])
    return np.concatenate(slots), np.concatenate(dwells)


def _of_timeline(
    timeline: Timeline, points: Floats, slot: Ints, begin: Floats, end: Floats
) -> tuple[np.ndarray, ...]:
    """Make one timeline's columns, from `Nodes.slot` to `Nodes.opening_turn`."""
    sights = timeline.sights(points[slot], begin, end).joined(timeline.fixed)
    order = np.argsort(sights.begin, kind="stable")
    sights, slot = sights.take(order), np.append(slot, np.full(len(timeline.fixed.begin), len(points)))[order]
    turn, slew = timeline.first_turn_deg(sights), timeline.slew
    fits = turn <= slew.degrees(sights.begin - timeline.free_from)
    return slot, *sights, np.where(fits, slew.seconds(turn), np.inf)
