"""Reads the orders that a scenario names. Each becomes cells of its own."""

import logging
import math
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import NamedTuple

import numpy as np

from horizon.io.areas.coordinates import Projection
from horizon.io.areas.regions import outlines_and_points
from horizon.io.orders.book import OrderBook
from horizon.io.orders.fields import order_layout
from horizon.io.scenario.look_limits import read_limits
from horizon.io.scenario.source import Source
from horizon.io.scenario.spec import OrdersSpec
from horizon.io.scenario.tables import longitudes, positions, read_dwells, read_stretches
from horizon.io.tables.inline import inline_table
from horizon.io.text.faults import Faults
from horizon.io.text.missing import says_missing
from horizon.io.text.names import name_key
from horizon.io.unused import note_unused
from horizon.model import limits
from horizon.model.arrays import Floats, Ints
from horizon.model.curve import Curve
from horizon.model.errors import InputError, quoted
from horizon.model.scenario import Cells
from horizon.orbits.grid import Region, place_name, places_in

log = logging.getLogger(__name__)

_WITHDRAWN = {
    **dict.fromkeys(("cancelled", "canceled", "user cancelled", "user canceled"), "cancelled"),
    **dict.fromkeys(("completed", "complete"), "completed"),
    "rejected": "rejected",
    "expired": "expired",
}
_OPEN = (
    "",
    "new",
    "open",
    "active",
    "pending",
    "submitted",
    "received",
    "accepted",
    "approved",
    "scheduled",
    "tasked",
)
_ONCE = Curve((0.0,), (0.0,))


@dataclass
class Orders:
    curves: dict[str, Curve]
    """The scenario's own, and then those that the orders need."""
    parts: list[tuple[str, Cells]] = field(default_factory=list)
    """Each file's name and cells."""
    withdrawn: dict[str, str] = field(default_factory=dict)


class _Places(NamedTuple):
    """A book's cells."""

    ids: list[str]
    row: Ints
    lat: Floats
    lon: Floats


def read_orders(source: Source, start: datetime | None, faults: Faults) -> Orders:
    spec, orders, seen = source.spec, Orders(source.curves), dict[str, str]()
    layout = order_layout(
        *(key for key in ("dwell_s", "sensor_kind") if key in spec.cell_keys),
        *["penalty"] * bool(spec.penalties),
    )
    for index, entry in enumerate(spec.orders or []):
        if entry.file is None:
            book = OrderBook.of_table(
                inline_table(source.where(f"orders.{index}.rows"), entry.rows, layout, faults)
            )
        else:
            book = OrderBook.of_file(source.path(entry.file), entry.layer, layout, faults, source.is_stored)
        _name_each(book, seen)
        statuses = _statuses(book)
        orders.withdrawn |= {
            name: status for name, status in zip(book.texts("order"), statuses, strict=True) if status
        }
        book = book.only([not status for status in statuses])
        if len(book):
            book.spell_out(entry.defaults)
            orders.parts.append((entry.file or "orders", _cells(book, entry, source, start, orders.curves)))
    return orders


def _name_each(book: OrderBook, seen: dict[str, str]) -> None:
    """A feature with no id is named by its place, which stays the same when others come and go."""
    for row, feature in enumerate(book.features):
        if not book.columns["order"][row] and not book.delimiter and feature and feature.shapes:
            shape = feature.shapes[0]
            if isinstance(shape, tuple) or not shape.is_empty:
                book.columns["order"][row] = place_name(
                    *(shape if isinstance(shape, tuple) else shape.bounds[:2])
                )
    for row, name in enumerate(book.texts("order")):
        if not name:
            book.faults.add(book.where(row), "has no id; give it an `order`")
        elif name in seen:
            book.faults.add(book.where(row), f"is a duplicate of {seen[name]}; give each order its own id")
        seen.setdefault(name, book.places[row])


def _statuses(book: OrderBook) -> list[str]:
    """Give the word for each order that is left out, and "" for the others."""
    texts, found = book.texts("status"), {}
    for text, count in Counter(texts).items():
        word = name_key(text.replace("_", " "))
        found[text] = _WITHDRAWN.get(word, "")
        if not found[text] and word not in _OPEN:
            cause = f"status {quoted(text)} leaves no order out, so its {count:,} order(s) are planned"
            note_unused(book.source, cause, matters=True, name=text)
    return [found[text] for text in texts]


