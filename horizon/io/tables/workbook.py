"""The rows of an xlsx workbook, as a spreadsheet shows them."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from datetime import date, datetime, time
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import Any

from horizon.io.text.archives import Archive
from horizon.io.text.faults import listing
from horizon.io.text.missing import UNCOMPUTED
from horizon.io.unused import note_unread, note_unused
from horizon.model import limits
from horizon.model.errors import InputError

Rows = Iterator[list[str]]
HeaderFit = Callable[[list[str]], int]
Place = tuple[int, int]

HEADER_WITHIN = 50
_TABLES = ("cells", "swaths", "access", "outages", "locked", "clouds", "stations", "plan")
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')
_RANGE = re.compile(rb"""(?:mergeCell|hyperlink)\s[^<>]*ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_MOST_MERGED_CELLS = 1_000_000


def workbook_rows(path: Path, data: bytes, name: str, fit: HeaderFit) -> Rows:
    """The rows of the sheet that is called `name`, or else of the first with the best header."""
    archive = Archive(data, path, limits.WORKBOOK_BYTES)
    if "xl/workbook.xml" not in archive.names:
        raise InputError(f"{path}: is a zip archive but not an xlsx workbook; unpack it first")
    try:
        _refuse_vast_merges(path, archive)
        sheets = {sheet: _filled(sheet) for sheet in _loaded(data, values=False).worksheets}
        sheet = max(sheets, key=lambda each: _claim(each, sheets[each], name, fit))
        others = (each.title for each, cells in sheets.items() if cells and each is not sheet)
        note_unread(path, "sheet", (title for title in others if title.strip().lower() not in _TABLES))
        texts = {place: _cell_text(cell) for place, cell in sheets[sheet].items()}
        if formulas := [place for place, cell in sheets[sheet].items() if cell.data_type == "f"]:
            awaits = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
            texts |= _results(_loaded(data, values=True)[sheet.title], formulas, awaits)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets zip, zlib, XML and lookup errors of every kind through
        raise InputError(f"{path}: not a readable xlsx workbook ({type(error).__name__})") from None
    _note_marked_rows(path, sheet, sheets[sheet])
    rows = _as_rows(texts)
    for merge in sheet.merged_cells.ranges:
        _spread(rows, merge, texts.get((merge.min_row, merge.min_col), ""), fit)
    return (rows.get(number, []) for number in range(1, max(rows, default=0) + 1))


def as_text(value: Any) -> str:
    """A spreadsheet's or a program's value as a CSV file would hold it."""
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return value.isoformat() if isinstance(value, date) else str(value)


def _refuse_vast_merges(path: Path, archive: Archive) -> None:
    """openpyxl makes an object for each cell of a range, so a few bytes could fill the memory."""
    from openpyxl.worksheet.cell_range import CellRange

    ranges = (
        CellRange(each.decode()) for name in archive.names for each in _RANGE.findall(archive.read(name))
    )
    if sum(each.size["rows"] * each.size["columns"] for each in ranges) > _MOST_MERGED_CELLS:
        raise InputError(f"{path}: merges more cells than the limit of {_MOST_MERGED_CELLS:,}")


def _loaded(data: bytes, values: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        return openpyxl.load_workbook(io.BytesIO(data), data_only=values, keep_links=False)


def _filled(sheet: Any) -> dict[Place, Any]:
    # iter_rows would make every cell up to the last formatted one, which may be in row 1,048,576.
    return {place: cell for place, cell in sheet._cells.items() if cell.value is not None}


def _claim(sheet: Any, cells: dict[Place, Any], name: str, fit: HeaderFit) -> tuple[bool, int, bool]:
    head = _as_rows({place: _cell_text(cell) for place, cell in cells.items() if place[0] <= HEADER_WITHIN})
    best = max(map(fit, head.values()), default=0)
    return sheet.title.strip().lower() == name, best, sheet.sheet_state == "visible"


def _as_rows(texts: dict[Place, str]) -> dict[int, list[str]]:
    rows: dict[int, list[str]] = {}
    for (number, column), text in sorted(texts.items()):
        row = rows.setdefault(number, [])
        row += [""] * (column - 1 - len(row)) + [text]
    return rows


def _results(sheet: Any, formulas: list[Place], awaits_calculation: bool) -> dict[Place, str]:
    """The values that formulas have stored. XlsxWriter stores 0 in place of each."""
    cells = {place: sheet.cell(*place) for place in formulas}
    if awaits_calculation and all(cell.value in (None, 0) for cell in cells.values()):
        return dict.fromkeys(formulas, UNCOMPUTED)
    return {
        place: UNCOMPUTED if cell.value is None and cell.data_type == "n" else _cell_text(cell)
        for place, cell in cells.items()
    }


def _note_marked_rows(path: Path, sheet: Any, cells: dict[Place, Any]) -> None:
    firsts = {number: cell for (number, _), cell in reversed(cells.items())}
    hidden = [number for number, row in sheet.row_dimensions.items() if row.hidden and number in firsts]
    struck = sorted(number for number, cell in firsts.items() if cell.has_style and cell.font.strike)
    for how, numbers in (("hidden", hidden), ("struck through", struck)):
        if numbers:
            what = f"is {how}, and is read all the same; delete any row that should not count"
            note_unused(f"{path}, row {listing(map(str, numbers), 5)}", what, True, how)


def _spread(rows: dict[int, list[str]], merge: Any, text: str, fit: HeaderFit) -> None:
    """Give merged cells the value that they show. A title or a heading stays in its first column."""
    for row in filter(None, map(rows.get, range(merge.min_row, merge.max_row + 1))):
        right = merge.max_col if sum(map(bool, row)) > 1 and not fit(row) else merge.min_col
        row += [""] * (right - len(row))
        row[merge.min_col - 1 : right] = [text] * (right - merge.min_col + 1)


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, bool | str):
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
