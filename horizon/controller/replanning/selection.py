"""A choice among the candidates, with its cost kept up to date and a log by which steps are taken back."""

import math
from typing import NamedTuple

import numpy as np

from horizon.controller.replanning.candidates import Candidates, Costs, Lines
from horizon.model.arrays import Floats, Ints, Mask, offsets
from horizon.model.tolerances import TURN_SLACK_DEG
from horizon.solver.compiling import compiled

CHANGES, COST, NEVER, WEIGHTED, PARTS = range(5)
"""The totals, and their number. The cost is the penalty. Under cloud it is the objective, and NEVER is 0."""
LOG_SIZE = 256
_NEGLIGIBLE = 1e-14


class Selection(NamedTuple):
    taken: Mask
    change: Floats
    """What taking each candidate adds to the count of changes."""
    looks: Ints
    held: Ints
    """Each cell's taken candidates in order, from its `first`."""
    used: Floats
    users: Ints
    user_first: Ints
    user_count: Ints
    """The taken candidates that draw on each resource, from its `user_first`."""
    cost: Floats
    """[cell]: its part of the totals."""
    weight: Floats
    """For each cell, how many more times its two costs count, in the total WEIGHTED."""
    totals: Floats
    logged: Ints
    """How many steps are logged, and then the candidate that each toggled."""
    before: Floats
    """[step]: the totals and its cell's cost before it."""
    chances: Floats
    """Scratch space."""

    @classmethod
    def of(cls, looks: Candidates, costs: Costs, change: Floats, taken: Mask) -> "Selection":
        cells, resources = len(looks.maxlow), len(looks.room)
        user_first = offsets(np.bincount(looks.resource[looks.resource >= 0], minlength=resources))
        chosen = cls(
            taken=np.zeros(len(taken), bool),
            change=change,
            looks=np.zeros(cells, np.int64),
            held=np.zeros(len(taken), np.int64),
            used=np.zeros(resources),
            users=np.zeros(user_first[-1], np.int64),
            user_first=user_first,
            user_count=np.zeros(resources, np.int64),
            cost=np.zeros((cells, PARTS)),
            weight=np.zeros(cells),
            totals=np.zeros(PARTS),
            logged=np.zeros(LOG_SIZE + 1, np.int64),
            before=np.zeros((LOG_SIZE, 2, PARTS)),
            chances=np.zeros(costs.min_looks.max() + 1),
        )
        fill(looks, costs, chosen, np.flatnonzero(taken))
        chosen.recount()
        return chosen

    def recount(self) -> None:
        """Add up the totals afresh, so that rounding errors do not gather."""
        self.cost[:, WEIGHTED] = self.weight * (self.cost[:, COST] + self.cost[:, NEVER])
        self.totals[:] = self.cost.sum(axis=0)
        self.totals[CHANGES] = self.change[self.taken].sum()


@compiled
def fill(looks: Candidates, costs: Costs, chosen: Selection, taken: Ints) -> None:
    for look in taken:
        _flip(looks, chosen, look)
    for cell in range(len(chosen.looks)):
        _reprice(looks, costs, chosen, cell)


@compiled
def _toggle(looks: Candidates, costs: Costs, chosen: Selection, look: int) -> None:
    """Take or drop a candidate, and log that."""
    step, cell = chosen.logged[0], looks.cell[look]
    chosen.logged[0], chosen.logged[step + 1] = step + 1, look
    for part in range(PARTS):
        chosen.before[step, 0, part], chosen.before[step, 1, part] = (
            chosen.totals[part],
            chosen.cost[cell, part],
        )
    _flip(looks, chosen, look)
    _reprice(looks, costs, chosen, cell)
    chosen.cost[cell, WEIGHTED] = chosen.weight[cell] * (chosen.cost[cell, COST] + chosen.cost[cell, NEVER])
    for part in range(PARTS):
        chosen.totals[part] += chosen.cost[cell, part] - chosen.before[step, 1, part]
    chosen.totals[CHANGES] += (2 * chosen.taken[look] - 1) * chosen.change[look]


@compiled
def _take_back(looks: Candidates, chosen: Selection, steps: int) -> None:
    """Go back to when the log held this many steps."""
    for step in range(chosen.logged[0] - 1, steps - 1, -1):
        look = chosen.logged[step + 1]
        _flip(looks, chosen, look)
        for part in range(PARTS):
            chosen.totals[part] = chosen.before[step, 0, part]
            chosen.cost[looks.cell[look], part] = chosen.before[step, 1, part]
    chosen.logged[0] = steps


@compiled
def _flip(looks: Candidates, chosen: Selection, look: int) -> None:
    cell, taking = looks.cell[look], not chosen.taken[look]
    chosen.taken[look] = taking
    _file(chosen.held, looks.first[cell], chosen.looks, cell, look, taking)
    for n in range(looks.resource.shape[1]):
        resource = looks.resource[look, n]
        if resource >= 0:
            chosen.used[resource] += (2 * taking - 1) * looks.amount[look, n]
            _file(chosen.users, chosen.user_first[resource], chosen.user_count, resource, look, taking)


