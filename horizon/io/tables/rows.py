"""The rows of a CSV, TSV or xlsx file, as text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import date
from itertools import chain, islice
from pathlib import Path
from typing import Any

from horizon.io.text.decoding import decode, read_bytes
from horizon.problem import limits
from horizon.problem.errors import InputError, quoted

Rows = Iterator[list[str]]
HeaderFit = Callable[[list[str]], int]

HEADER_WITHIN = 50
_DELIMITERS = ",;\t|"


def read_rows(path: Path, name: str, fit: HeaderFit, most_rows: int) -> tuple[Rows, str]:
    """The rows and their delimiter. `fit` rates a row as the header, to choose a delimiter or sheet."""
    data = read_bytes(path, limits.TABLE_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or encrypted Excel file; save it as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _workbook_rows(path, data, name, fit), ""
    # Blank lines may double the count; the exact limit is applied as rows are read.
    if max(data.count(b"\n"), data.count(b"\r")) > most_rows + min(most_rows, 2**20) + HEADER_WITHIN:
        raise too_many_rows(str(path), most_rows)
    text = decode(data, path)
    if declared := re.match(r'"?sep=(.)', text, re.IGNORECASE):
        delimiter = declared[1] if declared[1] in _DELIMITERS + ": " else ","
    else:
        head = text[:65536].splitlines()[:HEADER_WITHIN]
        delimiter = max(
            _DELIMITERS, key=lambda mark: max((fit(line.split(mark)) for line in head), default=0)
        )
    return _csv_rows(path, text, delimiter), delimiter


def too_many_rows(source: str, most_rows: int) -> InputError:
    return InputError(f"{source}: more rows than the limit of {most_rows:,}")


def as_text(value: Any) -> str:
    """A spreadsheet's or a program's value as a CSV file would hold it."""
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return value.isoformat() if isinstance(value, date) else str(value)


def _csv_rows(path: Path, text: str, delimiter: str) -> Rows:
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="")
    reader = csv.reader(chain(lines, ["\n"]), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield row
        # The blank line added at the end is a row of its own unless an open quote has swallowed it.
        if row:
            raise InputError(f"{path}: a quote is never closed, at {quoted(row[-1])}")
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: not valid CSV: {error}") from None


def _workbook_rows(path: Path, data: bytes, name: str, fit: HeaderFit) -> Rows:
    import openpyxl

    def rate(sheet: Any) -> tuple[bool, int]:
        best = max((fit(row) for row in islice(_sheet_rows(sheet), HEADER_WITHIN)), default=0)
        return sheet.title.strip().lower() == name, best

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > limits.TABLE_BYTES:
            raise InputError(f"{path}: unpacks to more than the limit of {limits.TABLE_BYTES // 2**20} MB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        yield from _sheet_rows(max(book.worksheets, key=rate))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets zip, zlib, XML and lookup errors of every kind through
        raise InputError(f"{path}: not a readable xlsx workbook ({type(error).__name__})") from None


def _sheet_rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()
    for row in sheet.iter_rows():
        yield [_cell_text(cell) for cell in row]


def _cell_text(cell: Any) -> str:
    text = as_text(cell.value)
    # A number shown as 007 is stored as 7, with the format 000.
    padded = text.isdigit() and set(cell.number_format or "") == {"0"}
    return text.zfill(len(cell.number_format)) if padded else text
