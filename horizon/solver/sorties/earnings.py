"""The aircraft's side of their bound: no plan's looks earn more, at a price for each cell."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from horizon.model.aircraft import LATE_S, Aircraft
from horizon.model.aircraft_kind import AirFleet
from horizon.model.airspace import Navigator
from horizon.model.arrays import Floats, Ints
from horizon.model.clock import seconds_in
from horizon.model.scenario import Scenario
from horizon.solver.mip.effort import count_work
from horizon.solver.sorties.leg_shares import nearest_cells
from horizon.solver.sorties.longest_sortie import Grid, count_looks, pack_sorties
from horizon.solver.sorties.search import distances
from horizon.solver.sorties.ways import Ways
from horizon.solver.sorties.worth import Records

NEAREST = 20
"""On a path, legs from these cells are exact. Any other is taken to be as near as the next."""
STATES, STEPS = 200_000, (200, 1500)
"""A sortie is cut into as many steps, within this range, as give so many pairs of a cell and a step."""


@dataclass(frozen=True, eq=False)
class Squadron:
    """Some aircraft that are alike. Arrays are by cell, and times count from their readiness."""

    aircraft: Aircraft
    count: int
    km: Records
    home: Floats
    out: Floats
    """The seconds to each cell from the base, and from the start."""
    dwell: Floats
    first: Floats
    last: Floats
    """The shortest dwell, which is infinite where there is no look, and the extremes of its beginning."""
    seconds: float

    @property
    def flying(self) -> float:
        """The most seconds that they can spend in the air."""
        endurance, turn = (
            seconds_in(self.aircraft.endurance_hours),
            seconds_in(self.aircraft.turnaround_hours),
        )
        most = math.ceil((self.seconds + turn) / (endurance + turn))
        longest = max(min(n * endurance, self.seconds - (n - 1) * turn) for n in (most - 1, most))
        return self.count * (longest + 3 * LATE_S * (most + 1))

    @cached_property
    def step(self) -> float:
        longest = max(min(self.seconds, seconds_in(self.aircraft.endurance_hours)), 1)
        return float(longest / np.clip(STATES // len(self.km), *STEPS))

    @cached_property
    def on_paths(self) -> Ints:
        """The cells that it can look at, less some within a step of others. Those must have no price."""
        kept = np.isfinite(self.dwell)
        for cell in np.flatnonzero(kept).tolist():
            kept[cell] = False
            nearest = self.km[cell, kept].min(initial=np.inf)
            kept[cell] = self.dwell[cell] + self.aircraft.pace * nearest > 1.001 * self.step
        return np.flatnonzero(kept)

    @cached_property
    def _grids(self) -> tuple[Grid | None, Grid | None]:
        """For a first sortie whose hours are known, which alone can heed windows, and for the others."""
        aircraft, own, seconds = self.aircraft, self.on_paths, self.seconds
        near, dwell, never = (
            nearest_cells(self.km, own, NEAREST + 1),
            self.dwell[own],
            np.full(len(own), np.inf),
        )
        legs = dwell[:, None] + aircraft.pace * self.km[own[:, None], own[near]].astype(float) * (1 - 1e-6)
        legs, near = np.column_stack((legs, never))[:, : NEAREST + 1], np.ascontiguousarray(near[:, :NEAREST])
        endurance = seconds_in(aircraft.endurance_hours)
        left = endurance - (seconds_in(aircraft.ready_hours) - aircraft.first_takeoff)

        def grid(first: Floats, last: Floats, length: float) -> Grid:
            return Grid.of(
                near, legs, first + dwell, last + dwell, self.home[own], min(length, seconds), self.step
            )

        first = np.maximum(self.out, self.first)[own], self.last[own]
        return (
            grid(*first, left) if left >= seconds or aircraft.aloft else None,
            grid(self.home[own], never, endurance) if left < seconds else None,
        )

    def earn(self, price: Floats, looks: Floats) -> float:
        """Find the most that their paths earn, and add the looks by which they do."""
        if not len(self.on_paths):
            return 0.0
        price, own, (first, later) = price[self.on_paths], np.zeros(len(self.on_paths)), self._grids
        turn = int(max(seconds_in(self.aircraft.turnaround_hours) - 3 * LATE_S, 0) / self.step)
        steps, earned = int((self.seconds + 3 * LATE_S) / self.step) + (turn + 1) * (first is None), 0.0
        total, choice = np.zeros(steps + 1), np.full(steps + 1, -1)
        if later is not None:
            later.solve(price)
            pack_sorties(later.earned, turn, total, choice)
            count_work(len(total) * len(later.earned) / 4)
        if first is not None:
            first.solve(price)
            length = int((first.earned + total[(steps - np.arange(len(first.earned))).clip(0)]).argmax())
            count_looks(first, length, own)
            steps, earned = max(steps - length, 0), first.earned[length]
        earned += total[steps]
        while later is not None and choice[steps] > 0:
            count_looks(later, int(choice[steps]), own)
            steps -= choice[steps] + turn
        looks[self.on_paths] += self.count * own
        return self.count * float(earned)


def squadrons(scenario: Scenario, fleet: AirFleet, ways: Ways, cells: Ints) -> list[Squadron]:
    """Group the aircraft that have a way to look."""
    points, alike, samples = fleet.points(scenario)[cells], Counter[bytes](), {}
    for index, each in enumerate(fleet.aircraft):
        own, ready = ways.take(ways.aircraft == index), seconds_in(each.ready_hours)
        spells = np.full((3, len(cells)), np.inf)
        for row, values in zip(spells, (own.dwell, own.first - ready, ready - own.last), strict=True):
            np.minimum.at(row, cells.searchsorted(own.cell), values)
        traits = (
            each.speed_kmh,
            each.endurance_hours,
            each.turnaround_hours,
            ready,
            each.first_takeoff,
            bool(each.aloft),
        )
        alike[key := np.concatenate((traits, each.ends.ravel(), spells.ravel())).tobytes()] += bool(
            len(own.cell)
        )
        samples[key] = each, spells
    km, found = distances(fleet.airspace, points), []
    for key, count in (+alike).items():
        each, (dwell, first, last) = samples[key]
        navigator = Navigator(fleet.airspace, np.vstack((points, each.ends)))
        home, out = (each.pace * navigator.km(np.arange(len(cells)), end).clip(max=1e9) for end in (-2, -1))
        seconds = seconds_in(max((scenario.hours or 0) - each.ready_hours, 0))
        found.append(Squadron(each, count, km, home, out, dwell, first, -last, seconds))
    return found
