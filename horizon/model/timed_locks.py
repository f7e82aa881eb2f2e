"""Locked looks on timelines: pins, and beginnings at which all the locks can be flown together."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pkgutil import resolve_name
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.beginnings import beginnings
from horizon.model.clock import NO_BEGIN, second_at_ms, seconds_in
from horizon.model.flying import moment, shortfall_text, turn_text
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.timeline import Sights, Timeline

Conflict = tuple[Ints, str]
"""The accesses of some locks, and why they cannot be flown."""
_FEW_TRIES = 10


class Stuck(NamedTuple):
    """No way was found to take all the looks that must begin by this second."""

    second: float
    proven: bool


def timed_locks(scenario: Scenario) -> tuple[Ints, Floats]:
    """Find the locked accesses that are on timelines, and how long their looks last."""
    access = scenario.access
    locked = np.full(len(access), -1) if access.locked is None else access.locked
    rows = np.flatnonzero((locked >= 0) & (scenario.timeline_of[access.swath] >= 0))
    return rows, scenario.dwell_s(access.cell[rows], access.swath[rows], locked[rows])


def pinned(scenario: Scenario, rows: Ints, begin: Ints, dwell_s: Floats) -> Scenario:
    """Narrow the reach of some accesses to one look each, which begins at this millisecond."""
    access = scenario.access
    before, after = np.array(access.reach_before_s), np.array(access.reach_after_s)
    before[rows] = seconds_in(scenario.access_times()[rows]) - second_at_ms(begin)
    after[rows] = dwell_s - before[rows]
    return replace(scenario, access=replace(access, reach_before_s=before, reach_after_s=after))


def pinned_at(scenario: Scenario, plan: Plan) -> Scenario:
    """Let a plan's looks on timelines begin only when they do in it."""
    if plan.begin is None:
        return scenario
    timed = plan.where((plan.begin != NO_BEGIN) & (scenario.timeline_of[plan.swath] >= 0))
    begin = scenario.access.locked_begin
    rows = scenario.access.find(timed.cell, timed.swath)
    scenario = pinned(
        scenario, rows, timed.begins, scenario.dwell_s(timed.cell, timed.swath, timed.resolution)
    )
    begin = np.full(len(scenario.access), NO_BEGIN) if begin is None else begin.copy()
    begin[rows] = timed.begins
    return replace(scenario, access=replace(scenario.access, locked_begin=begin))


def is_pinned(scenario: Scenario) -> Mask:
    """Mark the accesses whose locked look fills their reach."""
    access, (rows, dwell_s) = scenario.access, timed_locks(scenario)
    marked = np.zeros(len(access), dtype=bool)
    if access.reach_before_s is not None and access.reach_after_s is not None:
        marked[rows] = abs(access.reach_before_s[rows] + access.reach_after_s[rows] - dwell_s) < 1e-6
    return marked


def with_lock_beginnings(scenario: Scenario) -> tuple[Scenario, list[Conflict]]:
    """Set `locked_begin`, and list the conflicts. A timeline with one gets beginnings that break a rule."""
    access, (rows, dwell_s) = scenario.access, timed_locks(scenario)
    if not len(rows):
        return scenario, []
    look, begin = beginnings(scenario, rows, dwell_s)
    never = np.setdiff1d(rows, rows[look])
    conflicts = [(row, "has no beginning at which the whole look is allowed") for row in never[:, None]]
    found = np.full(len(access), NO_BEGIN) if access.locked_way is None else np.array(access.locked_begin)
    line = scenario.timeline_of[access.swath[rows[look]]]
    for index, (satellite, timeline) in enumerate(scenario.timelines.items()):
        if len(own := np.flatnonzero(line == index)):
            row, seconds = rows[look[own]], second_at_ms(begin[own])
            cells, cell = scenario.cells, access.cell[row]
            ways = timeline.sights(
                cells.points[cell], seconds, seconds + dwell_s[look[own]], cells.within_s[cell]
            )
            chosen, broken = _flown(scenario, satellite, timeline, row, ways)
            found[row[chosen]] = begin[own[chosen]]
            conflicts += broken
    return replace(scenario, access=replace(access, locked_begin=found)), conflicts


