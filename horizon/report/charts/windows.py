"""The windows that solvers worked on, drawn on the horizon."""

from typing import Any

from bokeh.models import ColumnDataSource, HoverTool

from horizon.report.charts.style import ALERT, PALETTE, Chart, hours_label, name_lanes, new_figure
from horizon.results.result import Result

_MOST_LANES = 6
_MOST_WINDOWS = 2000
_CAPTION = "A pale end was planned again by the next window. A hatched window lost its worker."


def charts(runs: list[tuple[str, Result]], key: str, title: str) -> list[Chart]:
    bars: list[dict[str, Any]] = []
    names, depth = {}, 0
    for name, result in runs:
        if own := _bars(result, depth):
            lanes = 1 + depth - min(bar["y"] for bar in own)
            names[depth - (lanes - 1) / 2] = name
            bars, depth = bars + own, depth - lanes - 1
    if not bars:
        return []
    hours = hours_label(runs[0][1].scenario)
    plot = new_figure(90 - 16 * depth, "xpan,xbox_zoom,reset", x_axis_label=hours, toolbar_location="above")
    plot.y_range.update(start=depth + 1, end=1)
    source = ColumnDataSource({name: [bar[name] for bar in bars] for name in bars[0]})
    shared = {"y": "y", "left": "begins", "height": 0.75, "source": source, "fill_color": PALETTE[0]}
    whole = plot.hbar(right="ends", fill_alpha=0.3, line_color="white", **shared)
    plot.hbar(right="kept", hatch_pattern="hatch", hatch_color=ALERT, line_color="white", **shared)
    plot.add_tools(HoverTool(renderers=[whole], tooltips=[("", "@text")], visible=False))
    name_lanes(plot, names)
    return [Chart(key, title, _CAPTION, plot)]


def _bars(result: Result, top: int) -> list[dict[str, Any]]:
    """Windows that overlap go in different lanes, downward from `top`."""
    time = result.scenario.swaths.time.tolist()
    edges = [*time, *time[-1:]]
    spans = {(w.first, w.stop, w.commit, w.status in ("done", "stopped")): w for w in result.windows}
    stops: list[int] = []
    bars = []
    for (first, stop, commit, sound), window in list(spans.items())[:_MOST_WINDOWS]:
        lane = next((lane for lane, end in enumerate(stops) if end <= first), len(stops))
        if lane < _MOST_LANES and stop < len(edges):
            stops[lane : lane + 1] = [stop]
            text = f"{window.step}, swaths {first + 1} to {stop}: {window.status} in {window.seconds:.1f} s"
            text += ", solved ahead" * window.prefetched
            hours = {"begins": edges[first], "ends": edges[stop], "kept": edges[commit or stop]}
            bars.append({"y": top - lane, "text": text, "hatch": " " if sound else "x", **hours})
    return bars
