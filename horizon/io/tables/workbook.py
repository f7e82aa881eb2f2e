"""The rows of an xlsx workbook, as a spreadsheet shows them."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from datetime import date, datetime, time
from decimal import Decimal
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from horizon.io.text.archives import Archive
from horizon.io.text.faults import listing
from horizon.io.text.missing import UNCOMPUTED
from horizon.io.unused import note_unused
from horizon.model import limits
from horizon.model.errors import InputError, quoted

Rows = Iterator[list[str]]
HeaderFit = Callable[[list[str]], int]

HEADER_WITHIN = 50
_TABLES = ("cells", "swaths", "access", "outages", "locked", "clouds", "stations", "plan")
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')

# openpyxl tells of none of these while it streams a sheet's values.
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row(?=\s[^<>]*\bhidden=["'](?:1|true))[^<>]*\sr=["'](\d+)""")
_FORMULA = re.compile(
    rb"<(?:\w+:)?c(\s[^<>]*)>\s*<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</[\w:]+>)\s*(?:<(?:\w+:)?v\b[^<>]*>([^<]*))?"
)
_REFERENCE = re.compile(rb"""\sr=["']([A-Z]+\d+)""")
_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


class _Sheet(NamedTuple):
    cells: Any
    fit: int
    header: list[str]
    is_empty: bool

    @property
    def name(self) -> str:
        return self.cells.title.strip().lower()

    @property
    def is_visible(self) -> bool:
        return self.cells.sheet_state == "visible"

    @property
    def shown(self) -> str:
        return quoted(self.cells.title) + " (hidden)" * (not self.is_visible)


def workbook_rows(path: Path, data: bytes, name: str, fit: HeaderFit) -> Rows:
    """The rows of the sheet that is called `name`, or else of the first with the best header."""
    import openpyxl

    archive = Archive(data, path, limits.WORKBOOK_BYTES)
    if not any(part.startswith("xl/") for part in archive.names):
        cause = (
            "is a zip archive but not an xlsx workbook; unpack it or, if it is a map, name it under `areas`"
        )
        raise InputError(f"{path}: {cause}")
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = [_surveyed(sheet, fit) for sheet in book.worksheets]
        chosen = max(sheets, key=lambda sheet: (sheet.name == name, sheet.fit, sheet.is_visible))
        _note_other_sheets(path, chosen, sheets, name)
        yield from _shown_rows(path, chosen.cells, archive, fit)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets zip, zlib, XML and lookup errors of every kind through
        raise InputError(f"{path}: not a readable xlsx workbook ({type(error).__name__})") from None


def as_text(value: Any) -> str:
    """A spreadsheet's or a program's value as a CSV file would hold it."""
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return value.isoformat() if isinstance(value, date) else str(value)


def _surveyed(sheet: Any, fit: HeaderFit) -> _Sheet:
    sheet.reset_dimensions()
    rows = [list(map(_cell_text, row)) for row in islice(sheet.iter_rows(), HEADER_WITHIN)]
    header = max(rows, key=fit, default=[])
    headings = sorted(filter(None, (heading.strip().lower() for heading in header)))
    return _Sheet(sheet, fit(header), headings, not any(map(any, rows)))


def _note_other_sheets(path: Path, chosen: _Sheet, sheets: list[_Sheet], name: str) -> None:
    others = [sheet for sheet in sheets if sheet is not chosen and not sheet.is_empty]
    rivals = [
        sheet
        for sheet in others
        if sheet.fit >= max(chosen.fit, 1)
        and sheet.name not in _TABLES
        and (chosen.name != name or sheet.header == chosen.header or name in sheet.name)
    ]
    if rivals:
        names = listing((sheet.shown for sheet in rivals), 10)
        what = f"only sheet {chosen.shown} is read, though the table's columns are also in {names}"
        advice = "put the rows that should count on one sheet, with a column for what the sheets' names tell"
        note_unused(path, f"{what}; {advice}", matters=True)
    if rest := [sheet.shown for sheet in others if sheet not in rivals]:
        note_unused(path, f"the {name} table is read from sheet {chosen.shown}, not from {listing(rest, 10)}")


