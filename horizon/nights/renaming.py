"""Brings what a night inherits under its satellites' present names."""

import logging
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta

from horizon.io.elements.satellites import read_satellites
from horizon.io.scenario.source import Source
from horizon.io.text.faults import listing
from horizon.model.errors import quoted
from horizon.model.scenario import Scenario
from horizon.nights import seam
from horizon.nights.quiet import silenced
from horizon.nights.state.inheritance import Inheritance
from horizon.nights.state.ledger import Ledger
from horizon.nights.state.names import Names, by_orbit, by_swaths, former_names, renamed, renamed_rows

log = logging.getLogger(__name__)


def read_renamed(
    source: Source, found: Inheritance, start: datetime, hours: float
) -> tuple[Source, Inheritance, Scenario]:
    """Read the night. Its rules may still name a satellite as an earlier night did."""
    now = found.ledger.hour_of(start.date())
    if source.spec.satellites and _latest(found).fleet:
        with silenced("horizon.io", below=logging.ERROR):
            satellites = read_satellites(source, start, start + timedelta(hours=hours), must_find=False)
        found = _renamed(found, lambda ledger: by_orbit(ledger.fleet, satellites, start, now))
    source = replace(source, former_names=former_names(_latest(found).fleet))
    night = seam.read_night(source, start, hours)
    found = _renamed(found, lambda ledger: by_swaths(ledger, night, now))
    _warn_of_strangers(found.ledger, night, now)
    return source, found, night


def _latest(found: Inheritance) -> Ledger:
    return found.replaced.booked if found.replaced else found.ledger


def _renamed(found: Inheritance, match: Callable[[Ledger], Names]) -> Inheritance:
    """The date's own record has its inherited ledger under its own names; `found.ledger` may not."""
    ledger, reports, own, published = found
    latest = match(_latest(found))
    names = {**match(ledger), **latest} if own else latest
    for old, new in names.items():
        log.warning("satellite %s is now called %s, and keeps its past", quoted(old), quoted(new))
    if own:
        own = replace(own, inherited=renamed(own.inherited, latest), booked=renamed(own.booked, latest))
    reports = (
        replace(
            reports,
            **{
                key: renamed_rows(getattr(reports, key), names) for key in ("verdicts", "measured", "dropped")
            },
        )
        if names
        else reports
    )
    return Inheritance(
        renamed(ledger, names), reports, own, published and renamed(published, match(published))
    )


def _warn_of_strangers(ledger: Ledger, night: Scenario, now: float) -> None:
    """Warn where a satellite goes as another comes, and no catalogue number says that they are two."""
    present = {*night.swaths.satellite, *(each.name for each in night.orbits)}
    gone = [
        e.satellite for e in ledger.fleet if e.hour == now and not e.number and e.satellite not in present
    ]
    if gone and (new := present - {each.satellite for each in ledger.fleet}):
        log.warning(
            "%s has gone, and %s counts as a new satellite; if they are one, keep the old name",
            *(listing(map(quoted, sorted(names)), 3) for names in (gone, new)),
        )
