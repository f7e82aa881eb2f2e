"""The moves that undo changes: ejection chains, accepted as in simulated annealing.

A chain takes a look and ejects what is in its way. Each cell that loses a look then takes another, and so on.
"""

import math
from typing import NamedTuple

import numpy as np

from horizon.controller.replanning.candidates import Candidates, Costs, Lines
from horizon.controller.replanning.selection import (
    CHANGES,
    COST,
    LOG_SIZE,
    NEVER,
    WEIGHTED,
    Selection,
    _first_fault,
    _neighbour,
    _take_back,
    _toggle,
    _turn_s,
)
from horizon.model.arrays import Floats, Ints, Mask
from horizon.solver.compiling import compiled

DEPTH = 8
"""The most cells that take another look in one chain."""
TRIED = 12
"""About how many looks a cell tries for the one that it lost, besides those of the two plans."""
WHOLE_CELL_SHARE = 0.1
"""The share of chains that begin by giving a cell all its looks from one of the two plans."""
HOPE = 1.0
"""A chain goes on while it is within this many changes of being accepted, before its next ejection."""
VICTIMS = 2
"""Of this many looks drawn from a full resource, the one that is missed least is ejected."""
_ROUNDING = 1e-6


class Goal(NamedTuple):
    most: Floats
    """For each total. That for CHANGES is the count of `record`, which falls as the search goes on."""
    price: Floats
    """How many changes a unit of each total is worth."""
    fine: Floats
    """The same for a unit above its `most`, besides."""
    record: Mask
    """The plan with the fewest changes so far, of those within `most`."""
    plans: Mask
    """[0 or 1, candidate]: whether it is in the plan to go back to, and in the best plan."""
    waiting: Ints
    """How many ejected looks await a replacement, and then which."""


@compiled
def sweep(
    looks: Candidates,
    costs: Costs,
    lines: Lines,
    chosen: Selection,
    goal: Goal,
    roots: Ints,
    temperature: float,
    seed: int,
) -> None:
    """Try a chain from each root."""
    np.random.seed(seed)
    for root in roots:
        chosen.logged[0] = goal.waiting[0] = 0
        limit = _energy(chosen, goal) - temperature * math.log(1 - np.random.random())
        if not _chain(looks, costs, lines, chosen, goal, root, limit):
            _take_back(looks, chosen, 0)
        is_within = chosen.totals[COST] <= goal.most[COST] and chosen.totals[NEVER] <= goal.most[NEVER]
        if is_within and chosen.totals[CHANGES] < goal.most[CHANGES] - _ROUNDING:
            goal.most[CHANGES] = chosen.totals[CHANGES]
            for look in range(len(goal.record)):
                goal.record[look] = chosen.taken[look]


@compiled
def _energy(chosen: Selection, goal: Goal) -> float:
    energy = chosen.totals[CHANGES]
    for part in range(COST, WEIGHTED + 1):
        total = chosen.totals[part]
        energy += goal.price[part] * total + goal.fine[part] * max(total - goal.most[part], 0.0)
    return energy


@compiled
def _chain(
    looks: Candidates, costs: Costs, lines: Lines, chosen: Selection, goal: Goal, root: int, limit: float
) -> bool:
    """Say whether the chain reached a feasible plan whose energy is within the limit."""
    _open(looks, costs, chosen, goal, root)
    for _ in range(DEPTH):
        if _energy(chosen, goal) > limit + HOPE and not goal.waiting[0]:
            return False
        if not _make_room(looks, costs, lines, chosen, goal):
            return False
        if _energy(chosen, goal) <= limit:
            faulty = _unflyable(lines, chosen)
            if faulty < 0:
                return True
            if not _eject(looks, costs, chosen, goal, faulty):
                return False
        if not goal.waiting[0]:
            return False
        goal.waiting[0] -= 1
        _replace(looks, costs, lines, chosen, goal, goal.waiting[goal.waiting[0] + 1])
    return False


@compiled
def _open(looks: Candidates, costs: Costs, chosen: Selection, goal: Goal, root: int) -> None:
    """Make a chain's first step, in the root's cell alone."""
    cell = looks.cell[root]
    first, stop = looks.first[cell], looks.first[cell + 1]
    if np.random.random() < WHOLE_CELL_SHARE:
        plan = int(np.random.random() < 0.5)
        for look in range(first, stop):
            differs = chosen.taken[look] != goal.plans[plan, look]
            if differs and not looks.locked[look] and chosen.logged[0] < LOG_SIZE // 4:
                _toggle(looks, costs, chosen, look)
    elif chosen.taken[root]:
        _eject(looks, costs, chosen, goal, root)
    else:
        _toggle(looks, costs, chosen, root)
        best, least, place = -1, _energy(chosen, goal) + np.random.random(), first
        while chosen.held[place] != root:
            place += 1
        for other in range(max(place - 1, first), min(place + 2, first + chosen.looks[cell])):
            look = chosen.held[other]
            if look != root and not looks.locked[look]:
                energy = _energy_with(looks, costs, chosen, goal, look) + np.random.random()
                if energy < least:
                    best, least = look, energy
        if best >= 0:
            _toggle(looks, costs, chosen, best)


@compiled
def _energy_with(looks: Candidates, costs: Costs, chosen: Selection, goal: Goal, look: int) -> float:
    """Find the energy if a candidate were toggled."""
    _toggle(looks, costs, chosen, look)
    energy = _energy(chosen, goal)
    _take_back(looks, chosen, chosen.logged[0] - 1)
    return energy


