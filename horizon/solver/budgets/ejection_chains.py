"""Ejection chains: each cell in a chain moves one look, into the place that the next cell leaves.

A chain changes the count of only the slots at its two ends.

- A *push* takes one look out of a slot. It ends in a slot that has space, or by dropping a look.
- A *pull* puts one more look into a slot. It ends by leaving a place empty, or by adding a look.

The cheapest chain is sought best-first over own slots, as in A*, with a slot's price as the estimate of the
rest. Without penalties, a chain is an augmenting path in a transportation problem. See Glover, "Ejection
chains, reference structures and alternating path methods for traveling salesman problems" (1996).
"""

from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.solver.cells.shortest_path import (
    NetworkArrays,
    Occupancy,
    Taken,
    WaitCosts,
    _arc,
    _fill,
    _has_space,
    _kind_of,
    _look_at,
    _stop_of,
    _toll,
)
from horizon.solver.compiling import compiled, inlined

NONE = -1
SEARCHES, LOGGED, FREED, WORK = range(4)
"""The counters: searches so far, entries in the log, entries in `freed`, and stops scanned."""


class Breadth(NamedTuple):
    """A search expands `least` slots in any case, and up to `most` while the estimates promise a gain."""

    least: int
    most: int


class PlanState(NamedTuple):
    """A plan, with what is needed to change it and to change it back."""

    taken: Taken
    cell: Ints
    """Of each stop."""
    looks: Ints
    lows: Ints
    """What each cell now has."""
    log: Ints
    """Each change: twice the look, plus 1 if it was added."""
    freed: Ints
    """The slots in which chains have left a place empty."""
    counters: Ints


class SearchTree(NamedTuple):
    """The nodes are own slots. One more row, the last, holds the end of the best chain so far."""

    look_start: Ints
    slot_looks: Ints
    """Slot k's looks are slot_looks[look_start[k]:look_start[k + 1]]."""
    estimate: Floats
    """What a place in each slot is thought to be worth."""
    cost: Floats
    parent: Ints
    dropped: Ints
    added: Ints
    """The cheapest known way to each node, whose last step is one cell dropping a look and adding another."""
    reached: Ints
    expanded: Ints
    """The search that last reached, and that last expanded, each slot."""
    in_chain: Ints
    """For each cell, the last expansion whose chain had already moved it."""
    frontier: Ints


class ChainState(NamedTuple):
    net: NetworkArrays
    waits: WaitCosts
    occupancy: Occupancy
    plan: PlanState
    tree: SearchTree


@compiled
def _push(state: ChainState, root: int, breadth: Breadth) -> float:
    """Take one look out of `root` by the cheapest chain found.

    Return its cost, or infinity if there is none.
    """
    tree, some_look = state.tree, state.tree.slot_looks[state.tree.look_start[root]]
    _fill(state.occupancy, some_look, -1.0)  # the chain may end in a quota that this frees
    slot, waiting, expanded = root, _start(state.plan, tree, root, np.inf), 0
    while slot != NONE:
        waiting, expanded = _expand_push(state, root, slot, waiting), expanded + 1
        slot, waiting = _pop_best(state.plan, tree, 1.0, waiting, expanded, breadth), waiting - 1
    _fill(state.occupancy, some_look, 1.0)
    if tree.parent[-1] == NONE:
        return np.inf
    _apply(state.occupancy, state.plan, tree, root, root)
    return tree.cost[-1]


@compiled
def _pull(state: ChainState, root: int, limit: float, credit: float, breadth: Breadth) -> float:
    """Put one more look into `root`, by the cheapest chain found below `limit`. Return its cost, or infinity.

    A chain that leaves a place empty is favoured by the `credit` share of that place's estimate.
    """
    tree = state.tree
    slot, waiting, expanded = root, _start(state.plan, tree, root, limit), 0
    while slot != NONE:
        waiting, expanded = _expand_pull(state, root, slot, waiting, credit), expanded + 1
        slot, waiting = _pop_best(state.plan, tree, -1.0, waiting, expanded, breadth), waiting - 1
    if tree.parent[-1] == NONE:
        return np.inf
    freed = NONE if tree.dropped[-1] == NONE else state.occupancy.of_look[tree.dropped[-1]]
    _apply(state.occupancy, state.plan, tree, root, freed)
    return tree.cost[-1] + (0.0 if freed == NONE else credit * tree.estimate[freed])


