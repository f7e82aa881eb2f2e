"""KML. GDAL is not used, since it reads a damaged coordinate as 0 and drops data that has no schema."""

import logging
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from shapely.geometry.base import BaseGeometry

from horizon.io.areas.feature import Feature, MapFile, shape_of
from horizon.io.text.markup import parse_xml
from horizon.problem.errors import InputError, quoted

log = logging.getLogger(__name__)

_IGNORED = {
    "NetworkLink": "links to other files are not followed; save their places into this one",
    "GroundOverlay": "an image overlay gives no cells; draw a polygon round it",
}
_SPACED_COMMA = re.compile(r" ?, ?")


def read_kml(file: MapFile) -> Iterator[Feature]:
    root = parse_xml(file.data, file.where)
    for tag, cause in _IGNORED.items():
        if count := sum(1 for _ in root.iter(tag)):
            log.warning("%s: has %d %s element(s); %s", file.where, count, tag, cause)
    for number, (placemark, folders) in enumerate(_placemarks(root, ()), 1):
        name = _name(placemark)
        where = f"{file.where}, placemark {number}" + f" ({quoted(name)})" * bool(name)
        data = {each.get("name", ""): each.findtext("value", "") for each in placemark.iter("Data")}
        data |= {each.get("name", ""): each.text or "" for each in placemark.iter("SimpleData")}
        data |= {"name": name} if name else {}
        yield Feature(where, list(_shapes(placemark, where)), data, layers=folders)


def _name(element: Element) -> str:
    return element.findtext("name", "").strip()


def _placemarks(element: Element, folders: tuple[str, ...]) -> Iterator[tuple[Element, tuple[str, ...]]]:
    if element.tag == "Placemark":
        yield element, folders
    elif element.tag in ("kml", "Document", "Folder"):
        inner = (*folders, name) if (name := _name(element)) else folders
        for child in element:
            yield from _placemarks(child, inner)


def _shapes(parent: Element, where: str) -> Iterator[BaseGeometry]:
    for element in parent:
        if element.tag == "MultiGeometry":
            yield from _shapes(element, where)
        elif element.tag == "Polygon":
            holes = [_path(ring, where) for ring in element.findall("innerBoundaryIs//coordinates")]
            outlines = [_path(ring, where) for ring in element.findall("outerBoundaryIs//coordinates")]
            for outline in outlines or [[]]:
                yield shape_of("Polygon", [outline, *holes], where)
        elif element.tag in ("Point", "LineString", "LinearRing"):
            kind = "Polygon" if element.tag == "LinearRing" else element.tag
            yield shape_of(kind, [_path(each, where) for each in element.findall("coordinates")], where)


def _path(coordinates: Element, where: str) -> list[list[float]]:
    path = []
    for position in _SPACED_COMMA.sub(",", " ".join((coordinates.text or "").split())).split():
        try:
            numbers = [float(number) for number in position.removesuffix(",").split(",")]
        except ValueError:
            numbers = []
        if len(numbers) not in (2, 3):
            raise InputError(f"{where}: {quoted(position)} is not longitude,latitude with an optional height")
        path.append(numbers)
    return path
