"""Greedy construction heuristics: each swath in turn ranks its cells, and takes those that fit."""

from collections.abc import Callable

import numpy as np

from horizon.model.arrays import Floats, Ints, offsets
from horizon.model.choices import LOW, SHARP, Choices
from horizon.model.geography import unbroken_longitudes
from horizon.model.plan import NO_BEGIN, Plan
from horizon.model.scenario import Scenario
from horizon.model.score import missing_looks
from horizon.model.state import low_looks, resource_use
from horizon.model.tolerances import PLANNING_SLACK, SAME
from horizon.solver.routes.insertion import Insertion

Ranking = Callable[[Ints, Floats, Floats, Floats], Ints]
"""Orders a swath's candidates, given their cells, current penalties, never_cost at stake and costs."""


def storm_plan(scenario: Scenario, resolution: int | None = None) -> Plan:
    """Plan as STORM does: highest current penalty first, then north to south, west to east, file order."""
    cells, access = scenario.cells, scenario.access
    if resolution is None:
        choices = Choices.of(scenario)
        choices.cost[:, LOW] = np.inf
    else:
        levels = np.full((len(access), 2), resolution)
        cost = np.nan_to_num(scenario.look_cost(access.swath, levels[:, 0]), nan=np.inf)
        low = resolution < cells.rmin[access.cell]
        choices = Choices(levels, np.column_stack((np.where(low, np.inf, cost), np.where(low, cost, np.inf))))
        choices.cost[~scenario.allows(access.cell, access.swath)] = np.inf
    place = np.argsort(np.lexsort((unbroken_longitudes(cells.lon), -cells.lat)))
    return _construct(
        scenario,
        Plan.locked(scenario),
        choices,
        lambda cell, penalty, *_: np.lexsort((place[cell], -penalty.round(12))),
    )


def quick_plan(scenario: Scenario, base: Plan | None = None) -> Plan:
    """Fill the budget that `base` leaves: owed looks first, then the most penalty for the cost."""

    def rank(cell: Ints, penalty: Floats, at_stake: Floats, cost: Floats) -> Ints:
        return np.argsort(-(penalty + at_stake) / np.maximum(cost, SAME), kind="stable")

    base = Plan.locked(scenario) if base is None else base
    return _construct(scenario, base, Choices.of(scenario), rank)


def _construct(scenario: Scenario, base: Plan, choices: Choices, rank: Ranking) -> Plan:
    cells, access, curves = scenario.cells, scenario.access, list(scenario.penalties.values())
    last_look, owed = cells.last_look.copy(), missing_looks(scenario, base)
    resources, lows = scenario.resources, cells.maxlow - low_looks(scenario, base)
    spare = resources.most + PLANNING_SLACK - resource_use(scenario, base)
    users = np.bincount(resources.of_swath[resources.of_swath >= 0], minlength=len(spare))
    planned = np.zeros(len(access), dtype=bool)
    planned[access.find(base.cell, base.swath)] = True
    by_swath = np.argsort(access.swath, kind="stable")
    bounds = offsets(np.bincount(access.swath, minlength=len(scenario.swaths))).tolist()
    looks, insertion = [np.empty((3, 0), dtype=np.int64)], Insertion(scenario, base)
    hour = scenario.look_times(access.cell, access.swath)
    for swath in range(len(scenario.swaths)):
        rows = by_swath[bounds[swath] : bounds[swath + 1]]
        np.maximum.at(last_look, access.cell[rows[planned[rows]]], hour[rows[planned[rows]]])
        rows = rows[~planned[rows]]
        cell = access.cell[rows]
        # A low look is spent only where it pays a debt, or where nothing sharper is on offer.
        wants_low = (owed[cell] > 0) | np.isinf(choices.cost[rows, SHARP])
        kind = np.where(wants_low & (lows[cell] > 0) & np.isfinite(choices.cost[rows, LOW]), LOW, SHARP)
        cost, penalty, classes = choices.cost[rows, kind], np.zeros(len(cell)), cells.penalty[cell]
        age = hour[rows] - last_look[cell]
        for index in np.flatnonzero(np.bincount(classes)):
            ahead = curves[index].revisit_hours or 0  # or else cells would tie until they were late
            penalty[classes == index] = curves[index].at(age[classes == index] + ahead)
        order = rank(cell, penalty * cells.weight[cell], cells.never[cell] * (owed[cell] > 0), cost)
        drawn = [
            pair for pair in zip(resources.of_swath[swath], resources.by_cost, strict=True) if pair[0] >= 0
        ]
        # A quota is spread over the swaths that are left in it, but each may have at least one look.
        shares = [(by_cost, min(max(spare[r] / users[r], 1), spare[r])) for r, by_cost in drawn]
        most_cost = min(share for by_cost, share in shares if by_cost)
        most_looks = min((share for by_cost, share in shares if not by_cost), default=np.inf)
        most = int(min(max(most_looks, 0), len(order)))
        if scenario.timelines and scenario.timeline_of[swath] >= 0:
            # A look that gains nothing would still take the time and the energy of one that does.
            order = order[((penalty > 0) | (owed[cell] > 0))[order] & (cost[order] <= most_cost)]
            levels = choices.resolution[rows[order], kind[order]]
            chosen, begin = insertion.insert(swath, rows[order], levels, cost[order], most_cost, most)
            taken = order[chosen]
        else:
            taken = order[_first_fit(cost[order], most_cost)][:most]
            begin = np.full(len(taken), NO_BEGIN)
        for resource, by_cost in drawn:
            spare[resource] -= cost[taken].sum() if by_cost else len(taken)
            users[resource] -= 1
        np.maximum.at(last_look, cell[taken], hour[rows[taken]])
        owed[cell[taken]] -= 1
        lows[cell[taken]] -= kind[taken]
        looks.append(np.array([rows[taken], kind[taken], begin]))
    rows, kind, begin = np.hstack(looks)
    resolution = choices.resolution[rows, kind]
    return base + base.with_columns(np.array([access.swath[rows], access.cell[rows], resolution, begin]))


def _first_fit(cost: Floats, spare: float) -> Ints:
    """Go down the list, skipping what does not fit, and return the positions taken."""
    taken, waiting = [np.empty(0, dtype=np.int64)], np.flatnonzero(cost <= spare)
    while len(waiting):
        spent = np.cumsum(cost[waiting])
        fitting = int(np.searchsorted(spent, spare, side="right"))
        taken.append(waiting[:fitting])
        spare -= spent[fitting - 1]
        waiting = waiting[fitting:][cost[waiting[fitting:]] <= spare]
    return np.concatenate(taken)
