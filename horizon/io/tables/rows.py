"""The rows of a CSV, TSV or xlsx file, as text."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO

from horizon.io.tables.workbook import HEADER_WITHIN, HeaderFit, Rows, workbook_rows
from horizon.io.text.decoding import blocks, decode, opened
from horizon.io.text.kinds import HEAD_BYTES, OTHER_XML, WRAPPED_JSON, ZIP, kind_of, refuse_known_kind
from horizon.model import limits
from horizon.model.errors import InputError, quoted

__all__ = ["HEADER_WITHIN", "Rows", "open_rows", "too_many_rows"]

_DELIMITERS = ",;\t|"
_LONGEST_VALUE = 2**24


@contextmanager
def open_rows(
    path: Path, name: str, fit: HeaderFit, most_rows: int, wanted: str = "a table"
) -> Iterator[tuple[Rows, str]]:
    """The rows and their delimiter. `fit` rates a row as the header, to choose a delimiter or sheet."""
    with opened(path, limits.TABLE_BYTES) as file:
        kind = kind_of(head := file.read(HEAD_BYTES))
        if kind is ZIP:
            if file.seek(0, io.SEEK_END) > limits.WORKBOOK_BYTES:
                raise InputError(f"{path}: larger than the limit of {limits.WORKBOOK_BYTES // 2**20} MB")
            yield workbook_rows(path, b"".join(blocks(file)), name, fit), ""
            return
        if kind not in (OTHER_XML, WRAPPED_JSON):  # a title or a heading may begin with < or //
            refuse_known_kind(head, path, wanted)
        _refuse_too_many_lines(path, file, most_rows)
        file.seek(0)
        # Held as UTF-8, since a StringIO takes four bytes for each character.
        text = io.TextIOWrapper(io.BytesIO(decode(file.read(), path).encode()), "utf-8", newline="")
    opening = list(islice(text, HEADER_WITHIN)) or [""]
    delimiter = _delimiter(opening, fit)
    yield _csv_rows(path, chain(opening, text), delimiter), delimiter


def too_many_rows(source: str, most_rows: int) -> InputError:
    return InputError(f"{source}: more rows than the limit of {most_rows:,}")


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
    head = [line[: 2**16] for line in lines]
    # Where no line is a header, the commonest mark still splits the headings for the message.
    return max(
        _DELIMITERS,
        key=lambda mark: (
            best := max(fit(line.split(mark)) for line in head),
            not best and head[0].count(mark),
        ),
    )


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
