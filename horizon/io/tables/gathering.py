"""Gathers the rows under a header into columns, and accounts for each row and column that is left out."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice
from operator import itemgetter
from sys import intern

from horizon.io.tables import totals
from horizon.io.tables.grid_references import place_by_mgrs
from horizon.io.tables.headings import Header, missing_columns
from horizon.io.tables.layout import SHARES, TIMES, ZONES, heading_key
from horizon.io.tables.rows import Rows, too_many_rows
from horizon.io.tables.table import Table
from horizon.io.text.faults import listing
from horizon.io.text.missing import UNCOMPUTED
from horizon.io.text.numerals import is_numeral
from horizon.io.text.timestamps import is_clock, is_dated, without_midnight
from horizon.io.unused import note_unused
from horizon.model.errors import InputError, quoted

_CHUNK = 500
_MOST_SAMPLES = 200
"""A column with more distinct values than this holds no status, and is watched no further."""
_HAS_OFFSET = re.compile(r"(?i).*:\d\d.*(?:z|utcg?|gmt|[+-]\d\d:?(?:\d\d)?)")
_COMPACT_DATE = re.compile(r"^(\d{4})(\d\d)(\d\d)$")


class Gatherer:
    """`titles` are the rows above the header, which joined downloads repeat along with it."""

    def __init__(self, table: Table, header: Header, titles: Sequence[list[str]] = ()) -> None:
        self._table, self._header, self._layout = table, header, header.layout
        self._width, self._keys = len(header.headings), _keys(header.headings)
        self._columns: dict[int, list[str]] = {at: [] for at in (*header.positions.values(), *header.rivals)}
        derived = set(map(heading_key, self._layout.derived))
        self._samples: dict[int, dict[str, int]] = {
            at: {} for at in header.extras if heading_key(header.headings[at]) not in derived
        }
        self._titles = {filled for row in titles if (filled := _filled(row))}
        self._key = header.positions.get(self._layout.required[0], min(header.positions.values()))
        self._first = next(at for at, heading in enumerate(header.headings) if heading)
        odd = (*header.headings, *(title[0] for title in self._titles))
        self._odd_labels = {"", *totals.LABELS, *map(str.lower, odd)}
        self._order: list[int] | None = None
        self._possible_totals: dict[int, str] = {}
        self._left_out: dict[tuple[str, bool], list[int]] = {}

    def gather(self, rows: Rows, number: int, lacking: Mapping[str, Collection[str]]) -> Table:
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
            self._sample(numbers, chunk)
        self._drop_totals()
        for (what, matters), left_out in self._left_out.items():
            note_unused(f"{table.source}, row {listing(map(str, left_out), 5)}", what, matters)
        table.columns = {name: self._columns[at] for name, at in header.positions.items()}
        table.headings = {name: header.headings[at] for name, at in header.positions.items()}
        for at, name in header.rivals.items():
            self._combine(name, at)
        self._refuse_a_hidden_end()
        lacking = {**self._lacking(), **{key: names for key, names in lacking.items() if names}}
        header.note_extras(self._samples, lacking, self._has_local_times())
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
        """One that could also be data is kept until the rows above it are known."""
        positions, layout = self._header.positions, self._layout
        if not totals.is_labelled_total(label, (row[at].strip() for at in positions.values())):
            return False
        given = [name for name, at in positions.items() if row[at].strip()]
        if not layout.is_enough(given) or any(row[at] == UNCOMPUTED for at in positions.values()):
            return self._leave_out(number, _total(label), matters=True)
        self._possible_totals[number] = label
        return False

    def _drop_totals(self) -> None:
        table, columns = self._table, [self._columns[at] for at in self._header.positions.values()]
        if not self._possible_totals:
            return
        dropped: set[int] = set()
        begin, doubted = 0, False
        for index in (at for at, number in enumerate(table.row_numbers) if number in self._possible_totals):
            number, row = table.row_numbers[index], [column[index] for column in columns]
            spans: list[Sequence[int]] = [range(begin, index)]
            if index == len(table) - 1:
                spans.append([above for above in range(index) if above not in dropped])
            label, begin = self._possible_totals[number], index + 1
            if any(
                totals.sums_up(row, [[column[at] for at in span] for column in columns]) for span in spans
            ):
                dropped.add(index)
                self._leave_out(number, _total(label), matters=True)
            elif not doubted:
                what = f"{quoted(label)} is read like any other row; delete it if it is a total"
                doubted = self._leave_out(number, what, matters=True)
        for index in sorted(dropped, reverse=True):
            del table.row_numbers[index]
            for column in self._columns.values():
                del column[index]

    def _leave_out(self, number: int, what: str, matters: bool = False) -> bool:
        self._left_out.setdefault((what, matters), []).append(number)
        return True

    def _sample(self, numbers: Sequence[int], chunk: list[list[str]]) -> None:
        for at, seen in self._samples.items():
            if len(seen) < _MOST_SAMPLES and set(map(itemgetter(at), chunk)).difference(seen, [""]):
                for number, row in zip(numbers, chunk, strict=True):
                    if text := row[at].strip():
                        seen.setdefault(text, number)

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
        if name in TIMES:
            table.second_times[name] = self._header.headings[at], other
        self._header.note_rival(at, matters=(False, True) in given)

    def _refuse_a_hidden_end(self) -> None:
        """A column may be left out only if no other could be standing for it."""
        header = self._header
        if lacking := self._layout.lacking(header.positions):
            for at, values in self._samples.items():
                if (
                    any(map(is_numeral, values))
                    or any(map(is_dated, values))
                    or header.meant(header.headings[at], lacking, values)
                ):
                    raise missing_columns(header.source, header.headings, self._layout)

    def _lacking(self) -> dict[str, list[str]]:
        """The columns of times that another may complete: with a clock, or with a length for a blank end."""
        columns, header = self._table.columns, self._header
        lacking: dict[str, list[str]] = {}
        for name in columns.keys() & self._layout.lookalikes.keys() & set(TIMES):
            texts = set(columns[name][:_CHUNK])
            blank_end = name in self._layout.ends and "" in texts
            if blank_end or (name == "time" and all(is_dated(text) and ":" not in text for text in texts)):
                for at in self._samples:
                    if re.fullmatch(self._layout.lookalikes[name], heading_key(header.headings[at])):
                        lacking.setdefault(header.headings[at], []).append(name)
        return lacking

    def _has_local_times(self) -> bool:
        texts = (text for name in TIMES for text in self._table.columns.get(name, ())[:_CHUNK])
        is_zoned = not self._table.columns.keys().isdisjoint(ZONES)
        return not is_zoned and any(is_dated(text) and not _HAS_OFFSET.fullmatch(text) for text in texts)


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


def _total(label: str) -> str:
    return f"{quoted(label)} is taken for a total of other rows, and is left out"
