"""Moves each look on a timeline to the beginning with the least off-nadir angle that the others leave it."""

from dataclasses import replace

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.clock import ms_at_second, second_at_ms
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.timeline import degrees
from horizon.solver.compiling import compiled
from horizon.solver.routes.deadlines import _set_others
from horizon.solver.routes.nodes import Nodes
from horizon.solver.routes.steps import NO_NODE, Stores, Work, _can_fly, _find_needs, _fly_on

MOST_ROUNDS = 50
"""Looks that follow each other closely make way for each other one round at a time."""
MOST_PASSED = 8
"""A look may move past this many others."""


def least_angles(scenario: Scenario, plan: Plan, free: Mask) -> Plan:
    """Move the `free` looks of a feasible plan. A look's own time stays, and so does the score."""
    owner = scenario.timeline_of[plan.swath]
    looks = np.argsort(owner, kind="stable")[(owner < 0).sum() :]
    nodes = Nodes.of(scenario, scenario.access.find(plan.cell, plan.swath)[looks], plan.resolution[looks])
    begin, fixed = plan.begins.copy(), nodes.slot == len(looks)
    is_held = fixed | (nodes.begin == second_at_ms(np.append(begin[looks], 0)[nodes.slot]))
    may_move = np.append(free[looks], False)[nodes.slot]
    for index, timeline in enumerate(scenario.timelines.values()):
        own = np.arange(*nodes.start[index : index + 2])
        held, ways = own[is_held[own]], own[is_held[own] | may_move[own]]
        angle = degrees(-timeline.ephemeris.at(nodes.begin[ways]), nodes.first[ways])
        ways, first_way = ways[np.lexsort((angle, nodes.slot[ways]))], np.zeros(len(looks) + 1, dtype=int)
        first_way[nodes.slot[ways[::-1]]] = np.arange(len(ways))[::-1]  # what is written last stays
        stores = Stores.of(timeline)
        state = nodes, stores, Work.for_looks(len(held) + 1, [stores]), np.empty((len(held) + 1, 2))
        for _ in range(MOST_ROUNDS):
            if not settle(*state, index, ways, first_way, held):
                break
        held = held[~fixed[held]]
        begin[looks[nodes.slot[held]]] = ms_at_second(nodes.begin[held])
    return plan if (begin == plan.begins).all() else replace(plan, begin=begin)


@compiled
def settle(
    nodes: Nodes,
    stores: Stores,
    work: Work,
    level: Floats,
    timeline: int,
    ways: Ints,
    first_way: Ints,
    held: Ints,
) -> int:
    """Give each of the `held` nodes in turn the best way that fits, and count the moves.

    Each slot's `ways` stand together, best first. `level` gets each store's level before each look.
    """
    _find_needs(nodes, stores, work, timeline, held, 0, len(held))
    for store in range(len(stores.capacity)):
        level[0, store] = stores.first_level[store]
    moves = 0
    for place in range(len(held)):
        way, known = first_way[nodes.slot[held[place]]], place
        while nodes.stop[nodes.slot[held[place]]] >= 0 and ways[way] != held[place]:
            node, way, first, stop = ways[way], way + 1, place, place + 1
            while first and held[first - 1] > node and place - first < MOST_PASSED:
                first -= 1
            while stop < len(held) and held[stop] < node and stop - place <= MOST_PASSED:
                stop += 1
            trial = work.trial[: stop - first]
            for step in range(first, stop - 1):
                trial[step - first + (first < place)] = held[step + (first == place)]
            trial[0 if first < place else len(trial) - 1] = node
            for store in range(len(stores.capacity)):
                work.level[store] = level[first, store]
            between = held[first - 1] if first else NO_NODE, held[stop] if stop < len(held) else NO_NODE
            _set_others(work.outbox, nodes.job, held[:first], held[stop:])
            if _can_fly(nodes, stores, work, timeline, between, stop, trial):
                for step in range(first, stop):
                    held[step] = trial[step - first]
                _find_needs(nodes, stores, work, timeline, held, first, stop)
                moves, known = moves + 1, first
                break
        for step in range(known, place + 1):
            for store in range(len(stores.capacity)):
                level[step + 1, store] = level[step, store]
            _fly_on(nodes, stores, timeline, held[step - 1] if step else NO_NODE, held[step], level[step + 1])
    return moves
