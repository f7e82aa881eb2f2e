"""A timeline's geometry: the satellite's positions and eclipses."""

import math
from datetime import datetime
from functools import partial

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats
from horizon.model.errors import InputError, quoted
from horizon.model.timeline import EPHEMERIS_SECONDS, Ephemeris, Timeline
from horizon.orbits.fleet import Agility, Satellite
from horizon.orbits.motion import positions
from horizon.orbits.predicted import Predicted
from horizon.orbits.searching import SCAN_SECONDS, spells_in

_MARGIN_SECONDS = 3 * 3600.0
"""The ephemeris runs this far past both ends of the span, for the passes that cross them."""


def timeline_of(
    satellite: Satellite, agility: Agility, start: datetime, span: tuple[float, float]
) -> Timeline:
    """Fly one satellite over a span of seconds from `start`. It has no contacts yet."""
    if (ephemeris := _ephemeris(satellite, start, span)) is None:
        raise InputError(f"{satellite.where}: satellite {quoted(satellite.name)}: its orbit decays too soon")
    second, shadow = (
        np.linspace(*span, math.ceil((span[1] - span[0]) / SCAN_SECONDS) + 1),
        partial(_depth_in_shadow, ephemeris),
    )
    eclipses = spells_in(shadow, second, shadow(second) >= 0)
    return Timeline(agility.slew, ephemeris, span, *agility[1:], eclipses, free_from=span[0]).stocked()


def ephemeris_past(
    satellite: Satellite, line: Timeline, start: datetime, ahead: float
) -> tuple[Ephemeris, float]:
    """Follow a satellite some seconds past its span if its orbit lasts. Also give the last second."""
    if isinstance(satellite.orbit, Predicted):
        ahead = min(ahead, max((satellite.orbit.end - start).total_seconds() - line.span[1], 0))
    last = line.span[1] + ahead
    longer = _ephemeris(satellite, start, (line.span[0], last)) if ahead else None
    return (longer, last) if longer else (line.ephemeris, line.span[1])


def _ephemeris(satellite: Satellite, start: datetime, span: tuple[float, float]) -> Ephemeris | None:
    first = math.floor((span[0] - _MARGIN_SECONDS) / EPHEMERIS_SECONDS) * EPHEMERIS_SECONDS
    second = np.arange(first, span[1] + _MARGIN_SECONDS, EPHEMERIS_SECONDS)
    days, fixed = earth.days_since_j2000(start, second), positions(satellite, start, second)
    day = float(earth.days_since_j2000(start, np.zeros(1))[0])
    return None if fixed is None else Ephemeris(first, earth.inertial(fixed, days), day)


def _depth_in_shadow(ephemeris: Ephemeris, second: Floats) -> Floats:
    """In km, within the cylinder behind the Earth."""
    position, days = ephemeris.at(second), ephemeris.day + second / 86400
    sun = earth.inertial(earth.sun_direction(days), days)
    behind = np.minimum(np.einsum("ij,ij->i", position, sun), 0)
    return earth.EQUATORIAL_KM - np.linalg.norm(position - behind[:, None] * sun, axis=1)
