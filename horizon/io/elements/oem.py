"""Reads and writes CCSDS orbit ephemeris messages, as text or XML."""

import re
from collections.abc import Iterator, Mapping
from io import BytesIO, StringIO
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import tostring

import numpy as np

from horizon.io.elements.arcs import Arc, Conventions
from horizon.io.text.markup import parse_xml
from horizon.model.arrays import Ints
from horizon.model.errors import InputError, quoted
from horizon.orbits.predicted import Predicted, instant_of

_KEY = re.compile(r"(?m)^[ \t]*([A-Z_]+)[ \t]*=[ \t]*")
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})T(.*)")
_NEEDED = ("OBJECT_NAME", "CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")


def oem_arcs(text: str, path: Path) -> Iterator[Arc]:
    """Give each segment's useable part."""
    for number, segment in enumerate(_segments(text, path), 1):
        meta = {key: (value or "").strip() for key, value in segment["header"].items()}
        where = f"{path}, segment {number}"
        if lacking := [key for key in _NEEDED if not meta.get(key)] or ["states"] * (not segment["data"]):
            raise InputError(f"{where}: has no {lacking[0]}")
        keys = "USEABLE_START_TIME", "USEABLE_STOP_TIME", "STOP_TIME", "REF_FRAME_EPOCH"
        first, last, stop, frozen = (_times([meta[key]], where)[0] if meta.get(key) else None for key in keys)
        time, km = (
            _times([row[0] for row in segment["data"]], where),
            np.array([r[1:4] for r in segment["data"]]),
        )
        if stop and len(time) > 1 and stop - time[-1] > np.diff(time).max():
            raise InputError(f"{where}: its states end before its STOP_TIME; is the file cut short?")
        rows = slice(
            max(int(time.searchsorted(first, "right")) - 1, 0) if first else 0,
            int(time.searchsorted(last)) + 1 if last else None,
        )
        centre, frame, system = (meta[key] for key in _NEEDED[1:])
        given = Conventions(centre, frame, system, instant_of(frozen) if frozen else None)
        yield given.arc(meta["OBJECT_NAME"], meta.get("OBJECT_ID", ""), time[rows], km[rows], where)


def _segments(text: str, path: Path) -> list[dict[str, Any]]:
    from oem import parsers  # it loads astropy, which is slow

    try:
        if text.lstrip().startswith("<"):
            roots = parse_xml(text.encode(), path).iter("oem")
            return [part for each in roots for part in parsers.parse_xml_oem(BytesIO(tostring(each)))[1]]
        messages = re.split(r"(?m)^(?=CCSDS_OEM_VERS)", _KEY.sub(r"\1 = ", text))[1:]
        return [part for each in messages for part in parsers.parse_kvn_oem(StringIO(each, newline=None))[1]]
    except (ValueError, LookupError, AttributeError) as error:
        raise InputError(f"{path}: is not a valid OEM: {quoted(str(error))}") from None


def _times(texts: list[str], where: str) -> Ints:
    """Read calendar dates or days of the year, as microseconds on the file's own clock."""
    texts, days = [(text or "").strip().removesuffix("Z") for text in texts], np.zeros(len(texts), np.int64)
    for row, text in enumerate(texts):
        if match := _DAY_OF_YEAR.fullmatch(text):
            texts[row], days[row] = f"{match[1]}-01-01T{match[3]}", int(match[2]) - 1
        if not re.fullmatch(r"(19|2[01])\d\d-\d\d-\d\dT\d\d:\d\d(:[\d.]+)?", texts[row]):
            raise InputError(f"{where}: {quoted(text)} is not a time like 2026-03-01T12:00:00.000")
    try:
        return (
            np.array([text[:26] for text in texts], "datetime64[us]").astype(np.int64) + days * 86_400 * 10**6
        )
    except ValueError as error:
        raise InputError(f"{where}: has a time that does not exist: {quoted(str(error))}") from None


def oem_text(orbits: Mapping[str, Predicted]) -> Iterator[str]:
    """Write orbits so that reading them gives the same again."""
    newest = max(each.epoch for each in orbits.values())
    yield f"CCSDS_OEM_VERS = 2.0\nCREATION_DATE = {newest:%Y-%m-%dT%H:%M:%S}\nORIGINATOR = horizon\n"
    for name, orbit in orbits.items():
        times = np.datetime_as_string(orbit.microsecond.astype("datetime64[us]")).tolist()
        meta = {"OBJECT_NAME": name, "OBJECT_ID": "UNKNOWN", "CENTER_NAME": "EARTH", "REF_FRAME": "TEME"}
        meta |= {"TIME_SYSTEM": "UTC", "START_TIME": times[0], "STOP_TIME": times[-1]}
        yield (
            "\nMETA_START\n" + "".join(f"{key} = {value}\n" for key, value in meta.items()) + "META_STOP\n\n"
        )
        states = np.hstack((orbit.position, orbit.states(orbit.second)[1])).tolist()
        yield "".join(time + " %.6f" * 6 % tuple(row) + "\n" for time, row in zip(times, states, strict=True))
