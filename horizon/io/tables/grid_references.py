"""Places given in the Military Grid Reference System (MGRS), in place of `lat` and `lon`."""

import logging
import re
import warnings
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from horizon.io.tables.table import Table
from horizon.io.text.faults import Faults
from horizon.io.text.missing import BLANK, says_missing
from horizon.io.unused import note_unread, note_unused
from horizon.model import earth
from horizon.model.errors import InputError, quoted

log = logging.getLogger(__name__)

_REFERENCE = re.compile(r"((?:\d\d? ?)?[A-Z]) ?([A-Z]{2})(?: ?(\d+)(?: (\d+))?)?", re.ASCII)
_SLACK_KM = 1.0


class Square(NamedTuple):
    lat: float
    lon: float
    side_km: float


def parse_mgrs(text: str) -> Square:
    """The centre of the square that a reference names; a ValueError gives the cause."""
    import mgrs

    match = _REFERENCE.fullmatch(" ".join(re.sub(r"[-_]", " ", text[:100].upper()).split()))
    if not match:
        raise ValueError(
            "is not a whole MGRS reference; write its zone, square and digits, like 29S MC 878 857"
        )
    zone, letters, east, north = match.groups("")
    if len(digits := east + north) % 2 or len(digits) > 10 or (north and len(north) != len(east)):
        raise ValueError("needs as many digits of northing as of easting, and at most five of each")
    try:
        # The library only warns where a square lies outside its band of latitude.
        with warnings.catch_warnings(action="error"):
            lat, lon = mgrs.MGRS().toLatLon(zone.replace(" ", "") + letters + digits)
    except (mgrs.core.MGRSError, RuntimeWarning):
        raise ValueError("names no square of the MGRS grid; check its zone and its three letters") from None
    return Square(lat, lon, 100 / 10 ** (len(digits) // 2))


def place_by_mgrs(table: Table, needs_places: bool) -> None:
    """Fill `lat` and `lon` from the column `mgrs`, in the rows that give neither."""
    texts, parse = table.texts("mgrs"), cache(parse_mgrs)
    lat, lon = (table.columns.setdefault(name, [""] * len(table)) for name in ("lat", "lon"))
    squares: dict[int, Square] = {}
    unread = 0
    for row, text in enumerate(texts):
        try:
            squares[row] = parse(text)
        except ValueError as cause:
            if lat[row] not in BLANK or lon[row] not in BLANK:
                unread += not _is_blank(text)
            elif needs_places or not _is_blank(text):
                fault = f"mgrs {quoted(text)} {cause}" if text else "has no mgrs, and no lat and lon"
                table.faults.add(table.where(row), fault)
    table.faults.raise_any()
    note_unread(table.source, "column", [table.headings["mgrs"]] if unread else [])
    taken = {row: square for row, square in squares.items() if lat[row] in BLANK and lon[row] in BLANK}
    for row, square in taken.items():
        # With an exponent, they say nothing of which decimal mark the table's other numbers have.
        lat[row], lon[row] = (f"{round(degrees * 1e6)}e-6" for degrees in square[:2])
    for row in [row for row, square in taken.items() if square.side_km == 100][:1]:
        doubt = "has no digits, so the place is the centre of a square 100 km wide"
        log.warning("%s: mgrs %s %s", table.where(row), quoted(texts[row]), doubt)
    if len(taken) < len(squares):
        _compare(table, squares)


def _is_blank(text: str) -> bool:
    return text in BLANK or says_missing(text)


def _compare(table: Table, squares: dict[int, Square]) -> None:
    """Warn of a row whose `lat` and `lon` lie outside its square."""
    rows, (lat, lon, side_km) = list(squares), np.array(list(squares.values())).T
    aside = replace(table, faults=Faults())  # its reader will name the faults
    try:
        given = [aside.numbers(name, np.nan, -360, 360)[rows] for name in ("lat", "lon")]
    except InputError:
        return
    apart = earth.surface_point(*np.radians(given)) - earth.surface_point(*np.radians([lat, lon]))
    km = np.linalg.norm(apart, axis=1)
    if (far := km > side_km + _SLACK_KM).any():
        what = (
            f"mgrs is ignored, and lies {km[far][0]:,.0f} km from lat and lon; {far.sum():,} row(s) differ so"
        )
        note_unused(table.where(rows[far.argmax()]), what, matters=True)