@compiled
def _eject(looks: Candidates, costs: Costs, chosen: Selection, goal: Goal, look: int) -> bool:
    if looks.locked[look] or chosen.logged[0] >= LOG_SIZE - 2 * DEPTH:
        return False
    _toggle(looks, costs, chosen, look)
    goal.waiting[0] += 1
    goal.waiting[goal.waiting[0]] = look
    return True


@compiled
def _replace(looks: Candidates, costs: Costs, lines: Lines, chosen: Selection, goal: Goal, lost: int) -> None:
    """Give a cell the best of some looks between those on either side of the one that it lost."""
    cell = looks.cell[lost]
    first, stop = looks.first[cell], looks.first[cell + 1]
    for place in range(first, first + chosen.looks[cell]):
        look = chosen.held[place]
        if look <= lost:
            first = look + 1
        else:
            stop = min(stop, look)
    best, least = -1, _energy(chosen, goal) + 2
    for look in range(first, stop):
        known = goal.plans[0, look] or goal.plans[1, look]
        if look != lost and (known or np.random.random() * (stop - first) < TRIED):
            energy = _energy_with(looks, costs, chosen, goal, look) + np.random.random()
            energy += energy < least and _is_blocked(looks, lines, chosen, look)
            if energy < least:
                best, least = look, energy
    if best >= 0:
        _toggle(looks, costs, chosen, best)


@compiled
def _is_blocked(looks: Candidates, lines: Lines, chosen: Selection, look: int) -> bool:
    for n in range(looks.resource.shape[1]):
        resource = looks.resource[look, n]
        if resource >= 0 and chosen.used[resource] + looks.amount[look, n] > looks.room[resource]:
            return True
    return _too_near(lines, chosen, look) >= 0


@compiled
def _too_near(lines: Lines, chosen: Selection, look: int) -> int:
    """Find a taken look that leaves no time to turn to this one or from it, or -1."""
    rank = lines.rank[look]
    if rank >= 0:
        other = _neighbour(lines, chosen, rank, -1)
        if other >= 0 and math.isnan(_turn_s(lines, other, rank)):
            return lines.candidate[other]
        other = _neighbour(lines, chosen, rank, 1)
        if other >= 0 and math.isnan(_turn_s(lines, rank, other)):
            return lines.candidate[other]
    return -1


@compiled
def _make_room(looks: Candidates, costs: Costs, lines: Lines, chosen: Selection, goal: Goal) -> bool:
    """Eject what is in the way of the looks that the chain has taken. Say whether that could be done."""
    for step in range(chosen.logged[0], 0, -1):
        look = chosen.logged[step]
        cell = looks.cell[look]
        while chosen.taken[look]:
            twin, lows, victim = -1, 0, -1
            for place in range(looks.first[cell], looks.first[cell] + chosen.looks[cell]):
                other = chosen.held[place]
                lows += looks.low[other]
                if other != look and looks.stop[other] == looks.stop[look]:
                    twin = other
                if other != look and looks.low[other] and np.random.random() * lows < 1.5:
                    victim = other
            if twin >= 0 and chosen.logged[0] < LOG_SIZE - 2 * DEPTH:
                _toggle(looks, costs, chosen, twin)  # even a locked look may begin at another time
                continue
            if lows <= looks.maxlow[cell] and twin < 0:
                victim = _too_near(lines, chosen, look)
                victim = _overdrawing(looks, costs, chosen, goal, look) if victim < 0 else victim
                if victim < 0:
                    break
            if victim < 0 or victim == look or not _eject(looks, costs, chosen, goal, victim):
                return False
    return True


@compiled
def _overdrawing(looks: Candidates, costs: Costs, chosen: Selection, goal: Goal, look: int) -> int:
    """Pick a look to eject from a resource that this one overdraws, or -1 if there is no such resource."""
    for n in range(looks.resource.shape[1]):
        resource = looks.resource[look, n]
        if resource >= 0 and chosen.used[resource] > looks.room[resource]:
            best, least = look, math.inf
            for _ in range(VICTIMS):
                drawn = int(np.random.random() * chosen.user_count[resource])
                other = chosen.users[chosen.user_first[resource] + drawn]
                if other != look and not looks.locked[other]:
                    energy = _energy_with(looks, costs, chosen, goal, other)
                    if energy < least:
                        best, least = other, energy
            return best
    return -1


@compiled
def _unflyable(lines: Lines, chosen: Selection) -> int:
    """Fly the timelines that the chain has touched. Give a look to eject for the first fault, or -1."""
    for line in range(len(lines.slew)):
        touched = False
        for step in range(1, chosen.logged[0] + 1):
            rank = lines.rank[chosen.logged[step]]
            touched |= rank >= 0 and lines.line[rank] == line
        for store in range(-1, len(lines.store) if touched else -1):
            if store < 0 or lines.store_line[store] == line:
                rank = _first_fault(lines, chosen, line, store)
                if rank >= 0:
                    # Any look before a reservoir runs dry may be the one to do without.
                    while store >= 0 and np.random.random() < 0.8:
                        earlier = _neighbour(lines, chosen, rank, -1)
                        rank = earlier if earlier >= 0 else rank
                    return lines.candidate[rank]
    return -1
