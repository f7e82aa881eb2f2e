"""One satellite's looks, turns, eclipses and contacts, with its battery and recorder beneath.

The figures are empty. scripts/schedule.js fills them for the satellite that is chosen.
"""

from typing import Any, NamedTuple

import numpy as np
from bokeh.layouts import column
from bokeh.models import ColumnDataSource, CustomJSTickFormatter, DatetimeTicker, HoverTool, Range1d

from horizon.explain.blocking import BATTERY, RECORDER
from horizon.explain.workload import gauges
from horizon.model.arrays import Floats
from horizon.model.clock import seconds_in
from horizon.model.deliveries import Transfer, transfers
from horizon.model.flying import Flown, flown
from horizon.model.strip_rule import MILLI
from horizon.model.strips import rolls_of
from horizon.report.charts.style import (
    ALERT,
    INK,
    PALETTE,
    Chart,
    by_number,
    name_lanes,
    new_figure,
    zoom_by_wheel,
)
from horizon.results.result import Result

_MOST_LOOKS = 150_000
_LANES = {
    "look": (2.2, 8.0),
    "turn": (2.2, 4.0),
    "eclipse": (1.1, 1.9),
    "contact": (0.1, 0.9),
    "delivery": (0.1, 1.1),
}
_COLOURS = {
    "look": "#a6d4f2",
    "turn": PALETTE[1],
    "eclipse": "#8794a1",
    "contact": PALETTE[2],
    "delivery": INK,
}
_GAUGES = {BATTERY: ("battery, Wh", "#8c6d31"), RECORDER: ("recorder, Gbit", "#7b52ab")}
_CLOCK = """const text = new Date(tick).toISOString(), seconds = ticks.some((each) => each % 60000);
const day = index === 0 || text.slice(0, 10) !== new Date(ticks[index - 1]).toISOString().slice(0, 10);
return (day ? text.slice(0, 10) + "\\n" : "") + text.slice(11, seconds ? 19 : 16);"""


class TimelineChart(NamedTuple):
    chart: Chart
    satellites: list[dict[str, Any]]
    """What the page's script draws, in seconds from hour 0."""

    @classmethod
    def of(cls, result: Result) -> "TimelineChart | None":
        timelines = sorted(flown(result.scenario, result.plan), key=lambda each: by_number(each.satellite))
        if not timelines:
            return None
        room = max(int(np.cumsum([len(each.rows) for each in timelines]).searchsorted(_MOST_LOOKS)), 1)
        contacts = transfers(result.scenario, result.plan)
        satellites = [_data(result, each, contacts) for each in timelines[:room]]
        caption = (
            "Times are UTC. Pinch, or hold Ctrl and scroll, to zoom. Drag to pan. Point at or tap a bar "
            "for its numbers. A blue look follows its low orange turn, which includes the settling."
        )
        if any(each["gauges"] for each in satellites):
            caption += " A dashed line is a level that may not be passed."
        if contacts:
            caption += " A dark tick on a contact is a look's delivery."
        if result.scenario.outages:
            caption += " Hatching is an outage."
        if room < len(timelines):
            caption += (
                f" Only the first {room:,} of {len(timelines):,} timelines fit; plan.csv has every look."
            )
        names = [name for name in _GAUGES if any(name in each["gauges"] for each in satellites)]
        return cls(Chart("schedule", "Timelines", caption, _draw(names)), satellites)


def _data(result: Result, each: Flown, contacts: list[Transfer]) -> dict[str, Any]:
    plan, timeline, sequence = result.plan, each.timeline, each.sequence
    own = sequence.look >= 0
    rows, looks = each.rows[sequence.look[own]], sequence.sights.take(own)
    limits, delivered = {}, timeline.delivered(looks) if timeline.recorder else np.empty(0)
    delivered[delivered > timeline.span[1]] = np.inf
    if timeline.battery:
        limits[BATTERY] = {"limit": timeline.battery.least_wh, "top": timeline.battery.capacity_wh}
    if timeline.recorder:
        limits[RECORDER] = dict.fromkeys(("limit", "top"), timeline.recorder.capacity_gbit)
    outages = [outage[1:] for outage in result.scenario.outages if outage.satellite == each.satellite]
    return {
        "name": each.satellite,
        "span": timeline.span,
        "cell": [
            f"strip at a roll of {roll / MILLI:g}°" if timeline.slew.rolls else plan.cell_ids[cell]
            for cell, roll in zip(plan.cell[rows].tolist(), rolls_of(looks.first).tolist(), strict=True)
        ],
        "resolution": plan.resolution[rows].tolist(),
        "begin": looks.begin.tolist(),
        "dwell": (looks.end - looks.begin).round(3).tolist(),
        "turn_s": sequence.turn_s[own].round(1).tolist(),
        "turn_deg": sequence.turn_deg[own].round(1).tolist(),
        "eclipse": timeline.eclipses.round().tolist(),
        "contact": [
            [
                round(sent.begin),
                round(sent.end),
                sent.station,
                round(sent.gbit, 1),
                round(sent.capacity_gbit, 1),
            ]
            for sent in contacts
            if sent.satellite == each.satellite
        ]
        or timeline.contacts.round().tolist(),
        "delivered": [None if at == np.inf else round(at) for at in delivered.tolist()],
        "outage": (seconds_in(np.array(outages))).clip(*timeline.span).tolist(),
        "gauges": {name: limits[name] | _line(*line) for name, line in gauges(timeline, sequence).items()},
    }


