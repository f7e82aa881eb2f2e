"""Reopens windows of a whole plan, with the looks outside them fixed."""

from collections.abc import Sequence

import numpy as np

from horizon.network.subproblem import Subproblem
from horizon.problem.arrays import Ints
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario
from horizon.problem.score import missing_looks
from horizon.problem.state import State, low_looks
from horizon.windows.cutting import Window


def reopen(scenario: Scenario, plan: Plan, windows: Sequence[Window], turn: int = 0) -> list[Subproblem]:
    """Subproblems for disjoint windows, which may be solved at the same time.

    No two may count on each other for an owed look, or both spend a spare low look. So each keeps the
    duties and low looks that its own looks account for, and what is unmet or unspent goes to one of
    them, by `turn`.
    """
    if len(windows) == 1 and windows[0].stop - windows[0].first == len(scenario.swaths):
        return [Subproblem.of(scenario)]
    cells, count = scenario.cells, len(scenario.cells)
    inside = [plan.where((plan.swath >= window.first) & (plan.swath < window.stop)) for window in windows]
    own = np.array([np.bincount(part.cell, minlength=count) for part in inside])
    unmet, unspent = missing_looks(scenario, plan), cells.maxlow - low_looks(scenario, plan)
    duty = np.maximum(
        cells.min_looks - unmet - (np.bincount(plan.cell, minlength=count) - own.sum(axis=0)), 0
    )
    chosen = _one_window_each(scenario, windows, turn)
    subproblems = []
    for index, (first, _, stop) in enumerate(windows):
        kept = np.minimum(duty, own[index])
        duty -= kept
        state = State(
            last_look=State.after(scenario, plan.where(plan.swath < first)).last_look,
            min_looks=kept + unmet * (chosen == index),
            maxlow=low_looks(scenario, inside[index]) + unspent * (chosen == index),
        )
        until, later = np.full(count, len(scenario.swaths)), plan.swath >= stop
        np.minimum.at(until, plan.cell[later], plan.swath[later])
        part = state.applied_to(scenario).only_swaths(first, stop)
        subproblems.append(
            Subproblem(part, scenario.swaths.time[stop:], until - first, np.arange(count), first)
        )
    return subproblems


def _one_window_each(scenario: Scenario, windows: Sequence[Window], turn: int) -> Ints:
    """For each cell, one of the windows that have access to it."""
    cells, first_row = np.arange(len(scenario.cells)), scenario.access.first_row
    reaches = np.array([first_row(cells, window.stop) > first_row(cells, window.first) for window in windows])
    rank = (cells + turn) % np.maximum(reaches.sum(axis=0), 1)
    return (reaches.cumsum(axis=0) > rank).argmax(axis=0)
