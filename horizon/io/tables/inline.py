"""A table whose rows are written in the scenario, or given by a program."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain, pairwise
from typing import Any

from horizon.io.tables.gathering import Gatherer
from horizon.io.tables.headings import Header, missing_columns
from horizon.io.tables.layout import Layout
from horizon.io.tables.table import Table
from horizon.io.tables.workbook import as_text
from horizon.io.text.documents import stray_key
from horizon.io.text.faults import Faults
from horizon.io.text.spreadsheet_text import guard
from horizon.io.unused import note_unused
from horizon.model.errors import InputError, quoted


def inline_table(source: str, records: Sequence[Any], layout: Layout, faults: Faults) -> Table:
    """The table in a list of mappings, or in a list of lists whose first may be the header."""
    if all(isinstance(record, Mapping) for record in records):
        spellings = Counter(chain.from_iterable(records))
        names = {key: layout.plain_column(str(key)) or str(key) for key in spellings}
        header = list(dict.fromkeys(names.values())) if records else list(layout.required)
        if len(header) < len(names) or not all(map(layout.column, header)):
            _check_keys(source, records, names, spellings, layout, faults)
        named = ({names[key]: value for key, value in record.items()} for record in records)
        lists = [[record.get(name) for name in header] for record in named]
    elif all(isinstance(record, list | tuple) for record in records):
        header, lists = [as_text(value) for value in records[0]], list(records[1:])
        if not layout.is_header(header):
            header, lists = list(layout.required), list(records)
    else:
        raise InputError(f"{source}: every row must be a mapping, such as {{{layout.required[0]}: ...}}")
    if not layout.is_header(header):
        raise missing_columns(source, header, layout)
    for number, row in enumerate(lists, 1):
        if any(isinstance(value, list | Mapping) for value in row):
            raise InputError(f"{source}, row {number}: holds a list or mapping where one value belongs")
    # Guarded as a written file would be, so that ids which begin with an apostrophe stay as typed.
    rows = ([guard(text) if (text := as_text(v)).startswith("'") else text for v in row] for row in lists)
    return Gatherer(Table(source, faults), Header(source, header, layout)).gather(rows, 1)


def _check_keys(
    source: str,
    records: Sequence[Mapping[Any, Any]],
    names: Mapping[Any, str],
    counts: Mapping[Any, int],
    layout: Layout,
    faults: Faults,
) -> None:
    """Refuse keys that are pieces of a value."""
    columns = {key: layout.column(name) for key, name in names.items()}
    for number, record in enumerate(records, 1):
        where = f"{source}, row {number}"
        if len(set(map(names.get, record))) < len(record):
            twice = Counter(names[key] for key in record).most_common(1)[0][0]
            faults.add(where, f"has the key {twice} twice")
        for before, key in pairwise((None, *record)):
            if columns[key] or record[key] != "":
                continue
            if cause := stray_key(str(key), str(record.get(before))[-1:].isdigit()):
                faults.add(where, f"key {quoted(str(key))} {cause}")
            elif counts[key] < max(len(records), 2) and columns.get(before):
                what = f"key {quoted(str(key))} has no value; if it is part of {before}, put that in quotes"
                note_unused(where, what, matters=True)