@compiled
def _expand_push(state: ChainState, root: int, slot: int, waiting: int) -> int:
    """Try dropping each look in a slot, and moving it to each free stop nearby.

    Return the frontier's length.
    """
    net, waits, occupancy, plan, tree = state
    taken, expansion = plan.taken, _mark_chain(plan, tree, root, slot)
    for index in range(tree.look_start[slot], tree.look_start[slot + 1]):
        look = tree.slot_looks[index]
        stop, kind, cell = _stop_of(look), _kind_of(look), plan.cell[_stop_of(look)]
        if taken[stop] != 1 + kind or net.locked[stop] or tree.in_chain[cell] == expansion:
            continue
        before, after = _next_look(net, taken, cell, stop, -1), _next_look(net, taken, cell, stop, 1)
        without = tree.cost[slot] + _saving(net, waits, cell, before, stop, after) - _toll(net, look)
        owed = plan.looks[cell] <= net.owed[cell]
        _offer_end(tree, without + owed * net.never[cell], slot, look, NONE)

        taken[stop] = 0
        kinds = 2 if plan.lows[cell] - kind < net.lows[cell] else 1
        earlier, last = _reach_of_move(net, plan, cell, before, after)
        later = _next_look(net, taken, cell, earlier, 1)
        for other in range(earlier + 1, last):
            if other == later:
                earlier, later = other, _next_look(net, taken, cell, other, 1)
                continue
            moved = without - _saving(net, waits, cell, earlier, other, later)
            for added in range(_look_at(other, 0), _look_at(other, kinds)):
                target, cost = occupancy.of_look[added], moved + _toll(net, added)
                if target >= 0 and target != slot and target != root:
                    waiting = _relax(plan, tree, target, cost, slot, look, added, waiting)
                    if cost < tree.cost[-1] and _has_space(occupancy, target):
                        _offer_end(tree, cost, slot, look, added)
        taken[stop] = 1 + kind
    return waiting


@compiled
def _expand_pull(state: ChainState, root: int, slot: int, waiting: int, credit: float) -> int:
    """Try each free look in a slot: as a new one, or in place of one nearby. Return the frontier's length."""
    net, waits, occupancy, plan, tree = state
    taken, expansion = plan.taken, _mark_chain(plan, tree, root, slot)
    for index in range(tree.look_start[slot], tree.look_start[slot + 1]):
        look = tree.slot_looks[index]
        stop, kind, cell = _stop_of(look), _kind_of(look), plan.cell[_stop_of(look)]
        if taken[stop] == 1 + kind or net.locked[stop] or tree.in_chain[cell] == expansion:
            continue
        lows_over = plan.lows[cell] + kind - net.lows[cell]
        if taken[stop]:  # the cell looks here already, so it can only change the kind of that look
            source, cost = (
                occupancy.of_look[look ^ 1],
                tree.cost[slot] + _toll(net, look) - _toll(net, look ^ 1),
            )
            if lows_over <= 0 and source != root:
                waiting = _relax(plan, tree, source, cost, slot, look ^ 1, look, waiting)
                _offer_end(tree, cost - credit * tree.estimate[source], slot, look ^ 1, look)
            continue
        before, after = _next_look(net, taken, cell, stop, -1), _next_look(net, taken, cell, stop, 1)
        gained = tree.cost[slot] - _saving(net, waits, cell, before, stop, after) + _toll(net, look)
        if lows_over <= 0:
            _offer_end(tree, gained - (plan.looks[cell] < net.owed[cell]) * net.never[cell], slot, NONE, look)

        earlier, last = _reach_of_move(net, plan, cell, before, after)
        taken[stop] = 1 + kind
        other = _next_look(net, taken, cell, earlier, 1)
        while other < last:
            later, dropped = _next_look(net, taken, cell, other, 1), _look_at(other, taken[other] - 1)
            source = occupancy.of_look[dropped]
            if source != slot and source != root and not net.locked[other] and lows_over <= _kind_of(dropped):
                cost = gained + _saving(net, waits, cell, earlier, other, later) - _toll(net, dropped)
                waiting = _relax(plan, tree, source, cost, slot, dropped, look, waiting)
                _offer_end(tree, cost - credit * tree.estimate[source], slot, dropped, look)
            earlier, other = other, later
        taken[stop] = 0
    return waiting


@inlined
def _reach_of_move(
    net: NetworkArrays, plan: PlanState, cell: int, before: int, after: int
) -> tuple[int, int]:
    """Find the two stops between which a look may move, given the looks `before` and `after` it.

    It may pass one look each way. A cell with no look to spare may move it anywhere.
    """
    first, last = net.start[cell] - 1, net.start[cell + 1]
    if plan.looks[cell] > net.owed[cell]:
        first = max(first, _next_look(net, plan.taken, cell, before, -1))
        last = min(last, _next_look(net, plan.taken, cell, after, 1))
    plan.counters[WORK] += last - first
    return first, last


@inlined
def _next_look(net: NetworkArrays, taken: Taken, cell: int, stop: int, step: int) -> int:
    """Find the cell's next stop with a look in this direction, or else a position outside its stops."""
    stop += step
    while net.start[cell] <= stop < net.start[cell + 1] and not taken[stop]:
        stop += step
    return stop


