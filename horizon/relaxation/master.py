"""The relaxation over paths, solved by column generation.

It minimises the penalty plus whatever never_cost exceeds a cap. Each group starts on a key path, and
a column moves cells from it to another path, so a group that needs no second path costs the solver nothing.
"""

import math
import time
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from horizon.mip.growing_lp import GrowingLP
from horizon.network.network import Looks
from horizon.pricing.ascent import Ascent
from horizon.pricing.pricer import proven
from horizon.pricing.tradeoff import Tradeoff
from horizon.problem.arrays import Floats, Ints, offsets
from horizon.relaxation.path_pool import PathPool
from horizon.relaxation.price_box import PriceBox

_BOX_REACH = 0.003
_PATHS_A_ROUND = 100


class Limit(NamedTuple):
    """A further row on one swath: share @ (times each of the looks is taken) <= most."""

    swath: int
    looks: Ints
    share: Floats
    most: float


class Master:
    """Its rows are the swaths' budgets, then the cap on never_cost, then the limits."""

    def __init__(self, ascent: Ascent, solver: str, cap: float, tolerance: float, deadline: float) -> None:
        self._pricer, self.tolerance, self.deadline = ascent.routing.pricer, tolerance, deadline
        self.network = network = self._pricer.network
        self._cap_row = len(network.room)
        self._never_unit = float(network.never.max(initial=0)) or 1.0
        self._cost_unit = max(0.01 * float(ascent.price.mean()), tolerance, 1e-12)
        look = np.flatnonzero(np.isfinite(network.cost.ravel()))
        entries = network.cost.ravel()[look], (network.swath[look // 2], look)
        self._set_rows(csr_array(entries, shape=(self._cap_row + 1, network.cost.size)))
        self.most = np.append(network.room, cap / self._never_unit)

        self._keys = np.arange(len(network.count))
        self.pool, cheapest = PathPool(network), self._pricer.paths(ascent.price, ascent.never_price)
        self.pool.add(self._keys, cheapest.length, cheapest.looks)
        self._key_looks = self.pool.matrix(self._keys)
        self._key_use = self._key_looks.T @ network.count
        self._group_row, self._column = np.full(len(self._keys), -1), np.full(len(self._keys), -1)
        self.fixed = np.zeros(len(self._keys), dtype=np.int64)
        self._used = self._rows @ self._key_use
        self._used[self._cap_row] = self.pool.never_cost @ network.count / self._never_unit

        self.lp = GrowingLP(solver)
        self._row = self.lp.add_rows(self.most - self._used)
        self.price = np.append(ascent.price, ascent.never_price * self._never_unit)
        reach = _BOX_REACH * (self.price + 0.2 * ascent.price.mean()) / self._cost_unit + 1e-6
        self._box = PriceBox(self.lp)
        self._box.add(self._row, self.price / self._cost_unit, reach)
        self.limit_never_price(1.0)
        for looks in ascent.recent:
            self.add_plan(looks)
        self.x, self.value, self.overflow = np.empty(0), math.inf, 0.0
        self.hopeless = math.inf
        """A merit so far above a known plan's that its exact value does not matter."""

    @property
    def never_price(self) -> float:
        return float(self.price[self._cap_row]) / self._never_unit

    @property
    def merit(self) -> float:
        """The value, with never_cost beyond the cap at its full price."""
        return self.value + max(1 - self._top_never_price, 0) * self.overflow

    @property
    def out_of_time(self) -> bool:
        return time.time() > self.deadline

    def limit_never_price(self, top: float) -> None:
        self._top_never_price = top
        self._box.limit(self._cap_row, top * self._never_unit / self._cost_unit)

    def tidy(self) -> None:
        """Just after a solve: drop the unused columns that are dearest, and close the box on the prices."""
        unused, keep = np.flatnonzero((self._column >= 0) & (self.x < 1e-9)), len(self._keys) + 200
        if len(unused) > 2 * keep:
            dropped = unused[self.lp.remove_dearest(self._column[unused], keep)]
            self._column[dropped] = -1
            self.pool.forget(dropped)
        self._box.recentre(self.price / self._cost_unit)

    def use(self, times: Floats | Ints) -> Floats:
        """How often each look is taken when each path is taken so many times."""
        paths = np.flatnonzero(times)
        path, look = self.pool.looks_of(paths)
        return np.bincount(look, times[paths][path], self.network.cost.size).astype(float)

    def row_use(self, paths: Ints) -> csr_array:
        """What each of the paths takes from each row but the cap."""
        return self.pool.matrix(paths) @ self._by_look

    def swath_prices(self) -> Floats:
        """What more budget is worth in each swath, with the prices of its limits included."""
        network, look = self.network, np.flatnonzero(self.use(self.x) > 1e-6)
        paid = np.bincount(network.swath[look // 2], (self._by_look @ self.price)[look], len(network.room))
        return np.maximum(paid / np.maximum(network.load(look), 1e-12), self.price[: self._cap_row])

    def add_plan(self, looks: Looks) -> None:
        group = self.network.group_of_member
        self._add_paths(group, np.bincount(looks.member, minlength=len(group)), looks.look)

    def add_limits(self, limits: list[Limit]) -> Ints:
        """Add rows, and return their numbers."""
        swath, looks, share, most = zip(*limits, strict=True)
        entries = np.concatenate(share), np.concatenate(looks), offsets([len(part) for part in looks])
        rows = csr_array(entries, shape=(len(limits), self.network.cost.size))
        others = np.flatnonzero(self._column >= 0)
        use = self.pool.matrix(np.arange(len(self.pool))) @ rows.T
        change = (use[others] - use[self.pool.group[others]]).tocoo()
        matrix = csr_array(
            (change.data, (change.col, self._column[others][change.row])),
            shape=(len(limits), self.lp.shape[1]),
        )
        used = rows @ self._key_use
        added = self.lp.add_rows(np.array(most) - used, matrix)
        self._set_rows(vstack((self._rows, rows), format="csr"))
        self.most, self._used = np.append(self.most, most), np.append(self._used, used)
        self._row, self.price = np.append(self._row, added), np.append(self.price, np.zeros(len(limits)))
        centre = self._box.centre[: self._cap_row]
        self._box.add(added, np.zeros(len(limits)), centre[list(swath)] + 0.2 * centre.mean() + 1e-6)
        return np.arange(len(self._row) - len(limits), len(self._row))

    def set_most(self, row: int, most: float) -> None:
        self.most[row] = most
        self.lp.set_rhs(self._row[row], most - self._used[row])

    def fix(self, path: int, times: int) -> None:
        """Keep at least this many cells on a path."""
        self.fixed[path] = times
        if self._column[path] >= 0:
            self.lp.set_lower(self._column[path], times)
        elif self._group_row[path] >= 0:
            self.lp.set_rhs(self._group_row[path], self.network.count[path] - times)

    def optimise(self, cutoff: float = math.inf) -> Tradeoff:
        """Generate columns until the optimum is near or is sure to be above `cutoff`.

        The result is a proof only while every limit is a valid cut and no path is fixed.
        """
        network, pool, cap_row = self.network, self.pool, self._cap_row
        free = network.count - np.bincount(pool.group, self.fixed).astype(np.int64)
        while True:
            x, group_price = self._solve()
            look_price = self._by_look @ self.price
            cheapest = self._pricer.paths(np.zeros(cap_row), self.never_price, look_price, free)
            key_cost = pool.penalty[self._keys] + self.never_price * pool.never_cost[self._keys]
            gain = np.where(
                free > 0, key_cost + self._key_looks @ look_price - group_price - cheapest.value, 0
            )
            widened, at_best = self._box.widen(x), self.value - gain @ free
            finished = at_best > cutoff or self.out_of_time or (gain @ free <= self.tolerance and not widened)
            wanted = gain > 1e-6 * self._cost_unit
            if wanted.sum() > (most := max(_PATHS_A_ROUND, len(gain) // 10)):
                wanted &= gain >= np.partition(gain, -most)[-most]
            paths = (
                np.flatnonzero(wanted),
                cheapest.length[wanted],
                cheapest.looks[np.repeat(wanted, cheapest.length)],
            )
            if finished or not (self._add_paths(*paths) or widened):
                rows_value = np.delete(self.price * self.most, cap_row).sum()
                return proven(network, self.never_price, float(cheapest.value @ free), rows_value)

    def _solve(self) -> tuple[Floats, Floats]:
        count = self.network.count
        value, x, duals = self.lp.solve()
        self.value = value * self._cost_unit + float(self.pool.penalty[self._keys] @ count)
        self.x = np.where(self._column >= 0, x[self._column], 0)
        self.x[self._keys] = count - np.bincount(self.pool.group, self.x)
        self.price = duals[self._row] * self._cost_unit
        self.price[self._cap_row] = min(self.price[self._cap_row], self._top_never_price * self._never_unit)
        bought = self._box.bought(x, self._cap_row)
        self.overflow = bought * self._never_unit if bought > 1e-6 else 0.0
        return x, np.where(self._group_row >= 0, duals[self._group_row], 0) * self._cost_unit

    def _set_rows(self, rows: csr_array) -> None:
        self._rows, self._by_look = rows, rows.T.tocsr()

    def _add_paths(self, group: Ints, length: Ints, looks: Ints) -> bool:
        pool = self.pool
        new = pool.add(group, length, looks)
        if not len(new):
            return False
        key, index = pool.group[new], np.arange(len(new))
        rowless = np.unique(key[self._group_row[key] < 0])
        self._group_row[rowless] = self.lp.add_rows((self.network.count[rowless] - self.fixed[rowless]) * 1.0)
        change = (self.row_use(new) - self.row_use(key)).tocoo()
        never = (pool.never_cost[new] - pool.never_cost[key]) / self._never_unit
        rows = self._row[change.col], np.full(len(new), self._row[self._cap_row]), self._group_row[key]
        matrix = coo_array(
            (
                np.concatenate((change.data, never, np.ones(len(new)))),
                (np.concatenate(rows), np.concatenate((change.row, index, index))),
            ),
            shape=(self.lp.shape[0], len(new)),
        ).tocsc()
        matrix.eliminate_zeros()
        columns = self.lp.add_columns((pool.penalty[new] - pool.penalty[key]) / self._cost_unit, matrix)
        self._column, self.fixed = np.append(self._column, columns), np.append(self.fixed, np.zeros_like(new))
        return True
