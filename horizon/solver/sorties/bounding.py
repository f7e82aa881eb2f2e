"""A Lagrangian bound with one price for an aircraft's look at each cell, whenever that is taken.

    objective >= what cells pay - what satellites earn - what aircraft earn - what returns could save

What aircraft earn is bounded in two ways: by the flying that each look must be charged, and by longest paths.
Both leave out any return to a cell by way of only one other. While an aircraft flies, at most two cells wait
for such a return, and for each that saves no more than the highest penalty. So the penalties are capped.
"""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from horizon.model.aircraft import LATE_S
from horizon.model.aircraft_kind import AirFleet
from horizon.model.arrays import Floats
from horizon.model.choices import Choices
from horizon.model.clock import hours_in
from horizon.model.plan import Plan
from horizon.model.proof import Proof, Tradeoff
from horizon.model.score import cell_penalties, score
from horizon.model.tolerances import BOUND_ERROR
from horizon.solver.cells.never import never_step, round_up
from horizon.solver.mip.effort import Effort, count_work, work_done
from horizon.solver.sorties.demand import Demand
from horizon.solver.sorties.earnings import squadrons
from horizon.solver.sorties.held import Held
from horizon.solver.sorties.leg_shares import LegShares
from horizon.solver.sorties.ways import Ways
from horizon.solver.subproblem import Subproblem

ROUNDS = (0.35, 0.7, 0.8, 0.9)
"""In each, satellites are priced against this share of the aircraft's prices. Both fall, but slowly."""
SHIFTS = 30
"""Of the legs' shares, in each round."""
SMOOTHING = 0.1
"""The latest path's share in the direction."""
PATH_WORK, MOST_PATHS = 1.5e8, 600
CAP = 1.5
"""On the penalty for an hour, as a multiple of what the plan's worst cells pay on average."""


