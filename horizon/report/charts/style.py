"""What all charts share. Series differ by dash and marker as well as by colour."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from bokeh.core.properties import value
from bokeh.models import CustomJSTickFormatter, FixedTicker, PlainText, WheelZoomTool
from bokeh.models.annotations.legends import Legend, LegendItem
from bokeh.plotting import figure

from horizon.model.scenario import Scenario
from horizon.results.phrases import by_number as by_number

PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#8c6d31", "#555555", "#7b52ab")
ALERT, INK = "#c4001a", "#1b2733"

_DASHES = ("solid", "dashed", "dotted", "dashdot", "dotdash")
_MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "star", "plus")
_MOST_IN_LEGEND = 12
_PHONE_LETTERS, _KEY_LETTERS, _LEGEND_ROW = 42, 5, 26
"""A legend must fit a phone. These are its width and a marker's in letters, and a row's pixels."""
_WITH_COMMAS = "return tick.toLocaleString('en', {maximumSignificantDigits: 10})"


class Chart(NamedTuple):
    key: str
    title: str
    caption: str
    figure: Any


class Series(NamedTuple):
    name: str
    x: Sequence[Any]
    y: Sequence[float]


def new_figure(height: int, tools: str = "pan,box_zoom,wheel_zoom,reset", **options: Any) -> Any:
    plot: Any = figure(height=height, sizing_mode="stretch_width", tools=tools, **options)
    plot.toolbar.logo = None
    plot.toolbar.autohide = True
    plot.outline_line_color = "#dfe4e8"
    plot.grid.grid_line_color = "#edf0f2"
    for axis in plot.axis:
        axis.formatter = CustomJSTickFormatter(code=_WITH_COMMAS)
        axis.update(axis_label_text_font_style="normal", axis_label_text_font_size="12px")
        axis.update(axis_line_color=None, major_tick_line_color="#b8c2ca", minor_tick_line_color=None)
    return plot


def zoom_by_wheel(plot: Any, **options: Any) -> None:
    """Zoom only while Ctrl is held, as a touchpad's pinch does, so that the wheel still scrolls the page."""
    wheel = WheelZoomTool(modifiers={"ctrl": True}, speed=1 / 300, visible=False, **options)
    plot.add_tools(wheel)
    plot.toolbar.active_scroll = wheel


def label(text: str, most: int = 32) -> str:
    """A user's name, short enough for a legend or an axis."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    return printable if len(printable) <= most else printable[: most - 3] + "..."


def hours_label(scenario: Scenario) -> str:
    return f"hours after {scenario.start:%Y-%m-%d %H:%M} UTC" if scenario.start else "hours"


def name_lanes(plot: Any, names: dict[float, str]) -> None:
    plot.yaxis.ticker = FixedTicker(ticks=list(names))
    # Bokeh would read a bare string between dollar signs as TeX.
    plot.yaxis.major_label_overrides = {at: PlainText(text=label(name)) for at, name in names.items()}
    plot.yaxis.major_tick_line_color = plot.ygrid.grid_line_color = None


def draw_series(plot: Any, all_series: Sequence[Series], steps: bool = False, lines: bool = True) -> None:
    """With a legend above the plot, where a click hides a series."""
    items = []
    for index, (name, x, y) in enumerate(all_series):
        colour = PALETTE[index % len(PALETTE)]
        pen = {"color": colour, "line_width": 2, "line_dash": _DASHES[index % len(_DASHES)]}
        drawn = [plot.step(x, y, mode="after", **pen) if steps else plot.line(x, y, **pen)] if lines else []
        if len(x) <= 60:
            size = 12 if len(x) == 1 else 7 if lines else 10
            drawn.append(plot.scatter(x, y, color=colour, size=size, marker=_MARKERS[index % len(_MARKERS)]))
        items.append(LegendItem(label=value(label(name)), renderers=drawn))
    legend = Legend(items=items[:_MOST_IN_LEGEND], click_policy="hide", border_line_color=None)
    widest = max((len(label(each.name)) for each in all_series), default=0) + _KEY_LETTERS
    columns = max(min(len(items), 3, _PHONE_LETTERS // widest), 1)
    plot.height += _LEGEND_ROW * max((len(legend.items) - 1) // columns, 0)
    legend.update(ncols=columns, location="left", padding=0, margin=4, spacing=6)
    plot.add_layout(legend, "above")
