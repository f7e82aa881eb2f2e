"""Satellites and cells in, swaths and access out."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import closing
from itertools import islice
from typing import NamedTuple

import numpy as np

from horizon.orbits.approaches import Approaches
from horizon.orbits.crew import fly_legs, is_long
from horizon.orbits.estimate import refuse_if_far_too_large
from horizon.orbits.fleet import Reach, Satellite
from horizon.orbits.legs import Ground, Span, legs_of
from horizon.orbits.motion import period_seconds
from horizon.orbits.passes import passes_of
from horizon.orbits.swaths import Passes, past_limits, tabulate, too_large
from horizon.problem import earth
from horizon.problem.errors import InputError, quoted
from horizon.problem.scenario import Access, Cells, Swaths

log = logging.getLogger(__name__)

_HOVERING_PERIOD_SECONDS = 20 * 3600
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
    lat, lon = np.radians(cells.lat), np.radians(cells.lon)
    ground = Ground(earth.surface_point(lat, lon), earth.upward(lat, lon))
    hovering = [each for each in satellites if period_seconds(each) >= _HOVERING_PERIOD_SECONDS]
    passing = [each for each in satellites if period_seconds(each) < _HOVERING_PERIOD_SECONDS]
    refuse_if_far_too_large(passing, sensors, ground, span, where)
    found, decayed = _fly_all(passing, sensors, ground, span, where)
    notices = [*map(_hovering_notice, hovering), *_decay_notices(decayed)]
    if notices and len(decayed) == len(passing):
        raise InputError("\n".join(notices))
    for notice in notices:
        log.warning("%s. Left out", notice)
    left_out = {each.name: "geostationary" for each in hovering} | {each.name: "decayed" for each in decayed}
    return Flight(*tabulate(found, list(sensors), span.start), left_out)


def _fly_all(
    satellites: list[Satellite], sensors: Mapping[str, Reach], ground: Ground, span: Span, where: str
) -> tuple[list[Passes], list[Satellite]]:
    """The passes of the satellites that last the span, and those that do not."""
    routes = [legs_of(satellite, sensors, span, len(ground.points)) for satellite in satellites]
    legs = [leg for route in routes for leg in route]
    found: list[Passes] = []
    decayed, swaths, accesses = [], 0, 0
    with closing(fly_legs(legs, ground.points)) as flown:
        outcomes = _with_progress(flown, len(legs)) if is_long(legs, len(ground.points)) else flown
        for satellite, route in zip(satellites, routes, strict=True):
            parts = [part for part in islice(outcomes, len(route)) if part is not None]
            if len(parts) < len(route):
                decayed.append(satellite)
                continue
            approaches = Approaches(*map(np.concatenate, zip(*parts, strict=True)))
            parts.clear()
            for passes in passes_of(satellite, approaches, sensors, ground.up, span):
                found.append(passes)
                swaths, accesses = swaths + len(passes.second), accesses + len(passes.cell)
                if past_limits(swaths, accesses):
                    raise too_large(where)
    return found, decayed


def _with_progress(outcomes: Iterator[Approaches | None], legs: int) -> Iterator[Approaches | None]:
    log.info("flying the satellites", extra={"share_done": 0.0})
    for done, outcome in enumerate(outcomes, 1):
        if done * _PROGRESS_REPORTS // legs > (done - 1) * _PROGRESS_REPORTS // legs:
            log.info("flying the satellites: %d%%", 100 * done // legs, extra={"share_done": done / legs})
        yield outcome


def _hovering_notice(satellite: Satellite) -> str:
    return (
        f"{satellite.where}: satellite {quoted(satellite.name)} is geostationary or nearly so "
        f"(an orbit takes {period_seconds(satellite) / 3600:.1f} hours) and makes no passes; "
        "give its looks in table form"
    )


def _decay_notices(decayed: list[Satellite]) -> Iterator[str]:
    for where in dict.fromkeys(satellite.where for satellite in decayed):
        names = [quoted(satellite.name) for satellite in decayed if satellite.where == where]
        subject = "satellite {}: its orbit has" if len(names) == 1 else "satellites {}: their orbits have"
        yield f"{where}: {subject.format(', '.join(names))} decayed by the end of the horizon"
