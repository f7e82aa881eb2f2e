"""Hands a map file to its reader. The content decides which, since names mislead."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path, PurePosixPath

from horizon.io.areas.feature import Feature, MapFile
from horizon.io.areas.geojson import read_geojson
from horizon.io.areas.kml import read_kml
from horizon.io.areas.wkt import read_wkt, read_wkt_table
from horizon.io.text import kinds
from horizon.io.text.archives import Archive
from horizon.io.text.decoding import read_bytes
from horizon.io.text.faults import listing
from horizon.problem import limits
from horizon.problem.errors import InputError, quoted

_FORMATS = "GeoJSON, KML, KMZ, Shapefile, GeoPackage or WKT"
_MAP_SUFFIXES = (".geojson", ".json", ".kml", ".shp", ".gpkg", ".wkt")
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_JSON = re.compile(rb"[\xef\xbb\xbf\xfe\xff\x00\s]*[{\[]")
_NAMES_A_GEOMETRY = re.compile(rb"(?i)wkt|geom")


def read_features(path: Path) -> Iterator[Feature]:
    if path.suffix.lower() in _SHAPEFILE_PARTS:
        raise InputError(f"{path}: is one part of a Shapefile; name the .shp file")
    if path.suffix.lower() == ".gdb":
        raise InputError(f"{path}: is an Esri geodatabase, which is not read; export it as GeoPackage")
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name the map file in it, such as the .shp")
    file = MapFile(str(path), path.stem, read_bytes(path, limits.ORBIT_OR_MAP_BYTES), partial(_on_disk, path))
    kind = kinds.kind_of(file.data)
    if kind is kinds.ZIP:
        return _read_archive(path, file)
    if kind is None and not _JSON.match(file.data):
        if _NAMES_A_GEOMETRY.search(file.data[: kinds.HEAD_BYTES].replace(b"\0", b"")):
            return read_wkt_table(path, file.projection())
        raise InputError(f"{path}: is not {_FORMATS}; a table of places belongs under `cells`")
    return _read(file)


def _read(file: MapFile) -> Iterator[Feature]:
    kind = kinds.kind_of(file.data)
    if kind in (kinds.SHAPEFILE, kinds.GEOPACKAGE):
        from horizon.io.areas import layers  # GDAL is slow to load

        return layers.read_shapefile(file) if kind is kinds.SHAPEFILE else layers.read_geopackage(file)
    if kind is kinds.KML:
        return read_kml(file)
    if kind is kinds.WKT:
        return read_wkt(file)
    if _JSON.match(file.data):
        return read_geojson(file)
    kinds.refuse_known_kind(file.data, file.where, "an area")
    raise InputError(f"{file.where}: is not {_FORMATS}")


def _read_archive(path: Path, file: MapFile) -> Iterator[Feature]:
    archive = Archive(file.data, path, limits.ORBIT_OR_MAP_BYTES)
    by_name = {name.lower(): name for name in archive.names}

    def beside(name: str, suffix: str) -> bytes | None:
        found = by_name.get(name.lower().rpartition(".")[0] + suffix)
        return None if found is None else archive.read(found)

    maps = [name for name in archive.names if name.lower().endswith(_MAP_SUFFIXES)]
    if "xl/workbook.xml" in by_name:
        yield from read_wkt_table(path, file.projection())
    elif any(name.endswith(".gdbtable") for name in by_name):
        raise InputError(f"{path}: is an Esri geodatabase, which is not read; export it as GeoPackage")
    elif not maps:
        found = listing(map(quoted, archive.names), 5) or "nothing"
        raise InputError(f"{path}: is a zip archive with no file of {_FORMATS}; it holds {found}")
    # Beside other maps, a .json file is a description of them.
    for name in [name for name in maps if not name.lower().endswith(".json")] or maps:
        where = f"{path}, file {quoted(name)}"
        yield from _read(MapFile(where, PurePosixPath(name).stem, archive.read(name), partial(beside, name)))


def _on_disk(path: Path, suffix: str) -> bytes | None:
    found = next((each for each in map(path.with_suffix, (suffix, suffix.upper())) if each.is_file()), None)
    return read_bytes(found, limits.ORBIT_OR_MAP_BYTES) if found else None
