"""The two compiled moves that ejection chains make up: repairing a plan, and changing a budget's pattern."""

from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.solver.budgets.ejection_chains import (
    FREED,
    LOGGED,
    NONE,
    WORK,
    Breadth,
    ChainState,
    PlanState,
    _pull,
    _push,
    _undo,
)
from horizon.solver.budgets.patterns import Patterns
from horizon.solver.cells.shortest_path import Occupancy, Taken, _has_space, _spare, _stop_of
from horizon.solver.compiling import compiled

FARTHEST = 2
"""The most places that one move adds to a budget's largest slot, or takes from it."""
_PARTNERS = 12
"""The most budgets that are looked through for one that can make the opposite change."""
_SCRAMBLE = 1_000_003


class Neighbourhood(NamedTuple):
    """What the moves need beyond the state of the chains."""

    user_start: Ints
    users: Ints
    """The own slots whose looks fill slot k are users[user_start[k]:user_start[k + 1]]."""
    locked: Floats
    """The locked looks in each slot."""
    target: Floats
    """The places of the pattern that is being tried, and infinity elsewhere."""
    push_cost: Floats
    """What a push from each own slot was just found to cost, or minus infinity."""
    least_gain: float
    """A smaller gain is floating-point noise."""


class Trials(NamedTuple):
    """The moves to try, drawn beforehand, since compiled code has no seeded generator of its own."""

    pattern: Ints
    credit: Floats
    """For the move's pulls."""
    partner: Floats
    """From 0 to 1, it picks a budget to make the opposite change in the same move. Below 0, there is none."""
    threshold: Floats
    """The move is accepted unless it costs more than this, which must be finite."""


@compiled
def repair(state: ChainState, hood: Neighbourhood, order: Ints, pushing: Breadth, pulling: Breadth) -> float:
    """Make the resources fit, in this order, and then fill what they have to spare.

    Return the change in cost.
    """
    change = 0.0
    for index in range(len(order)):
        while _spare(state.occupancy, order[index]) < 0:
            _clear_log(state.plan)
            change += _relieve(state, hood, order[index], pushing)
            if not state.plan.counters[LOGGED]:
                break
    for index in range(len(order)):
        _clear_log(state.plan)
        change += _replenish(state, hood, order[index], pulling)
    return change


@compiled
def try_patterns(
    state: ChainState,
    hood: Neighbourhood,
    patterns: Patterns,
    trials: Trials,
    breadth: Breadth,
    most_work: int,
    incumbent: Taken,
    excess: float,
) -> float:
    """Try each move in turn, undo those that are rejected, and keep the `incumbent` up to date.

    The plan starts with a cost of `excess` above the incumbent's. Return the excess at the end.
    """
    occupancy, plan = state.occupancy, state.plan
    for trial in range(len(trials.pattern)):
        if plan.counters[WORK] > most_work:
            break
        plan.counters[WORK] += 1
        resource, row = patterns.resource[trials.pattern[trial]], patterns.row[trials.pattern[trial]]
        first, stop = occupancy.start[resource], occupancy.start[resource + 1]
        if first == stop or abs(patterns.places[row, 0] - occupancy.filled[first]) > FARTHEST:
            continue
        held, partner = occupancy.filled[first], NONE
        if trials.partner[trial] >= 0 and patterns.places[row, 0] != held:
            partner = _opposite(state, patterns, first, patterns.places[row, 0], trials.partner[trial])
        _clear_log(plan)
        change, credit = 0.0, trials.credit[trial]
        for pattern in (trials.pattern[trial], partner):
            if pattern != NONE and change < np.inf:
                change += _move_to_pattern(state, hood, patterns, pattern, trial, credit, breadth)
        if change > trials.threshold[trial]:
            _undo(occupancy, plan, 0)
            continue
        excess += change
        if excess < -hood.least_gain:
            excess = 0.0
            for position in range(len(incumbent)):
                incumbent[position] = plan.taken[position]
    return excess


@compiled
def _opposite(state: ChainState, patterns: Patterns, slot: int, places: float, draw: float) -> int:
    """Find a budget that shares a cell with a slot and has these places in its own largest one.

    Return its pattern with as many places there as the slot has filled, or NONE. Where cells compete to be
    seen, either change alone would lose some of them.
    """
    net, _, occupancy, plan, tree = state
    looks = tree.look_start[slot + 1] - tree.look_start[slot]
    for turn in range(min(looks, _PARTNERS)):
        cell = plan.cell[
            _stop_of(tree.slot_looks[tree.look_start[slot] + (int(draw * looks) + turn) % looks])
        ]
        stops = net.start[cell + 1] - net.start[cell]
        look = 2 * (net.start[cell] + int(draw * _SCRAMBLE * (turn + 1)) % stops)
        other = occupancy.of_look[look + (occupancy.of_look[look] < 0)]
        resource = occupancy.resource[other]
        if occupancy.filled[occupancy.start[resource]] == places:
            for pattern in range(patterns.start[resource], patterns.start[resource + 1]):
                if patterns.places[patterns.row[pattern], 0] == occupancy.filled[slot]:
                    return pattern
    return NONE


