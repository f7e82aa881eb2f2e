"""Shapefile and GeoPackage, through GDAL.

GDAL sees only copies under fixed names in a scratch folder, so no name can be taken for a URL or a
virtual path, and nothing is written beside the user's files.
"""

import logging
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import pyogrio.errors
import pyogrio.raw
import shapely

from horizon.io.areas.feature import Feature, MapFile, simple_shapes
from horizon.io.areas.properties import KNOWN_PROPERTIES, property_key
from horizon.problem import limits
from horizon.problem.errors import InputError, quoted

log = logging.getLogger(__name__)

_GDAL_ERRORS = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, shapely.errors.ShapelyError)


def read_shapefile(file: MapFile) -> Iterator[Feature]:
    if int.from_bytes(file.data[24:28]) * 2 > len(file.data):
        raise InputError(f"{file.where}: is incomplete; copy the Shapefile again")
    parts = {suffix: file.beside(suffix) for suffix in (".shx", ".dbf", ".cpg")}
    if parts[".shx"] is None:
        raise InputError(f"{file.where}: a Shapefile needs its .shx file beside it; copy all its parts")
    if parts[".dbf"] is None:
        log.warning("%s: has no .dbf file beside it, so its features have no properties", file.where)
    # The .prj goes to pyproj, since GDAL takes one that it cannot read for none.
    crs = file.projection()
    for feature in _features(file, ".shp", parts):
        yield feature._replace(crs=crs or "", layers=(file.stem,))


def read_geopackage(file: MapFile) -> Iterator[Feature]:
    # While a GIS has the file open, its latest edits are in the write-ahead log.
    return _features(file, ".gpkg", {".gpkg-wal": file.beside(".gpkg-wal")})


def _features(file: MapFile, suffix: str, others: dict[str, bytes | None]) -> Iterator[Feature]:
    with tempfile.TemporaryDirectory() as scratch:
        for ending, data in {suffix: file.data, **others}.items():
            if data is not None:
                Path(scratch, "map" + ending).write_bytes(data)
        path = Path(scratch, "map" + suffix)
        features: list[Feature] = []
        try:
            with warnings.catch_warnings(action="ignore"):
                names = [name for name, geometry in pyogrio.list_layers(path) if geometry]
                for name in names:
                    where = file.where + f", layer {quoted(name)}" * (len(names) > 1)
                    features += _layer(path, name, where)
        except InputError:
            raise
        except (*_GDAL_ERRORS, ValueError, NotImplementedError) as error:
            cause = str(error).replace(str(path), file.stem + suffix).partition("\n")[0][:200]
            raise InputError(f"{file.where}: is damaged, or cannot be read: {cause}") from None
    if not names:
        raise InputError(f"{file.where}: has no layer of polygons or points")
    yield from features


def _layer(path: Path, name: str, where: str) -> Iterator[Feature]:
    info = pyogrio.read_info(path, layer=name)
    wanted = [field for field in info["fields"] if property_key(field) in KNOWN_PROPERTIES]
    meta, _, geometries, columns = pyogrio.raw.read(
        path,
        layer=name,
        columns=wanted,
        force_2d=True,
        datetime_as_string=True,
        max_features=limits.CELLS + 1,
    )
    if len(geometries) > limits.CELLS:
        raise InputError(f"{where}: has more features than the limit of {limits.CELLS:,}")
    crs = "" if "undefined" in (meta["crs"] or "undefined")[:40].lower() else meta["crs"]
    values = [column.tolist() for column in columns]
    for row, geometry in enumerate(shapely.from_wkb(geometries, on_invalid="fix")):
        properties = {field: column[row] for field, column in zip(meta["fields"], values, strict=True)}
        yield Feature(f"{where}, feature {row + 1}", list(simple_shapes(geometry)), properties, crs, (name,))
