"""KML. GDAL is not used, since it reads a damaged coordinate as 0 and drops data that has no schema."""

import re
from collections import Counter
from collections.abc import Iterator
from xml.etree.ElementTree import Element, tostring

from horizon.io.areas.feature import Feature, MapFile, Shape, shapes_of
from horizon.io.text.markup import parse_xml
from horizon.io.unused import note_unused
from horizon.model.errors import InputError, quoted

_IGNORED = {
    "NetworkLink": "links to other files are not followed; save their places into this one",
    "GroundOverlay": "an image overlay gives no cells; draw a polygon round it",
}
_NO_AREA = {
    "Track": "a track is a line, not an area; use polygons or points",
    "Model": "a 3D model is not an area; use polygons or points",
    "address": "an address has no coordinates, and is not looked up; put a point there",
}
_SPACED_COMMA = re.compile(r" ?, ?")


def read_kml(file: MapFile) -> Iterator[Feature]:
    root, ignored = parse_xml(file.data, file.where), Counter[str]()
    placemarks, by_visibility = 0, dict[bool, str]()
    for element, folders in _contents(root, ()):
        placemarks += element.tag == "Placemark"
        if element.tag == "Placemark" and file.wants(folders):
            yield (feature := _feature(element, f"{file.where}, placemark {placemarks}"))
            by_visibility.setdefault(element.findtext("visibility", "").strip() != "0", feature.where)
        elif (element.tag in _IGNORED or element.find(".//Placemark") is not None) and file.wants(folders):
            ignored[element.tag] += 1
    if len(by_visibility) == 2:  # a whole file is often saved while it is hidden
        note_unused(
            by_visibility[False],
            "is hidden, and is read all the same; delete any that should not count",
            True,
            "hidden",
        )
    for tag, count in ignored.items():
        cause = _IGNORED.get(tag, "placemarks inside them are not read; move those into a Folder")
        note_unused(file.where, f"has {count} {tag} element(s); {cause}", True, tag)


def _feature(placemark: Element, where: str) -> Feature:
    name = _name(placemark)
    where += f" ({quoted(name)})" * bool(name)
    data = {"description": "".join(map(_markup, placemark.findall("description")))}
    data |= {each.get("name", ""): each.findtext("value", "") for each in placemark.iter("Data")}
    data |= {each.get("name", ""): each.text or "" for each in placemark.iter("SimpleData")}
    # A file may also give data under tags of its own.
    own = (
        each
        for data in placemark.iter("ExtendedData")
        for each in data
        if each.tag not in ("Data", "SchemaData")
    )
    data = {each.tag: each.text or "" for each in own} | data | ({"name": name} if name else {})
    shapes = list(_shapes(placemark, where))
    lacks = [_NO_AREA[each.tag] for each in placemark.iter() if each.tag in _NO_AREA]
    if shapes:  # an address beside them only describes them
        lacks = [cause for cause in lacks if cause != _NO_AREA["address"]]
    return Feature(where, shapes, data, lacks=lacks[0] if lacks else "")


def _markup(description: Element) -> str:
    """Its HTML, whether that is quoted as text or stands as elements."""
    return (description.text or "") + "".join(tostring(child, "unicode") for child in description)


def _name(element: Element) -> str:
    return element.findtext("name", "").strip()


def _contents(element: Element, folders: tuple[str, ...]) -> Iterator[tuple[Element, tuple[str, ...]]]:
    """All that the document and its folders hold, each with the names of the folders round it."""
    if element.tag in ("kml", "Document", "Folder"):
        inner = (*folders, name) if (name := _name(element)) else folders
        for child in element:
            yield from _contents(child, inner)
    else:
        yield element, folders


def _shapes(parent: Element, where: str) -> Iterator[Shape]:
    for element in parent:
        if element.tag in ("MultiGeometry", "MultiPolygon", "MultiPoint", "MultiLineString"):
            yield from _shapes(element, where)
        elif element.tag == "Polygon":
            holes = [_path(ring, where) for ring in element.findall("innerBoundaryIs//coordinates")]
            outlines = [_path(ring, where) for ring in element.findall("outerBoundaryIs//coordinates")]
            for outline in outlines or [[]]:
                yield from shapes_of("Polygon", [outline, *holes] if outline else [], where)
        elif element.tag in ("Point", "LineString", "LinearRing"):
            for path in (_path(each, where) for each in element.findall("coordinates")):
                if element.tag == "Point":
                    yield from shapes_of("Point", path[0] if path else [], where)
                elif element.tag == "LinearRing":
                    yield from shapes_of("Polygon", [path], where)
                else:
                    yield from shapes_of("LineString", path, where)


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
