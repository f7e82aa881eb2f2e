"""Ways in which tables are damaged on their way to a scenario.

Each takes a clean table and gives it back changed, or None if the table has nothing of that kind.
"""

import io
import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import openpyxl
from openpyxl.styles import Font

TIMES = ("time", "from", "until", "last_look")
NUMBERS = ("weight", "never", "rmin", "lat", "lon", "clear", "cloud_cover", "resolution", "min_elevation_deg")
DAMAGES = {}


@dataclass
class Sheet:
    """A header and rows, with what only a workbook can hold."""

    kind: str
    rows: list
    edits: list = field(default_factory=list)

    def among(self, names):
        return [at for at, name in enumerate(self.rows[0]) if name in names]

    def change(self, at, change, heading=None):
        for row in self.rows[1:]:
            row[at] = row[at] and change(row[at])
        self.rows[0][at] = heading or self.rows[0][at]
        return self

    def add(self, heading, values):
        for row, value in zip(self.rows, (heading, *values), strict=False):
            row.append(value)
        return self

    def edited(self, edit):
        self.edits.append(edit)
        return self

    def as_csv(self):
        return "".join(",".join(row) + "\n" for row in self.rows).encode()

    def as_inline(self):
        header, *rows = self.rows
        return [{key: value for key, value in zip(header, row, strict=False) if value} for row in rows]

    def as_xlsx(self):
        book, out = openpyxl.Workbook(), io.BytesIO()
        for row in self.rows:
            book.active.append([_typed(value) for value in row])
        for edit in self.edits:
            edit(book.active)
        book.save(out)
        return out.getvalue()


def _typed(text):
    return float(text) if re.fullmatch(r"-?[\d.]+", text) else text or None


def damage(cause=None, forms=("csv", "xlsx", "inline")):
    """Without a `cause` the meaning is plain, so the table must be read. With one, a message may name it."""

    def register(function):
        DAMAGES[function.__name__] = function, cause, forms
        return function

    return register


FILES, WORKBOOKS = ("csv", "xlsx"), ("xlsx",)


def moment(text):
    return datetime.fromisoformat(text)


def retimed(sheet, form):
    columns = sheet.among(TIMES)
    for at in columns:
        sheet.change(at, lambda text: form(moment(text)))
    return sheet if columns else None


def some_number(sheet, rng, names=NUMBERS):
    """The row and column of a value, counted from 0."""
    filled = [(n, at) for at in sheet.among(names) for n, row in enumerate(sheet.rows) if n and row[at]]
    return rng.choice(filled) if filled else (0, None)


def _total(sheet, label, rows):
    sums = {at: f"{sum(float(row[at] or 0) for row in rows):g}" for at in sheet.among(NUMBERS)}
    return [label, *(sums.get(at, "") for at in range(1, len(sheet.rows[0])))]


@damage("if it is a total")
def total_row(sheet, rng):
    sheet.rows.append(_total(sheet, rng.choice(["Total", "TOTAL:", "Grand Total", "Sum"]), sheet.rows[1:]))
    return sheet


@damage("if it is a total")
def subtotal_row(sheet, rng):
    sheet.rows.insert(3, _total(sheet, rng.choice(["Subtotal", "North Total"]), sheet.rows[1:3]))
    return sheet


@damage(forms=FILES)
def joined_downloads(sheet, rng):
    cut, title = rng.randrange(2, len(sheet.rows)), [["Export"]] * rng.randrange(2)
    order = list(range(len(sheet.rows[0])))
    if rng.random() < 0.5:
        rng.shuffle(order)
    second = [[row[at] for at in order] for row in (sheet.rows[0], *sheet.rows[cut:])]
    second[0][0] = "\ufeff" * rng.randrange(2) + second[0][0]
    sheet.rows = [*title, *sheet.rows[:cut], *title, *second]
    return sheet


@damage("above the header", FILES)
def header_sorted_among_the_rows(sheet, rng):
    sheet.rows.insert(rng.randrange(1, 3), sheet.rows.pop(0))
    return sheet


@damage("not used: .*sheet 'More'", WORKBOOKS)
def second_sheet(sheet, rng):
    moved, state = [sheet.rows[0], sheet.rows.pop()], rng.choice(["visible", "hidden", "veryHidden"])

    def edit(first):
        second = first.parent.create_sheet("More")
        second.sheet_state = state
        for row in moved:
            second.append(row)

    return sheet.edited(edit)