class AirBound:
    """`cells` are those that aircraft reach."""

    @classmethod
    def of(cls, whole: Subproblem, fleet: AirFleet, plan: Plan) -> "AirBound | None":
        """Make one, unless no aircraft can take a look. Their locks are left out, which can only lower it."""
        unlocked = replace(whole.scenario, access=replace(whole.scenario.access, locked=None))
        ways = Ways.of(unlocked, fleet, Choices.of(unlocked))
        return cls(whole, fleet, ways, plan) if len(ways.cell) else None

    def __init__(self, whole: Subproblem, fleet: AirFleet, ways: Ways, plan: Plan) -> None:
        self._scenario = scenario = whole.scenario
        self._held = Held(whole, fleet, Plan.of(scenario))
        self.cells, self._score = np.unique(ways.cell), score(scenario, plan)
        self._squadrons = squadrons(scenario, fleet, ways, self.cells)
        self._flying = sum(each.flying for each in self._squadrons)
        rates = (
            np.sort(cell_penalties(scenario, plan)[self.cells])[-2 * len(fleet.aircraft) :]
            / scenario.end_hour
        )
        soonest = np.full(len(self.cells), np.inf)
        np.minimum.at(soonest, self.cells.searchsorted(ways.cell), hours_in(ways.first - LATE_S))
        self.demand = Demand(self._held.subproblem, self.cells, soonest, CAP * rates[0])
        self._times = scenario.cells.min_looks[self.cells].clip(1)
        """One look that is counted may stand for all that its cell is owed."""
        self.price = np.zeros(len(self.cells))

    def proofs(self, effort: Effort, thoroughly: bool) -> Iterator[Proof]:
        """Paths prove more for requests. For revisits their prices settle too slowly to add anything."""
        best = self._by_legs(ROUNDS if thoroughly else ROUNDS[:1], effort)
        free = self.demand.paid(0 * self.price)[0]  # if aircraft could be everywhere at once
        best = max(best, free - BOUND_ERROR * abs(free))
        yield self._proof(best)
        if thoroughly and self._score.never_cost > self._score.penalty:
            yield self._proof(max(best, self._by_paths(effort)))

    def _by_legs(self, rounds: tuple[float, ...], effort: Effort) -> float:
        """Price each look by the time that it is charged, at the rate at which cells want all there is."""
        every, best = self._squadrons, -np.inf
        shares = LegShares(
            every[0].km,
            np.min([np.minimum(each.home, each.out) / each.aircraft.pace for each in every], axis=0),
        )

        def seconds() -> Floats:
            return np.array([each.dwell + each.aircraft.pace * shares.km for each in every]) / self._times

        price = self._clearing_rate(seconds().min(axis=0)) * seconds().min(axis=0)
        for turn, share in enumerate(rounds):
            if self._held.has_satellites:
                self.demand.price_satellites(share * price, effort)
            rate = self._clearing_rate(seconds().min(axis=0))
            for shift in range(SHIFTS):
                least = (charged := seconds()).min(axis=0)
                paid, wanted = self.demand.paid(price := rate * least)
                earned = (price / charged.clip(1e-300)).max(axis=1) @ [each.flying for each in every]
                if (value := self._net(paid, float(earned))) > best:
                    best, self.price = value, price
                if time.time() > effort.last_call:
                    return best
                shares.shift(wanted, 0.1 / (1 + turn + 3 * shift / SHIFTS) ** 1.5)
                rate *= np.clip(wanted @ least / self._flying, 0.5, 2) ** 0.3
        return best

    def _clearing_rate(self, seconds: Floats) -> float:
        high = float((self.demand.most / seconds.clip(1e-3)).max()) + 1e-200
        low = 1e-12 * high
        for _ in range(10):
            middle = low**0.5 * high**0.5
            low, high = (
                (middle, high)
                if self.demand.paid(middle * seconds)[1] @ seconds > self._flying
                else (low, middle)
            )
        return low

    def _by_paths(self, effort: Effort) -> float:
        """Improve the prices by the volume algorithm, of Barahona and Anbil (2000)."""
        most, target, stop = (
            self.demand.most.copy(),
            self._score.objective,
            work_done() + PATH_WORK * min(len(self.cells) / 50, 1),
        )
        for each in self._squadrons:
            most[np.setdiff1d(np.flatnonzero(np.isfinite(each.dwell)), each.on_paths)] = 0
        price, share = np.minimum(self.price, most), 0.1
        best, direction = self._on_paths(price)
        for _ in range(MOST_PATHS):
            scale = np.minimum(price + 0.1 * price.mean() + 1e-6 * most, most) * np.where(
                direction > 0, price < most, price > 0
            )
            if (
                work_done() > stop
                or time.time() > effort.last_call
                or best >= target
                or not (norm := scale @ direction**2)
            ):
                break
            trial = (price + share * (target - best) / norm * scale * direction).clip(0, most)
            value, excess = self._on_paths(trial)
            direction, share = (
                direction + SMOOTHING * (excess - direction),
                min(share * (1.1 if value > best else 0.97), 2),
            )
            if value > best:
                best, price = value, trial
        return best

    def _on_paths(self, price: Floats) -> tuple[float, Floats]:
        """Find the bound, and by how much each cell wants more looks than it is offered."""
        (paid, wanted), offered = self.demand.paid(price), np.zeros(len(price))
        earned = sum(each.earn(self._times * price, offered) for each in self._squadrons)
        count_work(2e4)
        return self._net(paid, earned), wanted - self._times * offered

    def _net(self, paid: float, earned: float) -> float:
        earned += 2 * self.demand.rate * self._flying / 3600
        return paid - earned - BOUND_ERROR * (abs(paid) + earned)

    def _proof(self, bound: float) -> Proof:
        scenario, cells = self._scenario, self._scenario.cells
        passes = np.bincount(scenario.access.cell[Choices.of(scenario).usable], minlength=len(cells))
        passes[self.cells] = cells.min_looks[self.cells]
        least = float(cells.never @ (cells.min_looks - passes).clip(0))
        if not cell_penalties(scenario, Plan.of(scenario)).any():
            least = max(least, round_up(max(bound, 0), 0 if scenario.cloudy else never_step(cells.never)))
        return Proof(least, (Tradeoff(1.0, 0.0, max(bound, least)),))
