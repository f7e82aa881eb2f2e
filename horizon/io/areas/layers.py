"""Shapefile and GeoPackage, through GDAL.

GDAL sees only copies under fixed names in a scratch folder, so no name can be taken for a URL or a
virtual path, and nothing is written beside the user's files.
"""

import logging
import sqlite3
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import pyogrio.errors
import pyogrio.raw
import shapely

from horizon.io.areas.dbf import is_cut_short, with_sound_text
from horizon.io.areas.feature import Feature, MapFile, simple_shapes
from horizon.io.unused import note_unread, note_unused
from horizon.model import limits
from horizon.model.errors import InputError, quoted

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
    elif is_cut_short(parts[".dbf"]):
        note_unused(file.where, "its .dbf file is incomplete, so properties are missing; copy it again", True)
    # The .prj goes to pyproj, since GDAL takes one that it cannot read for none.
    crs = file.projection()
    if parts[".dbf"]:
        parts[".dbf"], parts[".cpg"] = with_sound_text(parts[".dbf"], parts[".cpg"])
    with _copied(file, ".shp", [file.data], parts) as path:
        features = list(_layer(path, path.stem, file.where, file.reads))
    # Its outlines run clockwise, and a wide ring's winding is judged as GeoJSON's, which is the other way.
    for feature in features:
        yield feature._replace(shapes=shapely.reverse(feature.shapes).tolist(), crs=crs or "")


def read_geopackage(file: MapFile, content: Iterable[bytes]) -> list[Feature]:
    features: list[Feature] = []
    # While a GIS has the file open, its latest edits are in the write-ahead log.
    with _copied(file, ".gpkg", content, {".gpkg-wal": file.beside(".gpkg-wal")}) as path:
        # GDAL's own list fails if any layer has a type of geometry that it cannot hand over.
        with closing(sqlite3.connect(path)) as database:
            tables = dict(
                database.execute("SELECT table_name, lower(data_type) FROM gpkg_contents ORDER BY rowid")
            )
        names = [name for name, kind in tables.items() if kind == "features"]
        if not names:
            raise InputError(f"{file.where}: has no layer of polygons or points")
        for name in tables:
            if name not in names:
                note_unread(file.where, "table", [name] if file.wants(()) else [])
            elif file.wants((name,)):
                features += _layer(
                    path, name, file.where + f", layer {quoted(name)}" * (len(names) > 1), file.reads
                )
    return features


@contextmanager
def _copied(
    file: MapFile, suffix: str, content: Iterable[bytes], others: dict[str, bytes | None]
) -> Iterator[Path]:
    """A copy to read, within a block whose failures are put down to the file."""
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
        with (path := Path(scratch, "map" + suffix)).open("wb") as copy:
            copy.writelines(content)
        for ending, data in others.items():
            if data is not None:
                Path(scratch, "map" + ending).write_bytes(data)
        try:
            yield path
        except InputError:
            raise
        except (*_GDAL_ERRORS, sqlite3.Error, ValueError, NotImplementedError) as error:
            cause = str(error).replace(str(path), file.stem + suffix).partition("\n")[0][:200]
            raise InputError(f"{file.where}: is damaged, or cannot be read: {cause}") from None


def _layer(path: Path, name: str, where: str, reads: Callable[[str], object]) -> Iterator[Feature]:
    try:
        fields = pyogrio.read_info(path, layer=name)["fields"]
    except pyogrio.errors.GeometryError as error:
        raise InputError(f"{where}: {error}; name a layer of polygons or points in `layer`") from None
    wanted = [field for field in fields if reads(field)]
    # The others are named without their values, so that they are accounted for.
    unread = {field: "unread" for field in fields if field not in wanted}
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
        properties |= {} if row else unread
        yield Feature(f"{where}, feature {row + 1}", list(simple_shapes(geometry)), properties, crs)