@compiled
def _file(items: Ints, first: int, counts: Ints, owner: int, item: int, adding: bool) -> None:
    """Add an item to an owner's sorted list, or remove it."""
    at = first + counts[owner]
    if adding:
        while at > first and items[at - 1] > item:
            items[at], at = items[at - 1], at - 1
        items[at] = item
    else:
        at -= 1
        moving = items[at]
        while moving != item:
            at -= 1
            items[at], moving = moving, items[at]
    counts[owner] += 2 * adding - 1


@compiled
def _reprice(looks: Candidates, costs: Costs, chosen: Selection, cell: int) -> None:
    """Sum the penalty from each look to each later one, by the chance that they are successes in a row."""
    first, count, owed, penalty = looks.first[cell], chosen.looks[cell], costs.min_looks[cell], 0.0
    for index in range(-1, count):
        stop = cell if index < 0 else looks.stop[chosen.held[first + index]]
        unseen = costs.clear[stop]
        for later in range(index + 1, count + 1):
            until = looks.stop[chosen.held[first + later]] if later < count else len(costs.clear)
            clear, position = costs.clear[until] if later < count else 1.0, costs.position[until]
            for n in range(costs.hinge.shape[1]):
                if position <= costs.hinge[stop, n, 0]:
                    break
                area = costs.moment[until] - costs.hinge[stop, n, 2] * position - costs.hinge[stop, n, 3]
                penalty += unseen * clear * costs.hinge[stop, n, 1] * area
            unseen *= 1 - clear
            if unseen < _NEGLIGIBLE:
                break
    if not costs.expected:
        chosen.cost[cell, COST], chosen.cost[cell, NEVER] = penalty, costs.never[cell] * max(owed - count, 0)
        return
    for successes in range(owed):
        chosen.chances[successes] = successes == 0
    for index in range(count):
        clear = costs.clear[looks.stop[chosen.held[first + index]]]
        for successes in range(owed - 1, -1, -1):
            fewer = chosen.chances[successes - 1] if successes else 0.0
            chosen.chances[successes] += clear * (fewer - chosen.chances[successes])
    for successes in range(owed):
        penalty += costs.never[cell] * (owed - successes) * chosen.chances[successes]
    chosen.cost[cell, COST] = penalty


@compiled
def _turn_s(lines: Lines, earlier: int, rank: int) -> float:
    """Time the turn to a look from an earlier one, or from the start if that is -1. NaN does not fit."""
    line, degrees = lines.line[rank], lines.first_turn_deg[rank]
    rate, accel, free_from = lines.slew[line, 0], lines.slew[line, 1], lines.slew[line, 3]
    if earlier >= 0:
        chord, free_from = 0.0, lines.end[earlier]
        for axis in range(3):
            chord += (lines.sight[earlier, 1, axis] - lines.sight[rank, 0, axis]) ** 2
        degrees = math.degrees(2 * math.asin(min(math.sqrt(chord) / 2, 1.0)))
    turning = 2 * math.sqrt(degrees / accel) if degrees <= rate**2 / accel else degrees / rate + rate / accel
    spare = lines.begin[rank] - free_from - lines.slew[line, 2] - turning
    return lines.slew[line, 2] + turning if spare >= -TURN_SLACK_DEG / rate else math.nan


@compiled
def _neighbour(lines: Lines, chosen: Selection, rank: int, step: int) -> int:
    """Find the rank of the timeline's next taken look in one direction, or -1."""
    line = lines.line[rank]
    for other in range(rank + step, lines.first[line + 1] if step > 0 else lines.first[line] - 1, step):
        if chosen.taken[lines.candidate[other]]:
            return other
    return -1


@compiled
def _first_fault(lines: Lines, chosen: Selection, line: int, store: int) -> int:
    """Fly a timeline, with one of its reservoirs unless that is -1. Give the rank of a faulty look, or -1."""
    earlier, point, level, now = -1, 0, 0.0, 0.0
    if store >= 0:
        point, level = lines.store_first[store], lines.store[store, 1]
        now = lines.second[point]
    for rank in range(lines.first[line], lines.first[line + 1] + 1):
        ended = rank == lines.first[line + 1]
        if not ended and not chosen.taken[lines.candidate[rank]]:
            continue
        turn_s = 0.0 if ended else _turn_s(lines, earlier, rank)
        if math.isnan(turn_s):
            return rank
        for phase in range(0 if store < 0 else 1 if ended else 3):  # idling, turning, looking
            if ended:
                until = math.inf
            else:
                until = lines.end[rank] if phase == 2 else lines.begin[rank] - (phase == 0) * turn_s
            rate = 0.0 if phase == 0 else lines.store[store, 4 - phase]
            while now < until and point + 1 < lines.store_first[store + 1]:
                span = lines.second[point + 1] - lines.second[point]
                then = min(until, lines.second[point + 1])
                level += ((lines.inflow[point + 1] - lines.inflow[point]) / span - rate) * (then - now)
                level, now = min(level, lines.store[store, 0]), then
                point += then == lines.second[point + 1]
                if level < lines.store[store, 4]:
                    return rank if phase else earlier
        earlier = rank
    return -1