@compiled
def _move_to_pattern(
    state: ChainState,
    hood: Neighbourhood,
    patterns: Patterns,
    pattern: int,
    turn: int,
    credit: float,
    breadth: Breadth,
) -> float:
    """Pull looks into a budget up to one of its patterns, and push others out until all fits.

    Return the change in cost.
    """
    occupancy, plan, resource = state.occupancy, state.plan, patterns.resource[pattern]
    first, stop = occupancy.start[resource], occupancy.start[resource + 1]
    for slot in range(first, stop):
        hood.target[slot] = np.floor(patterns.places[patterns.row[pattern], slot - first])
    # A budget that has this pattern already trades one look for another, in each of its slots by turns.
    traded, change = first + turn % (stop - first), 0.0
    for slot in range(first, stop):
        traded = traded if occupancy.filled[slot] == hood.target[slot] else NONE
    for slot in range(first, stop):
        while occupancy.filled[slot] < hood.target[slot] + (slot == traded) and _can_log(plan):
            cost = _pull(state, slot, np.inf, credit, breadth)
            if cost == np.inf:
                break
            change += cost
    for slot in range(first, stop):
        for n in range(occupancy.linked.shape[1]):
            if occupancy.linked[slot, n] >= 0:
                change += _relieve(state, hood, occupancy.resource[occupancy.linked[slot, n]], breadth)
    for slot in range(first, stop):
        hood.target[slot] = np.inf
    if change == np.inf:
        return change
    change += _replenish(state, hood, resource, breadth)
    for entry in range(plan.counters[FREED]):
        freed = plan.freed[entry]
        if occupancy.resource[freed] != resource and state.tree.estimate[freed] > 0:
            change += _replenish(state, hood, occupancy.resource[freed], breadth)
    return change


@compiled
def _relieve(state: ChainState, hood: Neighbourhood, resource: int, breadth: Breadth) -> float:
    """Push looks off a resource until it fits. Return the cost, or infinity if it still does not.

    A price says only what a place is worth to others. So a push that proves dearer than the runner-up seemed
    is taken back, once, and the choice is made again with its true cost.
    """
    occupancy, plan, total = state.occupancy, state.plan, 0.0
    if _spare(occupancy, resource) < 0:
        for index in range(
            hood.user_start[occupancy.start[resource]], hood.user_start[occupancy.start[resource + 1]]
        ):
            hood.push_cost[hood.users[index]] = -np.inf
    while _spare(occupancy, resource) < 0:
        root, runner_up = _slot_to_relieve(occupancy, hood, state.tree.estimate, resource)
        if root == NONE or not _can_log(plan):
            return np.inf
        logged, freed = plan.counters[LOGGED], plan.counters[FREED]
        cost = _push(state, root, breadth)
        if cost > runner_up and hood.push_cost[root] == -np.inf:
            _undo(occupancy, plan, logged)
            hood.push_cost[root], plan.counters[FREED] = cost, freed
        else:
            hood.push_cost[root], total = -np.inf, total + cost
    return total


@compiled
def _slot_to_relieve(
    occupancy: Occupancy, hood: Neighbourhood, estimate: Floats, resource: int
) -> tuple[int, float]:
    """Choose the own slot to push a look from. Return it, and the cost above which another would be better.

    Slots that are above their target go first. Among them, it is the one that loses least for the room it
    frees.
    """
    first, stop, any_above = occupancy.start[resource], occupancy.start[resource + 1], False
    for slot in range(first, stop):
        any_above |= occupancy.filled[slot] > max(hood.target[slot], hood.locked[slot])
    overdraft, root, least, second, room = -_spare(occupancy, resource), NONE, np.inf, np.inf, 1.0
    for slot in range(first, stop):
        frees = min(occupancy.size[slot], overdraft)
        if frees == 0 or (any_above and occupancy.filled[slot] <= hood.target[slot]):
            continue
        for index in range(hood.user_start[slot], hood.user_start[slot + 1]):
            own = hood.users[index]
            if occupancy.filled[own] > hood.locked[own]:
                loss = (estimate[own] if hood.push_cost[own] == -np.inf else hood.push_cost[own]) / frees
                second = min(second, max(least, loss))
                if loss <= least:  # a tie goes to the smaller look
                    root, least, room = own, loss, frees
    return root, second * room


@compiled
def _replenish(state: ChainState, hood: Neighbourhood, resource: int, breadth: Breadth) -> float:
    """Pull looks into a resource's spare room, for as long as that gains. Return the change in cost."""
    change, start = 0.0, state.occupancy.start
    for index in range(hood.user_start[start[resource]], hood.user_start[start[resource + 1]]):
        while _has_space(state.occupancy, hood.users[index]) and _can_log(state.plan):
            cost = _pull(state, hood.users[index], -hood.least_gain, 0.0, breadth)
            if cost == np.inf:
                break
            change += cost
    return change


@compiled
def _clear_log(plan: PlanState) -> None:
    plan.counters[LOGGED] = plan.counters[FREED] = 0


@compiled
def _can_log(plan: PlanState) -> bool:
    """Say whether the log is less than half full. The other half has room for any one chain."""
    return plan.counters[LOGGED] < len(plan.log) // 2
