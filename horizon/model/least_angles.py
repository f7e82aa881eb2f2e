"""Moves each look on a timeline to the beginning with the least off-nadir angle that the others leave it."""

from dataclasses import replace

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask, run_starts
from horizon.model.beginnings import beginnings
from horizon.model.flying import flown
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.timeline import Sights, Timeline, degrees
from horizon.model.tolerances import SLACK

MOST_ROUNDS = 16
"""Looks that follow each other closely make way for each other one round at a time."""


def least_angles(scenario: Scenario, plan: Plan, free: Mask) -> Plan:
    """Move the `free` looks of a feasible plan. A look's own time stays, and so does the score."""
    begin = plan.begins.copy()
    for _, timeline, rows, sights in flown(scenario, plan):
        own = np.flatnonzero(free[rows])
        cell, swath = plan.cell[rows[own]], plan.swath[rows[own]]
        dwell_s = scenario.dwell_s(cell, swath, plan.resolution[rows[own]])
        way, millisecond = beginnings(scenario, scenario.access.find(cell, swath), dwell_s)
        seconds = millisecond / 1000, millisecond / 1000 + dwell_s[way]
        _settle(timeline, scenario.cells.points[plan.cell[rows]], sights, own[way], *seconds)
        begin[rows] = np.rint(1000 * sights.begin)
    return plan if (begin == plan.begins).all() else replace(plan, begin=begin)


def _settle(
    timeline: Timeline, points: Floats, looks: Sights, look: Ints, begin: Floats, end: Floats
) -> None:
    """Change some looks in place, given the other ways to take them."""
    slew, untried = timeline.slew, np.ones(len(look), dtype=bool)
    for _ in range(MOST_ROUNDS):
        sequence = timeline.sequence(looks)
        count, at = len(sequence.look), np.argsort(sequence.look)[len(timeline.fixed.begin) :]
        way = np.flatnonzero(untried)
        place, after = at[look[way]], sequence.sights.begin.searchsorted(begin[way], "right")
        before, after = after - 1 - (after - 1 == place), after + (after == place)
        free_from, due = (
            np.append(sequence.sights.end, timeline.free_from),
            np.append(sequence.sights.begin, np.inf),
        )
        roomy = np.minimum(begin[way] - free_from[before], due[after] - end[way]) >= slew.settle_s - SLACK
        way, place, before, after = way[roomy], place[roomy], before[roomy], after[roomy]
        ways = timeline.sights(points[look[way]], begin[way], end[way])
        angle = _off_nadir(timeline, ways)
        untried[way] = fits = angle < _off_nadir(timeline, looks)[look[way]] - SLACK
        fits &= _follows(timeline, sequence.sights, before, ways)
        inner = np.flatnonzero(fits & (after < count))
        turn = degrees(ways.last[inner], sequence.sights.first[after[inner]])
        fits[inner] = turn <= slew.degrees(due[after[inner]] - ways.end[inner])
        # A look that passes another leaves its two neighbours to turn from one to the other.
        passing = np.flatnonzero(fits & (before != place - 1) & (place + 1 < count))
        later = sequence.sights.take(place[passing] + 1)
        fits[passing] = _follows(timeline, sequence.sights, place[passing] - 1, later)
        ranked = np.flatnonzero(fits)[np.lexsort((angle[fits], place[fits]))]
        best = ranked[run_starts(place[ranked])]
        if not len(moves := best[_apart(place[best], after[best])]):
            return
        untried[way[moves]] = False
        while len(moves):
            trial = Sights(*(column.copy() for column in looks))
            for column, new in zip(trial, ways.take(moves), strict=True):
                column[look[way[moves]]] = new
            if not (dips := timeline.shortfalls(timeline.sequence(trial)) if timeline.reservoirs else []):
                for column, new in zip(looks, trial, strict=True):
                    column[:] = new
                break
            earlier = int((ways.begin[moves] < dips[0][1]).sum()) or len(moves)
            moves = np.delete(moves, slice(earlier * 3 // 4, earlier))


def _off_nadir(timeline: Timeline, looks: Sights) -> Floats:
    return degrees(-timeline.ephemeris.at(looks.begin), looks.first)


def _follows(timeline: Timeline, flown: Sights, before: Ints, looks: Sights) -> Mask:
    """Say whether each look leaves time to turn from one that is flown before it, or from the start at -1."""
    turn, first = degrees(flown.last[before], looks.first), before < 0
    turn[first] = timeline.first_turn_deg(looks.take(first))
    return turn <= timeline.slew.degrees(looks.begin - np.append(flown.end, timeline.free_from)[before])


def _apart(place: Ints, after: Ints) -> Mask:
    """Choose moves that can be made together, since no two change the same gap between looks."""
    chosen, changed = np.zeros(len(place), dtype=bool), set[int]()
    for move, (old, new) in enumerate(zip(place.tolist(), after.tolist(), strict=True)):
        if changed.isdisjoint(gaps := (old, old + 1, new)):
            chosen[move] = True
            changed.update(gaps)
    return chosen
