"""Satellites and cells in, swaths and access out."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import NamedTuple

from horizon.model.errors import InputError, quoted
from horizon.model.scenario import Access, Cells, Swaths
from horizon.orbits.estimate import refuse_if_far_too_large
from horizon.orbits.fleet import Reach, Satellite
from horizon.orbits.legs import Ground, Span
from horizon.orbits.routes import Outcome, Routes
from horizon.orbits.swaths import Passes, past_limits, tabulate, too_large

log = logging.getLogger(__name__)

_PROGRESS_REPORTS = 20


class Flight(NamedTuple):
    swaths: Swaths
    access: Access
    left_out: dict[str, str]
    """Why each satellite that was not flown was not, by its name."""


def fly(
    satellites: list[Satellite], sensors: Mapping[str, Reach], cells: Cells, span: Span, where: str
) -> Flight:
    """A swath for each sensor on each pass that reaches a cell."""
    ground = Ground.of(cells)
    refuse_if_far_too_large(satellites, sensors, ground, span, where)
    found, decayed = _fly_all(satellites, Routes(sensors, ground, span), where)
    notices = list(_decay_notices(decayed))
    if notices and len(decayed) == len(satellites):
        raise InputError("\n".join(notices))
    for notice in notices:
        log.warning("%s. Left out", notice)
    left_out = {each.name: "decayed" for each in decayed}
    return Flight(*tabulate(found, list(sensors), span.start), left_out)


def _fly_all(satellites: list[Satellite], routes: Routes, where: str) -> tuple[list[Passes], list[Satellite]]:
    """The passes of the satellites that last the span, and those that do not."""
    found: list[Passes] = []
    decayed, swaths, accesses = [], 0, 0
    with closing(routes.fly(satellites)) as flown:
        outcomes = _with_progress(flown, len(satellites)) if routes.is_long(satellites) else flown
        for satellite, outcome in zip(satellites, outcomes, strict=True):
            if outcome is None:
                decayed.append(satellite)
            for passes in outcome or ():
                found.append(passes)
                swaths, accesses = swaths + len(passes.second), accesses + len(passes.cell)
                if past_limits(swaths, accesses):
                    raise too_large(where)
    return found, decayed


def _with_progress(outcomes: Iterator[Outcome], count: int) -> Iterator[Outcome]:
    log.info("flying the satellites", extra={"share_done": 0.0})
    for done, outcome in enumerate(outcomes, 1):
        if done * _PROGRESS_REPORTS // count > (done - 1) * _PROGRESS_REPORTS // count:
            log.info("flying the satellites: %d%%", 100 * done // count, extra={"share_done": done / count})
        yield outcome


def _decay_notices(decayed: list[Satellite]) -> Iterator[str]:
    for where in dict.fromkeys(satellite.where for satellite in decayed):
        names = [quoted(satellite.name) for satellite in decayed if satellite.where == where]
        subject = "satellite {}: its orbit has" if len(names) == 1 else "satellites {}: their orbits have"
        yield f"{where}: {subject.format(', '.join(names))} decayed by the end of the horizon"
