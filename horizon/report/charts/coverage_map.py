"""The map. Its colours, marker sizes and tracks are set by scripts/map.js."""

from typing import Any

import numpy as np
from bokeh.models import (
    ColorBar,
    ColumnDataSource,
    CustomJSTickFormatter,
    HoverTool,
    LinearColorMapper,
    WheelZoomTool,
)
from bokeh.palettes import Viridis256
from scipy.spatial import KDTree

from horizon.problem.arrays import Floats, Mask
from horizon.report.charts.style import ALERT, Chart, new_figure
from horizon.report.projection import Projection
from horizon.report.tracks import STEP_HOURS, Arc

_LONGITUDE = "const lon = ((tick + 180) % 360 + 360) % 360 - 180; return `${+lon.toFixed(4)}°`"
_LATITUDE = "return Math.abs(tick) > 90 ? '' : `${+tick.toFixed(4)}°`"
_CREDIT = "Coastlines: Natural Earth (public domain), from the world-atlas package."


def chart(
    projection: Projection, lat: Floats, lon: Floats, cells: dict[str, list[Any]], missed: Mask
) -> Chart:
    x, y = projection.points(lat, lon)
    placed = np.column_stack((x, y))[np.isfinite(x + y)]
    low, high = placed.min(axis=0), placed.max(axis=0)
    squeeze = 1 if projection.pole or high[1] - low[1] > 90 else np.cos(np.radians(low[1] + high[1]) / 2)
    plot = new_figure(540, "pan,zoom_in,zoom_out,reset", match_aspect=True, aspect_scale=max(squeeze, 0.2))
    plot.name, plot.background_fill_color = "map", "#f4f9fc"
    _draw_earth(plot, projection)
    margin = np.array([-1, 1])[:, None] * 0.5 * (1 + (high - low < 0.01))
    frame = plot.scatter(*(np.array([low, high]) + margin).T, alpha=0)
    plot.x_range.update(renderers=[frame], range_padding=0.06)
    plot.y_range.update(renderers=[frame], range_padding=0.06)
    _draw_cells(plot, {"x": x, "y": y}, cells, missed, _spacing(placed))
    plot.line("x", "y", source=_empty("tracks"), color="#222", line_width=1.2, line_alpha=0.8)
    heads = plot.scatter("x", "y", source=_empty("satellites"), marker="diamond", size=13, color="#111")
    wheel = WheelZoomTool(zoom_on_axis=False, speed=1 / 300)
    plot.add_tools(wheel, HoverTool(renderers=[heads], tooltips=[("satellite", "@name")], visible=False))
    plot.toolbar.active_scroll = wheel
    return Chart("map", "Map", _CREDIT, plot)


def projected(arc: Arc, projection: Projection) -> dict[str, Any]:
    """An arc for scripts/tracks.js. A step longer than `leap` leaves the map on one side and comes back."""
    x, y = projection.points(arc.lat, arc.lon)
    hidden = projection.pole * arc.lat < 0
    points = {name: np.where(hidden, None, values.round(2)).tolist() for name, values in (("x", x), ("y", y))}  # type: ignore[call-overload]
    return {"satellite": arc.satellite, "first": arc.first_hour, "step": STEP_HOURS, "leap": 120, **points}


def _draw_earth(plot: Any, projection: Projection) -> None:
    plot.patch(*np.float32(projection.land()), fill_color="#e7e4dc", line_color=None)
    plot.line(*np.float32(projection.coasts()), color="#8b8b85", line_width=0.7)
    if projection.pole:
        plot.line(*np.float32(projection.graticule()), color="#888", line_alpha=0.35)
        plot.axis.visible = plot.grid.visible = False
    else:
        plot.xaxis.formatter = CustomJSTickFormatter(code=_LONGITUDE)
        plot.yaxis.formatter = CustomJSTickFormatter(code=_LATITUDE)


def _draw_cells(
    plot: Any, places: dict[str, Any], cells: dict[str, list[Any]], missed: Mask, spacing: float
) -> None:
    columns = {"cell": cells["cell"], "looks": cells["looks"], "value": np.array(cells["looks"], np.int32)}
    colours = LinearColorMapper(palette=Viridis256[::-1], low=0, high=1, name="colours")
    dots = plot.scatter(
        "x",
        "y",
        source=ColumnDataSource(places | columns, name="cells"),
        marker="square",
        fill_color={"field": "value", "transform": colours},
        line_color=None,
        name="dots",
        tags=[spacing],
    )
    plot.scatter(places["x"][missed], places["y"][missed], marker="x", color=ALERT, name="crosses")
    plot.scatter(
        "x", "y", source=_empty("chosen"), size=22, fill_color=None, line_color="#000", line_width=2.5
    )
    plot.add_layout(
        ColorBar(color_mapper=colours, width=12, name="scale", title_text_font_style="normal"), "right"
    )
    tips = [("cell", "@cell"), ("looks", "@looks")]
    plot.add_tools(HoverTool(renderers=[dots], tooltips=tips, limit=1, visible=False))


def _empty(name: str) -> ColumnDataSource:
    return ColumnDataSource({"x": [], "y": [], "name": []}, name=name)


def _spacing(points: Floats) -> float:
    """The usual distance from a cell to its fourth neighbour, which on a grid is the longer side."""
    distances = KDTree(points).query(points, k=[min(5, len(points))])[0]
    return float(np.median(distances))
