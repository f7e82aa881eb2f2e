"""The map. Its height, view, colours, marker sizes, regions and tracks are set by scripts/map.js."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.models import (
    ColumnDataSource,
    CustomJSTickFormatter,
    HoverTool,
    LinearColorMapper,
    Range1d,
)
from bokeh.palettes import Viridis256
from scipy.spatial import KDTree

from horizon.model.arrays import Floats, Mask
from horizon.report.charts.style import ALERT, INK, Chart, new_figure, zoom_by_wheel
from horizon.report.projection import MapProjection
from horizon.report.tracks import STEP_HOURS, TRAIL_STEPS, Tracks
from horizon.results.phrases import counted, hours_text

COLOURS = Viridis256[244::-4]
"""From light to dark, so that the order shows in grey too."""

_LONGITUDE = """const lon = ((tick + 180) % 360 + 360) % 360 - 180
return `${+Math.abs(lon).toFixed(4)}°${lon % 180 == 0 ? '' : lon < 0 ? 'W' : 'E'}`"""
_LATITUDE = """if (Math.abs(tick) > 90) return ''
return `${+Math.abs(tick).toFixed(4)}°${tick == 0 ? '' : tick < 0 ? 'S' : 'N'}`"""
_CREDIT = "Coastlines: Natural Earth (public domain), from the world-atlas package."
_LEAST_HEIGHT, _STRIP = 280, "#0072b2"


def chart(
    projection: MapProjection,
    lat: Floats,
    lon: Floats,
    cells: dict[str, list[Any]],
    missed: Mask,
    bases: Floats,
    strips: Sequence[Any] = (),
) -> tuple[Chart, dict[str, Any]]:
    """The chart, and the view that it opens with, which takes in the `bases`, as rows of lat and lon."""
    x, y = projection.points(lat, lon)
    placed = np.column_stack((x, y))[np.isfinite(x + y)]
    in_view = np.vstack((placed, np.column_stack(projection.points(*bases.T))))
    low, high = in_view.min(axis=0), in_view.max(axis=0)
    middle, size = (low + high) / 2, np.where(high - low < 0.01, 2, high - low) * 1.12 + 0.2
    squeeze = 1 if projection.pole or size[1] > 90 else max(np.cos(np.radians(middle[1])), 0.2)
    plot = new_figure(_LEAST_HEIGHT, "pan,zoom_in,zoom_out,reset", x_range=Range1d(), y_range=Range1d())
    plot.update(name="map", background_fill_color="#f7fafd", toolbar_location="right")
    _draw_earth(plot, projection)
    _draw_cells(plot, {"x": x, "y": y}, cells, missed)
    # Over the cells, which would hide the coast of a closed grid.
    plot.line(*np.array(projection.coasts(), np.float32), color="#55626c", line_width=0.7, line_alpha=0.6)
    if strips:
        outlines = np.array(projection.rings(strips), np.float32)
        plot.patch(*outlines, fill_color=_STRIP, fill_alpha=0.08, line_color=_STRIP, name="strips")
    _draw_regions(plot)
    _draw_satellites(plot)
    zoom_by_wheel(plot, zoom_on_axis=False)
    plot.toolbar.autohide = False
    view = {"middle": middle.tolist(), "size": size.tolist(), "squeeze": squeeze, "spacing": _spacing(placed)}
    return Chart("map", "Map", _CREDIT, plot), view


def projected(fleet: Tracks, projection: MapProjection) -> dict[str, Any]:
    """For scripts/tracks.js: hundredths of a degree, each less the one before, which compress well."""
    tracks = []
    for satellite, lat, lon in fleet.tracks:
        x, y = np.diff(np.rint(100 * np.array(projection.points(lat, lon))).astype(int), prepend=0).tolist()
        tracks.append({"satellite": satellite, "x": x, "y": y})
    timing = {"steps": fleet.steps.tolist(), "step_hours": STEP_HOURS, "trail": TRAIL_STEPS}
    return {"tracks": tracks, "polar": bool(projection.pole), **timing}


def _draw_earth(plot: Any, projection: MapProjection) -> None:
    plot.patch(*np.array(projection.land(), np.float32), fill_color="#e9e7e0", line_color=None, level="image")
    if projection.pole:
        plot.line(*np.array(projection.graticule(), np.float32), color="#888", line_alpha=0.3)
        plot.axis.visible = plot.grid.visible = False
    else:
        plot.grid.grid_line_color = "#88888826"
        plot.xaxis.formatter = CustomJSTickFormatter(code=_LONGITUDE)
        plot.yaxis.formatter = CustomJSTickFormatter(code=_LATITUDE)
        plot.below[0].ticker.mantissas = plot.left[0].ticker.mantissas = [1, 2, 3, 6]


def _draw_cells(plot: Any, places: dict[str, Any], cells: dict[str, list[Any]], missed: Mask) -> None:
    columns = {
        "cell": cells["cell"],
        "about": _about(cells),
        "since": [""] * len(missed),
        "value": np.zeros(len(missed), np.int32),
    }
    colours = LinearColorMapper(palette=COLOURS, low=0, high=1, nan_color="#b9bfc4", name="colours")
    dots = plot.scatter(
        "x",
        "y",
        source=ColumnDataSource(places | columns, name="cells"),
        marker="square",
        fill_color={"field": "value", "transform": colours},
        line_color=None,
        name="dots",
    )
    for name, colour in (("halos", "white"), ("crosses", ALERT)):
        plot.scatter(places["x"][missed], places["y"][missed], marker="x", color=colour, name=name)
    plot.scatter("x", "y", source=_empty("chosen"), size=22, fill_color=None, line_color=INK, line_width=2.5)
    tips = [("", "@cell"), ("", "@about"), ("", "@since")]
    plot.add_tools(HoverTool(renderers=[dots], tooltips=tips, limit=1, visible=False))


def _about(cells: dict[str, list[Any]]) -> list[str]:
    columns = zip(*(cells[name] for name in ("region", "looks", "worst_hours", "watched")), strict=True)
    return [
        f"{region}: " * bool(region) + counted(looks, "look") + f", worst wait {hours_text(worst)}" * watched
        for region, looks, worst, watched in columns
    ]


def _draw_regions(plot: Any) -> None:
    for name, width in (("outlines", 1.1), ("chosen outline", 2.5)):
        source = _empty(name)
        plot.line(
            "x",
            "y",
            source=source,
            color="white",
            line_width=width + 1.6,
            line_alpha=0.8,
            name=f"{name} halo",
        )
        plot.line("x", "y", source=source, color=INK, line_width=width, name=f"{name} line")
    font = {"text_font_size": "12px", "text_color": INK, "text_align": "center", "text_baseline": "top"}
    backing = {"background_fill_color": "white", "background_fill_alpha": 0.85, "padding": 2}
    plot.text("x", "y", "name", source=_empty("region names"), border_radius=3, **font, **backing)


def _draw_satellites(plot: Any) -> None:
    plot.line("x", "y", source=_empty("passes"), color=INK, line_width=1.5, line_dash="dashed")
    plot.line("x", "y", source=_empty("trails"), color=INK, line_width=1.2, line_alpha=0.6)
    heads = plot.scatter(
        "x", "y", source=_empty("satellites"), marker="diamond", size=14, fill_color=INK, line_color="white"
    )
    plot.add_tools(HoverTool(renderers=[heads], tooltips=[("satellite", "@name")], visible=False))


def _empty(name: str) -> ColumnDataSource:
    return ColumnDataSource({"x": [], "y": [], "name": []}, name=name)


def _spacing(points: Floats) -> float:
    """How far a cell in a dense part is from its second neighbour. On a grid, that is a side."""
    distances = KDTree(points).query(points, k=[min(3, len(points))])[0]
    return float(np.quantile(distances, 0.1))
