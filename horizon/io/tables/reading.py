"""Finds a table's header and gathers its columns, from a file or from rows written inline."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from sys import intern
from typing import Any

from horizon.io.tables.layout import Layout
from horizon.io.tables.rows import HEADER_WITHIN, Rows, as_text, open_rows, too_many_rows
from horizon.io.tables.table import Table
from horizon.io.text.faults import Faults, listing
from horizon.io.text.spreadsheet_text import guard
from horizon.io.unused import note_unused
from horizon.problem.errors import InputError, quoted

_CHUNK = 500
_MOST_HEADINGS_SHOWN = 40


def read_table(path: Path, layout: Layout, faults: Faults) -> Table:
    """The table in a CSV, TSV or xlsx file."""
    with open_rows(path, layout.name, layout.fit, layout.most_rows) as (rows, delimiter):
        nearest: list[str] = []
        for number, row in enumerate(islice(rows, HEADER_WITHIN), 1):
            if layout.fit(row) == len(layout.required):
                return _gather(Table(str(path), faults, delimiter), row, rows, number + 1, layout)
            if not any(nearest) or layout.fit(row) > layout.fit(nearest):
                nearest = row
    raise missing_columns(str(path), nearest, layout)


def inline_table(source: str, records: Sequence[Any], layout: Layout, faults: Faults) -> Table:
    """The table in a list of mappings, or in a list of lists whose first may be the header."""
    if all(isinstance(record, Mapping) for record in records):
        spellings = dict.fromkeys(chain.from_iterable(records))
        names = {key: layout.plain_column(str(key)) or str(key) for key in spellings}
        header = list(dict.fromkeys(names.values())) if records else list(layout.required)
        named = ({names[key]: value for key, value in record.items()} for record in records)
        lists = [[record.get(name) for name in header] for record in named]
    elif all(isinstance(record, list | tuple) for record in records):
        header, lists = [as_text(value) for value in records[0]], list(records[1:])
        if layout.fit(header) < len(layout.required):
            header, lists = list(layout.required), list(records)
    else:
        raise InputError(f"{source}: every row must be a mapping, such as {{{layout.required[0]}: ...}}")
    if layout.fit(header) < len(layout.required):
        raise missing_columns(source, header, layout)
    for number, row in enumerate(lists, 1):
        if any(isinstance(value, list | Mapping) for value in row):
            raise InputError(f"{source}, row {number}: holds a list or mapping where one value belongs")
    # Guarded as a written file would be, so that ids which begin with an apostrophe stay as typed.
    rows = ([guard(text) if (text := as_text(v)).startswith("'") else text for v in row] for row in lists)
    return _gather(Table(source, faults), header, rows, 1, layout)


def missing_columns(source: str, header: list[str], layout: Layout) -> InputError:
    missing = [name for name in layout.required if name not in map(layout.column, header[:1000])]
    headings = listing(
        (quoted(heading.strip()) for heading in header if heading.strip()), _MOST_HEADINGS_SHOWN
    )
    found = f"found {headings}" if headings else "it is empty"
    return InputError(f"{source}: the {layout.name} table has no column {' or '.join(missing)}; {found}")


def _gather(table: Table, header: list[str], rows: Rows, number: int, layout: Layout) -> Table:
    """Fill the table from the rows under its header, the first of which has this `number`."""
    positions, width = column_positions(table.source, header, layout), len(header)
    table.columns = {name: [] for name in positions}
    key = itemgetter(positions[layout.required[0]])
    while chunk := list(islice(rows, _CHUNK)):
        numbers: Sequence[int] = range(number, number := number + len(chunk))
        if set(map(len, chunk)) != {width} or not all(map(str.strip, map(key, chunk))):
            numbers, chunk = _tidied(table, numbers, chunk, width)
        table.row_numbers.extend(numbers)
        if len(table) > layout.most_rows:
            raise too_many_rows(table.source, layout.most_rows)
        for name, position in positions.items():
            table.columns[name].extend(map(intern, map(str.strip, map(itemgetter(position), chunk))))
    return table


def _tidied(
    table: Table, numbers: Sequence[int], rows: list[list[str]], width: int
) -> tuple[list[int], list[list[str]]]:
    """Without blank and overlong rows, and with short ones padded."""
    kept = {}
    for number, row in zip(numbers, rows, strict=True):
        if "".join(row[width:]).strip():
            cause = f"has {len(row)} values under {width} headings; quote any value with a comma in it"
            table.faults.add(f"{table.source}, row {number}", cause)
        elif "".join(row).strip():
            kept[number] = row + [""] * (width - len(row))
    return list(kept), list(kept.values())


def column_positions(source: str, header: list[str], layout: Layout) -> dict[str, int]:
    """Where each column stands. A plain heading wins over one with a unit, such as "Latitude (DMS)"."""
    plain = set(map(layout.plain_column, header[:1000]))
    positions: dict[str, int] = {}
    extras = []
    for position, heading in enumerate(header[:1000]):
        name = layout.column(heading)
        if name in plain and not layout.plain_column(heading):
            name = None
        if name in positions:
            if name in plain:
                raise InputError(f"{source}: the header has the column {name} twice")
            used = quoted(header[positions[name]].strip())
            note_unused(source, f"column {quoted(heading)} is ignored, since {used} gives {name}", True)
            continue
        if name:
            positions[name] = position
        else:
            extras.append(heading.strip())
    absent = [name for name in layout.optional if name not in positions]
    for heading in extras:
        bare = re.sub(r"\s*[(\[].*", "", heading[:100].lower())
        if near := get_close_matches(bare, absent, n=1, cutoff=0.74):
            note_unused(source, f"column {quoted(heading)} is ignored; did you mean {near[0]!r}?", True)
        elif heading:
            note_unused(source, f"column {quoted(heading)} is ignored")
    return positions
