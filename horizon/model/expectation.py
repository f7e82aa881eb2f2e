"""Exact expected costs when each look succeeds by its own chance, independently of the others."""

import numpy as np

from horizon.model.arrays import Floats, Ints, offsets
from horizon.model.plan import Plan
from horizon.model.scenario import Positions, Scenario

_NEGLIGIBLE = 1e-18
"""A chance that cannot move a sum of doubles."""


def chances(scenario: Scenario, plan: Plan) -> Floats:
    """Find the chance that each look succeeds."""
    access = scenario.access
    return np.ones(len(plan)) if access.clear is None else access.clear[access.find(plan.cell, plan.swath)]


def chance_seen(scenario: Scenario, plan: Plan) -> Floats:
    """Find each cell's chance that some look succeeds."""
    unseen = np.ones(len(scenario.cells))
    np.multiply.at(unseen, plan.cell, 1 - chances(scenario, plan))
    return 1 - unseen


def expected_shortfall(scenario: Scenario, plan: Plan) -> Floats:
    """Compute E[max(0, min_looks - successes)] for each cell."""
    owed, order = scenario.cells.min_looks, np.argsort(plan.cell, kind="stable")
    chance, count = chances(scenario, plan)[order], np.bincount(plan.cell, minlength=len(owed))
    first, tally = offsets(count)[:-1], np.arange(max(owed.max(initial=0), 1))
    exactly = np.tile((tally == 0).astype(float), (len(owed), 1))
    for rank in range(count.max(initial=0)):
        cell = np.flatnonzero(count > rank)
        moved = exactly[cell] * chance[first[cell] + rank, None]
        exactly[cell] -= moved
        exactly[cell, 1:] += moved[:, :-1]
    return (exactly * np.maximum(owed[:, None] - tally, 0)).sum(axis=1)


def expected_delays(scenario: Scenario, plan: Plan) -> Floats:
    """Find what each cell pays for the hours before its first success. Without cloud, that is sure."""
    (begins, ends), every = scenario.charged, np.arange(len(scenario.cells))
    plan = plan.where(scenario.cells.delay_cost[plan.cell] > 0)
    hour = scenario.look_positions(plan.cell, plan.swath, plan.begin)
    order, count = np.lexsort((hour, plan.cell)), np.bincount(plan.cell, minlength=len(every))
    hour, chance, first = hour[order], chances(scenario, plan)[order], offsets(count)[:-1]
    paid, unseen, cell = np.zeros(len(every)), np.ones(len(every)), every
    for rank in range(count.max(initial=0)):
        cell = cell[(count[cell] > rank) & (unseen[cell] > 0)]
        look = first[cell] + rank
        paid[cell] += unseen[cell] * chance[look] * scenario.delay(cell, begins, hour[look])
        unseen[cell] *= 1 - chance[look]
    return paid + unseen * scenario.delay(every, begins, ends)


def expected_penalties(
    scenario: Scenario, cell: Ints, since: Floats, first: Positions, stop: Positions, chance: Floats
) -> Floats:
    """Sum each cell's expected penalty over its stretches in order; first:stop follows a look at `since`.

    Look i is the latest success in the stretch `lag` later with chance p[i] * prod(1 - p[i + 1..i + lag]).
    Past the curve's last point it no longer matters which look that was, so the work is bounded.
    """
    cells, curves = scenario.cells, list(scenario.penalties.values())
    flat_after = np.array([curve.hours[-1] for curve in curves])[cells.penalty[cell]]
    flat = np.array([curve.values[-1] for curve in curves])[cells.penalty[cell]] * cells.weight[cell]
    penalty, accounted = np.zeros(len(cell)), np.zeros(len(cell))
    look = stretch = np.arange(len(cell))
    latest = chance
    while len(look):
        penalty[stretch] += latest * scenario.accrued(cell[look], since[look], first[stretch], stop[stretch])
        accounted[stretch] += latest
        following = np.minimum(stretch + 1, len(cell) - 1)
        latest = latest * (1 - chance[following])
        goes_on = (following > stretch) & (cell[following] == cell[look]) & (latest > _NEGLIGIBLE)
        goes_on &= since[following] - since[look] < flat_after[look]
        look, stretch, latest = look[goes_on], following[goes_on], latest[goes_on]
    charged = scenario.charged_part(cell, stop) - scenario.charged_part(cell, first)
    penalty += np.maximum(1 - accounted, 0) * flat * charged
    return np.bincount(cell, penalty, len(cells)).astype(float)
