"""Finds the header of a table in a file."""

from itertools import chain, islice
from pathlib import Path

from horizon.io.tables.gathering import Gatherer
from horizon.io.tables.headings import Header, missing_columns
from horizon.io.tables.layout import Layout
from horizon.io.tables.rows import HEADER_WITHIN, Rows, open_rows
from horizon.io.tables.table import Table
from horizon.io.text.faults import Faults, listing
from horizon.io.text.times import is_time
from horizon.io.unused import note_unused
from horizon.model.errors import quoted


def read_table(path: Path, layout: Layout, faults: Faults, is_stored: bool = False) -> Table:
    """The table in a CSV, TSV or xlsx file."""
    with open_rows(path, layout.name, layout.fit, layout.most_rows) as (rows, delimiter):
        return table_in(rows, Table(str(path), faults, delimiter, is_stored=is_stored), layout)


def table_in(rows: Rows, table: Table, layout: Layout) -> Table:
    """Fill an empty table from the rows of its file."""
    head: list[list[str]] = []
    for row in islice(rows, HEADER_WITHIN):
        head.append(row)
        if layout.fit(row) == len(layout.required):
            break
    at = max(range(len(head)), key=lambda at: (layout.fit(head[at]), any(head[at])), default=0)
    if not head or not layout.is_header(head[at]):
        raise missing_columns(table.source, head[at] if head else [], layout)
    header, below = Header(table.source, head[at], layout), [*head[at + 1 :], *islice(rows, 1)]
    _note_titles(header, head[:at], below[0] if below else [])
    return Gatherer(table, header, head[:at]).gather(chain(below, rows), at + 2)


def _note_titles(header: Header, above: list[list[str]], first: list[str]) -> None:
    texts = {number: " ".join(row).strip() for number, row in enumerate(above, 1)}
    if titles := [number for number, text in texts.items() if text and not text.lower().startswith("sep=")]:
        is_data = _looks_like_data(header, above[-1], first)
        advice = "; if it is data, move the header above it" * is_data
        what = f"{quoted(texts[titles[-1]])} stands above the header, and is not read{advice}"
        note_unused(f"{header.source}, row {listing(map(str, titles), 5)}", what, is_data)


def _looks_like_data(header: Header, row: list[str], first: list[str]) -> bool:
    """Whether a row has numbers and text where the first row of data has, as after a careless sort."""
    required = {name: at for name, at in header.positions.items() if name in header.layout.required}
    own, other = (
        {name: is_time(text) for name, at in required.items() if (text := "".join(each[at : at + 1]).strip())}
        for each in (row, first)
    )
    alike = all(other.get(name, kind) == kind for name, kind in own.items())
    return len(own) > 1 and header.layout.is_enough(own) and alike and not row[0].startswith("#")
