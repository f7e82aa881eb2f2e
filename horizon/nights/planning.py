"""From what a night inherits to its plan and its record."""

import logging
import math
from dataclasses import replace
from functools import partial

import numpy as np

from horizon.io.scenario.source import Source
from horizon.io.text.writing import Content
from horizon.model.clock import utc_at_hour
from horizon.model.errors import InputError
from horizon.model.options import Options
from horizon.model.orders import has_orders
from horizon.model.scenario import Cells, Scenario
from horizon.nights import cautions, outlook, seam
from horizon.nights.carrier import carriers
from horizon.nights.carrying import begun, carried, in_state, resumed, retention, stored
from horizon.nights.duties import cycle_end
from horizon.nights.feedback import from_collected, from_failed
from horizon.nights.flown_rows import with_flown_rows
from horizon.nights.folder_waits import FolderWaits, passes_so_far
from horizon.nights.listed_looks import read_listed
from horizon.nights.misses import known_misses
from horizon.nights.night import Night, night_hours, utc_now
from horizon.nights.order_status import across_nights
from horizon.nights.publication import Publication, as_entries
from horizon.nights.quiet import silenced
from horizon.nights.renaming import read_renamed
from horizon.nights.solves import Solves
from horizon.nights.splicing import first_hours
from horizon.nights.state.bookings import book, plan_from
from horizon.nights.state.drift import DRIFT_HOURS
from horizon.nights.state.inheritance import Inheritance
from horizon.nights.state.ledger import Ledger, cycle_start
from horizon.nights.state.looks import Booking, LookIndex
from horizon.nights.state.names import former_names, with_tonights
from horizon.nights.state.record import Record
from horizon.nights.state.reports import Reports
from horizon.nights.tally import NightResult, take_stock
from horizon.nights.telemetry import read_telemetry, warn_of_unused_starts
from horizon.nights.under_way import rest_of_night, whole_night
from horizon.results.changes import Entry
from horizon.results.folder import PLAN, run_files

log = logging.getLogger(__name__)

_REST_OF_NIGHT_SHARE = 0.8