@damage(forms=WORKBOOKS)
def hidden_old_sheet_in_front(sheet, rng):
    def edit(shown):
        old = shown.parent.create_sheet("Old", 0)
        old.append(sheet.rows[0])
        old.sheet_state, shown.parent.active = "hidden", 1

    return sheet.edited(edit)


def _with_unwanted_row(sheet):
    sheet.rows.append(UNWANTED[sheet.kind].split(","))
    return len(sheet.rows)


UNWANTED = {
    "cells": "Quito,p,1,1,9,,0,-78,,",
    "swaths": "s9,2026-03-03T12:00:00Z,eo,Dawn",
    "access": "s1,Oslo",
    "outages": "Dusk,2026-03-05T00:00:00Z,2026-03-06T00:00:00Z",
    "locked": "s4,Oslo,1",
    "plan": "s4,Oslo,1",
    "stations": "Perth,-32,116,5",
    "clouds": "35.75,139.75,2026-03-01T02:00:00Z,10",
}


@damage("is hidden", WORKBOOKS)
def hidden_row(sheet, rng):
    number = _with_unwanted_row(sheet)
    return sheet.edited(lambda cells: setattr(cells.row_dimensions[number], "hidden", True))


@damage("is struck through", WORKBOOKS)
def struck_row(sheet, rng):
    number = _with_unwanted_row(sheet)
    return sheet.edited(lambda cells: setattr(cells.cell(number, 1), "font", Font(strike=True)))


@damage("not used: .*column '(status|active|Canceled.|result|success)'")
def status_column(sheet, rng):
    choices = [("status", "ok", "Cancelled"), ("active", "yes", "no"), ("Canceled?", "0", "1")]
    failures = [("result", "success", "FAILED: cloud"), ("success", "true", "false")]
    heading, good, bad = rng.choice(choices + failures * (sheet.kind != "outages"))
    return sheet.add(heading, [good] * (_with_unwanted_row(sheet) - 2) + [bad])


@damage("not used: .*column|has no column|has neither")
def misspelt_heading(sheet, rng):
    at = rng.choice([at for at, name in enumerate(sheet.rows[0]) if len(name) > 4])
    name = sheet.rows[0][at]
    sheet.rows[0][at] = rng.choice([name[:-1], name + name[-1], name[0] + name[2] + name[1] + name[3:]])
    return sheet


@damage("did you mean|is empty", ("inline",))
def misspelt_key_in_one_row(sheet, rng):
    number, at = some_number(sheet, rng, ("weight", "never", "until", "satellite", "min_elevation_deg"))
    if at is not None:
        values = [""] * len(sheet.rows)
        values[number - 1], sheet.rows[number][at] = sheet.rows[number][at], ""
        return sheet.add(sheet.rows[0][at] + "e", values)


@damage("formula with no stored value", WORKBOOKS)
def formula_without_value(sheet, rng):
    number, at = some_number(sheet, rng, sheet.rows[0])
    sheet.rows[number][at] = f'="{sheet.rows[number][at]}"'
    return sheet


@damage(forms=WORKBOOKS)
def merged_cells(sheet, rng):
    rows = sheet.rows
    alike = [
        (n, at) for n in range(1, len(rows) - 1) for at, text in enumerate(rows[n]) if rows[n + 1][at] == text
    ]
    number, at = rng.choice(alike)
    return sheet.edited(lambda cells: cells.merge_cells(None, number + 1, at + 1, number + 2, at + 1))


@damage()
def dates_as_digits(sheet, rng):
    form = rng.choice(["%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S", "%Y%m%d%H%M.0"])
    return retimed(sheet, lambda time: time.strftime(form))


@damage()
def unix_time(sheet, rng):
    scale = rng.choice([1, 1000])
    return retimed(sheet, lambda time: f"{time.timestamp() * scale:.0f}")


@damage("if it is a date|spreadsheet's date|past the limit|in the future")
def other_numbers_for_dates(sheet, rng):
    forms = [
        lambda time: time.strftime("%y%m%d"),
        lambda time: time.strftime("%Y%j"),
        lambda time: f"{(time - datetime(1899, 12, 30, tzinfo=UTC)) / timedelta(days=1):.5f}",
    ]
    return retimed(sheet, rng.choice(forms))


def _in_a_zone(sheet, rng):
    heading, value, zone = rng.choice(
        [
            ("timezone", "Asia/Tokyo", ZoneInfo("Asia/Tokyo")),
            ("tz", "America/Denver", ZoneInfo("America/Denver")),
            ("utc_offset_seconds", "19800", timezone(timedelta(hours=5.5))),
            ("UTC offset", "-03:00", timezone(timedelta(hours=-3))),
            ("utc_offset", "9", timezone(timedelta(hours=9))),
        ]
    )
    local = retimed(sheet, lambda time: f"{time.astimezone(zone):%Y-%m-%d %H:%M}")
    return local and local.add(heading, [value] * len(sheet.rows))


