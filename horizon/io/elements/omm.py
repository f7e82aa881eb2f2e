"""Orbit mean-elements messages (OMM) in JSON, CSV or XML."""

import math
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from sgp4.api import WGS72, Satrec

from horizon.io.elements.picking import catalogue_number
from horizon.io.tables.reading import Layout, read_table
from horizon.io.text.documents import read_json
from horizon.io.text.faults import Faults
from horizon.io.text.numerals import parse_number
from horizon.io.text.timestamps import parse_timestamp
from horizon.orbits.fleet import ElementSet
from horizon.problem.errors import InputError, quoted

_RANGES = {
    "mean_motion": (0.01, 20),
    "eccentricity": (0, 0.9999),
    "inclination": (0, 180),
    "ra_of_asc_node": (-360, 360),
    "arg_of_pericenter": (-360, 360),
    "mean_anomaly": (-360, 360),
    "bstar": (-100, 100),
}
_LAYOUT = Layout("OMM", ("epoch", *list(_RANGES)[:-1]), ("bstar", "object_name", "norad_cat_id"), 1_000_000)
_SGP4_DAY_ZERO = datetime(1949, 12, 31, tzinfo=UTC)

Records = Iterator[tuple[str, dict[str, str]]]


def is_omm(text: str) -> bool:
    return "meanmotion" in text[:20_000].lower().replace("_", "").replace(" ", "")


def parse_omm(text: str, path: Path, wanted: Callable[[str, str], bool], faults: Faults) -> list[ElementSet]:
    """The element sets whose (name, number) is wanted."""
    opening = text.lstrip()[:1]
    records = _xml(text, path) if opening == "<" else _json(path) if opening in "[{" else _csv(path, faults)
    sets = []
    for where, record in records:
        number = catalogue_number(record.get("norad_cat_id", ""))
        name = record.get("object_name") or number
        if not name:
            faults.add(where, "has neither OBJECT_NAME nor NORAD_CAT_ID")
        elif wanted(name, number):
            try:
                sets.append(ElementSet(name, number or name, _elements(record), path))
            except ValueError as cause:
                faults.add(where, f"satellite {quoted(name)}: {cause}")
    return sets


def _elements(record: dict[str, str]) -> Satrec:
    record = record | {"bstar": record.get("bstar") or "0"}
    value = {}
    key = "epoch"
    try:
        epoch = parse_timestamp(record.get(key, ""))
        if not 1957 <= epoch.year <= 2056:
            raise ValueError("is outside the years 1957 to 2056")
        for key, (low, high) in _RANGES.items():
            value[key] = parse_number(record.get(key, ""), {".", ","})
            if not low <= value[key] <= high:
                raise ValueError(f"is outside {low} to {high}")
    except ValueError as cause:
        problem = f"{quoted(record[key])} {cause}" if record.get(key) else "is missing"
        raise ValueError(f"{key.upper()} {problem}") from None
    angles = (math.radians(value[key]) for key in ("arg_of_pericenter", "inclination", "mean_anomaly"))
    days, motion = (epoch - _SGP4_DAY_ZERO) / timedelta(days=1), value["mean_motion"] * math.tau / 1440
    node = math.radians(value["ra_of_asc_node"])
    # sgp4's own OMM reader insists on keys and a date format that publishers leave out or vary.
    elements = Satrec()
    elements.sgp4init(WGS72, "i", 0, days, value["bstar"], 0, 0, value["eccentricity"], *angles, motion, node)
    return elements


def _json(path: Path) -> Records:
    content: Any = read_json(path)
    for number, record in enumerate(content if isinstance(content, list) else [content], 1):
        if not isinstance(record, dict):
            raise InputError(f"{path}, record {number}: is not an object of OMM keys")
        texts = {key.lower(): str(value).strip() for key, value in record.items() if value is not None}
        yield f"{path}, record {number}", texts


def _csv(path: Path, faults: Faults) -> Records:
    table = read_table(path, _LAYOUT, faults)
    for row in range(len(table)):
        yield table.where(row), {name: column[row] for name, column in table.columns.items()}


def _xml(text: str, path: Path) -> Records:
    if "<!ENTITY" in text:
        raise InputError(f"{path}: declares XML entities, which OMM files do not use")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{path}: not valid XML: {error}") from None
    for number, segment in enumerate(root.iterfind(".//{*}segment"), 1):
        texts = {node.tag.rpartition("}")[2].lower(): (node.text or "").strip() for node in segment.iter()}
        yield f"{path}, segment {number}", texts
