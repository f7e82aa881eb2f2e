"""Well-known text: geometries one after another, or a table with a column of them."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import shapely

from horizon.io.areas.feature import Feature, MapFile, simple_shapes
from horizon.io.areas.properties import KNOWN_PROPERTIES, NUMBERS, WINDOW
from horizon.io.tables.layout import Layout
from horizon.io.tables.reading import read_table
from horizon.io.text.decoding import decode
from horizon.io.text.faults import Faults
from horizon.model import limits
from horizon.model.errors import InputError, quoted

_LAYOUT = Layout("areas", ("wkt",), KNOWN_PROPERTIES, limits.CELLS)
_SRID = re.compile(r"SRID=(\d+);\s*", re.IGNORECASE)
_TOKEN = re.compile(r"[()]|EMPTY", re.IGNORECASE)
_COMMENT = re.compile(r"^[ \t]*#.*", re.MULTILINE)
_BETWEEN = ' \t\r\n,;"'


def read_wkt(file: MapFile) -> Iterator[Feature]:
    crs = file.projection()
    content = _COMMENT.sub("", decode(file.data, file.where))
    for number, text in enumerate(_geometries(content, file.where), 1):
        yield _feature(text, f"{file.where}, geometry {number}", {}, crs)


def read_wkt_table(path: Path, crs: str | None) -> Iterator[Feature]:
    faults = Faults()
    table = read_table(path, _LAYOUT, faults)
    columns = {
        name: table.settings(name) if name in (*NUMBERS, *WINDOW) else table.texts(name)
        for name in table.columns
        if name != "wkt"
    }
    faults.raise_any()
    for row, cell in enumerate(table.columns["wkt"]):
        properties = {name: column[row] for name, column in columns.items()}
        yield from features_in_text(cell, table.where(row), properties, crs)


def features_in_text(
    text: str, where: str, properties: Mapping[str, object], crs: str | None
) -> list[Feature]:
    """One for each geometry in a table's value, and at least one."""
    return [
        _feature(each, where, properties, crs) for each in list(_geometries(text, where)) or ["POINT EMPTY"]
    ]


def _geometries(text: str, where: str) -> Iterator[str]:
    """The text of each geometry. Its depth is checked here, since the parser would overflow the stack."""
    begin = depth = 0
    for token in _TOKEN.finditer(text):
        depth += {"(": 1, ")": -1}.get(token[0], 0)
        if depth > limits.GEOMETRY_DEPTH:
            raise InputError(f"{where}: is nested deeper than the limit of {limits.GEOMETRY_DEPTH}")
        if depth == 0:
            yield text[begin : token.end()].lstrip(_BETWEEN)
            begin = token.end()
    if rest := text[begin:].strip(_BETWEEN):
        raise InputError(f"{where}: {quoted(rest)} is not a whole WKT geometry")


def _feature(text: str, where: str, properties: Mapping[str, object], crs: str | None) -> Feature:
    if srid := _SRID.match(text):
        text, crs = text[srid.end() :], f"EPSG:{srid[1]}" if srid[1].strip("0") else crs
    text = " ".join(text.split())
    try:
        with np.errstate(all="ignore"):
            geometry = shapely.from_wkt(text, on_invalid="fix") or shapely.from_wkt(text, on_invalid="raise")
        shapes = list(simple_shapes(geometry))
        if all(shape.geom_type in ("Point", "LineString", "LinearRing", "Polygon") for shape in shapes):
            return Feature(where, shapes, properties, crs)
    except NotImplementedError:
        pass
    except shapely.errors.ShapelyError as error:
        if "IllegalArgument" in str(error):  # well formed, but with too few points to be anything
            return Feature(where, [], properties, crs)
        raise InputError(f"{where}: not valid WKT: {str(error).strip()[:200]}") from None
    raise InputError(f"{where}: has curves, which are not read; convert them to straight segments")
