"""Where orders' cells lie, and what they are called."""

import logging
import math
from functools import cache, partial
from typing import NamedTuple, NoReturn

import numpy as np

from horizon.io.areas.coordinates import Projection
from horizon.io.areas.feature import Feature
from horizon.io.areas.regions import UNDECLARED, outlines_and_points
from horizon.io.orders.book import OrderBook
from horizon.io.scenario.spec import OrdersSpec, ScenarioSpec
from horizon.io.scenario.tables import longitudes
from horizon.io.text.missing import BLANK, says_missing
from horizon.model import limits
from horizon.model.arrays import Floats, Ints
from horizon.model.errors import InputError
from horizon.orbits.grid import Region, places_in

log = logging.getLogger(__name__)


class Places(NamedTuple):
    """A book's cells."""

    ids: list[str]
    row: Ints
    lon: Floats
    lat: Floats


def places_of(book: OrderBook, entry: OrdersSpec, spec: ScenarioSpec) -> Places:
    """A point's cell has its order's id. A shape's cells add their places to it."""

    @cache
    def projection(crs: str | None) -> Projection:
        if crs == "":
            log.warning("%s: %s", book.source, UNDECLARED)
        return Projection(crs, book.source)

    lon, lat = longitudes(book, np.nan).tolist(), book.numbers("lat", np.nan, -90, 90).tolist()
    needs_places, cell_km = (
        spec.swaths is None and not spec.access_reports,
        entry.cell_km or math.sqrt(spec.cell_km2),
    )
    found: list[tuple[str, int, float, float]] = []
    for row, (name, *texts) in enumerate(zip(*map(book.texts, ("order", "lat", "lon")), strict=True)):
        if (feature := book.features[row]) is None:
            if needs_places and any(text in BLANK or says_missing(text) for text in texts):
                book.faults.add(book.where(row), "has no place; give it a lat and a lon, or a geometry")
            found.append((name, row, lon[row], lat[row]))
            continue
        try:
            own = _divided(
                feature._replace(where=book.where(row)), projection(entry.crs or feature.crs), cell_km
            )
        except InputError as error:
            book.faults.include(error)
            continue
        found += [(f"{name}/{place}" if place else name, row, east, north) for place, east, north in own]
        if len(found) > limits.CELLS:
            _refuse(
                book.where(row), f"takes the cells past the limit of {limits.CELLS:,}; use a larger cell_km"
            )
    rows, *places = np.array([each[1:] for each in found]).reshape(-1, 3).T
    return Places([each[0] for each in found], rows.astype(np.int64), *places)


def _divided(feature: Feature, projection: Projection, cell_km: float) -> list[tuple[str, float, float]]:
    """An area may skip a part that gives no cells, but an order would then be lost."""
    refuse, warn = partial(_refuse, feature.where), partial(log.warning, "%s: %s", feature.where)
    if feature.lacks or not feature.shapes:
        refuse(feature.lacks or "its geometry is empty")
    outlines, points = outlines_and_points(feature, projection, refuse, warn)
    if not outlines and len(points) == 1:
        return [("", *points[0])]
    return places_in(Region(outlines, points, cell_km, {}, "", feature.where))


def _refuse(where: str, cause: str) -> NoReturn:
    raise InputError(f"{where}: {cause}")