def _line(second: Floats, level: Floats) -> dict[str, Any]:
    """Give a level at its corners. Tenths of a second go as steps, which compress well."""
    corners = np.abs(np.diff(np.diff(level) / np.maximum(np.diff(second), 1e-9))) > 1e-9
    kept = np.concatenate(([True], corners, [True]))
    steps = np.diff(np.rint(10 * second[kept]).astype(int), prepend=0)
    return {
        "steps": steps.tolist(),
        "level": [float(f"{each:.5g}") for each in level[kept].round(6).tolist()],
    }


def _draw(gauge_names: list[str]) -> Any:
    shared = {
        "x_range": Range1d(name="clock", min_interval=10_000),
        "min_border_left": 70,
        "min_border_right": 30,
    }
    tools = "xpan"
    plots = [new_figure(190, tools, y_range=Range1d(start=0, end=8.2), **shared)]
    name_lanes(plots[0], {5.5: "looks", 3.1: "turns", 1.5: "eclipse", 0.5: "contact"})
    hatch = {
        "hatch_pattern": "/",
        "hatch_color": ALERT,
        "hatch_alpha": 0.5,
        "fill_alpha": 0,
        "line_color": ALERT,
    }
    bars = [_bars(plots[0], "outage", (0, 8.2), **hatch)]
    for kind in ("eclipse", "contact", "delivery", "turn", "look"):
        edge = PALETTE[0] if kind == "look" else _COLOURS[kind]
        bars.append(_bars(plots[0], kind, _LANES[kind], fill_color=_COLOURS[kind], line_color=edge))
    plots[0].add_tools(HoverTool(renderers=bars, tooltips="@text", limit=3))
    font = {"text_font_size": "11px", "text_color": INK, "text_baseline": "middle"}
    plots[0].text("x", 2.4, "text", angle=np.pi / 2, source=_source("labels", "x", "text"), **font)
    for name in gauge_names:
        title, colour = _GAUGES[name]
        plots.append(
            plot := new_figure(
                120, tools, name=f"{name} plot", y_range=Range1d(), y_axis_label=title, **shared
            )
        )
        plot.yaxis.ticker.desired_num_ticks = 4
        source, faint = _source(name, "x", "y"), {"alpha": 0.15, "line_color": None}
        spells = bars[1 if name == BATTERY else 2]
        plot.vstrip("left", "right", source=spells.data_source, color=spells.glyph.fill_color, **faint)
        plot.hspan("y", source=_source(f"{name} limit", "y"), line_color=ALERT, line_dash="dashed")
        line = plot.line("x", "y", source=source, color=colour, line_width=2)
        plot.add_tools(
            HoverTool(
                renderers=[line],
                tooltips=[(title, "$snap_y{0,0.0}")],
                mode="vline",
                line_policy="interp",
                limit=1,
            )
        )
    for plot in plots:
        plot.toolbar_location = None
        zoom_by_wheel(plot, dimensions="width")
        plot.xaxis.ticker = plot.xgrid.ticker = DatetimeTicker(desired_num_ticks=8)
        plot.xaxis.formatter, plot.xaxis.visible = CustomJSTickFormatter(code=_CLOCK), plot is plots[0]
    plots[0].above, plots[0].below = plots[0].below, []
    plots[0].height += 40
    return column(plots, sizing_mode="stretch_width", height=sum(plot.height for plot in plots))


def _bars(plot: Any, kind: str, lane: tuple[float, float], **style: Any) -> Any:
    return plot.quad(
        "left", "right", lane[1], lane[0], source=_source(kind, "left", "right", "text"), **style
    )


def _source(name: str, *columns: str) -> ColumnDataSource:
    return ColumnDataSource({each: [] for each in columns}, name=name)
