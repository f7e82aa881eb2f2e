"""From what a night inherits to its plan and its record."""

import logging
import math
from dataclasses import replace
from functools import partial

import numpy as np

from horizon.io.scenario.source import Source
from horizon.nights import outlook, seam
from horizon.nights.bookings import Booking, book, plan_from
from horizon.nights.feedback import read_collected, read_failed
from horizon.nights.inheritance import Inheritance
from horizon.nights.ledger import Ledger, cycle_start, oldest_hour
from horizon.nights.night import Night
from horizon.nights.record import Record
from horizon.nights.reports import Reports
from horizon.nights.solves import Solves
from horizon.nights.splicing import with_swaths
from horizon.nights.tally import NightResult, take_stock
from horizon.nights.under_way import whole_night
from horizon.problem.errors import InputError
from horizon.problem.options import Options
from horizon.problem.scenario import Scenario

log = logging.getLogger(__name__)

_REST_OF_NIGHT_SHARE = 0.8


class Planning:
    """Making one reads and checks all the input; `solve` then finds the plan."""

    def __init__(self, night: Night, source: Source, options: Options, inheritance: Inheritance) -> None:
        self._night, self._inherited = night, inheritance.ledger
        settings = source.spec.nightly
        self._hours = source.spec.hours or 2 * settings.commit_hours
        self._now = inheritance.ledger.hour_of(night.date)
        self._cycle_end = cycle_start(self._now, settings.cycle_days) + 24 * settings.cycle_days - self._now
        night_hours = max(settings.commit_hours, 24)
        if night.first_hour >= night_hours:
            raise InputError(
                f"option from: is {night.first_hour:g} hours after {night.date} begins, so past it"
            )
        until = self._now + night.first_hour
        planned = inheritance.replaced.ledger() if inheritance.replaced and night.first_hour else None
        self._planned = (planned or inheritance.ledger).up_to(until)
        self._reports = self._with_new_reports(inheritance.reports, until, night_hours)
        self._flown = self._reports.applied_to(self._planned, until)
        self._written = self._read_scenario(source, options)

    def solve(self, solves: Solves) -> tuple[NightResult, Record]:
        now, written, flown = self._now, self._written, self._flown
        passed = written.swaths.time < self._night.first_hour
        ahead = seam.without_flown_passes(with_swaths(written, ~passed), flown, now)
        ahead = flown.state(ahead, now).applied_to(ahead)
        start = partial(plan_from, looks=flown.tail + flown.later, now=now)
        size = f"{len(ahead.cells):,} cells and {np.searchsorted(ahead.swaths.time, self._hours):,} swaths"
        message = "planning %s: %s, starting from %d looks of the last plan"
        log.info(message, self._night.date, size, len(start(ahead)))
        with solves.within(_REST_OF_NIGHT_SHARE if self._night.first_hour else 1):
            result, later, seen = outlook.plan_within_cycle(
                solves, ahead, self._hours, self._cycle_end, start
            )
        name = self._night.date.isoformat()
        looks = book(result.scenario, result.plan, name, now)
        kept = tuple(look for look in self._planned.looks if look.hour >= now)
        if self._night.first_hour:
            morning = written.swaths.take(np.flatnonzero(passed & (written.swaths.time < self._hours)))
            result = whole_night(solves, result, morning, kept, flown.up_to(now).state(written, now), now)
        booked = self._booked(kept + looks, book(ahead, later, name, now), result.scenario)
        committed = tuple(look for look in looks if look.flown)
        tally, cycles = take_stock(
            replace(flown, looks=flown.looks + committed), self._inherited.cycles, written, now
        )
        oldest = oldest_hour(now, written.cycle_days)
        record = Record(self._inherited, replace(booked, cycles=cycles), self._reports, oldest)
        return NightResult.extending(result, tally, seen), record

    def _with_new_reports(self, reports: Reports, until: float, night_hours: float) -> Reports:
        night, ledger = self._night, reports.applied_to(self._planned, until)
        if night.collected:
            as_of = self._now + night.hour_of(night.as_of) if night.as_of else math.inf
            reports |= read_collected(night.collected, ledger, until, as_of, reports, night_hours)
        if night.failed:
            reports |= read_failed(night.failed, ledger, until)
        if failures := sum(not look.flown for look in reports.verdicts):
            log.info("%d planned looks are reported as not flown", failures)
        return reports

    def _read_scenario(self, source: Source, options: Options) -> Scenario:
        """As far as the outlook sees, with the cells as written."""
        start, hours = self._night.start, outlook.hours_to_see(options, self._hours, self._cycle_end)
        try:
            scenario = seam.assembled(source, start, hours)
        except InputError:
            if hours == self._hours:
                raise
            scenario = seam.assembled(source, start, self._hours)
            log.warning("%s: is too large to look %g hours ahead, so the night does not", source.label, hours)
        if self._night.first_hour:
            return scenario
        return seam.with_early_passes(scenario, source, start, self._inherited, self._now)

    def _booked(self, looks: tuple[Booking, ...], later: tuple[Booking, ...], solved: Scenario) -> Ledger:
        cells = self._written.cells
        first_seen = zip(cells.ids, (self._now + cells.last_look).tolist(), strict=True)
        known = self._inherited.last_look
        return Ledger(
            origin=self._inherited.origin,
            last_look={cell: hour for cell, hour in first_seen if cell not in known},
            looks=tuple(look for look in looks if look.flown),
            tail=tuple(look for look in looks if not look.flown),
            later=later,
            night=self._night.date.isoformat(),
            late_passes=seam.late_passes(solved, self._now),
        )
