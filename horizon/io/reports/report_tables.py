"""Gathers an access report's accesses into tables, one for each run of sections with the same header."""

from array import array
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import groupby, repeat
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from horizon.io.reports.headers import REPORT, layout_of
from horizon.io.reports.sections import Line, ReportPart, Sorter
from horizon.io.tables.gathering import Gatherer
from horizon.io.tables.headings import Header
from horizon.io.tables.layout import heading_key
from horizon.io.tables.rows import Rows, open_rows, too_many_rows
from horizon.io.tables.table import Table
from horizon.io.text.faults import Faults

_GMAT_DAY_ZERO = datetime(1941, 1, 5, 12)
"""GMAT counts its modified Julian days from Julian day 2,430,000, unlike everyone else."""


class ReportTable(NamedTuple):
    table: Table
    header: tuple[str, ...]
    sections: list[ReportPart]
    """The section of each row."""


def read_report(path: Path, faults: Faults) -> list[ReportTable]:
    gathered, count = [], 0
    with open_rows(path, REPORT.name, REPORT.fit, REPORT.most_rows) as (rows, delimiter):
        sorter = Sorter(str(path), delimiter, faults)
        for header, lines in groupby(sorter.accesses(rows), attrgetter("header")):
            gathered.append((_gather(Table(str(path), faults, delimiter), header, lines), header))
            if (count := count + len(gathered[-1][0])) > REPORT.most_rows:
                raise too_many_rows(str(path), REPORT.most_rows)
    firsts, found = [section.first_row for section in sorter.sections], []
    for table, header in gathered:
        index = np.searchsorted(firsts, table.row_numbers, "right") - 1
        sections = [sorter.sections[each] for each in index.tolist()]
        if "pass" in table.columns:
            sections = _from_samples(table, sections)
        for name in ("start", "stop"):
            if heading_key(table.headings[name]).endswith("utcmjd"):
                _from_gmat_days(table, name)
        found.append(ReportTable(table, header, sections))
    return found


def _gather(table: Table, header: tuple[str, ...], lines: Iterable[Line]) -> Table:
    first = next(lines := iter(lines))

    def rows() -> Rows:
        """With a blank for each line that is no access, so that rows keep their numbers."""
        yield first.values
        number = first.number
        for line in lines:
            yield from repeat([], line.number - number - 1)
            yield line.values
            number = line.number

    layout = layout_of(header)
    assert layout
    return Gatherer(table, Header(table.source, list(header), layout)).gather(rows(), first.number)


def _from_samples(table: Table, sections: list[ReportPart]) -> list[ReportPart]:
    """Keep one row for each pass, which runs from its first step to its last."""
    times, heading = table.columns.pop("time"), table.headings["time"]
    steps: dict[tuple[object, ...], list[int]] = {}
    for row, key in enumerate(zip(sections, *table.columns.values(), strict=True)):
        steps.setdefault(key, [row, row])[1] = row
    firsts = [first for first, _ in steps.values()]
    table.columns = {name: [column[row] for row in firsts] for name, column in table.columns.items()}
    for end, name in enumerate(("start", "stop")):
        table.columns[name], table.headings[name] = [times[rows[end]] for rows in steps.values()], heading
    table.row_numbers = array("i", (table.row_numbers[row] for row in firsts))
    return [sections[row] for row in firsts]


def _from_gmat_days(table: Table, name: str) -> None:
    days = np.nan_to_num(table.numbers(name, None, 0, 50_000)).tolist()
    table.columns[name] = [f"{(_GMAT_DAY_ZERO + timedelta(days=day)).isoformat()}Z" for day in days]
