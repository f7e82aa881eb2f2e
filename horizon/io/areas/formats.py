"""Hands a map file to its reader. The content decides which, since names mislead."""

import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePosixPath

from horizon.io.areas.feature import Feature, MapFile
from horizon.io.areas.geojson import read_geojson
from horizon.io.areas.kml import read_kml
from horizon.io.areas.wkt import read_wkt, read_wkt_table
from horizon.io.text import kinds
from horizon.io.text.archives import Archive
from horizon.io.text.decoding import blocks, opened, read_bytes
from horizon.io.text.faults import listing, suggestion
from horizon.io.unused import note_unread, note_unused
from horizon.model import limits
from horizon.model.errors import InputError, quoted

_FORMATS = "GeoJSON, KML, KMZ, Shapefile, GeoPackage or WKT"
_MAP_SUFFIXES = (".geojson", ".json", ".kml", ".shp", ".gpkg", ".wkt")
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_ACCESSORIES = (*_SHAPEFILE_PARTS, ".sbn", ".sbx", ".qix", ".qmd", ".shp.xml", ".png", ".jpg", ".gif", ".xsl")
"""Indexes, icons and styles."""
_JSON = re.compile(rb"[\xef\xbb\xbf\xfe\xff\x00\s]*[{\[]")
_NAMES_A_GEOMETRY = re.compile(rb"(?i)wkt|geom")


def read_features(path: Path, layer: str | None, reads: Callable[[str], object]) -> Iterator[Feature]:
    """The features in one layer or KML folder, or in all. Other layers' faults do no harm."""
    taken: dict[str, None] = {}
    passed: dict[str, None] = {}

    def wants(names: tuple[str, ...]) -> bool:
        wanted = layer is None or layer in names
        (taken if wanted else passed).update(dict.fromkeys(names))
        return wanted

    yield from _read_path(path, wants, reads)
    if layer is not None and not taken:
        raise InputError(f"{path}: has no features in a layer {quoted(layer)}{suggestion(layer, passed)}")
    if others := [quoted(name) for name in passed if name not in taken]:
        note_unused(path, f"`layer` leaves out {listing(others, 10)}")


def _read_path(
    path: Path, wants: Callable[[tuple[str, ...]], bool], reads: Callable[[str], object]
) -> Iterator[Feature]:
    if path.suffix.lower() in _SHAPEFILE_PARTS:
        raise InputError(f"{path}: is one part of a Shapefile; name the .shp file")
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name the map file in it, such as the .shp")
    takes_all = wants(())
    with opened(path, limits.ORBIT_OR_MAP_BYTES if takes_all else limits.TABLE_BYTES) as stream:
        kind = kinds.kind_of(head := stream.read(kinds.HEAD_BYTES))
        file = MapFile(str(path), path.stem, head, partial(_on_disk, path), wants, reads)
        if kind is kinds.GEOPACKAGE:  # one layer of it may be small, however large the file
            from horizon.io.areas.layers import read_geopackage

            return iter(read_geopackage(file, blocks(stream)))
        if stream.seek(0, io.SEEK_END) > limits.ORBIT_OR_MAP_BYTES:
            raise InputError(f"{path}: larger than the limit of {limits.ORBIT_OR_MAP_BYTES // 2**20:,} MB")
        file = file._replace(data=b"".join(blocks(stream)))
    if kind is kinds.ZIP:
        return _read_archive(path, file)
    if kind is None and not _JSON.match(file.data):
        if _NAMES_A_GEOMETRY.search(head.replace(b"\0", b"")):
            return read_wkt_table(path, file.projection()) if takes_all else iter(())
        raise InputError(f"{path}: is not {_FORMATS}; a table of places belongs under `cells`")
    return _read(file)


def _read(file: MapFile) -> Iterator[Feature]:
    kind = kinds.kind_of(file.data)
    if kind in (kinds.SHAPEFILE, kinds.GEOPACKAGE):
        from horizon.io.areas import layers  # GDAL is slow to load

        if kind is kinds.GEOPACKAGE:
            return iter(layers.read_geopackage(file, [file.data]))
        return layers.read_shapefile(file) if file.wants((file.stem,)) else iter(())
    if kind is kinds.KML:
        return read_kml(file)
    if kind is kinds.WKT or _JSON.match(file.data):
        return (read_wkt if kind is kinds.WKT else read_geojson)(file) if file.wants(()) else iter(())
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
        yield from read_wkt_table(path, file.projection()) if file.wants(()) else ()
        return
    if not maps:
        found = listing(map(quoted, archive.names), 5) or "nothing"
        raise InputError(f"{path}: is a zip archive with no file of {_FORMATS}; it holds {found}")
    # Beside other maps, a .json file is a description of them.
    maps = [name for name in maps if not name.lower().endswith(".json")] or maps
    for name in maps:
        where, stem = f"{path}, file {quoted(name)}", PurePosixPath(name).stem
        if not name.lower().endswith(".shp") or file.wants((stem,)):
            yield from _read(
                file._replace(where=where, stem=stem, data=archive.read(name), beside=partial(beside, name))
            )
    others = (name for name in archive.names if not name.lower().endswith(_ACCESSORIES))
    note_unread(path, "file", sorted(set(others).difference(maps)) if file.wants(()) else ())


def _on_disk(path: Path, suffix: str) -> bytes | None:
    found = next((each for each in map(path.with_suffix, (suffix, suffix.upper())) if each.is_file()), None)
    return read_bytes(found, limits.ORBIT_OR_MAP_BYTES) if found else None
