"""The Dantzig-Wolfe master over paths and patterns, solved by column generation.

    minimise    penalty of the paths + price * (never_cost beyond a cap)
    slot k:     looks in k <= places that its resource's mix of patterns has for k
    group g:    the cells on its paths = count[g]
    resource r: the shares of its patterns = 1

Each group starts on a key path and each resource on a key pattern, and a column moves it from there to
another, as with generalised upper bounds. So one that needs no second choice costs the solver nothing. See
Desrosiers and Lübbecke, "A primer in column generation" (2005).
"""

import math
import time
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from horizon.model.arrays import Floats, Ints, offsets
from horizon.model.proof import Tradeoff
from horizon.model.tolerances import LP_ZERO, SAME
from horizon.solver.budgets.box_step import DualBox
from horizon.solver.budgets.columns import PathPool, PatternMix
from horizon.solver.cells.cell_problem import ClearSky
from horizon.solver.cells.network import Looks, Network
from horizon.solver.cells.pricer import Pricer, proven
from horizon.solver.mip.effort import Effort
from horizon.solver.mip.growing_lp import GrowingLP

BOX_REACH = 0.02
"""How far a price may at first stray from the estimate, as a share of it."""
LOOSE_REACH = 0.5
"""The same where the estimate is poor, as it is once the resource's pattern is fixed."""
USUAL_SHARE = 0.2
"""The share of the usual price that the box allows for even where the estimate is 0."""
_COST_UNIT = 0.01
"""The solver's tolerances are absolute, so it sees costs in this share of the usual price of a budget."""


class Cut(NamedTuple):
    """A cutting plane:  share @ (times each of the looks is taken) <= most,  with shares in budgets."""

    looks: Ints
    share: Floats
    most: float


