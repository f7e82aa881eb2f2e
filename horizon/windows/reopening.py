"""Reopens windows of a whole plan, with the looks outside them fixed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from horizon.network.subproblem import Exits, Subproblem
from horizon.problem.arrays import Ints
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario
from horizon.problem.score import missing_looks
from horizon.problem.state import State, low_looks, quota_use
from horizon.windows.cutting import Window


def reopen(scenario: Scenario, plan: Plan, windows: Sequence[Window], turn: int = 0) -> Iterator[Subproblem]:
    """Subproblems for disjoint windows, which may be solved at the same time.

    No two may count on each other for an owed look, or both spend a spare low look. So each keeps the
    duties and low looks that its own looks account for, and what is unmet or unspent goes to one of
    them, by `turn`. What is spare of a quota is shared by their swaths in it.
    """
    if len(windows) == 1 and windows[0].stop - windows[0].first == len(scenario.swaths):
        yield Subproblem.of(scenario)
        return
    cells, every = scenario.cells, np.arange(len(scenario.cells))
    unmet, unspent = missing_looks(scenario, plan), cells.maxlow - low_looks(scenario, plan)
    spare = np.maximum(scenario.quotas.most - quota_use(scenario, plan), 0)
    spare /= np.maximum(sum(scenario.quotas.swaths_in(window.first, window.stop) for window in windows), 1)
    inside = [slice(*np.searchsorted(plan.swath, (window.first, window.stop))) for window in windows]
    looks_inside = sum(np.bincount(plan.cell[rows], minlength=len(every)) for rows in inside)
    looks_outside = np.bincount(plan.cell, minlength=len(every)) - looks_inside
    duty, chosen = (
        np.maximum(cells.min_looks - unmet - looks_outside, 0),
        _one_window_each(scenario, windows, turn),
    )
    keys = np.concatenate(([-1], np.sort(plan.cell << 32 | plan.swath), [len(every) << 32]))
    for index, (first, _, stop) in enumerate(windows):
        own = plan.where(inside[index])
        kept = np.minimum(duty, np.bincount(own.cell, minlength=len(every)))
        duty -= kept
        before, after = (
            keys[np.searchsorted(keys, every << 32 | first) - 1],
            keys[np.searchsorted(keys, every << 32 | stop)],
        )
        seen = before >> 32 == every
        state = State(
            last_look=np.where(
                seen, scenario.swaths.time[np.where(seen, before & 0xFFFFFFFF, 0)], cells.last_look
            ),
            min_looks=kept + unmet * (chosen == index),
            maxlow=low_looks(scenario, own) + unspent * (chosen == index),
            left=quota_use(scenario, own) + spare * scenario.quotas.swaths_in(first, stop),
        )
        until = np.where(after >> 32 == every, after & 0xFFFFFFFF, len(scenario.swaths))
        if scenario.cloudy:
            yield amid(scenario, plan, first, stop, state)
        else:
            yield window_of(scenario, first, stop, state, Exits.at(until - first))


def window_of(scenario: Scenario, first: int, stop: int, state: State, exits: Exits) -> Subproblem:
    part, later = state.applied_to(scenario.only_swaths(first, stop)), scenario.swaths.time[stop:]
    return Subproblem(part, later, exits, np.arange(len(scenario.cells)), first)


def amid(scenario: Scenario, plan: Plan, first: int, stop: int, state: State) -> Subproblem:
    """Under cloud any look may be the latest success, so a window keeps all the others, as locked looks."""
    access, outside = scenario.access, plan.where((plan.swath < first) | (plan.swath >= stop))
    locked = np.full(len(access), -1) if access.locked is None else access.locked.copy()
    locked[access.find(outside.cell, outside.swath)] = outside.resolution
    rows = np.flatnonzero((locked >= 0) | ((access.swath >= first) & (access.swath < stop)))
    kept = replace(access.take(rows, access.cell[rows], access.swath[rows]), locked=locked[rows])
    left = None if state.left is None else state.left + quota_use(scenario, outside)
    whole = State(
        scenario.cells.last_look, scenario.cells.min_looks, state.maxlow + low_looks(scenario, outside), left
    )
    return replace(Subproblem.of(whole.applied_to(replace(scenario, access=kept))), free=(first, stop))


def _one_window_each(scenario: Scenario, windows: Sequence[Window], turn: int) -> Ints:
    """For each cell, one of the windows that have access to it."""
    cells, first_row = np.arange(len(scenario.cells)), scenario.access.first_row
    reaches = np.array([first_row(cells, window.stop) > first_row(cells, window.first) for window in windows])
    rank = (cells + turn) % np.maximum(reaches.sum(axis=0), 1)
    return (reaches.cumsum(axis=0) > rank).argmax(axis=0)