@damage()
def local_times(sheet, rng):
    return None if sheet.kind == "cells" else _in_a_zone(sheet, rng)


@damage("(?i)column '(timezone|tz|utc.offset)|in the future")
def local_times_of_cells(sheet, rng):
    return _in_a_zone(sheet, rng) if sheet.kind == "cells" else None


@damage()
def date_and_clock_apart(sheet, rng):
    for at in (columns := sheet.among(TIMES)):
        name = sheet.rows[0][at]
        sheet.add("date" if name == "time" else f"{name} date", [row[at][:10] for row in sheet.rows[1:]])
        sheet.change(at, lambda text: text[11:16], name if name == "time" else f"{name} time")
    return sheet if columns else None


@damage()
def run_and_valid_time(sheet, rng):
    if sheet.kind == "clouds":
        at, run = sheet.rows[0].index("time"), moment("2026-02-28T12:00Z")
        hours = [(moment(row[at]) - run) / timedelta(hours=1) for row in sheet.rows[1:]]
        if rng.random() < 0.5:
            sheet.add("valid_time", [row[at] for row in sheet.rows[1:]])
        sheet.add("step", [f"{hour // 24:.0f} days {hour % 24:02.0f}:00:00" for hour in hours])
        return sheet.change(at, lambda _: run.isoformat())


@damage()
def start_and_end(sheet, rng):
    if sheet.kind == "outages":
        words = [
            ["Start", "End"],
            ["From", "To"],
            ["start_time_utc", "Stop Time (UTC)"],
            ["Begin", "End date"],
        ]
        sheet.rows[0][1:] = rng.choice(words)
        return sheet


@damage("columns '(Start', 'End|earliest', 'deadline)'")
def start_and_end_of_cells(sheet, rng):
    if sheet.kind == "cells":
        sheet.rows[0][-2:] = rng.choice([["Start", "End"], ["earliest", "deadline"]])
        return sheet


def _in_another_unit(sheet, rng, stated):
    if sheet.kind == "clouds":
        word, whole = rng.choice([("fraction", 1), ("oktas", 8)])
        heading = f"cloud_cover ({word})" if stated else None
        return sheet.change(3, lambda text: f"{float(text) * whole / 100:g}", heading)


@damage()
def stated_unit(sheet, rng):
    return _in_another_unit(sheet, rng, stated=True)


@damage("head it cloud_cover .(fraction|oktas)")
def unstated_unit(sheet, rng):
    return _in_another_unit(sheet, rng, stated=False)


@damage(forms=WORKBOOKS)
def formatted_as_per_cent(sheet, rng):
    for at in sheet.among(("cloud_cover", "weight")):

        def edit(cells, at=at):
            for (cell,) in cells.iter_rows(min_row=2, min_col=at + 1, max_col=at + 1):
                cell.value /= 100 if sheet.kind == "clouds" else 1
                cell.number_format = "0.0%"

        return sheet.edited(edit)


@damage()
def missing_forecast_value(sheet, rng):
    if sheet.kind == "clouds":
        _with_unwanted_row(sheet)
        sheet.rows[-1][3] = rng.choice(["NaN", "NA", "#N/A", "-999", "-9999.0", "9.999e20", "255", "None"])
        return sheet


@damage()
def word_for_an_open_end(sheet, rng):
    blanks = [(row, at) for at in sheet.among(("from", "until")) for row in sheet.rows if not row[at]]
    for row, at in blanks:
        row[at] = rng.choice(["NaN", "NA", "NaT", "n/a", "-"])
    return sheet if blanks else None


@damage("'(NaN|NA|#N/A|-999)'|have no value")
def lost_value(sheet, rng):
    number, at = some_number(sheet, rng)
    if at is not None:
        sheet.rows[number][at] = rng.choice(["NaN", "NA", "#N/A", "-999"])
        return sheet


@damage()
def one_name_in_two_spellings(sheet, rng):
    names = (
        ("satellite", "sensor", "penalty")
        if sheet.kind in ("cells", "swaths")
        else ("swath", "cell", "satellite")
    )
    if columns := sheet.among(names):
        row, at = sheet.rows[-1], rng.choice(columns)
        row[at] = rng.choice([row[at].swapcase(), row[at] + "\u200b"])
        return sheet
