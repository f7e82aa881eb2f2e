"""Plans a timeline's looks anew, one stretch at a time, with all other looks in place.

    1. take the stretch's looks out, and give each look that it could have a worth
    2. find the longest path between the looks before and after it
    3. if that overdraws a budget, a battery or a recorder, keep its looks best first while they fit
    4. put back the new looks or the old, whichever are worth more

The plan can be flown after every step. A reservoir's level is carried forward, and must leave what the later
looks `need`, so a round takes time in proportion to the horizon.
"""

from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.solver.cells.gains import gain
from horizon.solver.cells.shortest_path import (
    NetworkArrays,
    Occupancy,
    Taken,
    WaitCosts,
    _fill,
    _kind_of,
    _spare,
    _stop_of,
    _toll,
)
from horizon.solver.compiling import compiled
from horizon.solver.routes.deadlines import _set_others
from horizon.solver.routes.longest_path import PathLabels, Search, _longest_path
from horizon.solver.routes.nodes import Nodes
from horizon.solver.routes.steps import (
    NO_NODE,
    TURNING,
    DrawPrices,
    Stores,
    Work,
    _can_fly,
    _find_needs,
    _fly_on,
    _net_worth,
    _paid,
    _turn_seconds,
)


class CellSide(NamedTuple):
    """The cells' side of the plan."""

    net: NetworkArrays
    waits: WaitCosts
    occupancy: Occupancy
    taken: Taken
    clear: Floats
    of_stop: Ints
    look: Ints
    """For each of the timelines' slots."""
    odds: Floats


class Appraisal(NamedTuple):
    """A look's worth is  offer + trust * gain,  where its gain counts never_cost at `never_price`."""

    offer: Floats
    trust: float
    never_price: float
    required: float
    """The worth of a locked or fixed look, which outweighs all others."""
    draws: DrawPrices
    worth: Floats
    """Working space, for each slot and the fixed looks."""


@compiled
def _may_take(cells: CellSide, look: int) -> bool:
    """Say whether a look's stop is free, a low look is left for it, and its budget and quotas have room."""
    net, occupancy, cell = cells.net, cells.occupancy, cells.of_stop[_stop_of(look)]
    lows = 0
    for stop in range(net.start[cell], net.start[cell + 1] if _kind_of(look) else 0):
        lows += cells.taken[stop] == 2
    for n in range(1, occupancy.linked.shape[1]):
        slot = occupancy.linked[occupancy.of_look[look], n]
        if slot >= 0 and occupancy.size[slot] > max(_spare(occupancy, occupancy.resource[slot]), 0.0):
            return False
    return not cells.taken[_stop_of(look)] and (not _kind_of(look) or lows < net.lows[cell])


@compiled
def _mark(nodes: Nodes, cells: CellSide, node: int, taken: bool) -> None:
    if nodes.stop[nodes.slot[node]] >= 0:
        look = cells.look[nodes.slot[node]]
        cells.taken[_stop_of(look)] = taken * (1 + _kind_of(look))
        _fill(cells.occupancy, look, 1.0 if taken else -1.0)


@compiled
def _appraise(nodes: Nodes, cells: CellSide, appraisal: Appraisal, span: tuple[int, int]) -> None:
    """Find the worth of each look that the stretch could have."""
    net, worth = cells.net, appraisal.worth
    for node in range(span[0], span[1]):
        worth[nodes.slot[node]] = np.nan
    for node in range(span[0], span[1]):
        slot = nodes.slot[node]
        if not np.isnan(worth[slot]):
            continue
        if nodes.stop[slot] < 0:
            worth[slot] = appraisal.required
        elif not _may_take(cells, cells.look[slot]):
            worth[slot] = -np.inf
        elif net.locked[_stop_of(cells.look[slot])]:
            worth[slot] = appraisal.required
        else:
            look, never_price = cells.look[slot], appraisal.never_price
            cell = cells.of_stop[_stop_of(look)]
            saved = gain(
                net, cells.waits, cells.clear, cells.taken, cell, _stop_of(look), never_price, cells.odds
            )
            worth[slot] = appraisal.offer[slot] + appraisal.trust * (saved - _toll(net, look))


