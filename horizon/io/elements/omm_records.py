"""The keys and values of orbit mean-elements messages (OMM) in JSON, CSV, XML or KVN."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

from horizon.io.elements.notices import note_other_text
from horizon.io.tables.inline import inline_table
from horizon.io.tables.layout import Layout
from horizon.io.tables.reading import read_table
from horizon.io.tables.table import Table
from horizon.io.text.decoding import read_bytes
from horizon.io.text.documents import parse_json
from horizon.io.text.faults import Faults
from horizon.io.text.markup import parse_xml
from horizon.model import limits
from horizon.model.errors import InputError

Records = Iterator[tuple[str, dict[str, str]]]
"""Each record's place, and its values by key in lower case."""

_KVN_LINE = re.compile(r"^[ \t]*([A-Za-z][A-Za-z_\d]*)[ \t]*=(.*)", re.MULTILINE)
_KVN_ELEMENT = re.compile(r"(?:^|\r)[ \t]*(?:EPOCH|MEAN_MOTION)[ \t]*=", re.MULTILINE | re.IGNORECASE)


def read_records(text: str, path: Path, layout: Layout, faults: Faults, is_edited: bool) -> Records:
    opening = text.lstrip()[:1]
    if opening == "<":
        return _xml(text.encode() if is_edited else read_bytes(path, limits.ORBIT_OR_MAP_BYTES), path)
    if opening in "[{":
        return _json(text, path)
    if _KVN_ELEMENT.search(text[:20_000]):
        return _kvn(text, path)
    if is_edited:  # a server's own CSV, so its marks are commas
        return _rows(inline_table(str(path), list(csv.reader(text.strip().splitlines())), layout, faults))
    return _rows(read_table(path, layout, faults))


def _json(text: str, path: Path) -> Records:
    content = parse_json(text, path)
    for number, record in enumerate(content if isinstance(content, list) else [content], 1):
        if not isinstance(record, dict):
            raise InputError(f"{path}, record {number}: is not an object of OMM keys")
        texts = {key.lower(): str(value).strip() for key, value in record.items() if value is not None}
        yield f"{path}, record {number}", texts


def _rows(table: Table) -> Records:
    for row in range(len(table)):
        yield table.where(row), {name: column[row] for name, column in table.columns.items()}


def _xml(data: bytes, path: Path) -> Records:
    for number, segment in enumerate(parse_xml(data, path).iter("segment"), 1):
        texts = {node.tag.lower(): (node.text or "").strip() for node in segment.iter()}
        yield f"{path}, segment {number}", texts


def _kvn(text: str, path: Path) -> Records:
    """A message ends at the next one's version line or, without those, where a key comes again."""
    record: dict[str, str] = {}
    where, others = "", []
    for number, line in enumerate(text.splitlines(), 1):
        match = _KVN_LINE.match(line.replace("\xa0", " ").lstrip("\ufeff"))
        if not match and line.strip() and not line.lstrip().upper().startswith("COMMENT"):
            others.append((number, line.strip()))
        if not match or (key := match[1].lower()) == "comment":
            continue
        if record and (key in record or key == "ccsds_omm_vers"):
            yield where, record
            record = {}
        where = where if record else f"{path}, message at line {number}"
        value = match[2] if key == "object_name" else match[2].partition("[")[0]  # 15.1 [rev/day]
        record[key] = value.strip()
    note_other_text(path, others)
    yield where, record
