"""Simulated annealing over the budgets' patterns, with ejection chains to carry out each move.

    draw a budget and one of its patterns, favouring those that earn nearly the most at the prices
    move the budget to that pattern, and perhaps a neighbour to the one that it left (`moves.try_patterns`)
    accept a loss with probability exp(-loss / temperature), and else undo the move

The temperature falls to zero in a straight line. Its unit is one swath's share of the gap between the plan
and the bound. See Kirkpatrick, Gelatt and Vecchi, "Optimization by simulated annealing" (1983).
"""

import time

import numpy as np

from horizon.model.arrays import Floats, offsets
from horizon.model.tolerances import SLACK
from horizon.solver.budgets import moves
from horizon.solver.budgets.ejection_chains import WORK, Breadth, ChainState, PlanState, SearchTree
from horizon.solver.cells.numbering import kind_of
from horizon.solver.cells.routing import Routing
from horizon.solver.mip.effort import count_work

PUSHING = Breadth(60, 3000)
"""For the chains that take looks off an overdrawn resource in a repair."""
TRYING = Breadth(2, 12)
"""For all other chains."""
SWAPS = 0.6
"""While looks are missed, the share of moves in which a second budget makes the opposite change."""
CREDIT = 0.4, 1.0
"""Each move draws the `credit` of its pulls from this range."""
LEEWAY = 3.0
"""A pattern's odds of being drawn fall by a factor of e if it forgoes this many units at the prices."""
_BATCHES, _TRIALS_A_BATCH = 20, 4000
"""The temperature falls, and the clock is read, at least this often."""
_LOG_ENTRIES = 20_000


class LocalSearch:
    """Changes a routing in place. `price` estimates what a place in each slot is worth."""

    def __init__(self, routing: Routing, price: Floats, never_price: float) -> None:
        self._routing, self._price, self._never_price = routing, price, never_price
        network, slots, pricer = routing.network, routing.network.slots, routing.pricer
        self._state = ChainState(
            pricer.arrays, pricer.waits, routing.occupancy, _plan_state(routing), _tree(routing, price)
        )
        own, slot = slots.links
        self._hood = moves.Neighbourhood(
            user_start=offsets(np.bincount(slot, minlength=len(slots))),
            users=own[np.argsort(slot, kind="stable")],
            locked=slots.locked,
            target=np.full(len(slots), np.inf),
            push_cost=np.empty(len(slots)),
            least_gain=SLACK * float(network.idle.max(initial=0) or network.never.max() or 1),
        )

    def repair(self) -> float:
        """Make the plan fit, and use what is spare. Return the change in its cost."""
        order, counters = self._routing.random.permutation(len(self._state.occupancy.room)), self._counters()
        change = moves.repair(self._state, self._hood, order, PUSHING, TRYING)
        count_work(counters[WORK])
        return change

    def anneal(self, work: float, temperature: float, deadline: float) -> None:
        """Search from a plan that fits, for this much work, and end on the best plan seen."""
        routing, random, counters = self._routing, self._routing.random, self._counters()
        penalty, never_cost = routing.pricer.cells.costs(routing.looks)
        bound = routing.pricer.tradeoff(self._price, self._never_price).penalty
        gap = max(penalty + self._never_price * never_cost - bound, self._hood.least_gain)
        unit = gap / len(routing.network.times)
        odds, incumbent, excess = self._odds(LEEWAY * unit), routing.taken.copy(), 0.0
        while counters[WORK] < work and time.time() < deadline:
            now = temperature * unit * (1 - counters[WORK] / work)
            trials = moves.Trials(
                pattern=random.choice(len(odds), _TRIALS_A_BATCH, p=odds),
                credit=random.uniform(*CREDIT, _TRIALS_A_BATCH),
                partner=random.uniform(1 - 1 / SWAPS, 1, _TRIALS_A_BATCH) - (not never_cost),
                threshold=self._hood.least_gain + random.exponential(now, _TRIALS_A_BATCH),
            )
            excess = self.try_patterns(trials, int(counters[WORK] + work / _BATCHES), incumbent, excess)
        count_work(counters[WORK])
        routing.take(routing.looks_in(incumbent))

    def try_patterns(
        self, trials: moves.Trials, most_work: int, incumbent: np.ndarray, excess: float
    ) -> float:
        """Try these moves, as `moves.try_patterns` does."""
        patterns = self._routing.pricer.knapsacks.patterns
        return moves.try_patterns(
            self._state, self._hood, patterns, trials, TRYING, most_work, incumbent, excess
        )

    def _odds(self, leeway: float) -> Floats:
        """Find each pattern's chance of being drawn. A quota's have none."""
        knapsacks, resources = self._routing.pricer.knapsacks, self._routing.network.scenario.resources
        resource = knapsacks.patterns.resource
        earnings = knapsacks.patterns.earnings(self._price)[resource]
        odds = np.exp((knapsacks.patterns.worth(self._price) - earnings) / leeway)
        odds *= resources.swath[resource] >= 0
        return odds / odds.sum()

    def _counters(self) -> np.ndarray:
        counters = self._state.plan.counters
        counters[WORK] = 0
        return counters


def _plan_state(routing: Routing) -> PlanState:
    network, looks = routing.network, routing.looks
    entries = 8 * len(network.slots) + _LOG_ENTRIES
    return PlanState(
        taken=routing.taken,
        cell=network.group_of_stop,
        looks=np.bincount(looks.member, minlength=len(network.cells)),
        lows=np.bincount(looks.member[kind_of(looks.look) == 1], minlength=len(network.cells)),
        log=np.empty(entries, dtype=np.int64),
        freed=np.empty(entries, dtype=np.int64),
        counters=np.zeros(WORK + 1, dtype=np.int64),
    )


def _tree(routing: Routing, price: Floats) -> SearchTree:
    slots = routing.network.slots
    look = np.flatnonzero(slots.of_look >= 0)
    parent, dropped, added, reached, expanded, frontier = np.zeros((6, len(slots) + 1), dtype=np.int64)
    return SearchTree(
        look_start=offsets(np.bincount(slots.of_look[look], minlength=len(slots))),
        slot_looks=look[np.argsort(slots.of_look[look], kind="stable")],
        estimate=slots.paid(price),
        cost=np.empty(len(slots) + 1),
        parent=parent,
        dropped=dropped,
        added=added,
        reached=reached,
        expanded=expanded,
        in_chain=np.zeros(len(routing.network.cells), dtype=np.int64),
        frontier=frontier,
    )
