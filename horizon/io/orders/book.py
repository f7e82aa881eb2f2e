"""One file's orders as a table of text, whatever the file's format."""

from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

from horizon.io.areas.feature import Feature
from horizon.io.areas.wkt import features_in_text
from horizon.io.orders.conditions import limits_in
from horizon.io.tables.table import Table
from horizon.io.tables.workbook import as_text
from horizon.io.text.spreadsheet_text import guard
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
            window = zip(("from", "until"), map(str.strip, ends), strict=True)
            self._put(row, {key: end for key, end in window if end.strip(".")})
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
            if column[row] and column[row] not in (text, text.removesuffix("%"), text_of(value)):
                self.faults.add(
                    self.where(row), f"gives `{key}` twice, as {quoted(column[row])} and {quoted(value)}"
                )
            column[row] = text

    def _written(self, key: str, value: Any) -> str:
        """A value as this table would hold it. With four decimals or more, its mark has only one reading."""
        if key == "max_cloud":
            return self._written("", value) + "%"
        if not isinstance(value, float) or value.is_integer():
            return text_of(value)
        whole, _, decimals = f"{value:.12f}".partition(".")
        return whole + ("," if self._marks == {","} else ".") + decimals.rstrip("0").ljust(4, "0")


def text_of(value: Any) -> str:
    text = _LIST_MARK.join(map(as_text, value)) if isinstance(value, list) else as_text(value).strip()
    text = text.encode(errors="replace").decode()  # JSON can hold half of a character
    return guard(text) if text.startswith("'") else text


def _feature_of(text: str, where: str) -> Feature:
    parts = features_in_text(text, where, {}, None)
    return parts[0]._replace(shapes=[shape for part in parts for shape in part.shapes])