class Master:
    """Its rows are the slots, then the cap on never_cost, then the cuts. `price` has a dual for each.

    `x` is the number of cells on each path in the pool, and `fixed` its lower bound. Columns are generated
    until the value is within `tolerance` of the optimum. The box starts `loose` if the estimate is poor.
    """

    def __init__(
        self,
        network: Network,
        estimate: Floats,
        never_price: float,
        cap: float,
        tolerance: float,
        effort: Effort,
        loose: bool = False,
    ) -> None:
        self.network, self.tolerance, self._deadline = network, tolerance, effort.last_call
        self._pricer, self._lp, slots = Pricer(ClearSky(network)), GrowingLP(effort.solver), network.slots
        self._cap_row, self._never_unit = len(slots), float(network.never.max(initial=0)) or 1.0
        self._usual = float(slots.paid(estimate).sum() / (slots.size[slots.is_own].sum() or 1))
        self._cost_unit = max(_COST_UNIT * self._usual, tolerance, SAME)
        look, column = np.nonzero((slots.linked[slots.of_look] >= 0) & (slots.of_look >= 0)[:, None])
        entries = np.ones(len(look)), (slots.linked[slots.of_look[look], column], look)
        self._set_rows(csr_array(entries, shape=(self._cap_row + 1, network.cost.size)))
        used = self._start_on_key_paths(estimate, never_price)

        self.mix = PatternMix(self._lp, self._pricer.knapsacks.patterns, estimate, used[:-1])
        self.most = np.append(np.zeros(self._cap_row), cap / self._never_unit)
        self._row = np.append(self.mix.slot_rows, self._lp.add_rows((self.most - used)[-1:]))
        self.price = np.append(estimate, never_price * self._never_unit)
        size = np.append(slots.size.clip(0, slots.size[slots.is_own].max()), 1)
        usual = USUAL_SHARE * self._usual * size
        self._box, self._reach = DualBox(self._lp), LOOSE_REACH if loose else BOX_REACH
        reach = self._reach * (self.price + usual) / self._cost_unit + LP_ZERO
        self._box.add(self._row, self.price / self._cost_unit, reach)
        self.limit_never_price(1.0)
        self.x, self.value = np.empty(0), math.inf

    @property
    def size(self) -> int:
        """The columns so far."""
        return self._lp.shape[1]

    @property
    def slot_price(self) -> Floats:
        return self.price[: self._cap_row]

    @property
    def never_price(self) -> float:
        return float(self.price[self._cap_row]) / self._never_unit

    @property
    def out_of_time(self) -> bool:
        return time.time() > self._deadline

    def limit_never_price(self, top: float) -> None:
        """Let never_cost pass the cap at this price."""
        self._top_never_price = top
        self._box.limit(self._cap_row, top * self._never_unit / self._cost_unit)

    def close_box(self) -> None:
        """Centre the box on the latest prices, before the program is changed."""
        self._box.recentre(self.price / self._cost_unit)

    def use(self) -> Floats:
        """Count how often each look is taken."""
        paths = np.flatnonzero(self.x)
        path, look = self.pool.looks_of(paths)
        return np.bincount(look, self.x[paths][path], self.network.cost.size).astype(float)

    def row_use(self, paths: Ints) -> tuple[csr_array, Floats]:
        """Find what each of these paths takes from each row, and what the fixed paths take in all."""
        fixed = np.flatnonzero(self.fixed)
        held = self.fixed[fixed] @ self.pool.matrix(fixed)
        return self.pool.matrix(paths) @ self._by_look, held @ self._by_look

    def slot_price_with_cuts(self) -> Floats:
        """Find what one more place is worth in each slot, with the duals of the cuts on its looks."""
        slots, look = self.network.slots, np.flatnonzero(self.use() > LP_ZERO)
        cut_price = np.where(np.arange(len(self.price)) > self._cap_row, self.price, 0)
        paid = np.bincount(slots.of_look[look], (self._by_look @ cut_price)[look], len(slots))
        return self.slot_price + paid / np.maximum(np.bincount(slots.of_look[look], None, len(slots)), 1)

    def add_plans(self, plans: Iterable[Looks]) -> None:
        group = self.network.group_of_member
        for looks in plans:
            self._add_paths(group, np.bincount(looks.member, minlength=len(group)), looks.look)

    def add_cuts(self, cuts: list[Cut]) -> None:
        looks, share, most = zip(*cuts, strict=True)
        entries = np.concatenate(share), np.concatenate(looks), offsets([len(part) for part in looks])
        rows = csr_array(entries, shape=(len(cuts), self.network.cost.size))
        others = np.flatnonzero(self._column >= 0)
        use = self.pool.matrix(np.arange(len(self.pool))) @ rows.T
        change = (use[others] - use[self.pool.group[others]]).tocoo()
        used, column = rows @ self._key_use, self._column[others][change.row]
        added = self._lp.add_rows(np.array(most) - used, (change.col, column, change.data))
        self._set_rows(vstack((self._rows, rows), format="csr"))
        self.most = np.append(self.most, most)
        self._row, self.price = np.append(self._row, added), np.append(self.price, np.zeros(len(cuts)))
        worth = [(self._by_look[cut.looks[:1]] @ self.price)[0] / cut.share.max() for cut in cuts]
        reach = (np.array(worth) + USUAL_SHARE * self._usual) / self._cost_unit
        self._box.add(added, np.zeros(len(cuts)), reach + LP_ZERO)

    def fix_patterns(self, resources: Ints, places: Floats) -> None:
        """Give these resources the given places. Their slots' prices may then be far from the estimate."""
        fresh = np.isin(self.network.slots.resource, resources[~self.mix.fixed[resources]])
        self._box.loosen(np.flatnonzero(fresh), LOOSE_REACH / self._reach)
        self.mix.fix(resources, places)

    def fix_path(self, path: int, times: int) -> None:
        """Keep at least this many cells on a path."""
        self.fixed[path] = times
        if self._column[path] >= 0:
            self._lp.set_lower(self._column[path], times)
        elif self._group_row[path] >= 0:
            self._lp.set_rhs(self._group_row[path], self.network.count[path] - times)

    def optimise(self, cutoff: float = math.inf) -> Tradeoff:
        """Generate columns until the optimum is near or is sure to be above `cutoff`. Return the bound."""
        network, pool, cuts = self.network, self.pool, slice(self._cap_row + 1, None)
        free = network.count - np.bincount(pool.group, self.fixed)
        while True:
            x, group_price = self._solve()
            look_price = self._by_look @ self.price
            offered = np.where(network.slots.of_look >= 0, look_price, np.inf)
            cheapest = self._pricer.paths(offered, self.never_price)
            key_cost = pool.penalty[self._keys] + self.never_price * pool.never_cost[self._keys]
            # A group's gain is minus the reduced cost of its cheapest path.
            gain = key_cost + self._key_looks @ look_price - group_price - cheapest.value
            better, earned, short = self.mix.better(self.slot_price, x)
            # No columns at all could lower the value by more than `open_gain`.
            widened, open_gain = self._box.widen(x), gain @ free + short
            settled = open_gain <= self.tolerance and not widened
            finished = self.value - open_gain > cutoff or self.out_of_time or settled
            wanted = (gain > LP_ZERO * self._cost_unit) & (free > 0)
            looks = cheapest.looks[np.repeat(wanted, cheapest.length)]
            paths = np.flatnonzero(wanted), cheapest.length[wanted], looks
            if finished or not (self._add_paths(*paths) | self.mix.add(better) | widened):
                paid, earned = cheapest.value @ network.count, earned + self.price[cuts] @ self.most[cuts]
                return proven(network.forced_never, self.never_price, float(paid), earned)

    def _start_on_key_paths(self, estimate: Floats, never_price: float) -> Floats:
        """Put each group on its cheapest path at the estimate, and return what that uses of each row."""
        network, self._keys = self.network, np.arange(len(self.network.count))
        self.pool = PathPool(self._pricer.cells)
        cheapest = self._pricer.paths(network.slots.look_prices(estimate), never_price)
        self.pool.add(self._keys, cheapest.length, cheapest.looks)
        self.fixed = np.zeros(len(self._keys))
        self._key_looks = self.pool.matrix(self._keys)
        self._key_use = self._key_looks.T @ network.count
        self._group_row, self._column = np.full(len(self._keys), -1), np.full(len(self._keys), -1)
        used: Floats = self._rows @ self._key_use
        used[self._cap_row] = self.pool.never_cost @ network.count / self._never_unit
        return used

    def _solve(self) -> tuple[Floats, Floats]:
        """Solve the restricted master. Return the solver's columns, and each group's dual."""
        count = self.network.count
        value, x, duals = self._lp.solve()
        self.value = value * self._cost_unit + float(self.pool.penalty[self._keys] @ count)
        self.x = np.where(self._column >= 0, x[self._column], 0)
        self.x[self._keys] = count - np.bincount(self.pool.group, self.x)
        self.price = duals[self._row] * self._cost_unit
        self.price[self._cap_row] = min(self.price[self._cap_row], self._top_never_price * self._never_unit)
        return x, np.where(self._group_row >= 0, duals[self._group_row], 0) * self._cost_unit

    def _set_rows(self, rows: csr_array) -> None:
        self._rows, self._by_look = rows, rows.T.tocsr()

    def _add_paths(self, group: Ints, length: Ints, looks: Ints) -> bool:
        """Add those that are new as columns, and say whether any was."""
        pool = self.pool
        new = pool.add(group, length, looks)
        if not len(new):
            return False
        key, index = pool.group[new], np.arange(len(new))
        rowless = np.unique(key[self._group_row[key] < 0])
        self._group_row[rowless] = self._lp.add_rows((self.network.count - self.fixed[self._keys])[rowless])
        change = ((pool.matrix(new) - pool.matrix(key)) @ self._by_look).tocoo()
        never = (pool.never_cost[new] - pool.never_cost[key]) / self._never_unit
        rows = self._row[change.col], np.full(len(new), self._row[self._cap_row]), self._group_row[key]
        values, column = (
            np.concatenate((change.data, never, np.ones(len(new)))),
            np.r_[change.row, index, index],
        )
        cost = (pool.penalty[new] - pool.penalty[key]) / self._cost_unit
        self._column = np.append(
            self._column, self._lp.add_columns(cost, np.concatenate(rows), column, values)
        )
        self.fixed = np.append(self.fixed, np.zeros(len(new)))
        return True