def eased_pins(scenario: Scenario, rows: Ints, begin: Ints, most_s: Floats) -> Ints:
    """Move pins, each by at most `most_s`, until they are in reach and leave time to turn.

    `rows` are the locked accesses, and `begin` is NO_BEGIN for one that is not pinned. If no moves do,
    none is made.
    """
    access, step_s = scenario.access, scenario.step_s
    if not len(pins := np.flatnonzero((begin != NO_BEGIN) & (begin % scenario.step_ms == 0))):
        return begin
    rows, most_s = rows[pins], step_s * np.ceil(most_s[pins] / step_s - 1e-9)
    dwell_s = scenario.dwell_s(access.cell[rows], access.swath[rows], np.asarray(access.locked)[rows])
    turns_only = {name: replace(each, reservoirs=()) for name, each in scenario.timelines.items()}
    exact = pinned(scenario, rows, begin[pins], dwell_s).access
    slack = np.zeros(len(rows))
    for attempt in count():
        edges = {name: np.array(getattr(access, name)) for name in ("reach_before_s", "reach_after_s")}
        for name, edge in edges.items():
            edge[rows] = np.minimum(edge[rows], getattr(exact, name)[rows] + slack)
        narrow = replace(access, reach_before_s=edges["reach_before_s"], reach_after_s=edges["reach_after_s"])
        found, conflicts = with_lock_beginnings(replace(scenario, access=narrow, timelines=turns_only))
        if not conflicts:
            break
        # A long chain of tight turns would give way only a few looks at a time.
        troubled = np.isin(rows, np.concatenate([each for each, _ in conflicts])) | (attempt >= _FEW_TRIES)
        if not (slack < most_s)[troubled].any():
            if attempt >= _FEW_TRIES:
                return begin
            troubled[:] = True
        slack[troubled] = np.maximum(1.5 * slack, slack + step_s).clip(max=most_s)[troubled]
    eased = begin.copy()
    eased[pins] = np.asarray(found.access.locked_begin)[rows]
    return eased


def _flown(
    scenario: Scenario, satellite: str, timeline: Timeline, row: Ints, ways: Sights
) -> tuple[Ints, list[Conflict]]:
    """Choose a way for each lock: for the turns alone, and for the reservoirs too only if they run dry."""
    rows, chosen, look = np.unique(row, return_index=True, return_inverse=True)
    if len(rows) == len(row):
        return chosen, list(_broken(scenario, satellite, timeline, rows, ways.take(chosen)))
    sequenced = resolve_name("horizon.solver.routes.all_looks:sequenced")  # it loads compiled code
    found = sequenced(replace(timeline, reservoirs=()), look, ways)
    if isinstance(found, Stuck):
        margin = timeline.slew.seconds(180.0)
        near = (ways.begin <= found.second + margin + (ways.end - ways.begin).max()) & (
            ways.end + margin >= found.second
        )
        when = moment(scenario, found.second)
        cause = f"cannot be flown: around {when} {satellite} has too little time to turn and look"
        return chosen, [(np.unique(row[near]), _hedged(cause, found))]
    if not (broken := list(_broken(scenario, satellite, timeline, rows, ways.take(found)))):
        return found, []
    if isinstance(lasting := sequenced(timeline, look, ways), Stuck):
        return found, [(broken[0][0], _hedged(f"{broken[0][1]}, and no other beginnings do", lasting))]
    return lasting, list(_broken(scenario, satellite, timeline, rows, ways.take(lasting)))


def _hedged(cause: str, stuck: Stuck) -> str:
    return cause if stuck.proven else f"{cause}, as far as a long search can tell; give them each a `utc`"


def _broken(
    scenario: Scenario, satellite: str, timeline: Timeline, rows: Ints, looks: Sights
) -> Iterator[Conflict]:
    flown = timeline.sequence(looks)
    for n in np.flatnonzero(~flown.fits).tolist():
        pair, when = flown.look[max(n - 1, 0) : n + 1], moment(scenario, flown.sights.begin[n])
        yield rows[pair[pair >= 0]], f"cannot be flown: the look at {when} {turn_text(flown, n)}"
    for reservoir, second, amount in timeline.shortfalls(flown):
        before = flown.look[(flown.look >= 0) & (flown.sights.begin - flown.turn_s < second)]
        cause = shortfall_text(scenario, satellite, reservoir, second, amount)
        yield rows[before[::-1] if len(before) else slice(None)], f"cannot be flown: {cause}"
