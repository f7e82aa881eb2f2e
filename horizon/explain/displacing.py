"""What one more look would push out of a plan whose other looks stay as they are, and at what cost."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import starmap
from typing import NamedTuple

import numpy as np

from horizon.explain.blocking import cheapest_beginnings
from horizon.explain.strip_displacing import strip_insertions
from horizon.model.arrays import Floats, Ints, offsets, ranges, stable_order
from horizon.model.choices import Choices
from horizon.model.clock import NO_BEGIN
from horizon.model.expectation import expected_shortfall
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.score import cell_penalties
from horizon.model.state import resource_use
from horizon.model.strips import strip_timeline_of
from horizon.model.tolerances import SLACK

_LOOKS_AT_ONCE = 2**19


class Insertion(NamedTuple):
    """A look that a plan can take, once it has given up the looks at these positions."""

    look: Ints
    """Its swath, cell, resolution, beginning and way."""
    displaced: Ints
    serves: int = 1
    """The cells of its order that then have a look to be had, as under a strip."""


def cell_costs(scenario: Scenario, plan: Plan) -> Floats:
    """Find each cell's part of the objective."""
    return cell_penalties(scenario, plan) + scenario.cells.never * expected_shortfall(scenario, plan)


def losses(scenario: Scenario, plan: Plan) -> Floats:
    """Find what dropping each look alone would cost. A locked one is priceless."""
    each = np.arange(len(plan))
    batch = offsets(np.bincount(plan.cell)[plan.cell])[:-1] // _LOOKS_AT_ONCE
    parts = (each[batch == number] for number in np.unique(batch))
    found = np.concatenate(
        [[], *(dropping_costs(scenario, plan, looks - looks[0], looks) for looks in parts)]
    )
    return np.where(plan.locked_in(scenario), np.inf, found)


def dropping_costs(scenario: Scenario, plan: Plan, group: Ints, look: Ints, groups: int = 0) -> Floats:
    """Find what dropping each group of looks would cost, by scoring a copy of each cell that loses one."""
    if not len(look):
        return np.zeros(groups)
    rows = scenario.access.find(plan.cell, plan.swath)
    flown = replace(scenario, access=scenario.access.take(rows, plan.cell, plan.swath))
    owner, cell = np.divmod(np.unique(group * len(scenario.cells) + plan.cell[look]), len(scenario.cells))
    first = offsets(np.bincount(plan.cell))
    own = stable_order(plan.cell)[ranges(first[cell], first[cell + 1])]
    columns, copies = plan.columns[:, own], flown.only_cells(cell, 0, len(scenario.swaths))
    columns[1] = np.repeat(np.arange(len(cell)), np.diff(first)[cell])
    kept = ~np.isin(owner[columns[1]] * len(plan) + own, group * len(plan) + look)
    more = cell_costs(copies, Plan.of(copies, *columns[:, kept])) - cell_costs(flown, plan)[cell]
    return np.bincount(owner, np.maximum(more, 0), groups).astype(float)


def without(plan: Plan, looks: Ints) -> Plan:
    kept = np.ones(len(plan), dtype=bool)
    kept[looks] = False
    return plan.where(kept)


def insertions(scenario: Scenario, plan: Plan, loss: Floats, cells: Ints) -> Iterator[Insertion]:
    """Try each pass over some cells alone. Those that only a locked look could make way for are left out."""
    part = scenario.only_cells(cells, 0, len(scenario.swaths))
    choices = Choices.of(part)
    rows = np.flatnonzero(choices.usable)
    by_strip = strip_timeline_of(part)[part.access.swath[rows]] >= 0
    own = scenario.access.find(cells[part.access.cell[rows[by_strip]]], part.access.swath[rows[by_strip]])
    yield from starmap(Insertion, strip_insertions(scenario, plan, loss, own))
    rows = rows[~by_strip]
    kind = np.isinf(choices.cost[rows, 0]).astype(np.int64)
    swath, resolution = part.access.swath[rows], choices.resolution[rows, kind]
    dwell_s = part.dwell_s(part.access.cell[rows], swath, resolution)
    timed = dict(cheapest_beginnings(scenario, plan, loss, part, rows, dwell_s))
    budgets = _Room(scenario, plan, loss)
    for at, row in enumerate(rows.tolist()):
        begin, displaced = timed.get(row, (NO_BEGIN, rows[:0]))
        look = np.array([swath[at], cells[part.access.cell[row]], resolution[at], begin, 0])
        if displaced is not None and (displaced := budgets.made(look, displaced)) is not None:
            yield Insertion(look, displaced)


class _Room:
    """What a plan leaves of the swaths' budgets and of the limits."""

    def __init__(self, scenario: Scenario, plan: Plan, loss: Floats) -> None:
        self._scenario, self._loss = scenario, loss
        self._draws = scenario.draws(plan.cell, plan.swath, plan.resolution)
        self._spare = scenario.resources.most + SLACK - resource_use(scenario, plan)

    def made(self, new: Ints, gone: Ints) -> Ints | None:
        """Add to some displaced looks those that free enough of each resource for the least loss."""
        draws, wanted = self._draws, self._scenario.draws(new[1:2], new[:1], new[2:3])
        for resource, amount in zip(wanted.resource.tolist(), wanted.amount.tolist(), strict=True):
            if (short := amount - self._spare[resource]) <= 0:
                continue
            own = (draws.resource == resource) & (draws.amount > 0)
            look, size = draws.look[own], draws.amount[own]
            short -= size[is_gone := np.isin(look, gone)].sum()
            free = ~is_gone & np.isfinite(self._loss[look])
            look, size = look[free], size[free]
            while short > 0:
                if not len(look):
                    return None
                best = int(np.argmin(self._loss[look] / np.minimum(size, short)))
                gone, short = np.append(gone, look[best]), short - size[best]
                look, size = np.delete(look, best), np.delete(size, best)
        return gone