class Planning:
    """Making one reads and checks all the input; `solve` then finds the plan."""

    def __init__(self, night: Night, source: Source, options: Options, inheritance: Inheritance) -> None:
        self._hours = night_hours(source.spec.hours, source.spec.nightly.commit_hours, source.label)
        source, inheritance, read = read_renamed(source, inheritance, night.start, self._hours)
        self._night, self._source, self._inherited = night, source, inheritance.ledger
        self._by_access = source.spec.swaths is None
        self._now = inheritance.ledger.hour_of(night.date)
        self._from = round(self._now + night.first_hour, 9) if night.replan_from else -math.inf
        planned = inheritance.replaced.ledger() if inheritance.replaced and night.replan_from else None
        # The night's last pass may go on after its end.
        if night.first_hour >= 24 and (not planned or planned.up_to(self._now, self._from) == planned):
            raise InputError(
                f"option from: is {night.first_hour:g} hours after {night.date} begins, so past it"
            )
        self._planned = (planned or inheritance.ledger).up_to(self._now, self._from)
        if night.first_hour > 0 and not planned:
            log.warning("%s has no plan to keep, so its hours before --from get no looks", night.date)
        self._reports = self._with_new_reports(inheritance.reports, read.cells)
        self._given = stored(read, Ledger(night.date), self._now).onboard
        self._dropped: tuple[Booking, ...] = ()
        started = self._measured(read)
        self._flown, dropped = self._as_flown(), set(self._reports.dropped)
        self._kept = tuple(
            look for look in self._planned.looks if look.hour >= self._now and look not in dropped
        )
        self._failed = self._newly_failed(inheritance.reports)
        followed = inheritance.published or inheritance.ledger
        self._follows = Publication.of(followed, night.date, self._from) if followed.night else None
        self._written = self._resumed(started)
        self._ahead = self._seeing_further(self._to_plan(self._written, self._hours), options)
        if not night.failed:
            cautions.of_unreported_risks(self._flown, self._reports)
        cautions.of_another_scenario(self._inherited, self._written, night.state)
        cautions.of_requests_out_of_reach(self._inherited, self._ahead, night.first_hour, source.label)
        cautions.of_earlier_looks_in_outages(self._flown, self._written, self._now, self._from)

    def solve(self, solves: Solves) -> tuple[NightResult, Record]:
        now, written, ahead, flown = self._now, self._written, self._ahead, self._flown
        first_hour, name = self._night.first_hour, self._night.date.isoformat()
        follows = self._follows
        solves.published = follows.on if follows else None
        start = partial(plan_from, looks=follows.looks + follows.later if follows else (), now=now)
        size = f"{len(ahead.cells):,} cells and {np.searchsorted(ahead.swaths.time, self._hours):,} swaths"
        log.info("planning %s: %s, starting from %d looks of the last plan", name, size, len(start(ahead)))
        with solves.within(_REST_OF_NIGHT_SHARE if self._night.replan_from else 1):
            result, later, seen = outlook.plan_ahead(solves, ahead, self._hours, cycle_end(ahead, now), start)
        self._rest, looks = result, book(result.scenario, result.plan, name, now)
        changes = follows.compared_with(result.scenario, result.plan, self._failed) if follows else None
        if self._night.telemetry and follows and changes and follows.overdraws(result.scenario):
            message = "the measured levels cannot fly %s: %d of its looks are dropped, as changes.csv lists"
            log.warning(message, follows.name, changes.counts["dropped"])
        if self._night.replan_from:
            dawn = first_hours(in_state(written, flown.up_to(now), now), self._hours)
            result, seen = whole_night(solves, result, dawn, self._kept, now, first_hour), seen or result
        committed = tuple(look for look in looks if look.flown)
        tally, cycles = take_stock(
            replace(flown, looks=flown.looks + committed), self._inherited.cycles, written, now
        )
        tally = replace(tally, dropped=tuple(map(self._named, self._dropped)))
        booked = replace(self._booked(self._kept + looks), later=book(ahead, later, name, now), cycles=cycles)
        for carrier in carriers(result.scenario):
            booked = carrier.published(result.scenario, result.plan, booked, now)
        record = Record(self._inherited, booked, self._reports, retention(written, now))
        result, waits = (
            replace(result, operators=solves.operators, changes=changes),
            FolderWaits(record.as_flown(), written),
        )
        known = known_misses(result, seen, flown, cycle_start(now, written.cycle_days))
        night = NightResult.extending(result, tally, seen, waits, known)
        if has_orders(written):
            longest = replace(seen, known_misses=known) if seen else night
            # A monitored order is judged by the night's own hours, like the targets in its summary.
            own = {row.order: row.cause for row in night.orders}
            monitored = set(written.cells.order[~written.requests])
            rows = [
                row._replace(cause=own[row.order]) if row.order in monitored else row
                for row in longest.orders
            ]
            night = replace(night, known_orders=across_nights(rows, record, written, now, self._from))
        return night, record

    def files(self, result: NightResult, record: Record) -> dict[str, Content]:
        """Make the night's files. Its plan.csv has all the kept looks, even if its scenario has no room."""
        files = run_files(result, "")
        for carrier in carriers(result.scenario):
            files |= carrier.files(result.scenario, result.plan, record.booked.looks, self._now)
        if not self._kept or {look[1:3] for look in self._kept} <= {look[:2] for look in result.plan}:
            return files
        published = self._night.state / self._night.date.isoformat() / PLAN
        return with_flown_rows(files, self._kept, self._rest, former_names(record.booked.fleet), published)

    def _named(self, look: Booking) -> str:
        moment = utc_at_hour(self._night.start, look.own_hour - self._now)
        return f"{look.cell} by {look.satellite} at {moment:%Y-%m-%dT%H:%M:%SZ}"

    def _newly_failed(self, known: Reports) -> tuple[Entry, ...]:
        """List the failed looks of this night and the last, and any older ones that this run was told of."""
        told = set(known.verdicts)
        failed = (
            look
            for look in self._reports.verdicts
            if not look.flown and (look.night >= self._inherited.night or look not in told)
        )
        return as_entries(sorted(failed, key=lambda look: look.own_hour), self._now)

    def _with_new_reports(self, reports: Reports, cells: Cells) -> Reports:
        night, when = self._night, (self._now, self._from)
        if night.collected:
            as_of = round(self._now + night.hour_of(night.as_of), 9) if night.as_of else None
            ledger = reports.applied_to(self._planned, *when)
            looks = read_listed(night.collected, ledger, cells, when, flown=True)
            listed = from_collected(looks, ledger, *when, as_of, reports)
            reports |= listed
            clock = self._now + night.hour_of(utc_now())
            if not night.as_of and any(0 < reach - clock < 24 for _, reach in listed.reaches):
                log.warning("%s: looks still to come today count as failed; add --as-of", night.collected)
        if night.failed:
            ledger = reports.applied_to(self._planned, *when)
            reports |= from_failed(read_listed(night.failed, ledger, cells, when, flown=False), ledger, *when)
        if failures := sum(not look.flown for look in reports.verdicts):
            log.info("%d planned looks are reported as not flown", failures)
        return reports

    def _as_flown(self) -> Ledger:
        return self._reports.applied_to(self._planned, self._now, self._from)

    def _measured(self, read: Scenario) -> Scenario:
        """Take in the telemetry, drop the looks that it leaves no room for, and begin the resources."""
        night, now, first = self._night, self._now, self._now + self._night.first_hour
        if night.telemetry:
            capacities = {k: v for carrier in carriers(read) for k, v in carrier.capacities(read).items()}
            known = replace(self._planned, onboard=self._inherited.onboard)
            self._reports |= Reports(measured=read_telemetry(night.telemetry, capacities, known, first))
        else:
            warn_of_unused_starts(self._given, self._inherited, now, self._source.label)
        ledger = replace(self._as_flown(), onboard=self._inherited.onboard).with_needed_contacts(
            max(now, first)
        )
        started, certain = begun(read, ledger, now), LookIndex(self._reports.verdicts)
        for carrier in carriers(started) if night.telemetry else ():
            self._reports |= Reports(dropped=tuple(carrier.unflyable(started, ledger, now, certain)))
        since = self._inherited.night
        self._dropped = tuple(b for b in self._reports.dropped if b.night >= since and not certain.holds(b))
        return started

    def _resumed(self, night: Scenario) -> Scenario:
        """Start the night's resources as the earlier nights leave them."""
        night = resumed(night, self._flown.up_to(self._now), self._now)
        for carrier in carriers(night):
            carrier.check(night, self._source)
        return night

    def _to_plan(self, written: Scenario, hours: float) -> Scenario:
        now, flown = self._now, self._flown
        night = seam.still_to_plan(
            written, self._reports.applied_to(self._inherited, now), now, self._by_access
        )
        if self._night.replan_from:
            tried = {look[1:3]: look for look in (*flown.looks, *self._kept) if look.hour >= now}
            night = rest_of_night(night, list(tried.values()), now, self._night.first_hour)
            night = resumed(night, flown, now, self._night.first_hour)
        night = carried(first_hours(night, hours), flown, now)
        if night.by_hour:
            return night
        # A look that is past may belong to a later swath than one that is still under way.
        first = night.swaths.time.min(initial=np.inf)
        return night.with_cells(last_look=night.cells.last_look.clip(max=first))

    def _seeing_further(self, night: Scenario, options: Options) -> Scenario:
        """Add the later days that matter, unless they are faulty, since that must not cost the night."""
        hours = outlook.hours_to_see(options, night, self._hours, cycle_end(night, self._now))
        if hours == self._hours:
            return night
        try:
            # All has been said of the night itself, and that a forecast ends within a week is no news.
            with silenced(
                "horizon.io", "horizon.orbits", seam.__name__, "horizon.nights.onboard", below=logging.ERROR
            ):
                longer = seam.read_night(self._source, self._night.start, hours)
                longer = begun(longer, stored(self._written, Ledger(self._night.date), self._now), self._now)
                ahead = self._to_plan(self._resumed(longer), hours)
            if lost := set(night.swaths.satellite) - set(ahead.swaths.satellite):
                raise InputError(f"{', '.join(sorted(lost))} cannot be flown that far")
        except InputError as error:
            log.warning("the night does not look %g hours ahead: %s", hours, error)
            return night
        return ahead

    def _booked(self, looks: tuple[Booking, ...]) -> Ledger:
        cells, known = self._written.cells, self._inherited.last_look
        first_seen = zip(cells.ids, (self._now + cells.last_look).tolist(), strict=True)
        # A table may end before the night's hours do, and nothing is published for the rest.
        last_swath = float(self._written.swaths.time.max(initial=0))
        booked = Ledger(
            origin=self._inherited.origin,
            last_look={cell: hour for cell, hour in first_seen if cell not in known},
            looks=tuple(look for look in looks if look.flown),
            tail=tuple(look for look in looks if not look.flown),
            night=self._night.date.isoformat(),
            edge=seam.edge_of(self._written, self._now),
            approaches=seam.approaches_of(self._written, self._now) if self._by_access else (),
            fleet=with_tonights(self._planned.fleet, self._written, self._now),
            given=self._given,
            planned_until=self._now + min(last_swath + DRIFT_HOURS, self._hours),
            passes=passes_so_far(self._inherited, self._written, self._now),
        )
        return stored(self._written, booked, self._now)
