"""Warns of what a night can plan with, but its operator should know."""

import logging
from pathlib import Path

import numpy as np

from horizon.io.load import warn_of_unreachable
from horizon.io.text.faults import listing
from horizon.model.choices import reachable
from horizon.model.clock import EDGE_HOURS, hours_in, rounded
from horizon.model.errors import quoted
from horizon.model.scenario import Scenario
from horizon.nights.state.ledger import Ledger
from horizon.nights.state.reports import Reports

log = logging.getLogger(__name__)


def of_unreported_risks(flown: Ledger, reports: Reports) -> None:
    told = {look.night for look in reports.verdicts} | {night for night, _ in reports.reaches}
    risks = [1 - look.clear for look in flown.looks if look.night == flown.night and look.clear < 1]
    if risks and flown.night not in told:
        message = "nobody has reported on %s: its looks count as clear, though cloud takes about %.1f"
        log.warning(message + " of them; give --collected or --failed", flown.night, sum(risks))


def of_another_scenario(inherited: Ledger, night: Scenario, state: Path) -> None:
    """Cells may all change from night to night, and so may satellites, but hardly both."""
    satellites = {look.satellite for look in inherited.looks}
    same_fleet = not satellites or not satellites.isdisjoint(night.swaths.satellite)
    if not same_fleet and inherited.last_look.keys().isdisjoint(night.cells.ids):
        log.warning(
            "%s: its earlier nights share no cell or satellite with this scenario; "
            "give each scenario its own state folder",
            state,
        )


def of_requests_out_of_reach(inherited: Ledger, ahead: Scenario, first_hour: float, label: str) -> None:
    cells = ahead.cells
    closing = (first_hour < cells.closes) & (cells.closes <= (ahead.hours or 0))
    if (owed := ahead.requests & closing & (cells.min_looks > 0)).any():
        passed = np.array([inherited.was_passed(cell) for cell in cells.ids])
        warn_of_unreachable(ahead, owed & ~passed, label)
        if over := [quoted(cells.ids[n]) for n in np.flatnonzero(owed & passed & ~reachable(ahead))]:
            log.warning("%s: no pass is left for %s", label, listing(over, 5))


def of_earlier_looks_in_outages(flown: Ledger, night: Scenario, now: float, replan_from: float) -> None:
    """Warn of the last night's looks past midnight that are in an outage; only it can move them."""
    for look in (look for look in flown.looks if look.hour < now and look.own_hour >= max(now, replan_from)):
        hour = rounded(look.own_hour - now)
        last_hour = hour + (hours_in(look.aim.dwell_s) - 2 * EDGE_HOURS if look.aim else 0)
        if any(
            name == look.satellite and rounded(first) <= last_hour and hour < rounded(last)
            for name, first, last in night.outages
        ):
            message = (
                "%s commits a look by %s at %s that is now in an outage; plan that date again with --from"
            )
            log.warning(message, look.night, quoted(look.swath), quoted(look.cell))
