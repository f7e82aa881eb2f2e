"""A diving heuristic: round the linear relaxation a few decisions at a time, generating columns after each.

    1. fix some resources at whole patterns, and solve again; where that loses, try the other rounding
    2. repeat until every resource's looks fit
    3. round up some of the few fractional paths, solve again, and repeat

See Sadykov, Vanderbeck, Pessoa, Tahiri and Uchoa, "Primal heuristics for branch and price: the assets of
diving methods" (2019).
"""

import math
from dataclasses import dataclass

import numpy as np

from horizon.network.network import Looks
from horizon.pricing.knapsack import Nearby
from horizon.problem.arrays import Floats, Ints
from horizon.problem.tolerances import SAME, SLACK, WHOLE
from horizon.relaxation.master import Master


@dataclass(frozen=True)
class DiveParams:
    share: float = 0.25
    """Of the fractional resources, or the fractional groups, that are fixed in each round."""
    whole_share: float = 0.2
    """Of the whole resources. A fraction would otherwise wander through them all."""
    noise: float = 0.25
    """In a randomised dive, the count of large looks is blurred by up to this much before it is rounded."""
    straying: float = 0.05
    """How much the places that a pattern takes from the demand count, beside the room that it wastes."""
    large_loss: float = 50
    """In tolerances. A larger loss is not measured exactly before the other rounding is tried."""


PARAMS = DiveParams()


class Dive:
    """Changes a solved master for good. If `randomised`, the order and direction of the rounding vary."""

    def __init__(self, master: Master, random: np.random.Generator, randomised: bool) -> None:
        self._master, self._random, self._slots = master, random, master.network.slots
        self._noise = PARAMS.noise * randomised
        self._order = random.choice((-1, 1)) if randomised else 1

    def run(self, cutoff: float = math.inf) -> Looks:
        """Return the rounded paths. If time runs out, or the value passes `cutoff`, they may overdraw."""
        master = self._master
        while not master.out_of_time and master.merit < cutoff:
            if not self._fix_patterns():
                if not self._fix_paths():
                    break
                master.optimise()
        return self._rounded()

    def _filled(self, times: Floats | Ints) -> Floats:
        taken = self._master.use(times)
        return self._slots.filled(np.flatnonzero(taken), taken[taken != 0])

    def _fix_patterns(self) -> bool:
        """Fix some of the resources whose looks would not fit if rounded up. Say whether there were any."""
        master, slots = self._master, self._slots
        resources = np.flatnonzero(~master.mix.fixed & (np.diff(slots.start) > 1))
        filled, largest = self._filled(master.x), slots.start[resources]
        fractional = slots.overdrawn(np.ceil(filled - WHOLE))[resources]
        if not fractional.any():
            return False
        aim, blur = filled.copy(), fractional * self._noise * self._random.uniform(-1, 1, len(resources))
        aim[largest] += blur
        aim[largest + 1] -= blur * slots.size[largest] / np.maximum(slots.size[largest + 1], SLACK)
        places, otherwise = self._roundings(resources, fractional, filled, aim)

        distance = (abs(places - aim) * slots.size)[largest]
        ranked = resources[fractional][np.argsort(self._order * distance[fractional], kind="stable")]
        whole = ~fractional & (abs(places - filled)[largest] < WHOLE)
        whole &= self._random.random(len(resources)) < PARAMS.whole_share
        chosen = np.concatenate((ranked[: math.ceil(PARAMS.share * len(ranked))], resources[whole]))
        self._impose(chosen, places, otherwise)
        return True

    def _roundings(
        self, resources: Ints, fractional: np.ndarray, filled: Floats, aim: Floats
    ) -> tuple[Floats, Floats]:
        """Choose each resource's best pattern near `aim`, and the best on the other side of its demand."""
        slots = self._slots
        near = Nearby.of(slots, resources, filled, np.maximum(slots.locked, self._filled(self._master.fixed)))
        size, demand = near.gather(slots.size), near.gather(filled)
        lost = np.maximum(near.gather(aim) - near.places, 0) * size
        misfit = PARAMS.straying * (lost**2).sum(axis=2) / size[..., 0].clip(SAME) - (near.places * size).sum(
            axis=2
        )
        # A resource whose looks fit already must keep them all.
        evicts = (near.places < demand - WHOLE).any(axis=2) & ~fractional[:, None]
        best = np.where(evicts, np.inf, misfit).argmin(axis=1)
        places = near.chosen(best, filled)
        opposite = ((near.places - demand) * near.gather(places - filled)).sum(axis=2) <= 0
        other = np.where(opposite, misfit, np.inf).argmin(axis=1)
        return places, near.chosen(np.where(fractional & opposite.any(axis=1), other, best), filled)

    def _impose(self, resources: Ints, places: Floats, otherwise: Floats) -> None:
        """Fix patterns.

        Then round each the other way, if the prices say that this wins back some of the loss.
        """
        master, before = self._master, self._master.merit
        master.drop_dear_columns()
        master.fix_patterns(resources, places)
        cutoff = before + PARAMS.large_loss * master.tolerance
        master.optimise(cutoff)
        best, exact = master.merit, master.merit <= cutoff
        promise = np.bincount(self._slots.resource, master.slot_price * (otherwise - places))
        for resource in resources[np.argsort(-promise[resources], kind="stable"), None]:
            if min(promise[resource[0]], best - before) < master.tolerance or master.out_of_time:
                break
            master.fix_patterns(resource, otherwise)
            master.optimise(min(best, cutoff))
            exact = master.merit < min(best, cutoff)
            if master.merit >= best:
                master.fix_patterns(resource, places)
            best = min(best, master.merit)
        if not exact:
            master.optimise()

    def _fix_paths(self) -> bool:
        """Round up the most nearly whole paths that fit, one for each group. Say whether any did."""
        master, slots, group = self._master, self._slots, self._master.pool.group
        fraction = master.x % 1
        paths = np.flatnonzero((fraction > WHOLE) & (fraction < 1 - WHOLE))
        paths = paths[np.argsort(-fraction[paths], kind="stable")]
        fixed, most, slot_rows = np.flatnonzero(master.fixed), master.most.copy(), slice(len(slots))
        most[slot_rows] = np.where(master.mix.fixed[slots.resource], master.mix.places, np.inf)
        used, uses = master.fixed[fixed] @ master.row_use(fixed), master.row_use(paths)
        wanted, done = PARAMS.share * len(np.unique(group[paths])), set()
        for index, path in enumerate(paths.tolist()):
            span, times = slice(*uses.indptr[index : index + 2]), math.ceil(master.x[path])
            if group[path] in done or times <= master.fixed[path]:
                continue
            rows, after = uses.indices[span], used.copy()
            after[rows] += uses.data[span] * (times - master.fixed[path])
            if (after[rows] <= most[rows] + SLACK).all() and not slots.overdrawn(after[slot_rows]).any():
                master.fix_path(path, times)
                used = after
                done.add(group[path])
                if len(done) >= wanted:
                    break
        return bool(done)

    def _rounded(self) -> Looks:
        """Give each cell a path, by rounding each group's running total."""
        master, count = self._master, self._master.network.count
        order = np.argsort(master.pool.group, kind="stable")
        reached = np.cumsum(np.maximum(master.x[order], 0))
        paths = order[np.minimum(np.searchsorted(reached, np.arange(count.sum()) + 0.5), len(order) - 1)]
        return master.pool.looks_of(paths)
