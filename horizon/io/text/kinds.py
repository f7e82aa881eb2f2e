"""Tells what kind of file some bytes begin, so that one which is not read can be named."""

import re
from pathlib import Path
from typing import NamedTuple

from horizon.model.errors import InputError

HEAD_BYTES = 4096


class Kind(NamedTuple):
    name: str
    signature: bytes
    """A pattern for the start of the file."""
    advice: str = ""


def _xml(root: bytes) -> bytes:
    return (
        rb"\s*(?:<[?!](?:--.*?--|DOCTYPE[^>\[]*\[.*?\]\s*|(?!--)[^>]*)>\s*)*+<(?:\w+:)?(?:"
        + root
        + rb")[\s>/]"
    )


_AN_AREA = "name it under `areas`"
_UNPACK = "unpack it first"

ZIP = Kind("a zip archive", rb"PK(?:\x03\x04|\x05\x06)", _UNPACK)
SHAPEFILE = Kind("a Shapefile", rb"\x00\x00\x27\x0a", _AN_AREA)
GEOPACKAGE = Kind("a GeoPackage", rb"SQLite format 3\x00.{52}GP", _AN_AREA)
KML = Kind("KML", _xml(b"kml|Document|Folder|Placemark"), _AN_AREA)
GEOJSON = Kind("GeoJSON", rb'\s*\{.*"type"\s*:\s*"(?:Feature|(?:Multi)?Polygon|(?:Multi)?Point)')
WKT = Kind(
    "WKT",
    rb'(?i)(?:\s*#[^\n]*\n)*+\s*"?(?:SRID=\d+;\s*)?(?:(?:MULTI)?(?:POLYGON|POINT|LINESTRING|SURFACE)|GEOMETRYCOLLECTION'
    rb"|CURVEPOLYGON)\s*(?:ZM?|M)?\s*(?:\(\s*(?:[-+.\d(]|POINT|POLY|MULTI|LINE|GEOM|CIRC|COMP|CURVE)|EMPTY)",
    _AN_AREA,
)
NETCDF = Kind(
    "NetCDF or HDF5", rb"CDF[\x01\x02\x05]|\x89HDF\r\n", "if it is a forecast, name it under `clouds`"
)
GRIB = Kind(
    "GRIB",
    rb"(?:.{,80}\r\r\n)?GRIB.{,3}[\x01\x02]",  # a bulletin's heading may come first
    "convert it to NetCDF with `cdo -f nc4 copy FILE weather.nc` or `wgrib2 FILE -netcdf weather.nc`, "
    "and name that under `clouds`",
)
WRAPPED_JSON = Kind(
    "JSON inside a script, a comment or a code fence",
    rb'\s*(?://|/\*|```|(?:var|let|const) ).*?\{\s*"',
    "remove all that stands round its brackets",
)
EPHEMERIS = Kind(
    "an ephemeris",
    rb"\s*(?:COMMENT[^\n]*\n\s*)*+(?:CCSDS_OEM_VERS|(?i:stk\.v\.\d))|"
    + _xml(b"oem|ndm[^>]*>.*<(?:\\w+:)?oem"),
    "name it as a `file` under `satellites`",
)
OTHER_XML = Kind("XML of another kind", rb"\s*<[?!\w]")

# The first match wins, so a special kind stands above the general one that it is built on.
_KINDS = (
    Kind(
        "an old or OpenDocument spreadsheet", rb"\xd0\xcf\x11\xe0|PK.{28}mimetype", "save it as xlsx or CSV"
    ),
    ZIP,
    SHAPEFILE,
    GEOPACKAGE,
    NETCDF,
    GRIB,
    Kind("a compressed archive", rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a", _UNPACK),
    Kind("a Git LFS pointer", rb"version https://git-lfs", "run `git lfs pull` to get the file itself"),
    WRAPPED_JSON,
    GEOJSON,
    WKT,
    KML,
    Kind("a web page", rb"(?i)\s*<!doctype html|" + _xml(b"html"), "download the data file itself"),
    EPHEMERIS,
    Kind(
        "a state vector or an SP3 ephemeris",
        rb"\s*CCSDS_OPM_VERS|#[a-d][PV]\d{4} |" + _xml(b"opm"),
        "give TLE or OMM elements, or an ephemeris as OEM or STK's .e",
    ),
    OTHER_XML,
)


def kind_of(data: bytes) -> Kind | None:
    head = data[:HEAD_BYTES].removeprefix(b"\xef\xbb\xbf")
    if head.startswith((b"\xff\xfe", b"\xfe\xff")):
        head = head.decode("utf-16", errors="ignore").encode()
    elif head[:200].count(0) == len(head[:200]) // 2:
        head = head if re.match(SHAPEFILE.signature, head) else head.replace(b"\0", b"")
    return next((kind for kind in _KINDS if re.match(kind.signature, head, re.DOTALL)), None)


def begins_as_json(data: bytes) -> bool:
    """Whether it is an object, or a list of objects, of no kind that has a name."""
    text = data[:HEAD_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    return bool(re.match(rb'\s*(?:\[\s*)?\{\s*"', text)) and kind_of(data) is None


def refuse_known_kind(data: bytes, where: Path | str, wanted: str) -> None:
    """Raise an error that names the file's kind, if that is known. `wanted` says what belongs here."""
    if kind := kind_of(data):
        advice = f"; {kind.advice}" if kind.advice else ""
        raise InputError(f"{where}: is {kind.name}, which is not read as {wanted}{advice}")
