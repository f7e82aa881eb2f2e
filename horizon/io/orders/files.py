"""Reads a file of orders. The content decides its format, since names mislead."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

from horizon.io.areas.descriptions import described
from horizon.io.areas.feature import Feature
from horizon.io.areas.formats import read_features
from horizon.io.areas.properties import STYLE
from horizon.io.orders.book import OrderBook, text_of
from horizon.io.orders.conditions import as_filter
from horizon.io.orders.fields import field_named
from horizon.io.orders.stapi import DESCRIPTIVE, flattened, json_features
from horizon.io.tables.layout import Layout, heading_key
from horizon.io.tables.reading import read_table
from horizon.io.text import kinds
from horizon.io.text.decoding import opened, read_bytes, read_text
from horizon.io.text.documents import parse_json
from horizon.io.text.faults import Faults
from horizon.io.unused import note_unread, note_unused
from horizon.model.errors import quoted
from horizon.model.limits import ORBIT_OR_MAP_BYTES, TABLE_BYTES

_MAPS = kinds.SHAPEFILE, kinds.GEOPACKAGE, kinds.KML, kinds.WKT
_NAMES = "id", "name"
"""Those that a feature goes by if it has no `order`."""
_MODES = "productid", "mode", "imagingmode"


def read_book(path: Path, layer: str | None, layout: Layout, faults: Faults, is_stored: bool) -> OrderBook:
    with opened(path, TABLE_BYTES) as file:
        kind = kinds.kind_of(head := file.read(kinds.HEAD_BYTES))
    field_of = cache(partial(field_named, layout=layout))
    if kind is kinds.WRAPPED_JSON and b'"geometry"' in head:
        kinds.refuse_known_kind(head, path, "orders")
    if kind is kinds.GEOJSON or kinds.begins_as_json(head) or head.strip() == b"[]":
        content = parse_json(read_text(path, ORBIT_OR_MAP_BYTES), path, parse_constant=str)
        features = json_features(content, str(path))
    elif kind in _MAPS or (
        kind is kinds.ZIP and b"xl/workbook.xml" not in read_bytes(path, ORBIT_OR_MAP_BYTES)
    ):
        features = read_features(path, layer, lambda name: name.lower() in _NAMES or field_of(name))
    else:
        return OrderBook.of_table(read_table(path, layout, faults, is_stored))
    book = OrderBook(str(path), faults)
    unread = _fill(book, features, field_of)
    if harmless := [name for name in unread if name in (*DESCRIPTIVE, *STYLE)]:
        note_unused(path, f"properties {', '.join(map(quoted, harmless))}")
    note_unread(path, "property", (name for name in unread if name not in harmless), layout.optional)
    return book


def _fill(book: OrderBook, features: Iterable[Feature], field_of: Callable[[str], str | None]) -> list[str]:
    """Give the book a row for each feature, and list the properties that are no field."""
    rows, unread = [], dict[str, None]()
    for feature in features:
        given, filters, names = dict[str, Any](), [], {"id": feature.id}
        for name, value in _properties(feature):
            if name.lower() in _NAMES:
                names[name.lower()] = value
            elif (key := field_of(name)) is None:
                unread[name] = None
                if heading_key(name) in _MODES and "stereo" in str(value).lower():
                    given["stereo"] = value
            elif key == "filter":
                filters.append(value)
            elif isinstance(value, list | Mapping) and key.startswith(("min_", "max_")):
                filters.append(as_filter(name, value))
            elif key != "wkt" and text_of(given.setdefault(key, value)) != text_of(value):
                book.faults.add(
                    feature.where, f"gives `{key}` twice, as {quoted(given[key])} and {quoted(value)}"
                )
        rows.append({"order": text_of(names["id"]) or names.get("name")} | given)
        book.places.append(feature.where)
        book.features.append(feature if feature.shapes or feature.lacks else None)
        book.filters.append(filters)
    book.row_numbers = array("i", range(1, len(rows) + 1))
    book.columns = {key: [text_of(row.get(key)) for row in rows] for key in {"order"}.union(*rows)}
    return list(unread)


def _properties(feature: Feature) -> Iterator[tuple[str, Any]]:
    """Those that have a value. A description's table or lines give the ones that the feature lacks."""
    own = [(name, v) for name, v in flattened(feature.properties) if v == v and v not in (None, "", {}, [])]
    names = {heading_key(name) for name, _ in own}
    if isinstance(text := feature.properties.get("description"), str) and text:
        found, lines, is_prose = described(text)
        found |= {} if is_prose else lines
        own += [(name, value) for name, value in found.items() if value and heading_key(name) not in names]
    is_styled = not names.isdisjoint(STYLE)  # there, `weight` is a line's width
    return ((name, value) for name, value in own if name != "weight" or not is_styled)
