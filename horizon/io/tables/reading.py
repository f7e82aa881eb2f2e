"""Finds the header of a table in a file."""

from itertools import chain, islice
from pathlib import Path

from horizon.io.tables.gathering import Gatherer
from horizon.io.tables.headings import Header, missing_columns
from horizon.io.tables.layout import Layout
from horizon.io.tables.rows import HEADER_WITHIN, Rows, open_rows
from horizon.io.tables.table import Table
from horizon.io.text.faults import Faults
from horizon.io.unused import note_unused
from horizon.model.errors import quoted


def read_table(path: Path, layout: Layout, faults: Faults, is_stored: bool = False) -> Table:
    """The table in a CSV, TSV or xlsx file."""
    wanted = f"a table; give CSV or xlsx with the columns {', '.join(layout.required)}"
    with open_rows(path, layout.name, layout.fit, layout.most_rows, wanted) as (rows, delimiter):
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
    _note_titles(table.source, head[:at], max(len(layout.required) - bool(layout.ends), 2))
    header = Header(table.source, head[at], layout)
    return Gatherer(table, header, head[:at]).gather(chain(head[at + 1 :], rows), at + 2)


def _note_titles(source: str, above: list[list[str]], least_values: int) -> None:
    """A row with enough values to be data is no mere title."""
    for number, row in enumerate(above, 1):
        if (filled := [text for text in row if text.strip()]) and not filled[0].lower().startswith("sep="):
            what = f"{quoted(' '.join(filled))} stands above the header"
            may_be_data = len(filled) >= least_values and not filled[0].startswith("#")
            note_unused(f"{source}, row {number}", what, may_be_data, "titles")
