"""Writes a plan for Google Earth and its time slider."""

import re
from collections.abc import Iterator
from html import escape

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


def plan_kml(scenario: Scenario, plan: Plan, file: Ints | None = None) -> list[Iterator[str]]:
    """A timed placemark for each look, in the files of `LookTable.files`.

    The cells must have coordinates, and the scenario a `start`.
    """
    return [
        _document(scenario, each) for each in LookTable(scenario, _as_xml, pointing=False).files(plan, file)
    ]


def _document(scenario: Scenario, pieces: Pieces) -> Iterator[str]:
    yield (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n'
        f"<name>{_as_xml(scenario.name)}</name>\n{_STYLE}\n"
    )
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


def _span(begin: str, end: str) -> str:
    return f"<TimeSpan><begin>{begin}</begin><end>{end}</end></TimeSpan>"


def _as_xml(text: str) -> str:
    return escape(_NOT_IN_XML.sub(" ", text), quote=False)


def _as_html(xml_text: str) -> str:
    """Viewers read a description as HTML, so it is escaped twice."""
    return xml_text.replace("&", "&amp;")
