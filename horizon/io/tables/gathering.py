"""Gathers the rows under a header into columns, and accounts for each row and column that is left out."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from operator import itemgetter
from sys import intern

from horizon.io.tables.grid_references import place_by_mgrs
from horizon.io.tables.headings import Header, missing_columns
from horizon.io.tables.layout import SHARES, TIMES, heading_key
from horizon.io.tables.rows import Rows, too_many_rows
from horizon.io.tables.table import Table
from horizon.io.text.faults import listing
from horizon.io.text.missing import UNCOMPUTED
from horizon.io.text.numerals import is_numeral
from horizon.io.text.times import is_time
from horizon.io.text.timestamps import is_clock, without_midnight
from horizon.io.unused import is_excused, note_unread, note_unused
from horizon.model.errors import InputError, quoted

_CHUNK = 500
_TOTAL = re.compile(r"(?i)(?:.+ |sub-?)?total(?:s|e|es)?(?:[ :(].*)?|sum:?")
_COMPACT_DATE = re.compile(r"^(\d{4})(\d\d)(\d\d)$")


class Gatherer:
    """`titles` are the rows above the header, which joined downloads repeat along with it."""

    def __init__(self, table: Table, header: Header, titles: Sequence[list[str]] = ()) -> None:
        self._table, self._header, self._layout = table, header, header.layout
        self._width, self._keys = len(header.headings), _keys(header.headings)
        self._columns: dict[int, list[str]] = {at: [] for at in (*header.positions.values(), *header.rivals)}
        self._unread = {at: "" for at in header.extras if not self._layout.is_derived(header.headings[at])}
        """A value from each column that is not read, if it has any."""
        self._titles = {filled for row in titles if (filled := _filled(row))}
        self._key = header.positions.get(self._layout.required[0], min(header.positions.values()))
        self._first = next(at for at, heading in enumerate(header.headings) if heading)
        odd = (*header.headings, *(title[0] for title in self._titles))
        self._odd_labels = {"", "sum", "sum:", *map(str.lower, odd)}
        self._order: list[int] | None = None
        self._left_out: dict[tuple[str, bool], list[int]] = {}

    def gather(self, rows: Rows, number: int) -> Table:
        """Fill the table from rows of which the first has this `number`."""
        table, header = self._table, self._header
        while chunk := list(islice(rows, _CHUNK)):
            numbers: Sequence[int] = range(number, number := number + len(chunk))
            if self._order or set(map(len, chunk)) != {self._width} or self._has_odd_labels(chunk):
                kept = dict(self._data_rows(numbers, chunk))
                numbers, chunk = list(kept), list(kept.values())
            table.row_numbers.extend(numbers)
            if len(table) > self._layout.most_rows:
                raise too_many_rows(table.source, self._layout.most_rows)
            for at, column in self._columns.items():
                column.extend(map(intern, map(str.strip, map(itemgetter(at), chunk))))
            for at, value in self._unread.items():
                self._unread[at] = value or next(filter(None, map(str.strip, map(itemgetter(at), chunk))), "")
        for (what, matters), left_out in self._left_out.items():
            note_unused(f"{table.source}, row {listing(map(str, left_out), 5)}", what, matters)
        table.columns = {name: self._columns[at] for name, at in header.positions.items()}
        table.headings = {name: header.headings[at] for name, at in header.positions.items()}
        for at, name in header.rivals.items():
            self._combine(name, at)
        self._note_unread()
        if not table.delimiter:  # a CSV file holds no formulas
            table.refuse_uncomputed()
        if "mgrs" in table.columns:
            place_by_mgrs(table, needs_places="lat" in self._layout.required)
        return table

    def _has_odd_labels(self, chunk: list[list[str]]) -> bool:
        """A quick test for rows that may be no data, so that only their chunks are taken row by row."""
        labels = set(map(itemgetter(self._key), chunk))
        if self._first != self._key:
            labels |= set(map(itemgetter(self._first), chunk)) - {""}
        text = "\0".join(map(str.strip, labels)).lower()
        odd = any(word in text for word in ("total", "\ufeff", "# ", UNCOMPUTED.lower()))
        return odd or not self._odd_labels.isdisjoint(text.split("\0"))

    def _data_rows(self, numbers: Sequence[int], rows: list[list[str]]) -> Iterator[tuple[int, list[str]]]:
        """Give the rows that hold data, in the header's order and as wide as it."""
        width, table = self._width, self._table
        for number, row in zip(numbers, rows, strict=True):
            if not (filled := _filled(row)) and UNCOMPUTED not in row:
                continue
            if filled and not table.is_stored and self._is_no_data(number, row, filled):
                continue
            if _filled(row[width:]):
                cause = f"has {len(row)} values under {width} headings; quote any value with a comma in it"
                table.faults.add(f"{table.source}, row {number}", cause)
                continue
            row = row + [""] * (width - len(row))
            row = [row[at] for at in self._order] if self._order else row
            if filled and not table.is_stored and self._is_total(number, row, filled[0]):
                continue
            if filled or any(row[at] for at in self._columns):
                yield number, row

    def _is_no_data(self, number: int, row: list[str], filled: tuple[str, ...]) -> bool:
        first = filled[0]
        if (first.lower() in self._odd_labels or first[0] == "\ufeff") and self._layout.is_header(row):
            self._follow_header(number, _keys(row))
            return self._leave_out(number, "repeats the header, and is passed over")
        if first.startswith("# ") and len(filled) == 1:
            return self._leave_out(number, "is a comment, and is passed over")
        is_title = (first.lstrip("\ufeff"), *filled[1:]) in self._titles
        is_title = is_title and len(filled) < len(self._layout.required)
        return is_title and self._leave_out(number, "repeats a title, and is passed over")

    def _follow_header(self, number: int, keys: list[str]) -> None:
        keys += [""] * (self._width - len(keys))
        if keys[: self._width] == self._keys and not any(keys[self._width :]):
            self._order = None
        elif sorted(keys[: self._width]) == sorted(self._keys) and not any(keys[self._width :]):
            self._order = [keys.index(key) for key in self._keys]
        else:
            cause = "is a second header, with other columns than the first; give all rows the same columns"
            raise InputError(f"{self._table.source}, row {number}: {cause}")

    def _is_total(self, number: int, row: list[str], label: str) -> bool:
        if not _TOTAL.fullmatch(label[:100]):
            return False
        given = {name: text for name, at in self._header.positions.items() if (text := row[at].strip())}
        if not all(text in (label, UNCOMPUTED) or is_numeral(text.rstrip("%")) for text in given.values()):
            return False
        is_row = self._layout.is_enough(given) and UNCOMPUTED not in given.values()
        fate = "is read like any other row; delete it if it is a total" if is_row else "is a total"
        return (
            self._leave_out(number, f"{quoted(label)} {fate}", matters=not is_excused(label)) and not is_row
        )

    def _leave_out(self, number: int, what: str, matters: bool = False) -> bool:
        self._left_out.setdefault((what, matters), []).append(number)
        return True

    def _combine(self, name: str, at: int) -> None:
        """Use a second column for one name if it has the dates to the first's clocks, or fills its gaps."""
        table, other = self._table, self._columns[at]
        column = table.columns[name]
        if name in TIMES and (joined := _joined(column, other) or _joined(other, column)):
            table.columns[name] = joined
            table.headings[name] += " " + self._header.headings[at]
            return
        given = {(bool(text), bool(second)) for text, second in zip(column, other, strict=True)}
        if (True, True) not in given and name not in SHARES:
            table.columns[name] = [text or second for text, second in zip(column, other, strict=True)]
            return
        if other != column:
            self._unread[at] = next(filter(None, other), "")

    def _note_unread(self) -> None:
        header, layout = self._header, self._layout
        unread = {
            header.headings[at] or f"column {at + 1}": text for at, text in self._unread.items() if text
        }
        # An end may be left open only if no other column could be standing for it.
        if layout.lacking(header.positions) and any(
            is_time(text) and not is_excused(heading) for heading, text in unread.items()
        ):
            raise missing_columns(header.source, header.headings, layout)
        note_unread(header.source, "column", unread, layout.required + layout.optional)


def _joined(dates: list[str], clocks: list[str]) -> list[str] | None:
    """Timestamps, if one column holds only dates and the other only clocks."""
    if not (any(dates) and any(clocks) and all(map(is_clock, set(clocks) - {""}))):
        return None
    days = {day: _COMPACT_DATE.sub(r"\1-\2-\3", without_midnight(day)) for day in set(dates)}
    if any(":" in day or is_numeral(day) for day in days.values()):
        return None
    return [f"{days[day]} {clock}".strip() for day, clock in zip(dates, clocks, strict=True)]


def _filled(row: list[str]) -> tuple[str, ...]:
    return tuple(text for text in map(str.strip, row) if text and text != UNCOMPUTED)


def _keys(headings: list[str]) -> list[str]:
    """A per cent sign is kept, since it changes what the values below mean."""
    return [heading_key(heading) + "%" * ("%" in heading) for heading in headings]