@compiled
def _value(nodes: Nodes, appraisal: Appraisal, timeline: int, between: tuple[int, int], looks: Ints) -> float:
    """Add up the worth of some looks, less what they and the turn after them pay for their draws."""
    value, before = 0.0, between[0]
    for step in range(len(looks) + (between[1] != NO_NODE)):
        node = looks[step] if step < len(looks) else between[1]
        begin, draws = nodes.begin[node], appraisal.draws
        value -= _paid(draws, TURNING, timeline, begin - _turn_seconds(nodes, timeline, before, node), begin)
        if step < len(looks):
            value += _net_worth(nodes, draws, appraisal.worth, timeline, node)
        before = node
    return value


@compiled
def _what_fits(
    nodes: Nodes,
    stores: Stores,
    cells: CellSide,
    worth: Floats,
    work: Work,
    timeline: int,
    between: tuple[int, int],
    later: int,
    path: Ints,
) -> int:
    """Take as much of a path as fits, best for its dwell first. Write it to `work.trial` and count it."""
    whole = _can_fly(nodes, stores, work, timeline, between, later, path)
    for step in range(len(path)):
        work.kept[step] = False
    last_rate, last = np.inf, -1
    for _ in range(len(path)):
        best_rate, best = -np.inf, -1
        for step in range(len(path)):
            rate = worth[nodes.slot[path[step]]] / (nodes.end[path[step]] - nodes.begin[path[step]])
            if rate > best_rate and (rate < last_rate or (rate == last_rate and step > last)):
                best_rate, best = rate, step
        last_rate, last, slot = best_rate, best, nodes.slot[path[best]]
        work.kept[best] = nodes.stop[slot] < 0 or _may_take(cells, cells.look[slot])
        if work.kept[best] and not whole:
            work.kept[best] = _can_fly(
                nodes, stores, work, timeline, between, later, work.trial[: _list_kept(work, path)]
            )
        if work.kept[best]:
            _mark(nodes, cells, path[best], True)
    return _list_kept(work, path)


@compiled
def _list_kept(work: Work, path: Ints) -> int:
    count = 0
    for step in range(len(path)):
        work.trial[count] = path[step]
        count += work.kept[step]
    return count


@compiled
def resequence(
    nodes: Nodes,
    stores: Stores,
    cells: CellSide,
    appraisal: Appraisal,
    labels: PathLabels,
    search: Search,
    work: Work,
    timeline: int,
    edges: Ints,
    old: Ints,
    new: Ints,
) -> int:
    """Go through the stretches of nodes between `edges`.

    Write the nodes that replace `old` to `new`, and count them.
    """
    _find_needs(nodes, stores, work, timeline, old, 0, len(old))
    for store in range(len(stores.capacity)):
        work.level[store] = stores.first_level[store]
    count, later = 0, 0
    for stretch in range(len(edges) - 1):
        span, first = (edges[stretch], edges[stretch + 1]), later
        while later < len(old) and old[later] < span[1]:
            _mark(nodes, cells, old[later], False)
            later += 1
        between = new[count - 1] if count else NO_NODE, old[later] if later < len(old) else NO_NODE
        _set_others(work.outbox, nodes.job, new[:count], old[later:])
        _appraise(nodes, cells, appraisal, span)
        length = _longest_path(
            nodes, appraisal.draws, appraisal.worth, labels, search, timeline, span, between
        )[1]
        looks = work.trial[
            : _what_fits(
                nodes, stores, cells, appraisal.worth, work, timeline, between, later, labels.path[:length]
            )
        ]
        better = _value(nodes, appraisal, timeline, between, looks) >= _value(
            nodes, appraisal, timeline, between, old[first:later]
        )
        if not (better and _can_fly(nodes, stores, work, timeline, between, later, looks)):
            for node in looks:
                _mark(nodes, cells, node, False)
            looks = old[first:later]
            for node in looks:
                _mark(nodes, cells, node, True)
        for node in looks:
            _fly_on(nodes, stores, timeline, new[count - 1] if count else NO_NODE, node, work.level)
            new[count] = node
            count += 1
    return count
