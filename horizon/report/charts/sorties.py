"""Draws the aircraft's routes, their bases and the zones on the map."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool

from horizon.io.stored.sorties import sorties
from horizon.model.aircraft_kind import AirFleet
from horizon.model.arrays import Floats
from horizon.model.clock import hours_in
from horizon.report.charts.style import ALERT, INK, PALETTE
from horizon.report.projection import MapProjection
from horizon.results.phrases import counted
from horizon.results.result import Result
from horizon.results.route_files import track

_MOST_SORTIES = 200


def bases(result: Result) -> Floats:
    """Give a row of latitude and longitude for each aircraft."""
    fleet = AirFleet.of(result.scenario)
    return np.reshape([each.base for each in fleet.aircraft] if fleet else [], (-1, 2))


def draw_sorties(plot: Any, projection: MapProjection, result: Result) -> str:
    """Return a note on what was drawn."""
    if not (fleet := AirFleet.of(result.scenario)):
        return ""
    for ring in (ring for polygon in fleet.airspace.outlines for ring in polygon):
        lon, lat = np.transpose(ring)
        along = np.linspace(0, len(lon) - 1, 8 * len(lon) - 7)  # an edge is curved on a polar map
        line = _line(projection, *(np.interp(along, np.arange(len(lon)), each) for each in (lat, lon)))
        plot.patch(
            *line,
            fill_color=ALERT,
            fill_alpha=0.15,
            line_color=ALERT,
            hatch_pattern="/",
            hatch_color=ALERT,
            hatch_alpha=0.4,
            name="zone",
        )
    flown, names = sorties(result.scenario, result.plan), [each.name for each in fleet.aircraft]
    routes: dict[str, list[Any]] = {name: [] for name in ("xs", "ys", "sortie", "about", "colour")}
    for name, aircraft, route in flown[:: len(flown) // _MOST_SORTIES + 1]:
        hours = f"hours {hours_in(route.arrive[0]):.1f} to {hours_in(route.arrive[-1]):.1f}"
        about = f"{hours}, {counted(int((route.row >= 0).sum()), 'look')}, {route.km:,.0f} km"
        row = (
            *_line(projection, *track(route)[1:]),
            name,
            about,
            PALETTE[names.index(aircraft.name) % len(PALETTE)],
        )
        for column, value in zip(routes.values(), row, strict=True):
            column.append(value)
    source = ColumnDataSource(routes, name="routes")
    lines = plot.multi_line(
        "xs",
        "ys",
        source=source,
        line_color="colour",
        line_width=1.2,
        line_alpha=0.7,
        hover_line_width=3.5,
        hover_line_alpha=1,
    )
    plot.add_tools(
        HoverTool(renderers=[lines], tooltips=[("", "@sortie"), ("", "@about")], limit=1, visible=False)
    )
    x, y = projection.points(*bases(result).T)
    plot.scatter(
        x, y, marker="triangle", size=13, fill_color="white", line_color=INK, line_width=2, name="bases"
    )
    note = "A triangle is a base, and the lines from it are sorties, in one colour for each aircraft."
    note += " Hatching is a zone to keep out of." * bool(fleet.airspace.outlines)
    return note + f" {len(routes['xs']):,} of {len(flown):,} sorties are drawn." * (
        len(routes["xs"]) < len(flown)
    )


def _line(projection: MapProjection, lat: Floats, lon: Floats) -> list[Any]:
    """A NaN breaks the line where it leaves the map on one side for the other."""
    points = np.array(projection.points(lat, lon), np.float32)
    return list(np.insert(points, 1 + np.flatnonzero(abs(np.diff(points[0])) > 180), np.nan, axis=1))
