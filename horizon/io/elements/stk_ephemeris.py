"""Reads STK's ephemeris files (.e). One holds one satellite, which takes the file's name."""

import re
from datetime import datetime
from pathlib import Path

import numpy as np

from horizon.io.elements.arcs import Arc, Conventions
from horizon.io.text.faults import suggestion
from horizon.io.text.timestamps import parse_timestamp
from horizon.model.arrays import Ints
from horizon.model.errors import InputError, quoted
from horizon.orbits.predicted import microseconds

_TABLE = re.compile(r"(?im)^[ \t]*Ephemeris(\w*?)TimePos(Vel)?(Acc)?[ \t]*\r?$")
_TABLE_ENDS = re.compile(r"(?im)^[ \t]*(?:END|BEGIN|Covariance|StateError)")
_KM = {"meters": 1e-3, "kilometers": 1.0, "feet": 0.0003048, "nauticalmiles": 1.852}
_SECONDS = {"epsec": 1, "epmin": 60, "ephr": 3600, "epday": 86400}
_CLOCKS = {"utcg": "UTC", "iso-ymd": "UTC", "taig": "TAI", "tdtg": "TT", "gpsg": "GPS"}
_OLD_FRAMES = {"": "", "eci": "J2000", "ecf": "Fixed"}


def stk_arc(text: str, path: Path) -> Arc:
    text = re.sub(r"(?m)#.*$", "", text)
    table = _TABLE.search(text)
    if not table or table[1].lower() not in _OLD_FRAMES:
        raise InputError(f"{path}: has no table of x, y and z; export it as EphemerisTimePosVel")
    keys = {
        key.lower(): value.strip()
        for key, value in re.findall(r"(?m)^\s*(\w+)[ \t]+(.+)", text[: table.start()])
    }
    unit, form = keys.get("distanceunit", "Meters").lower(), keys.get("timeformat", "EpSec").lower()
    for key, value, known in (("DistanceUnit", unit, [*_KM]), ("TimeFormat", form, [*_SECONDS, *_CLOCKS])):
        if value not in known:
            raise InputError(
                f"{path}: its {key} {quoted(keys[key.lower()])} is not read{suggestion(value, known)}"
            )
    width = 3 * (1 + bool(table[2]) + bool(table[3]))
    rows = [line.split() for line in _TABLE_ENDS.split(text[table.end() :])[0].splitlines() if line.strip()]
    stated = keys.get("numberofephemerispoints", "")
    if (
        not rows
        or (stated.isdigit() and len(rows) < int(stated))
        or not re.search(r"(?i)END\s+Ephemeris", text)
    ):
        raise InputError(f"{path}: ends after {len(rows):,} positions; is the file cut short?")
    rows = rows[: int(stated)] if stated.isdigit() and int(stated) else rows
    try:
        if any(len(row) <= width or (form in _SECONDS and len(row) > width + 1) for row in rows):
            raise ValueError(f"each line needs a time and {width} numbers")
        km = _KM[unit] * np.array([row[-width:][:3] for row in rows], dtype=float)
        time = _times([" ".join(row[:-width]) for row in rows], form, keys)
        frame = _OLD_FRAMES[table[1].lower()] or keys.get("coordinatesystem", "Fixed")
        frozen = _epoch(keys, "CoordinateSystemEpoch") if frame.lower().endswith("ofepoch") else None
    except ValueError as cause:
        raise InputError(f"{path}: is not a valid STK ephemeris: {quoted(str(cause))}") from None
    given = Conventions(keys.get("centralbody", "Earth"), frame, _CLOCKS.get(form, "UTC"), frozen)
    return given.arc(path.stem, "", time, km, str(path))


def _epoch(keys: dict[str, str], name: str) -> datetime:
    if name.lower() not in keys:
        raise ValueError(f"it has no {name}")
    return parse_timestamp(keys[name.lower()])


def _times(texts: list[str], form: str, keys: dict[str, str]) -> Ints:
    if form in _CLOCKS:
        return np.array([microseconds(parse_timestamp(text)) for text in texts])
    seconds = _SECONDS[form] * float(keys.get("timescale", 1)) * np.array(texts, dtype=float)
    if not (abs(seconds) < 3e9).all():
        raise ValueError("a time is out of range")
    return microseconds(_epoch(keys, "ScenarioEpoch")) + np.rint(1e6 * seconds).astype(np.int64)
