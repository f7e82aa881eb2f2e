"""Sorts the lines of an access report: one table, or a section for each pair of objects, as here.

Sat1-To-Lisbon
--------------
    Access        Start Time (UTCG)           Stop Time (UTCG)        Duration (sec)
    ------    ------------------------    ------------------------    --------------
         1     1 Mar 2026 10:02:11.250     1 Mar 2026 10:03:40.125            88.875

A line that is nothing else counts as an access, so that a damaged one is a fault and is never dropped.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from horizon.io.reports.headers import REPORT, is_numbered, layout_of, other_subject
from horizon.io.reports.titles import Top, is_title, top_line
from horizon.io.tables.headings import Header, missing_columns
from horizon.io.tables.rows import HEADER_WITHIN, Rows
from horizon.io.text.faults import Faults
from horizon.io.text.timestamps import is_dated
from horizon.io.unused import note_unused
from horizon.model.errors import InputError, quoted

_GAP = re.compile(r"\s{2,}|\t")
_DECIMAL_COMMA = re.compile(r"(?<=\d), (?=\d{3}(?!\d))")
_RULE = re.compile(r"[-=_\s]*")
_STATISTIC = re.compile(
    r"(?i)(?:\w+ )?statistics|(?:min|max|mean|total)(?:imum)? (?:duration|elevation|azimuth|range)"
)
_NONE_FOUND = re.compile(r"(?i)no access.*|there are no contact.*")
_EVENT_COUNT = re.compile(r"(?i)number of events ?: ?(\d{1,9})")
_OTHER_HEADING = re.compile(r"(?i)(?:\w+ )?(?:time|azimuth|elevation|range|duration)(?: ?[(\[].*)?")
_TIME_UNIT = re.compile(r"(?i)(?:start|stop|end)[ _]?(?:time)? ?[(\[](.+)[)\]]")
_OTHER_SUBJECT = re.compile(
    r"(?i)(?:access |coverage )?gaps?(?: (?:report|summary|periods|duration|times|in coverage))*"
    r"|(?:sunlight|umbra|penumbra|eclipse|lighting) (?:times|summary)(?: report)?"
)
_PART_OF_A_ROW = re.compile(r"\d:\d|^\d+$")
_SPAN = re.compile(r"(?i)\b(?:period|interval|span|scenario|analysis|from|start)\b")

_STATISTICS, _OTHER_TEXT, _ANGLES = "statistics", "other text", "look angles"
_OTHER_TABLES, _HEADLESS = "other tables", "times with no header above them"


class ReportPart(NamedTuple):
    """What stands above some rows. An untitled one follows another, with nothing to tell them apart."""

    first_row: int
    title: str
    top: Top
    is_untitled: bool


class Line(NamedTuple):
    header: tuple[str, ...]
    number: int
    values: list[str]


@dataclass
class _OpenTable:
    """The table that the lines now belong to. If it has a `subject`, that is not accesses."""

    header: tuple[str, ...]
    is_aligned: bool
    subject: str = ""
    times: tuple[int, ...] = ()
    parties: tuple[int, ...] = ()
    is_numbered: bool = False
    in_statistics: bool = False
    rows: int = 0
    firsts: set[tuple[str, ...]] = field(default_factory=set)
    """The parties whose access number 1 has been seen."""


class Sorter:
    """Gives a report's accesses, and accounts for its other lines."""

    def __init__(self, source: str, delimiter: str, faults: Faults) -> None:
        self.sections: list[ReportPart] = []
        self._source, self._delimiter, self._faults = source, delimiter, faults
        self._table: _OpenTable | None = None
        self._top, self._title, self._subject, self._is_titled = Top(), "", "", True
        self._last_label, self._remark = "", (0, "")
        self._preamble: list[list[str]] = []
        self._passed: dict[str, list[int]] = defaultdict(list)
        self._headers: dict[tuple[str, ...], Header] = {}
        self._angle_titles: dict[str, int] = {}
        self._stray, self._is_report = 0, False

    def accesses(self, rows: Rows) -> Iterator[Line]:
        for number, raw in enumerate(rows, 1):
            row, table = self._values(raw), self._table
            is_plain = table and table.times and len(row) == len(table.header) and self._is_timed(row)
            if (is_plain and not _STATISTIC.fullmatch(row[0])) or self._is_access(number, raw, row):
                assert self._table
                if self._table.subject:
                    self._pass_over(number, row)
                else:
                    self._count(number, row)
                    yield Line(self._table.header, number, row)
        self._settle()

    def _values(self, raw: list[str]) -> list[str]:
        if len(raw) == 1:
            return _GAP.split(raw[0].strip())
        if self._table and self._table.is_aligned and raw and _GAP.search(raw[0].strip()):
            return _GAP.split(_DECIMAL_COMMA.sub(",", self._text(raw)))
        return [value.strip() for value in raw]

    def _text(self, raw: list[str]) -> str:
        """A line that was split at marks which were only part of its text."""
        return f"{self._delimiter or ','} ".join(filter(None, map(str.strip, raw))).lstrip("\ufeff")

    def _is_timed(self, row: list[str]) -> bool:
        times = self._table.times if self._table else ()
        return bool(times) and all(at < len(row) and row[at][:1].isdigit() for at in times)

    def _is_access(self, number: int, raw: list[str], row: list[str]) -> bool:
        """Deal with the line, unless it is a row of the table."""
        filled, text, table = [value for value in row if value], self._text(raw), self._table
        if _RULE.fullmatch("".join(filled)):
            return False
        dates = sum(is_dated(value) and ":" in value for value in filled[:50])
        if not dates and layout_of(tuple(row)):
            self._begin_table(tuple(row), is_aligned=len(raw) == 1)
        elif _STATISTIC.fullmatch(filled[0]) or _NONE_FOUND.fullmatch(text):
            self._is_report |= bool(_NONE_FOUND.fullmatch(text))
            self._passed[_STATISTICS].append(number)
            if table:
                table.in_statistics = True
        elif count := _EVENT_COUNT.fullmatch(text):
            self._check_count(number, int(count[1]))
        elif not dates and self._is_caption(text, len(filled) == 1 or len(raw) == 1 or ":  " in text):
            pass
        elif not dates and self._is_other_header(filled):
            self._begin_other_table(row, is_aligned=len(raw) == 1)
        elif not table:
            self._stray = self._stray or number * (dates > 1 and row[0].isdigit())
            self._preamble += [row][: HEADER_WITHIN - len(self._preamble)]
            self._passed[_HEADLESS if dates > 1 and not _SPAN.search(text) else _OTHER_TEXT].append(number)
        elif len(filled) == 1 and (_is_print_date(text, table) or not _PART_OF_A_ROW.search(text)):
            self._remark = number, text
            self._passed[_OTHER_TEXT].append(number)
        elif table.in_statistics and self._is_another_statistic(row):
            self._passed[_STATISTICS].append(number)
        else:
            return True
        return False

    def _is_caption(self, text: str, is_one_value: bool) -> bool:
        """Take in a top line, a title, or a line that says what the next tables list."""
        if not is_one_value or len(text) > 1_000_000:
            return False
        if (top := top_line(text, self._top)) is not None:
            self._top, self._title, self._subject = top, "", _subject_in(top.style)
        elif _subject_in(text):
            self._subject = _subject_in(text)
        elif is_title(text):
            self._title = text
        else:
            return False
        self._is_titled = True
        return True

    def _is_other_header(self, filled: list[str]) -> bool:
        has_words_only = len(filled) > 1 and not any(value[0].isdigit() for value in filled)
        return has_words_only and any(map(_OTHER_HEADING.fullmatch, filled))

    def _is_another_statistic(self, row: list[str]) -> bool:
        """Its label stands before the columns, or it has no times."""
        assert self._table
        width, times = len(self._table.header), self._table.times
        if row[0][:1].isdigit() or (self._is_timed(row) and len(row) <= width):
            return False
        return len(row) != width or not any(row[at] for at in times)

    def _begin_table(self, header: tuple[str, ...], is_aligned: bool) -> None:
        if header not in self._headers:
            layout = layout_of(header)
            assert layout
            self._headers[header] = Header(self._source, list(header), layout)
        positions, layout = self._headers[header].positions, self._headers[header].layout
        subject = other_subject(header) or _subject_in(re.split(r":\s+| - ", self._title)[-1])
        self._is_report |= not (subject := subject or self._subject * (not is_numbered(header)))
        self._table = _OpenTable(
            header,
            is_aligned,
            subject,
            tuple(at for name, at in positions.items() if name in ("start", "stop", "time")),
            tuple(at for name, at in positions.items() if name in layout.optional),
            is_numbered(header),
        )

    def _begin_other_table(self, row: list[str], is_aligned: bool) -> None:
        for heading in row:
            if (unit := _TIME_UNIT.fullmatch(heading)) and not REPORT.column(heading):
                raise InputError(
                    f"{self._source}: its times are in {quoted(unit[1])}; export the report in UTCG"
                )
        self._preamble += [row][: HEADER_WITHIN - len(self._preamble)]
        has_angles = not REPORT.fit(row) and any(each.lower().startswith("azimuth") for each in row)
        self._table = _OpenTable(tuple(row), is_aligned, _ANGLES if has_angles else _OTHER_TABLES)

    def _pass_over(self, number: int, row: list[str]) -> None:
        """A row under a header that is not one of accesses. It is a fault if it looks like one."""
        assert self._table
        if not self._table.times and sum(is_dated(value) and ":" in value for value in row[:50]) > 1:
            self._stray = self._stray or number
        if self._table.subject == _ANGLES:
            self._angle_titles.setdefault(self._title, number)
        self._passed[self._table.subject].append(number)

    def _count(self, number: int, row: list[str]) -> None:
        """Begin a section at this access, if what stands above it or its own number calls for one."""
        table = self._table
        assert table
        is_untitled = not table.rows
        if table.is_numbered:
            goes_on = self._last_label.isdecimal() and row[0] == str(int(self._last_label[:9]) + 1)
            is_untitled &= not goes_on
            if self._is_titled:
                table.firsts.clear()
            if row[0] == "1":
                parties = tuple(row[at] for at in table.parties if at < len(row))
                is_untitled |= parties in table.firsts
                table.firsts.add(parties)
        if self._is_titled or is_untitled:
            title, top = (self._title, self._top) if self._is_titled else ("", Top())
            self.sections.append(ReportPart(number, title, top, not self._is_titled))
        elif self._remark[0] and len(table.parties) < 2:
            what = f"{quoted(self._remark[1])} stands between accesses, and is not taken for a name"
            note_unused(f"{self._source}, row {self._remark[0]}", what, matters=True)
        table.rows, table.in_statistics = table.rows + 1, False
        self._is_titled, self._last_label, self._remark = False, row[0], (0, "")

    def _check_count(self, number: int, stated: int) -> None:
        table = self._table
        if not self._is_titled and table and not table.subject and table.rows != stated:
            cause = f"counts {stated:,} events, but {table.rows:,} stand above it; export the report again"
            self._faults.add(f"{self._source}, row {number}", cause)
        self._is_report = True

    def _settle(self) -> None:
        subjects = [subject for subject in self._passed if subject not in (_STATISTICS, _OTHER_TEXT)]
        if self._stray and self._is_report:
            where = f"{self._source}, row {self._stray}"
            self._faults.add(where, "is an access with no readable header above it")
        elif not self._is_report or (subjects and not self.sections):
            raise self._no_accesses(subjects)
        for what, numbers in self._passed.items():
            said = f"{len(numbers):,} row(s) of {what} are passed over, from this one on"
            note_unused(f"{self._source}, row {numbers[0]}", said, what in subjects and what != _ANGLES)
        titles = {section.title for section in self.sections}
        for title, number in self._angle_titles.items():
            if titles.isdisjoint((title, re.split(r":\s+| - ", title)[0])):
                what = f"{quoted(title)} has look angles but no accesses, so it gives no swaths"
                note_unused(f"{self._source}, row {number}", what, matters=True)
                break

    def _no_accesses(self, subjects: list[str]) -> InputError:
        if known := [subject for subject in subjects if subject not in (_OTHER_TABLES, _HEADLESS)]:
            advice = "export the Access report, which has the start and stop of each"
            return InputError(f"{self._source}: lists {' and '.join(known)}, not accesses; {advice}")
        nearest = max(self._preamble, key=lambda row: (REPORT.fit(row), len(row)), default=[])
        return missing_columns(self._source, nearest, REPORT)


def _subject_in(words: str) -> str:
    return quoted(words) if _OTHER_SUBJECT.fullmatch(words) else ""


def _is_print_date(text: str, table: _OpenTable) -> bool:
    """STK puts the time of printing above each report, so joined reports have it between their tables."""
    return is_dated(text) and re.search(r"(?<!\d)\d\d?:\d\d:\d\d$", text) is not None and table.is_aligned
