"""Mends and improves a plan by chains of moves."""

import time
from dataclasses import dataclass

import numpy as np

from horizon.pricing.kernel import Shelves
from horizon.pricing.routing import Routing
from horizon.primal import moves
from horizon.primal.chains import MOVES, WORK, Board, Breadth
from horizon.problem.arrays import Floats, offsets
from horizon.problem.tolerances import SLACK


@dataclass(frozen=True)
class SearchParams:
    relieving: Breadth = Breadth(60, 3000)  # noqa: RUF009
    """For a chain that takes a look off an overdrawn resource, when a plan is mended."""
    replenishing: Breadth = Breadth(10, 60)  # noqa: RUF009
    """For one that fills a spare place."""
    trying: Breadth = Breadth(2, 12)  # noqa: RUF009
    """For those that try a pattern."""
    strictness: float = 10.0
    """Chains weigh never_cost this many times as heavily as the prices do, but at most in full."""
    leeway: float = 3.0
    """A pattern's odds fall by e if it forgoes this many times a swath's share of the gap."""
    idle_odds: float = 0.02
    """A swath that earns less than the mean is tried less often, down to this share."""
    heat: float = 0.6
    """The usual loss that a move may make at first, in the same unit."""
    credit: tuple[float, float] = (0.4, 1.0)
    """Each move draws the `credit` of its pulls from this range."""
    length: float = 1.0
    """Its work, as a multiple of the usual."""
    batches: int = 20
    """How often the heat falls, and the clock is read."""
    trials_a_batch: int = 4000


USUAL = SearchParams()
TOUCHING_UP = SearchParams(length=0.025, heat=0.05, leeway=1, batches=2, trials_a_batch=1500)
STIRRING = SearchParams(length=2, heat=20, leeway=10, credit=(0.2, 0.8))
"""Where coverage is tight, the patterns that see one more cell lie beyond many that raise the penalty."""
COVERING = SearchParams(trying=Breadth(3, 20), leeway=20, credit=(0, 0.5), batches=4)
"""Without penalties most moves cost nothing, and it pays to wander."""


class Search:
    """Works on a routing in place. `price` estimates what a place in each slot is worth."""

    def __init__(
        self, routing: Routing, price: Floats, never_price: float, params: SearchParams = USUAL
    ) -> None:
        self._routing, self._price, self._never_price, self._params = routing, price, never_price, params
        self._board = _board(routing, price)
        self._arrays = routing.pricer.arrays._replace(
            never=min(params.strictness * never_price, 1) * routing.network.never
        )
        self._least_gain = SLACK * (
            float(routing.network.idle.max(initial=0)) or self._arrays.never.max() or 1
        )

    def mend(self, places: Floats | None = None) -> None:
        """Make the plan fit, and use what is spare. With `places`, it is first made to fit those."""
        routing, params, count = self._routing, self._params, len(self._price)
        shelves = [routing.shelves]
        if places is not None:
            alone = routing.shelves._replace(resource=np.arange(count), start=np.arange(count + 1))
            shelves.insert(0, alone._replace(size=np.ones(count), room=places.copy()))
        self._count()
        for limits in shelves:
            order = routing.random.permutation(len(limits.room))
            breadths = params.relieving, params.replenishing
            moves.mend(*self._state(limits), order, np.full(count, np.inf), self._least_gain, *breadths)

    def anneal(self, work: float, deadline: float) -> None:
        """Try other patterns for the swaths of a plan that fits, and end on the best plan seen.

        `work` counts the looks that are weighed, so that one seed gives one plan on any machine.
        """
        routing, params, counters = self._routing, self._params, self._board.counters
        network, patterns = routing.network, routing.pricer.patterns
        penalty, never_cost = network.costs(routing.looks)
        bound = routing.pricer.tradeoff(self._price, self._never_price).penalty
        unit = max(penalty + self._never_price * never_cost - bound, self._least_gain) / len(network.times)
        earnings = patterns.earnings(self._price)[patterns.resource]
        forgone = earnings - patterns.worth(self._price)
        odds = np.exp(-forgone / (params.leeway * unit)) * (patterns.resource < len(network.times))
        odds *= np.minimum(earnings / (earnings.mean() or 1) + params.idle_odds, 1)
        best, behind, places = routing.taken.copy(), 0.0, np.full(len(self._price), np.inf)
        self._count()
        counters[WORK] = 0
        while counters[WORK] < work and time.time() < deadline:
            trials = routing.random.choice(len(odds), params.trials_a_batch, p=odds / odds.sum())
            heat = params.heat * unit * (1 - counters[WORK] / work)
            allowance = self._least_gain + heat * routing.random.exponential(1, len(trials))
            behind = moves.try_patterns(
                *self._state(routing.shelves),
                patterns,
                trials,
                allowance,
                routing.random.uniform(*params.credit, len(trials)),
                places,
                best,
                behind,
                self._least_gain,
                params.trying,
                int(counters[WORK] + work / params.batches),
            )
        routing.take(routing.looks_in(best))

    def _state(self, shelves: Shelves) -> moves.State:
        return self._arrays, self._routing.pricer.waits, shelves, self._board

    def _count(self) -> None:
        looks, board = self._routing.looks, self._board
        board.looks[:] = np.bincount(looks.member, minlength=len(board.looks))
        board.lows[:] = np.bincount(looks.member[looks.look % 2 == 1], minlength=len(board.looks))


def _board(routing: Routing, price: Floats) -> Board:
    network, slots = routing.network, routing.network.slots
    count, cells = len(slots.linked), len(network.cells)
    user, column = np.nonzero(slots.linked >= 0)
    used = slots.linked[user, column]
    return Board(
        taken=routing.taken,
        cell=network.group_of_stop,
        looks=np.zeros(cells, dtype=np.int64),
        lows=np.zeros(cells, dtype=np.int64),
        slot_look_start=slots.looks[0],
        slot_looks=slots.looks[1],
        user_start=offsets(np.bincount(used, minlength=len(slots))),
        users=user[np.argsort(used, kind="stable")],
        pinned=slots.pinned,
        estimate=slots.paid(price),
        pushing=np.empty(count),
        counters=np.zeros(MOVES + 1, dtype=np.int64),
        log=np.empty(8 * count + moves.LOG_ENTRIES, dtype=np.int64),
        reached=np.zeros(count, dtype=np.int64),
        closed=np.zeros(count, dtype=np.int64),
        busy=np.zeros(cells, dtype=np.int64),
        cost=np.empty(count),
        link=np.empty((count + 1, 2), dtype=np.int64),
        frontier=np.empty(count, dtype=np.int64),
        replenished=np.zeros(len(slots.room), dtype=np.int64),
    )
