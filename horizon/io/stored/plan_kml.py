"""Writes a plan for Google Earth and its time slider."""

import re
from collections.abc import Iterator, Sequence
from html import escape

import shapely

from horizon.io.stored.footprints import Footprint, Shapes
from horizon.io.stored.looks import LookTable, Pieces, as_texts, map_longitudes
from horizon.model.arrays import Ints
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario

_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
# The default balloon would show the name as HTML.
_STYLE = (
    '<Style id="look"><LabelStyle><scale>0</scale></LabelStyle>'
    "<BalloonStyle><text>$[description]</text></BalloonStyle></Style>"
)
_STRIP_STYLE = (
    '<Style id="strip"><PolyStyle><color>55f2d4a6</color></PolyStyle>'
    "<BalloonStyle><text>$[description]</text></BalloonStyle></Style>"
)


def plan_kml(scenario: Scenario, plan: Plan, shapes: Shapes, file: Ints | None = None) -> list[Iterator[str]]:
    """A timed placemark for each footprint and each look, in the files of `LookTable.files`.

    The cells must have coordinates, and the scenario a `start`.
    """
    files = LookTable(scenario, _as_xml, pointing=False).files(plan, file)
    return [_document(scenario, *each) for each in zip(files, shapes, strict=True)]


def _document(scenario: Scenario, pieces: Pieces, shapes: Sequence[Footprint]) -> Iterator[str]:
    yield (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n'
        f"<name>{_as_xml(scenario.name)}</name>\n{_STYLE}\n"
    )
    yield from [f"{_STRIP_STYLE}\n"] * bool(shapes)
    yield from map(_footprint, shapes)
    for _, columns in pieces:
        columns["lon"] = map_longitudes(columns["lon"])
        texts = [as_texts(columns[name]) for name in ("cell", "swath", "resolution", "utc", "lon", "lat")]
        texts.append(as_texts(columns["utc_end"]) if "utc_end" in columns else [""] * len(texts[0]))
        yield "".join(
            f"<Placemark><name>{cell}</name>"
            f"<description>{_as_html(cell)}: resolution {level} by {_as_html(swath)}</description>"
            f"{_span(utc, end) if end else f'<TimeStamp><when>{utc}</when></TimeStamp>'}"
            "<styleUrl>#look</styleUrl>"
            f"<Point><coordinates>{lon},{lat}</coordinates></Point></Placemark>\n"
            for cell, swath, level, utc, lon, lat, end in zip(*texts, strict=True)
        )
    yield "</Document></kml>\n"


def _footprint(strip: Footprint) -> str:
    own, name = strip.properties, _as_xml(strip.properties["strip"])
    rings = (" ".join(f"{x},{y}" for x, y in part.exterior.coords) for part in shapely.get_parts(strip.shape))
    polygons = "".join(
        "<Polygon><tessellate>1</tessellate><outerBoundaryIs><LinearRing>"
        f"<coordinates>{ring}</coordinates></LinearRing></outerBoundaryIs></Polygon>"
        for ring in rings
    )
    return (
        f"<Placemark><name>{name}</name><description>{_as_html(name)}: resolution {own['resolution']}, "
        f"roll {own['roll_deg']:g} degrees</description>{_span(own['utc'], own['utc_end'])}"
        f"<styleUrl>#strip</styleUrl><MultiGeometry>{polygons}</MultiGeometry></Placemark>\n"
    )


def _span(begin: str, end: str) -> str:
    return f"<TimeSpan><begin>{begin}</begin><end>{end}</end></TimeSpan>"


def _as_xml(text: str) -> str:
    return escape(_NOT_IN_XML.sub(" ", text), quote=False)


def _as_html(xml_text: str) -> str:
    """Viewers read a description as HTML, so it is escaped twice."""
    return xml_text.replace("&", "&amp;")
