"""The rows of an access report: one table, or STK's layout with a section for each pair of objects.

Sat1-To-Lisbon
--------------
    Access        Start Time (UTCG)           Stop Time (UTCG)        Duration (sec)
    ------    ------------------------    ------------------------    --------------
         1     1 Mar 2026 10:02:11.250     1 Mar 2026 10:03:40.125            88.875
"""

import re
from collections.abc import Iterator
from pathlib import Path
from sys import intern

from horizon.io.tables.layout import Layout
from horizon.io.tables.reading import column_positions, missing_columns
from horizon.io.tables.rows import HEADER_WITHIN, Rows, open_rows, too_many_rows
from horizon.io.tables.table import Table
from horizon.io.text.faults import Faults
from horizon.problem import limits
from horizon.problem.errors import InputError, quoted

REPORT = Layout("access report", ("start", "stop"), ("satellite", "target", "sensor"), limits.REPORT_ROWS)

_GAP = re.compile(r"\s{2,}|\t")
_PAIR = re.compile(r".(?:-To-| [Tt]o ).")
_RULE = re.compile(r"[-=\s]*")
_STATISTICS = re.compile(r"(?:\w+ )?statistics|(?:min|max|mean|total) duration|no access.*", re.IGNORECASE)
_TIME_UNIT = re.compile(r"(?:start|stop|end)[ _]?(?:time)? ?[(\[](.+)[)\]]", re.IGNORECASE)


def read_report(path: Path, faults: Faults) -> Table:
    """The report's columns, and in `section` the title above each row."""
    with open_rows(path, REPORT.name, REPORT.fit, REPORT.most_rows) as (rows, delimiter):
        table = Table(str(path), faults, delimiter)
        table.columns = {name: [] for name in (*REPORT.required, *REPORT.optional, "section")}
        for number, values in _records(table, rows):
            table.row_numbers.append(number)
            if len(table) > REPORT.most_rows:
                raise too_many_rows(table.source, REPORT.most_rows)
            for name, column in table.columns.items():
                column.append(intern(values.get(name, "")))
    return table


def _records(table: Table, rows: Rows) -> Iterator[tuple[int, dict[str, str]]]:
    positions: dict[str, int] = {}
    preamble: list[list[str]] = []
    stray = 0
    title, section, sections, width, in_statistics = "", "", 0, 0, False
    for number, row in enumerate(rows, 1):
        row = _GAP.split(row[0].strip()) if len(row) == 1 else [value.strip() for value in row]
        filled = [value for value in row if value]
        if not filled or _RULE.fullmatch("".join(filled)):
            continue
        is_data = bool(positions) and all(
            at < len(row) and row[at][:1].isdigit() for at in (positions["start"], positions["stop"])
        )
        if not is_data and REPORT.fit(row) == len(REPORT.required):
            positions, width, in_statistics = column_positions(table.source, row, REPORT), len(row), False
            section, title, sections = title or (f"#{sections + 1}" if sections else ""), "", sections + 1
        elif len(filled) == 1 and _PAIR.search(filled[0]):
            title = filled[0]
        elif (in_statistics or not positions) and _is_numbered_access(filled):
            stray = stray or number
        elif not positions:
            if len(preamble) < HEADER_WITHIN:
                preamble.append(row)
        elif _STATISTICS.fullmatch(filled[0]):
            in_statistics = True
        elif in_statistics or (len(filled) == 1 and not any(map(str.isdigit, filled[0]))):
            continue
        elif any(row[width:]):
            table.faults.add(f"{table.source}, row {number}", f"has {len(row)} values under {width} headings")
        elif title and not is_data:
            continue  # another kind of section, such as look angles
        else:
            values = {name: row[at] for name, at in positions.items() if at < len(row)}
            yield number, values | {"section": title or section}
    if not positions and not any(_STATISTICS.fullmatch(row[0]) for row in preamble):
        raise _no_header(table.source, preamble)
    if stray:
        table.faults.add(f"{table.source}, row {stray}", "is an access with no readable header above it")


def _is_numbered_access(row: list[str]) -> bool:
    return row[0].isdigit() and sum(":" in value for value in row) >= 2


def _no_header(source: str, rows: list[list[str]]) -> InputError:
    for heading in (heading for row in rows for heading in row):
        if (unit := _TIME_UNIT.fullmatch(heading)) and not REPORT.column(heading):
            return InputError(f"{source}: its times are in {quoted(unit[1])}; export the report in UTCG")
    return missing_columns(source, max(rows, key=lambda row: (REPORT.fit(row), len(row)), default=[]), REPORT)
