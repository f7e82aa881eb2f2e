"""The rows of a CSV, TSV or xlsx file, as text."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from itertools import chain, islice
from pathlib import Path
from typing import Any, BinaryIO

from horizon.io.text.archives import Archive
from horizon.io.text.decoding import blocks, encoding_of, opened
from horizon.io.text.kinds import HEAD_BYTES, OTHER_XML, WRAPPED_JSON, ZIP, kind_of, refuse_known_kind
from horizon.problem import limits
from horizon.problem.errors import InputError, quoted

Rows = Iterator[list[str]]
HeaderFit = Callable[[list[str]], int]

HEADER_WITHIN = 50
_DELIMITERS = ",;\t|"
_CHARACTERS_AT_ONCE = 2**16
_LONGEST_VALUE = 2**24


@contextmanager
def open_rows(path: Path, name: str, fit: HeaderFit, most_rows: int) -> Iterator[tuple[Rows, str]]:
    """The rows and their delimiter. `fit` rates a row as the header, to choose a delimiter or sheet."""
    with opened(path, limits.TABLE_BYTES) as file:
        kind = kind_of(head := file.read(HEAD_BYTES))
        if kind is ZIP:
            yield _workbook_rows(path, file, name, fit), ""
            return
        if kind not in (OTHER_XML, WRAPPED_JSON):  # a title or a heading may begin with < or //
            refuse_known_kind(head, path, "a table")
        _refuse_too_many_lines(path, file, most_rows)
        encoding = encoding_of(file, path)
        file.seek(0)
        with io.TextIOWrapper(file, encoding, newline="") as text:
            opening = text.readlines(_CHARACTERS_AT_ONCE) or [""]
            opening[0] = opening[0].lstrip("\ufeff")
            delimiter = _delimiter(opening, fit)
            yield _csv_rows(path, chain.from_iterable(_line_batches(opening, text)), delimiter), delimiter


def too_many_rows(source: str, most_rows: int) -> InputError:
    return InputError(f"{source}: more rows than the limit of {most_rows:,}")


def as_text(value: Any) -> str:
    """A spreadsheet's or a program's value as a CSV file would hold it."""
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return value.isoformat() if isinstance(value, date) else str(value)


def _refuse_too_many_lines(path: Path, file: BinaryIO, most_rows: int) -> None:
    # Blank lines may double the count; the exact limit is applied as rows are read.
    most_lines, feeds, returns = most_rows + min(most_rows, 2**20) + HEADER_WITHIN, 0, 0
    for block in blocks(file) if file.seek(0, io.SEEK_END) > most_lines else ():
        feeds, returns = feeds + block.count(b"\n"), returns + block.count(b"\r")
        if max(feeds, returns) > most_lines:
            raise too_many_rows(str(path), most_rows)


def _delimiter(lines: list[str], fit: HeaderFit) -> str:
    if declared := re.match(r'"?sep=(.)', lines[0], re.IGNORECASE):
        return declared[1] if declared[1] in _DELIMITERS + ": " else ","
    head = [line[:_CHARACTERS_AT_ONCE] for line in lines[:HEADER_WITHIN]]
    # Where no line is a header, the commonest mark still splits the headings for the message.
    return max(
        _DELIMITERS,
        key=lambda mark: (
            best := max(fit(line.split(mark)) for line in head),
            not best and head[0].count(mark),
        ),
    )


def _line_batches(batch: list[str], text: io.TextIOWrapper) -> Iterator[list[str]]:
    while following := text.readlines(_CHARACTERS_AT_ONCE):
        yield batch
        batch = following
    yield [*batch[:-1], batch[-1].rstrip("\x1a")]


def _csv_rows(path: Path, lines: Iterator[str], delimiter: str) -> Rows:
    # The outline of a country fills one value; the limit holds for the whole process, so it is only raised.
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_VALUE))
    reader = csv.reader(chain(lines, ["\n"]), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield row
        # The blank line added at the end is a row of its own unless an open quote has swallowed it.
        if row:
            raise InputError(f"{path}: a quote is never closed, at {quoted(row[-1])}")
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: not valid CSV: {error}") from None


def _workbook_rows(path: Path, file: BinaryIO, name: str, fit: HeaderFit) -> Rows:
    import openpyxl

    def rate(sheet: Any) -> tuple[bool, int]:
        best = max((fit(row) for row in islice(_sheet_rows(sheet), HEADER_WITHIN)), default=0)
        return sheet.title.strip().lower() == name, best

    if file.seek(0, io.SEEK_END) > limits.WORKBOOK_BYTES:
        raise InputError(f"{path}: larger than the limit of {limits.WORKBOOK_BYTES // 2**20} MB")
    data = b"".join(blocks(file))
    if not any(part.startswith("xl/") for part in Archive(data, path, limits.WORKBOOK_BYTES).names):
        cause = (
            "is a zip archive but not an xlsx workbook; unpack it or, if it is a map, name it under `areas`"
        )
        raise InputError(f"{path}: {cause}")
    try:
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
