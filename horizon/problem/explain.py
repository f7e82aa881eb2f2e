"""Who was covered, and why the others were not."""

from typing import NamedTuple

import numpy as np

from horizon.problem.arrays import Ints
from horizon.problem.choices import LOW, SHARP, Choices
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario
from horizon.problem.score import missing_looks, spending
from horizon.problem.sensor import BUDGET

CAUSES = ("never overflown", "no sensor sharp enough", "too few passes", "crowded out")


class Coverage(NamedTuple):
    cells: int
    covered: int
    looks: int


class Miss(NamedTuple):
    """A cell short of its min_looks. `swaths` could have looked at it, but had too little budget left."""

    cell: str
    cause: str
    swaths: tuple[str, ...]


def coverage_by_class(scenario: Scenario, plan: Plan) -> dict[str, Coverage]:
    """Coverage for each penalty curve that some cell uses."""
    classes = scenario.cells.penalty
    counts = (
        np.bincount(classes[cells], minlength=len(scenario.penalties)).tolist()
        for cells in (slice(None), np.unique(plan.cell), plan.cell)
    )
    return {name: Coverage(*row) for name, *row in zip(scenario.penalties, *counts, strict=True) if row[0]}


def misses(scenario: Scenario, plan: Plan) -> list[Miss]:
    """Each cell that gets fewer looks than it is owed, with the cause."""
    cells, access, cost = scenario.cells, scenario.access, Choices.of(scenario).cost

    def per_cell(rows: np.ndarray) -> Ints:
        return np.bincount(access.cell[rows], minlength=len(cells))

    sharp, low = np.isfinite(cost[:, SHARP]), np.isfinite(cost[:, LOW])
    passes = np.bincount(access.cell, minlength=len(cells))
    possible = per_cell(sharp) + np.minimum(per_cell(low & ~sharp), cells.maxlow)
    exhausted = np.bincount(plan.cell, minlength=len(cells)) >= possible
    cause = np.select([passes == 0, exhausted & (passes > possible), exhausted], [0, 1, 2], 3)
    cheapest = np.minimum(cost[:, SHARP], cost[:, LOW])
    blocked = (sharp | low) & (spending(scenario, plan)[access.swath] + cheapest > BUDGET)
    blocked[access.find(plan.cell, plan.swath)] = False
    names = np.array(scenario.swaths.ids, dtype=object)
    bounds = access.first_row(np.arange(len(cells) + 1), 0).tolist()
    found = []
    for cell in np.flatnonzero(missing_looks(scenario, plan)).tolist():
        rows = slice(bounds[cell], bounds[cell + 1])
        full = () if exhausted[cell] else tuple(names[access.swath[rows][blocked[rows]]])
        found.append(Miss(cells.ids[cell], CAUSES[cause[cell]], full))
    return found
