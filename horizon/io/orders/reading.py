"""Reads the orders that a scenario names. Each becomes cells of its own."""

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from horizon.io.orders.book import OrderBook
from horizon.io.orders.fields import order_layout
from horizon.io.orders.files import read_book
from horizon.io.orders.places import places_of
from horizon.io.scenario.look_limits import read_limits
from horizon.io.scenario.source import Source
from horizon.io.scenario.spec import OrdersSpec
from horizon.io.scenario.tables import positions, read_dwells, read_stretches
from horizon.io.tables.inline import inline_table
from horizon.io.text.faults import Faults
from horizon.io.text.names import name_key
from horizon.io.unused import note_unused
from horizon.model import limits
from horizon.model.arrays import Ints
from horizon.model.curve import Curve
from horizon.model.errors import quoted
from horizon.model.scenario import Cells
from horizon.orbits.grid import place_name

_WITHDRAWN = {
    **dict.fromkeys(("cancelled", "canceled", "user cancelled", "user canceled"), "cancelled"),
    **dict.fromkeys(("completed", "complete"), "completed"),
    "rejected": "rejected",
    "expired": "expired",
}
_OPEN = re.compile("|new|open|active|pending|submitted|received|accepted|approved|scheduled|tasked")
_ONCE = Curve((0.0,), (0.0,))


@dataclass
class Orders:
    curves: dict[str, Curve]
    """The scenario's own, and then those that the orders need."""
    parts: list[tuple[str, Cells]] = field(default_factory=list)
    """Each file's name and cells."""
    withdrawn: dict[str, str] = field(default_factory=dict)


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
            book = read_book(source.path(entry.file), entry.layer, layout, faults, source.is_stored)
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
        word = name_key(text)
        found[text] = _WITHDRAWN.get(word, "")
        if not found[text] and not _OPEN.fullmatch(word):
            cause = f"status {quoted(text)} leaves no order out, so its {count:,} order(s) are planned"
            note_unused(book.source, cause, matters=True, name=text)
    return [found[text] for text in texts]


def _cells(
    book: OrderBook, entry: OrdersSpec, source: Source, start: datetime | None, curves: dict[str, Curve]
) -> Cells:
    spec, (ids, row, lon, lat) = source.spec, places_of(book, entry, source.spec)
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
