"""Rounds the relaxation to a plan, a few decisions at a time, generating columns after each.

First each resource is held at a whole pattern. What is left is close to an assignment problem, and its few
fractional paths are then fixed.
"""

import math
from dataclasses import dataclass

import numpy as np

from horizon.network.network import Looks
from horizon.pricing.patterns import Nearby
from horizon.primal.holding import exchange, impose, misfits
from horizon.problem.arrays import Floats, Ints
from horizon.problem.tolerances import ROUNDING, SLACK, WHOLE
from horizon.relaxation.master import Master


@dataclass(frozen=True)
class DiveParams:
    share_of_patterns: float = 0.3
    """Of the fractional resources, held each round."""
    share_of_paths: float = 0.2
    """Of the fractional groups, fixed each round."""
    share_held: float = 0.2
    """Of the whole resources, held each round. A fraction would otherwise wander through them all."""
    neighbourhood: int = 30
    """Swaths this close that share a fractional cell are not held at once: each would shed it."""
    exchanges: int = 40
    stops_times_exchanges: int = 150_000
    """A large network gets fewer exchanges, since each costs more."""
    noise: float = 0.25
    most_bias: float = 0.3
    """In a varied dive, the count of large looks is blurred by the noise and lowered by up to the bias."""
    run_length: float = 5
    """Swaths follow a known plan in runs of about this length."""


class Dive:
    """With `varied`, the order and direction of the rounding are partly random."""

    def __init__(
        self, master: Master, random: np.random.Generator, varied: bool, params: DiveParams = DiveParams()
    ) -> None:
        self._master, self._random, self._params, self._slots = master, random, params, master.network.slots
        self._noise = params.noise * varied
        self._bias = random.uniform(0, params.most_bias) * varied
        self._order = random.choice((-1, 1)) if varied else 1

    def follow(self, looks: Looks, share: float) -> None:
        """Hold a random share of the resources, in runs, at the patterns of a known plan."""
        resources, filled = self._open(), self._slots.filled(looks.look)
        runs = np.cumsum(self._random.random(len(resources)) * self._params.run_length < 1)
        if len(followed := resources[(self._random.random(len(runs) + 1) < share)[runs]]):
            places = Nearby.of(self._slots, followed, filled, filled).chosen(np.zeros_like(followed), filled)
            self._master.add_plans([looks])
            impose(self._master, followed, places, places)

    def run(self, good_enough: float) -> Looks:
        """The rounded paths. If time runs out first, they may overdraw."""
        master, params, exchanged = self._master, self._params, False
        while not master.out_of_time:
            if self._hold_some():
                continue
            if not exchanged and master.merit > good_enough:
                trials = params.stops_times_exchanges // max(len(master.network.swath), 1)
                exchange(master, good_enough, min(params.exchanges, trials))
            elif master.merit < master.hopeless and self._fix_paths():
                master.optimise()
            else:
                break
            exchanged = True
        return self._rounded()

    def _open(self) -> Ints:
        return np.flatnonzero(~self._master.mix.held & (np.diff(self._slots.start) > 1))

    def _filled(self, times: Floats | Ints) -> Floats:
        taken = self._master.use(times)
        return self._slots.filled(np.flatnonzero(taken), taken[taken != 0])

    def _hold_some(self) -> bool:
        """Hold some of the resources whose looks would not fit if rounded up, and some that are whole."""
        master, slots, resources = self._master, self._slots, self._open()
        filled, largest = self._filled(master.x), slots.start[resources]
        crowded = (slots.use(np.ceil(filled - WHOLE)) > slots.room + ROUNDING)[resources]
        if not crowded.any():
            return False
        aim = filled.copy()
        blur = crowded * (self._noise * self._random.uniform(-1, 1, len(resources)) - self._bias)
        aim[largest] += blur
        aim[largest + 1] -= blur * slots.size[largest] / np.maximum(slots.size[largest + 1], SLACK)
        near = Nearby.of(slots, resources, filled, np.maximum(slots.pinned, self._filled(master.fixed)))
        misfit = misfits(near, near.column(slots.size), near.places - near.column(aim))
        short = (near.places < near.column(filled) - WHOLE).any(axis=2)
        first = np.where(short & ~crowded[:, None], np.inf, misfit).argmin(axis=1)
        places = near.chosen(first, filled)
        opposite = ((near.places - near.column(filled)) * near.column(places - filled)).sum(axis=2) <= 0
        other = np.where(opposite, misfit, np.inf).argmin(axis=1)
        otherwise = near.chosen(np.where(crowded & opposite.any(axis=1), other, first), filled)
        moved = (abs(places - aim) * slots.size)[largest]
        ranked = resources[crowded][np.argsort(self._order * moved[crowded], kind="stable")]
        whole = ~crowded & (abs(places - filled)[largest] < WHOLE)
        whole &= self._random.random(len(resources)) < self._params.share_held
        impose(master, np.concatenate((self._independent(ranked), resources[whole])), places, otherwise)
        return True

    def _independent(self, resources: Ints) -> Ints:
        network, taken, params = self._master.network, self._master.use(self._master.x), self._params
        looks = np.flatnonzero(abs(taken - taken.round()) > WHOLE)
        used = np.append(self._slots.resource, -1)[self._slots.linked[self._slots.of_look[looks]]]
        chosen: list[int] = []
        claimed: set[tuple[int, int]] = set()
        for resource in resources.tolist():
            stops = looks[(used == resource).any(axis=1)] // 2
            blocks = network.swath[stops] // params.neighbourhood
            own = list(zip(network.group_of_stop[stops].tolist(), blocks.tolist(), strict=True))
            if claimed.isdisjoint(own):
                chosen.append(resource)
                claimed.update((group, block + step) for group, block in own for step in (-1, 0, 1))
            if len(chosen) >= params.share_of_patterns * len(resources):
                break
        return np.array(chosen)

    def _fix_paths(self) -> bool:
        """Round up the most nearly whole paths that fit, one for each group."""
        master, slots, group = self._master, self._slots, self._master.pool.group
        fraction = master.x % 1
        paths = np.flatnonzero((fraction > WHOLE) & (fraction < 1 - WHOLE))
        paths = paths[np.argsort(-fraction[paths], kind="stable")]
        fixed, most, own = np.flatnonzero(master.fixed), master.most.copy(), slice(len(slots))
        most[own] = np.where(master.mix.held[slots.resource], master.mix.places, np.inf)
        used, uses = master.fixed[fixed] @ master.row_use(fixed), master.row_use(paths)
        wanted, done = self._params.share_of_paths * len(np.unique(group[paths])), set()
        for index, path in enumerate(paths.tolist()):
            span, times = slice(*uses.indptr[index : index + 2]), math.ceil(master.x[path])
            if group[path] in done or times <= master.fixed[path]:
                continue
            rows, after = uses.indices[span], used.copy()
            after[rows] += uses.data[span] * (times - master.fixed[path])
            if (after[rows] <= most[rows] + SLACK).all() and slots.fit(after[own]):
                master.fix(path, times)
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
