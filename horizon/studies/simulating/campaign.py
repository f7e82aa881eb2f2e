"""One planner's nights over some days, each from what the weather let through before it."""

import time
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from horizon.controller.solve import Request, carry_out
from horizon.explain.waits import Waits, targets
from horizon.model.arrays import Ints, Mask
from horizon.model.clock import EDGE_HOURS
from horizon.model.options import Options
from horizon.model.plan import Plan, later_begins
from horizon.model.scenario import Scenario
from horizon.model.score import cell_penalties
from horizon.nights import outlook
from horizon.nights.carrier import carriers
from horizon.nights.carrying import carried
from horizon.nights.duties import can_wait, cycle_end, duties
from horizon.nights.solves import Solves
from horizon.nights.splicing import first_hours, later_by
from horizon.nights.state.bookings import book, plan_from
from horizon.nights.state.ledger import Ledger
from horizon.workers.pool import Pool

_SCRAP_CELLS = 30


class WeatherOutcome(NamedTuple):
    """What one planner got in one weather."""

    objective: float
    penalty: float
    never_cost: float
    cells_seen: int
    looks: int
    failed_looks: int
    expected_penalty: float
    """The sum of what each night expected of its own day. It has the same mean as `penalty`."""
    cells_missed: int
    """Those that ended a cycle short of their looks, summed over the cycles."""
    worst_hours: float
    """The longest wait between looks that succeeded."""
    on_target: int | None
    """The cells whose waits all kept within their `revisit_hours`. None if no cell has one."""


class Day(NamedTuple):
    """A night's plan, before the weather has had its say."""

    committed: Plan
    """In the whole campaign's tables."""
    booked: Ledger
    expected_penalty: float


def draw_weather(world: Scenario, seed: int, trial: int) -> Mask:
    """For each access, whether a look there succeeds."""
    clear = 1.0 if world.access.clear is None else world.access.clear
    return np.random.default_rng([seed, trial]).random(len(world.access)) < clear


@dataclass(frozen=True)
class Campaign:
    world: Scenario
    """All the days' swaths. Nothing lies beyond them, and the last cycle ends with them."""
    days: int
    night_hours: float
    request: Request
    options: Options

    def warm_up(self, pool: Pool) -> None:
        """Start the solver on a scrap of the problem, so that starting costs no night its time limit."""
        access = self.world.access
        risky = np.zeros(len(access)) if access.clear is None else access.clear < 1
        if len(access):
            swath = int(np.bincount(access.swath, risky + 1e-9).argmax())
            scrap = self.world.only_cells(access.cell[access.swath == swath][:_SCRAP_CELLS], swath, swath + 1)
            untimed = {**self.request.options, "time_limit": None, "gap": 0.5}
            if (
                carry_out(replace(self.request, options=untimed), scrap, pool, time.monotonic()).status
                == "interrupted"
            ):
                raise KeyboardInterrupt

    def first_day(self, pool: Pool) -> Day:
        """It is the same in any weather, so trials share it."""
        return self._plan(pool, self._untouched(), Plan.of(self.world), 0)

    def fly(self, pool: Pool, first: Day, weather: Mask) -> WeatherOutcome:
        world, ledger = self.world, self._untouched()
        seen, expected, never_cost, missed = Plan.of(world), 0.0, 0.0, 0
        for number in range(self.days):
            day = self._plan(pool, ledger, seen, number) if number else first
            clear = weather[world.access.find(day.committed.cell, day.committed.swath)]
            looks = (look._replace(flown=bool(ok)) for look, ok in zip(day.booked.looks, clear, strict=True))
            ledger = ledger.followed_by(replace(day.booked, looks=tuple(looks)))
            seen, expected = seen + day.committed.where(clear), expected + day.expected_penalty
            if number + 1 == self.days or (number + 1) % world.cycle_days == 0:
                owed = self._unpaid(ledger, number)
                never_cost, missed = (
                    never_cost + float(world.cells.never @ owed),
                    missed + int((owed > 0).sum()),
                )
        penalty, tried = float(cell_penalties(world.under_clear_skies(), seen).sum()), len(ledger.looks)
        costs, worst, target = (
            (penalty + never_cost, penalty, never_cost),
            Waits.of(world, seen).worst,
            targets(world),
        )
        counts = len(np.unique(seen.cell)), tried, tried - len(seen)
        on_target = int((worst <= target).sum()) if np.isfinite(target).any() else None
        return WeatherOutcome(*costs, *counts, expected, missed, float(worst.max()), on_target)

    @property
    def _end(self) -> float:
        """By the hour, a table may end within its last day. A swath at that very hour is still flown."""
        whole_days = 24.0 * self.days
        return min(whole_days, self.world.end_hour + EDGE_HOURS) if self.world.by_hour else whole_days

    def _untouched(self) -> Ledger:
        cells = self.world.cells
        return Ledger(date.min, dict(zip(cells.ids, cells.last_look.tolist(), strict=True)))

    def _plan(self, pool: Pool, ledger: Ledger, seen: Plan, number: int) -> Day:
        now, left = 24.0 * number, self._end - 24.0 * number
        rest, hours = later_by(self.world, now), min(self.night_hours, left)
        ends, night = min(cycle_end(rest, now), left), carried(first_hours(rest, hours), ledger, now)
        reach = min(outlook.hours_to_see(self.options, night, hours, ends), left)
        ahead = carried(first_hours(rest, reach), ledger, now)
        solves = Solves(self.request, self.options, pool, time.monotonic(), proving=False)
        start = partial(plan_from, looks=ledger.tail + ledger.later, now=now)
        result, later, _ = outlook.plan_ahead(solves, ahead, hours, ends, start)
        if solves.interrupted:
            raise KeyboardInterrupt
        plan = result.plan.on(ahead)
        today = ahead.swaths.time[plan.swath] < min(ahead.commit_hours, 24)
        looks, tail = (book(ahead, part, "", now) for part in (plan.where(today), plan.where(~today) + later))
        committed = replace(plan, begin=later_begins(plan.begins, now)).where(today).on(self.world)
        expected = self._penalty_until(now + 24, seen, committed) - self._penalty_until(
            now, seen, Plan.of(self.world)
        )
        booked = Ledger(date.min, looks=looks, tail=tail)
        for carrier in carriers(result.scenario):
            booked = carrier.published(result.scenario, result.plan, booked, now)
        return Day(committed, booked, expected)

    def _penalty_until(self, hour: float, seen: Plan, planned: Plan) -> float:
        """Find the expected penalty from hour 0, given the looks that succeeded and those that still may.

        A day cannot be scored alone, since a look's own time may lie on the other side of midnight.
        """
        world, access = self.world, self.world.access
        if access.clear is not None:
            clear = access.clear.copy()
            clear[access.find(seen.cell, seen.swath)] = 1
            world = replace(world, access=replace(access, clear=clear))
        return float(cell_penalties(first_hours(world, min(hour, self._end)), seen + planned).sum())

    def _unpaid(self, ledger: Ledger, number: int) -> Ints:
        """Count the looks that each cell is still owed by the cycle that ends with this day."""
        cells, began = self.world.cells, 24.0 * (number - number % self.world.cycle_days)
        rest, flown, ends = (
            later_by(self.world, began),
            ledger.looks_flown(began, np.inf),
            24.0 * (number + 1),
        )
        waiting = can_wait(rest, ends - began) & ((number + 1 < self.days) | (cells.opens >= ends))
        owed = np.maximum(duties(rest, ledger, began) - [flown[cell] for cell in cells.ids], 0)
        return np.where(waiting, 0, owed)
