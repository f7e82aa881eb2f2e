"""One file's orders as a table of text, whatever the file's format."""

from array import array
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path
from typing import Any

from horizon.io.areas.descriptions import described
from horizon.io.areas.feature import Feature
from horizon.io.areas.formats import read_features
from horizon.io.areas.properties import STYLE
from horizon.io.areas.wkt import features_in_text
from horizon.io.orders.conditions import as_filter, limits_in
from horizon.io.orders.fields import field_named
from horizon.io.orders.stapi import DESCRIPTIVE, flattened, json_features
from horizon.io.tables.layout import Layout, heading_key
from horizon.io.tables.reading import read_table
from horizon.io.tables.table import Table
from horizon.io.tables.workbook import as_text
from horizon.io.text import kinds
from horizon.io.text.decoding import opened, read_bytes, read_text
from horizon.io.text.documents import parse_json
from horizon.io.text.faults import Faults
from horizon.io.text.spreadsheet_text import guard
from horizon.io.unused import note_unread, note_unused
from horizon.model import limits
from horizon.model.errors import quoted

_LIST_MARK = ";"
_DENIALS = "", "false", "no", "n", "0", "none", "mono"


@dataclass
class OrderBook(Table):
    """A row for each order. Its faults name the order."""

    places: list[str] = field(default_factory=list)
    """Where each stands in the file."""
    features: list[Feature | None] = field(default_factory=list)
    """Each one's geometry, unless it is given by `lat` and `lon`."""
    filters: list[list[Any]] = field(default_factory=list)

    def where(self, row: int) -> str:
        name = self._column("order")[row]
        return self.places[row] + f" (order {quoted(name)})" * bool(name)

    @classmethod
    def of_table(cls, table: Table) -> "OrderBook":
        places, shapes = list(map(table.where, range(len(table)))), table.texts("wkt")
        features = [_feature_of(*pair) if pair[0] else None for pair in zip(shapes, places, strict=True)]
        own = {name: getattr(table, name) for name in Table.__dataclass_fields__}
        filters = [[text] if text else [] for text in table.texts("filter")]
        return cls(**own, places=places, features=features, filters=filters)

    @classmethod
    def of_file(
        cls, path: Path, layer: str | None, layout: Layout, faults: Faults, is_stored: bool
    ) -> "OrderBook":
        """The content decides the format, since names mislead."""
        with opened(path, limits.TABLE_BYTES) as file:
            kind = kinds.kind_of(head := file.read(kinds.HEAD_BYTES))
        if kind is kinds.GEOJSON or kinds.begins_as_json(head) or head.strip() == b"[]":
            content = parse_json(read_text(path, limits.ORBIT_OR_MAP_BYTES), path, parse_constant=str)
            return cls._of_features(json_features(content, str(path)), path, layout, faults)
        if kind is kinds.WRAPPED_JSON and b'"geometry"' in head:
            kinds.refuse_known_kind(head, path, "orders")
        is_zipped_map = kind is kinds.ZIP and b"xl/workbook.xml" not in read_bytes(
            path, limits.ORBIT_OR_MAP_BYTES
        )
        if is_zipped_map or kind in (kinds.SHAPEFILE, kinds.GEOPACKAGE, kinds.KML, kinds.WKT):
            features = read_features(
                path, layer, lambda name: name.lower() == "name" or field_named(name, layout)
            )
            return cls._of_features(features, path, layout, faults)
        return cls.of_table(read_table(path, layout, faults, is_stored))

    @classmethod
    def _of_features(
        cls, features: Iterable[Feature], path: Path, layout: Layout, faults: Faults
    ) -> "OrderBook":
        book, rows, unread = cls(str(path), faults), [], dict[str, None]()
        fields: dict[str, str | None] = {}
        for feature in features:
            given, filters, names = {}, [], [feature.id]
            for name, value in _properties(feature):
                if name not in fields:
                    fields[name] = field_named(name, layout)
                if name.lower() in ("id", "name"):
                    names.insert(len(names) if name.lower() == "name" else 1, value)
                elif (key := fields[name]) is None or key == "wkt":
                    unread[name] = None
                    if "stereo" in str(value).lower() and heading_key(name) in (
                        "productid",
                        "mode",
                        "imagingmode",
                    ):
                        given["stereo"] = value
                elif key == "filter":
                    filters.append(value)
                elif isinstance(value, list | Mapping) and key.startswith(("min_", "max_")):
                    filters.append(as_filter(name, value))
                elif _text(given.setdefault(key, value)) != _text(value):
                    faults.add(
                        feature.where, f"gives `{key}` twice, as {quoted(given[key])} and {quoted(value)}"
                    )
            rows.append({"order": next((name for name in names if name not in (None, "")), "")} | given)
            book.places.append(feature.where)
            book.features.append(feature if feature.shapes or feature.lacks else None)
            book.filters.append(filters)
        book.row_numbers = array("i", range(1, len(rows) + 1))
        book.columns = {key: [_text(row.get(key)) for row in rows] for key in set().union(["order"], *rows)}
        if described_only := [name for name in unread if name in (*DESCRIPTIVE, *STYLE)]:
            note_unused(path, f"properties {', '.join(map(quoted, described_only))}")
        unused = (name for name in unread if name not in (*described_only, "geometry"))
        note_unread(path, "property", unused, layout.optional)
        return book

    def only(self, kept: list[bool]) -> "OrderBook":
        return replace(
            self,
            row_numbers=array("i", compress(self.row_numbers, kept)),
            columns={name: list(compress(column, kept)) for name, column in self.columns.items()},
            places=list(compress(self.places, kept)),
            features=list(compress(self.features, kept)),
            filters=list(compress(self.filters, kept)),
        )

    def spell_out(self, defaults: Mapping[str, Any]) -> None:
        """Move each `datetime` and filter into the fields that they stand for, and fill the blanks."""
        for row, interval in enumerate(self.texts("datetime")):
            ends = interval.split("/") if interval.count("/") == 1 else [interval] * 2
            self._put(
                row,
                {
                    key: end.strip()
                    for key, end in zip(("from", "until"), ends, strict=True)
                    if end.strip(". ")
                },
            )
        for row, stereo in enumerate(self.texts("stereo")):
            if stereo.lower() not in _DENIALS:
                self.faults.add(self.where(row), "asks for stereo, which cannot be honoured")
        for row, filters in enumerate(self.filters):
            try:
                for each in filters:
                    self._put(row, limits_in(each))
            except ValueError as cause:
                self.faults.add(self.where(row), str(cause))
        for key, value in defaults.items():
            default = self._written(key, value)
            self.columns[key] = [text or default for text in self._column(key)]

    def _put(self, row: int, values: Mapping[str, Any]) -> None:
        for key, value in values.items():
            column, text = self.columns.setdefault(key, self._column(key)), self._written(key, value)
            if column[row] and column[row] not in (text, text.removesuffix("%"), _text(value)):
                self.faults.add(
                    self.where(row), f"gives `{key}` twice, as {quoted(column[row])} and {quoted(value)}"
                )
            column[row] = text

    def _written(self, key: str, value: Any) -> str:
        """A value as this table would hold it. With four decimals or more, its mark has only one reading."""
        if key == "max_cloud":
            return self._written("", value) + "%"
        if not isinstance(value, float) or value.is_integer():
            return _text(value)
        whole, _, decimals = f"{value:.12f}".partition(".")
        return whole + ("," if self._marks == {","} else ".") + decimals.rstrip("0").ljust(4, "0")


def _text(value: Any) -> str:
    text = _LIST_MARK.join(map(as_text, value)) if isinstance(value, list) else as_text(value).strip()
    return guard(text) if text.startswith("'") else text


def _properties(feature: Feature) -> Iterator[tuple[str, Any]]:
    """Those that have a value. A description's table or lines give the ones that the feature lacks."""
    own = [
        (name, value)
        for name, value in flattened(feature.properties)
        if value == value and value not in (None, "", {}, [])
    ]
    names = {heading_key(name) for name, _ in own}
    if isinstance(text := feature.properties.get("description"), str) and text:
        found, lines, is_prose = described(text)
        own += [
            pair
            for pair in (found | ({} if is_prose else lines)).items()
            if pair[1] and heading_key(pair[0]) not in names
        ]
    is_styled = not names.isdisjoint(STYLE)  # there, `weight` is a line's width
    return ((name, value) for name, value in own if name != "weight" or not is_styled)


def _feature_of(text: str, where: str) -> Feature:
    parts = features_in_text(text, where, {}, None)
    return parts[0]._replace(shapes=[shape for part in parts for shape in part.shapes])
