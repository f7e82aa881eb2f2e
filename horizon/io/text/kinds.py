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
_CONVERT = "convert it to GeoJSON or GeoPackage with QGIS or ogr2ogr, and name that under `areas`"
_UNPACK = "unpack it first"
_NO_ELEMENTS = "give TLE or OMM elements, or compute access in the tool that wrote it (`access_reports`)"

ZIP = Kind("a zip archive", rb"PK(?:\x03\x04|\x05\x06)", _UNPACK)
SHAPEFILE = Kind("a Shapefile", rb"\x00\x00\x27\x0a", _AN_AREA)
GEOPACKAGE = Kind("a GeoPackage", rb"SQLite format 3\x00.{52}GP", _AN_AREA)
KML = Kind("KML", _xml(b"kml|Document|Folder|Placemark"), _AN_AREA)
GEOJSON = Kind("GeoJSON", rb'\s*\{.*"type"\s*:\s*"(?:Feature|(?:Multi)?Polygon|(?:Multi)?Point)', _AN_AREA)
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
OTHER_XML = Kind("XML of another kind", rb"\s*<[?!\w]")

# The first match wins, so a special kind stands above the general one that it is built on.
_KINDS = (
    Kind("an OpenDocument spreadsheet", rb"PK.{28}mimetype.{,40}opendocument", "save it as xlsx or CSV"),
    ZIP,
    SHAPEFILE,
    GEOPACKAGE,
    NETCDF,
    GRIB,
    Kind("an SQLite database", rb"SQLite format 3\x00", "export it as GeoPackage or CSV"),
    Kind("an old or encrypted Excel file", rb"\xd0\xcf\x11\xe0", "save it as xlsx or CSV"),
    Kind("a gzip archive", rb"\x1f\x8b", _UNPACK),
    Kind("a bzip2 archive", rb"BZh\d1AY", _UNPACK),
    Kind("an xz archive", rb"\xfd7zXZ", _UNPACK),
    Kind("a 7-Zip archive", rb"7z\xbc\xaf", _UNPACK),
    Kind("a RAR archive", rb"Rar!\x1a", _UNPACK),
    Kind("a tar archive", rb".{257}ustar[ \x00]{2}", _UNPACK),
    Kind("a PDF document", rb"%PDF-", "ask for the data behind it"),
    Kind("an RTF document", rb"\{\\rtf", "save it as plain text"),
    Kind("a TIFF or GeoTIFF image", rb"II[*+]\x00|MM\x00[*+]", "trace its outline in a GIS"),
    Kind("an image", rb"\x89PNG|\xff\xd8\xff", "trace its outline in a GIS"),
    Kind("Parquet", rb"PAR1\x15", "export it as CSV or GeoPackage"),
    Kind("FlatGeobuf", rb"fgb\x03", _CONVERT),
    Kind("a CAD drawing (DXF or DWG)", rb"\s*0\s+SECTION\s|AC10\d\d\x00", _CONVERT),
    Kind("a MapInfo file", rb"(?i)(?:!table|version +\d+\s+charset)\s", _CONVERT),
    Kind("a Git LFS pointer", rb"version https://git-lfs", "run `git lfs pull` to get the file itself"),
    Kind("TopoJSON", rb'\s*\{.*"type"\s*:\s*"Topology"', _CONVERT),
    Kind("a sequence of GeoJSON texts", rb'\x1e\s*\{|\s*\{"type"[^\n]*\}\s*\n\s*\{"type"', _CONVERT),
    WRAPPED_JSON,
    GEOJSON,
    Kind("Esri JSON", rb'\s*\{.*"(?:esriGeometry\w+"|rings"\s*:|spatialReference"\s*:)', _CONVERT),
    Kind(
        "well-known binary (WKB) as hex",
        rb"(?i)\s*(?:010[1-7]0000[02]0|00[02]000000[1-7])[\da-f]{32}",
        _CONVERT,
    ),
    WKT,
    KML,
    Kind("GPX", _xml(b"gpx"), _CONVERT),
    Kind("GML", _xml(b"FeatureCollection") + rb"|\s*<.*opengis\.net/gml", _CONVERT),
    Kind("OpenStreetMap XML", _xml(b"osm"), _CONVERT),
    Kind("a QGIS project", _xml(b"qgis|qlr"), "name the file of one of its layers"),
    Kind("a GDAL virtual layer (VRT)", _xml(b"OGRVRTDataSource"), "name the file that it refers to"),
    Kind("a web page", rb"(?i)\s*<!doctype html|" + _xml(b"html"), "download the data file itself"),
    Kind("a CCSDS ephemeris (OEM)", rb"\s*CCSDS_OEM_VERS|" + _xml(b"oem"), _NO_ELEMENTS),
    Kind("a CCSDS state vector (OPM)", rb"\s*CCSDS_OPM_VERS|" + _xml(b"opm"), _NO_ELEMENTS),
    Kind("an STK data file", rb"(?i)\s*stk\.v\.\d", _NO_ELEMENTS),
    Kind("an SP3 ephemeris", rb"#[a-d][PV]\d{4} ", _NO_ELEMENTS),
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