@compiled
def _saving(net: NetworkArrays, waits: WaitCosts, cell: int, before: int, stop: int, after: int) -> float:
    """Find the penalty that a look at `stop` saves between two others."""
    kept = _arc(net, waits, cell, before, stop) + _arc(net, waits, cell, stop, after)
    return _arc(net, waits, cell, before, after) - kept


@compiled
def _start(plan: PlanState, tree: SearchTree, root: int, limit: float) -> int:
    """Begin a search at `root`, and return the length of its empty frontier."""
    plan.counters[SEARCHES] += 1
    tree.reached[root] = tree.expanded[root] = plan.counters[SEARCHES]
    tree.cost[root], tree.cost[-1], tree.parent[-1] = 0.0, limit, NONE
    return 0


@compiled
def _mark_chain(plan: PlanState, tree: SearchTree, root: int, slot: int) -> int:
    """Mark the cells that move on the way to a slot, since none may move twice. Return the mark."""
    expansion = plan.counters[SEARCHES] * len(tree.cost) + slot
    while slot != root:
        tree.in_chain[plan.cell[_stop_of(tree.added[slot])]] = expansion
        slot = tree.parent[slot]
    return expansion


@inlined
def _relax(
    plan: PlanState,
    tree: SearchTree,
    slot: int,
    cost: float,
    parent: int,
    dropped: int,
    added: int,
    waiting: int,
) -> int:
    """Note a way to a slot if it is the cheapest so far. Return the frontier's length."""
    search = plan.counters[SEARCHES]
    if tree.reached[slot] != search:
        tree.reached[slot], tree.cost[slot], tree.frontier[waiting] = search, np.inf, slot
        waiting += 1
    if cost < tree.cost[slot] and tree.expanded[slot] != search:
        tree.cost[slot], tree.parent[slot], tree.dropped[slot], tree.added[slot] = (
            cost,
            parent,
            dropped,
            added,
        )
    return waiting


@compiled
def _offer_end(tree: SearchTree, cost: float, parent: int, dropped: int, added: int) -> None:
    """Note a way to end the chain if it is the cheapest so far."""
    if cost < tree.cost[-1]:
        tree.cost[-1], tree.parent[-1], tree.dropped[-1], tree.added[-1] = cost, parent, dropped, added


@compiled
def _pop_best(
    plan: PlanState, tree: SearchTree, sign: float, waiting: int, expanded: int, breadth: Breadth
) -> int:
    """Take the slot with the least  cost + sign * estimate  off the frontier, or return NONE to stop."""
    best, least = 0, np.inf
    for index in range(waiting):
        slot = tree.frontier[index]
        if tree.cost[slot] + sign * tree.estimate[slot] < least:
            best, least = index, tree.cost[slot] + sign * tree.estimate[slot]
    if not waiting or expanded >= (breadth.most if least < tree.cost[-1] else breadth.least):
        return NONE
    slot, tree.frontier[best] = tree.frontier[best], tree.frontier[waiting - 1]
    tree.expanded[slot] = plan.counters[SEARCHES]
    plan.counters[WORK] += waiting // 16  # a slot is compared far faster than a stop is scanned
    return slot


@compiled
def _apply(occupancy: Occupancy, plan: PlanState, tree: SearchTree, root: int, freed: int) -> None:
    """Make the best chain, from its end back to its root, and log it."""
    node = len(tree.cost) - 1
    while node != root:
        for adding in range(2):
            look = tree.added[node] if adding else tree.dropped[node]
            if look != NONE:
                _toggle(occupancy, plan, look, adding)
                plan.log[plan.counters[LOGGED]] = 2 * look + adding
                plan.counters[LOGGED] += 1
        node = tree.parent[node]
    if freed != NONE:
        plan.freed[plan.counters[FREED]] = freed
        plan.counters[FREED] += 1


@compiled
def _undo(occupancy: Occupancy, plan: PlanState, kept: int) -> None:
    """Take back all but the first `kept` changes in the log."""
    for entry in range(plan.counters[LOGGED] - 1, kept - 1, -1):
        _toggle(occupancy, plan, plan.log[entry] >> 1, 1 - (plan.log[entry] & 1))
    plan.counters[LOGGED] = kept


@compiled
def _toggle(occupancy: Occupancy, plan: PlanState, look: int, adding: int) -> None:
    """Add a look if `adding` is 1, and drop it if that is 0."""
    cell, change = plan.cell[_stop_of(look)], 2 * adding - 1
    plan.taken[_stop_of(look)] = adding * (1 + _kind_of(look))
    plan.looks[cell] += change
    plan.lows[cell] += change * _kind_of(look)
    _fill(occupancy, look, float(change))
