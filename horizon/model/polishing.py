"""Makes a plan one to task from, at no cost: idle looks go, and each kind of resource refines the rest."""

import numpy as np

from horizon.model.arrays import Mask, run_starts
from horizon.model.expectation import chances
from horizon.model.kinds import kinds_of
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.tolerances import ROUNDING


def polished(scenario: Scenario, plan: Plan, kept: Mask | None = None) -> Plan:
    """Drop the looks that gain nothing, and refine the others. `kept` marks accesses to leave as they are."""
    kept = np.zeros(len(scenario.access), dtype=bool) if kept is None else kept
    plan = pruned(scenario, plan, kept)
    for kind in kinds_of(scenario):
        plan = kind.refined(scenario, plan, ~kept[scenario.access.find(plan.cell, plan.swath)])
    return plan


def pruned(scenario: Scenario, plan: Plan, kept: Mask | None = None) -> Plan:
    """Only drop the looks that gain nothing, which needs no worker."""
    held = plan.locked_in(scenario) | (kept is not None and kept[scenario.access.find(plan.cell, plan.swath)])
    useful = _useful(scenario, plan, held)
    for kind in kinds_of(scenario) if not useful.all() else ():
        useful = kind.with_needed(scenario, plan, useful)
    return plan if useful.all() else plan.where(useful)


def _useful(scenario: Scenario, plan: Plan, held: Mask) -> Mask:
    """Mark the looks to keep. Of those that are as good as each other, the earliest stay.

    A look gains nothing if it saves no penalty between the looks on either side that are sure to succeed,
    and the sure looks pay the cell's duty without it. Two sure neighbours never go in one round.
    """
    cells, (begins, ends), chance = scenario.cells, scenario.charged, chances(scenario, plan)
    hour, position = (
        scenario.look_times(plan.cell, plan.swath, plan.begin),
        scenario.look_positions(plan.cell, plan.swath, plan.begin),
    )
    useful, owed = held | (chance > 0), np.where(cells.never > 0, cells.min_looks, 0)
    rows = np.lexsort((position, hour, plan.cell))
    while len(rows := rows[useful[rows]]):
        cell, sure, place = plan.cell[rows], chance[rows] == 1, np.arange(len(rows))
        before = np.append(-1, np.maximum.accumulate(np.where(sure, place, -1))[:-1])
        after = np.append(np.minimum.accumulate(np.where(sure, place, len(rows))[::-1])[::-1][1:], len(rows))
        has_before, has_after = (np.append(cell, -1)[other] == cell for other in (before, after))
        since = np.where(has_before, hour[rows[before]], scenario.waiting_since[cell])
        stop = np.where(has_after, position[rows.take(after, mode="clip")], ends)
        first = position[rows].clip(begins)
        without = scenario.accrued(cell, since, first, stop) + scenario.delay(cell, first, stop) * ~has_before
        saved = without - scenario.accrued(cell, hour[rows], first, stop)
        surplus = np.bincount(cell[sure], minlength=len(cells)) - owed
        idle = np.flatnonzero((saved <= ROUNDING * without) & ~held[rows] & (surplus[cell] >= sure))
        rivals = idle[sure[idle]]
        opens = run_starts(cell[rivals])
        rank = np.arange(len(rivals)) - np.flatnonzero(opens)[np.cumsum(opens) - 1]
        count = np.bincount(cell[rivals], minlength=len(cells))[cell[rivals]]
        goes = (count == 1) | (rank % 2 == 1) & (count - rank <= 2 * surplus[cell[rivals]])
        useful[rows[np.append(idle[~sure[idle]], rivals[goes])]] = False
        rows = rows[np.isin(cell, cell[rivals])]
    return useful
