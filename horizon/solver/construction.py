"""Greedy construction heuristics: each swath in turn ranks its cells, and takes those that fit."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask, offsets
from horizon.model.choices import LOW, SHARP, Choices
from horizon.model.clock import NO_BEGIN
from horizon.model.geography import unbroken_longitudes
from horizon.model.kinds import kinds_of
from horizon.model.plan import Plan
from horizon.model.resource_kind import ResourceKind
from horizon.model.scenario import Scenario
from horizon.model.score import missing_looks
from horizon.model.state import low_looks, resource_use
from horizon.model.tolerances import PLANNING_SLACK, SAME

_LEAST_SECONDS = 0.5
"""Even a run whose time is up should hold a plan."""

Ranking = Callable[[Ints, Floats, Floats, Floats], Ints]
"""Orders a swath's candidates, given their cells, current penalties, never_cost at stake and costs."""


class Candidates(NamedTuple):
    """The looks that a swath could take, best first."""

    rows: Ints
    resolution: Ints
    cost: Floats
    gains: Mask


class Inserter:
    """Takes the looks of one kind of resource's swaths, in time order. This one heeds only the budget."""

    def __init__(self, scenario: Scenario, kind: ResourceKind, base: Plan) -> None:
        self.scenario, self.kind = scenario, kind

    def insert(self, swath: int, wanted: Candidates, most_cost: float, most_looks: int) -> tuple[Ints, Ints]:
        """Return the positions of the looks that a swath takes, and their beginnings."""
        taken = _first_fit(wanted.cost, most_cost)[:most_looks]
        return taken, np.full(len(taken), NO_BEGIN)

    def completed(self, plan: Plan, choices: Choices, deadline: float) -> Plan:
        """Add the looks that cannot be chosen a swath at a time. The deadline is by `time.monotonic`."""
        return plan


def storm_plan(scenario: Scenario, resolution: int | None = None, seconds: float = math.inf) -> Plan:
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
        seconds,
    )


def quick_plan(scenario: Scenario, base: Plan | None = None, seconds: float = math.inf) -> Plan:
    """Fill the budget that `base` leaves: owed looks first, then the most penalty for the cost.

    The swaths that are not reached within `seconds` get nothing more.
    """

    def rank(cell: Ints, penalty: Floats, at_stake: Floats, cost: Floats) -> Ints:
        return np.argsort(-(penalty + at_stake) / np.maximum(cost, SAME), kind="stable")

    base = Plan.locked(scenario) if base is None else base
    return _construct(scenario, base, Choices.of(scenario), rank, seconds)


def _construct(scenario: Scenario, base: Plan, choices: Choices, rank: Ranking, seconds: float) -> Plan:
    deadline = time.monotonic() + max(seconds, _LEAST_SECONDS)
    cells, access, curves = scenario.cells, scenario.access, list(scenario.penalties.values())
    last_look, owed = scenario.waiting_since.copy(), missing_looks(scenario, base)
    since = scenario.waiting_since
    resources, lows = scenario.resources, cells.maxlow - low_looks(scenario, base)
    spare = resources.most + PLANNING_SLACK - resource_use(scenario, base)
    users = np.bincount(resources.of_swath[resources.of_swath >= 0], minlength=len(spare))
    planned = np.zeros(len(access), dtype=bool)
    planned[access.find(base.cell, base.swath)] = True
    by_swath = np.argsort(access.swath, kind="stable")
    bounds = offsets(np.bincount(access.swath, minlength=len(scenario.swaths))).tolist()
    looks, inserters = [np.empty((3, 0), dtype=np.int64)], np.empty(len(scenario.swaths), dtype=object)
    made = [each.part("inserter")(scenario, each, base) for each in kinds_of(scenario)]
    for inserter in made:
        inserters[inserter.kind.resource_of(scenario) >= 0] = inserter
    hour = scenario.look_times(access.cell, access.swath)
    for swath in np.flatnonzero(~scenario.self_timed).tolist():
        if time.monotonic() > deadline:
            break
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
        penalty = penalty * cells.weight[cell] + cells.delay_cost[cell] * (last_look[cell] == since[cell])
        order = rank(cell, penalty, cells.never[cell] * (owed[cell] > 0), cost)
        drawn = [
            pair for pair in zip(resources.of_swath[swath], resources.counts, strict=True) if pair[0] >= 0
        ]
        # A quota is spread over the swaths that are left in it, but each may have at least one look.
        levels, gains = choices.resolution[rows, kind], (penalty > 0) | (owed[cell] > 0)
        lasting = scenario.look_seconds(cell, np.full(len(cell), swath), levels)
        amounts = {
            "looks": np.ones(len(cell)),
            "seconds": np.zeros(len(cell)) if lasting is None else lasting,
        }
        most_cost = min(min(max(spare[r] / users[r], 1), spare[r]) for r, count in drawn if count == "cost")
        most_looks = float(len(order))
        for r, count in drawn:
            if count in amounts and (largest := amounts[count].max(initial=0)):
                most_looks = min(most_looks, max(spare[r] / users[r] / largest, 1), spare[r] / largest)
        most = int(max(most_looks, 0))
        wanted = Candidates(rows[order], levels[order], cost[order], gains[order])
        chosen, begin = inserters[swath].insert(swath, wanted, most_cost, most)
        taken = order[chosen]
        for resource, count in drawn:
            spare[resource] -= amounts.get(count, cost)[taken].sum()
            users[resource] -= 1
        np.maximum.at(last_look, cell[taken], hour[rows[taken]])
        owed[cell[taken]] -= 1
        lows[cell[taken]] -= kind[taken]
        looks.append(np.array([rows[taken], kind[taken], begin]))
    rows, kind, begin = np.hstack(looks)
    resolution = choices.resolution[rows, kind]
    plan = base + base.with_columns(np.array([access.swath[rows], access.cell[rows], resolution, begin]))
    for inserter in made[1:]:  # a kind with no inserter of its own has had no say yet
        plan = inserter.completed(inserter.kind.trimmed(scenario, plan), choices, deadline)
    return plan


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