def _shown_rows(path: Path, sheet: Any, archive: Archive, fit: HeaderFit) -> Rows:
    from openpyxl.utils.cell import range_boundaries

    xml = archive.read(sheet._worksheet_path)
    uncomputed = _uncomputed(xml, archive)
    hidden = set(map(int, _HIDDEN_ROW.findall(xml))) if b"hidden=" in xml else set()
    merges: dict[int, list[Any]] = {}
    for reference in _MERGED.findall(xml):
        left, top, right, bottom = range_boundaries(reference.decode())
        merges.setdefault(top, []).append((left - 1, right, bottom))
    del xml
    spreading: list[tuple[int, int, int, str]] = []
    marked: dict[str, list[int]] = {"hidden": [], "struck through": []}
    for number, cells in enumerate(sheet.iter_rows(), 1):
        row = list(map(_cell_text, cells))
        if any(row):
            first = next(cell for cell, text in zip(cells, row, strict=True) if text)
            marked["hidden"] += [number] * (number in hidden)
            marked["struck through"] += [number] * bool(first.font.strike)
        for column in uncomputed.get(number, ()):
            row[column] = UNCOMPUTED
        if spreading or number in merges:
            spreading += [(*each, row[each[0]]) for each in merges.get(number, ()) if each[0] < len(row)]
            _spread(row, spreading, across=sum(map(bool, row)) > 1 and not fit(row))
            spreading = [each for each in spreading if each[2] > number]
        yield row
    for how, numbers in marked.items():
        if numbers:
            what = f"is {how}, and is read all the same; delete any row that should not count"
            note_unused(f"{path}, row {listing(map(str, numbers), 5)}", what, matters=True)


def _spread(row: list[str], merges: list[tuple[int, int, int, str]], across: bool) -> None:
    """Give merged cells the value that they show. A title or a heading stays in its first column."""
    for left, right, _, text in merges if any(row) else ():
        right = right if across else left + 1
        row += [""] * (right - len(row))
        row[left:right] = [text] * (right - left)


def _uncomputed(xml: bytes, archive: Archive) -> dict[int, list[int]]:
    """The columns of the formulas with no stored value, by row. XlsxWriter stores 0 in place of one."""
    from openpyxl.utils.cell import coordinate_to_tuple

    found: dict[int, list[int]] = {}
    if not any(tag in xml for tag in (b"<f>", b"<f ", b":f>", b":f ")):
        return found
    awaits = "xl/workbook.xml" in archive.names and _AWAITS_CALCULATION.search(
        archive.read("xl/workbook.xml")
    )
    formulas = [match.groups(b"") for match in _FORMULA.finditer(xml)]
    placeholders = awaits and all(value.strip() in (b"", b"0") for _, value in formulas)
    for attributes, value in formulas:
        is_text = b'"str"' in attributes  # whose value may well be empty
        if (placeholders or not (value.strip() or is_text)) and (reference := _REFERENCE.search(attributes)):
            row, column = coordinate_to_tuple(reference[1].decode())
            found.setdefault(row, []).append(column - 1)
    return found


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, bool):
        return as_text(value)
    text, shown = as_text(value), _format_codes(cell.number_format)
    if isinstance(value, datetime):
        return text if "h" in shown or value.time() != time() else value.date().isoformat()
    if "%" in shown and isinstance(value, int | float):
        return f"{Decimal(text).scaleb(2):f}%"
    # A number shown as 007 is stored as 7, with the format 000.
    padded = text.isdigit() and set(cell.number_format or "") == {"0"}
    return text.zfill(len(shown)) if padded else text


@lru_cache(maxsize=1000)
def _format_codes(number_format: str | None) -> str:
    """A number format without the text that it shows as it is."""
    return _LITERALS.sub("", number_format or "").lower()
