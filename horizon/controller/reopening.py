"""Reopens windows of a whole plan, with the looks outside them fixed."""

from collections.abc import Iterator, Sequence

import numpy as np

from horizon.controller.cutting import Window
from horizon.model.arrays import Ints
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.score import missing_looks
from horizon.model.state import State, latest_looks, low_looks, quota_use
from horizon.solver.cells.cell_problem import cell_problem
from horizon.solver.subproblem import Subproblem


def reopen(scenario: Scenario, plan: Plan, windows: Sequence[Window], turn: int = 0) -> Iterator[Subproblem]:
    """Make subproblems for disjoint windows, which may be solved at the same time.

    No two may count on each other for an owed look, or both spend a spare low look. So each keeps the
    duties and low looks that its own looks account for, and what is unmet or unspent goes to one of
    them, by `turn`. What is spare of a quota is shared by their swaths in it. Each leaves the later ones
    as much of any other resource as the plan does.
    """
    if len(windows) == 1 and windows[0].is_whole(scenario):
        yield Subproblem.of(scenario)
        return
    cells, every = scenario.cells, np.arange(len(scenario.cells))
    unmet, unspent = missing_looks(scenario, plan), cells.maxlow - low_looks(scenario, plan)
    spare = np.maximum(scenario.quotas.most - quota_use(scenario, plan), 0)
    spare /= np.maximum(sum(scenario.quotas.swaths_in(window.first, window.stop) for window in windows), 1)
    inside = [slice(*np.searchsorted(plan.swath, (window.first, window.stop))) for window in windows]
    looks_inside = sum(np.bincount(plan.cell[rows], minlength=len(every)) for rows in inside)
    looks_outside = np.bincount(plan.cell, minlength=len(every)) - looks_inside
    duty = np.maximum(cells.min_looks - unmet - looks_outside, 0)
    chosen = _one_window_each(scenario, windows, turn)
    for index, (first, _, stop) in enumerate(windows):
        own = plan.where(inside[index])
        kept = np.minimum(duty, np.bincount(own.cell, minlength=len(every)))
        duty -= kept
        earlier = plan.where(slice(inside[index].start))
        state = State(
            last_look=latest_looks(scenario, cells.last_look, earlier.cell, earlier.swath, earlier.begin),
            min_looks=kept + unmet * (chosen == index),
            maxlow=low_looks(scenario, own) + unspent * (chosen == index),
            left=quota_use(scenario, own) + spare * scenario.quotas.swaths_in(first, stop),
        )
        part = cell_problem(scenario).window(scenario, first, stop, state, plan)
        yield part.fenced(plan) if index + 1 < len(windows) else part


def _one_window_each(scenario: Scenario, windows: Sequence[Window], turn: int) -> Ints:
    """Choose, for each cell, one of the windows that have access to it."""
    cells, first_row = np.arange(len(scenario.cells)), scenario.access.first_row
    reaches = np.array([first_row(cells, window.stop) > first_row(cells, window.first) for window in windows])
    rank = (cells + turn) % np.maximum(reaches.sum(axis=0), 1)
    return (reaches.cumsum(axis=0) > rank).argmax(axis=0)