def _cells(
    book: OrderBook, entry: OrdersSpec, source: Source, start: datetime | None, curves: dict[str, Curve]
) -> Cells:
    spec, (ids, row, lat, lon) = source.spec, _places(book, entry, source)
    share = 1 / np.maximum(np.bincount(row, minlength=len(book)), 1)
    opens, closes = read_stretches(book, start, source.shift_to(start))
    delay_cost = book.numbers("delay_cost", 0, 0, limits.LARGEST_NUMBER)
    if source.charge != "hours":
        book.refuse(delay_cost > 0, "delay_cost", "needs `charge: hours`")
    columns = {
        "order": np.array(book.texts("order"), dtype=object),
        "region": np.array(book.texts("region"), dtype=object),
        "sensor_kind": np.array(book.texts("sensor_kind"), dtype=object),
        "penalty": _penalties(book, source, curves),
        "rmin": book.whole_numbers("rmin", 1, limits.RESOLUTION),
        "weight": book.numbers("weight", 1, 0, limits.LARGEST_NUMBER),
        "never": book.numbers("worth", 1, 0, limits.LARGEST_NUMBER) * share,
        "delay_cost": delay_cost * share,
        "opens": opens,
        "closes": closes,
        "dwell_s": read_dwells(book),
        "limits": read_limits(book),
    }
    return Cells(
        tuple(ids),
        lat=lat,
        lon=lon,
        maxlow=np.full(len(ids), spec.maxlow),
        min_looks=np.ones(len(ids), dtype=np.int64),
        last_look=np.zeros(len(ids)),
        **{name: values[row] for name, values in columns.items()},
    )


def _penalties(book: OrderBook, source: Source, curves: dict[str, Curve]) -> Ints:
    """Find each order's curve, adding those that are new."""
    every = book.numbers("every_hours", np.nan, -np.inf, limits.HOURS)
    book.refuse(every < 0.001, "every_hours", "must be at least 0.001; leave it blank for a single look")
    is_named = np.array(list(map(bool, book.texts("penalty"))))
    book.refuse(is_named & ~np.isnan(every), "penalty", "cannot stand beside `every_hours`")
    found = np.zeros(len(book), dtype=np.int64)
    found[is_named] = book.only(is_named.tolist()).references(
        "penalty", positions(source.spec.penalties), "scenario's penalties"
    )
    every = np.where(every >= 0.001, every, 0)
    for hours in np.unique(every[~is_named]).tolist():
        name, curve = (f"every {hours:.12g} h", Curve.for_target(hours)) if hours else ("one-off", _ONCE)
        while curves.setdefault(name, curve) != curve:
            name += " (orders)"
        found[~is_named & (every == hours)] = list(curves).index(name)
    return found


def _places(book: OrderBook, entry: OrdersSpec, source: Source) -> _Places:
    """A point's cell has its order's id. A shape's cells add their places to it."""
    names, lat, lon = book.texts("order"), book.numbers("lat", np.nan, -90, 90), longitudes(book, np.nan)
    found: list[tuple[str, int, float, float]] = []
    projections: dict[str | None, Projection] = {}
    needs_places = source.spec.swaths is None and not source.spec.access_reports
    placed = [
        not any(map(says_missing, pair)) and all(pair)
        for pair in zip(book.texts("lat"), book.texts("lon"), strict=True)
    ]
    cell_km = entry.cell_km or math.sqrt(source.spec.cell_km2)
    for row, (name, feature, *point) in enumerate(
        zip(names, book.features, lat.tolist(), lon.tolist(), strict=True)
    ):
        if feature is None:
            if needs_places and not placed[row]:
                book.faults.add(book.where(row), "has no place; give it a lat and a lon, or a geometry")
            found.append((name, row, point[0], point[1]))
            continue
        where = book.where(row)
        refuse, warn = partial(_refuse, where), partial(log.warning, "%s: %s", where)
        if (crs := entry.crs or feature.crs) not in projections:
            projections[crs] = Projection(crs, book.source)
            if crs == "":
                log.warning(
                    "%s: declares no coordinate system, and is read as longitude and latitude", book.source
                )
        try:
            if feature.lacks:
                refuse(feature.lacks)
            outlines, points = outlines_and_points(
                feature._replace(where=where), projections[crs], refuse, warn
            )
        except InputError as error:
            book.faults.include(error)
            continue
        if not outlines and len(points) == 1:
            found.append((name, row, points[0][1], points[0][0]))
        else:
            places = places_in(Region(outlines, points, cell_km, {}, name, where))
            found += [(f"{name}/{place}", row, north, east) for place, east, north in places]
        if len(found) > limits.CELLS:
            raise InputError(
                f"{where}: brings the cells past the limit of {limits.CELLS:,}; use a larger cell_km"
            )
    rows, lats, lons = np.array([each[1:] for each in found]).reshape(-1, 3).T
    return _Places([each[0] for each in found], rows.astype(np.int64), lats, lons)


def _refuse(where: str, cause: str) -> None:
    raise InputError(f"{where}: {cause}")
