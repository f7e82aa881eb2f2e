"""A lane for each satellite, with its swaths' budget use, its outages and its limits."""

from collections import Counter, defaultdict
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Range1d

from horizon.problem.rules import FLEET
from horizon.problem.score import spending
from horizon.problem.tolerances import SLACK
from horizon.report.charts.style import ALERT, PALETTE, Chart, hours_label, name_lanes, new_figure
from horizon.solving.result import Result
from horizon.solving.summary import rough, uses_by_limit

_MOST_SATELLITES = 40
_MOST_LIMITS = 4
_MOST_BARS = 8000
_LANE_PIXELS = 26
_LIMIT_HEIGHT = 0.65
_PASS_HOURS = 0.1


class _Bar(NamedTuple):
    begins: float
    ends: float
    share: float
    text: str


class _Lane(NamedTuple):
    name: str
    bars: list[_Bar]
    satellite: str | None = None
    """Set on a lane of swaths, and not on a limit's."""


def charts(result: Result) -> list[Chart]:
    scenario, time = result.scenario, result.scenario.swaths.time
    if not len(time):
        return []
    first = min(time[0], 0)
    span = first, max(time[-1], scenario.hours or 0, first + 1)
    busiest = sorted(name for name, _ in Counter(scenario.swaths.satellite).most_common(_MOST_SATELLITES))
    lanes = _lanes(result, busiest, span)
    caption = "Blue bars are swaths, as tall as the share of their budget that they use."
    if len(scenario.quotas):
        caption += " Orange bars show how much of a limit each period uses; dark ones are used up."
    if scenario.outages:
        caption += " Hatching is an outage."
    if sum(len(lane.bars) for lane in lanes) > _MOST_BARS:
        edges = np.linspace(*span, _MOST_BARS // len(lanes) + 1)
        lanes = [lane._replace(bars=_averaged(lane.bars, edges)) for lane in lanes]
        caption += f" Crowded lanes show averages over {edges[1] - edges[0]:.3g} hours."
    if len(set(scenario.swaths.satellite)) > len(busiest) or len(scenario.quotas.limits) > _MOST_LIMITS:
        caption += f" Only the {_MOST_SATELLITES} busiest satellites and the first {_MOST_LIMITS} limits fit."
    return [Chart("timeline", "Satellites", caption, _draw(result, lanes, span))]


def _lanes(result: Result, satellites: list[str], span: tuple[float, float]) -> list[_Lane]:
    swaths, prices = result.scenario.swaths, result.prices or {}
    width = (span[1] - span[0]) / np.clip(10 * len(swaths) / len(satellites), 150, 400)
    passes, periods = defaultdict[str, list[_Bar]](list), defaultdict(list)
    shares, latest = spending(result.scenario, result.plan).tolist(), dict[str, tuple[float, int]]()
    for name, hour, satellite, used in zip(
        swaths.ids, swaths.time.tolist(), swaths.satellite, shares, strict=True
    ):
        # The sensors of one pass stand side by side.
        before, rank = latest.get(satellite, (-np.inf, 0))
        latest[satellite] = (before, rank + 1) if hour - before < _PASS_HOURS else (hour, 0)
        begins = hour + width * (latest[satellite][1] - 0.5)
        price = f", price {rough(prices[name])}" if prices.get(name) else ""
        passes[satellite].append(_Bar(begins, begins + 0.85 * width, used, f"{name}{price}"))
    limits = uses_by_limit(result)[:_MOST_LIMITS]
    for index, use in ((index, use) for index, uses in enumerate(limits) for use in uses):
        begins, ends = span if use.begins is None or use.ends is None else (use.begins, use.ends)
        text = f"{use.name}: {use.used:.4g} of {use.most:.4g}" + (
            f", price {rough(use.price)}" if use.price else ""
        )
        share = use.used / use.most if use.most > 0 else 1
        periods[use.satellite or FLEET, index].append(
            _Bar(max(begins, span[0]), min(ends, span[1]), share, text)
        )
    lanes = []
    for owner in dict.fromkeys([*satellites, FLEET]):
        if owner in satellites:
            lanes.append(_Lane(owner or "swaths", passes[owner], owner))
        for index, (rule, *_) in enumerate(limits):
            if bars := periods[owner, index]:
                lanes.append(_Lane(f"{rule.name} ↳" if owner else f"fleet's {rule.name}", bars))
    return lanes


def _averaged(bars: list[_Bar], edges: np.ndarray) -> list[_Bar]:
    if len(bars) < len(edges):
        return bars
    middles, shares = [(bar.begins + bar.ends) / 2 for bar in bars], [bar.share for bar in bars]
    counts, totals = np.histogram(middles, edges)[0], np.histogram(middles, edges, weights=shares)[0]
    return [
        _Bar(edges[at], edges[at + 1], totals[at] / counts[at], f"the average of {counts[at]:,}")
        for at in np.flatnonzero(counts).tolist()
    ]


def _draw(result: Result, lanes: list[_Lane], span: tuple[float, float]) -> Any:
    heights = [_LIMIT_HEIGHT if lane.satellite is None else 1 for lane in lanes]
    floors, margin = (-np.cumsum(heights)).tolist(), (span[1] - span[0]) / 60
    plot = new_figure(
        80 + round(_LANE_PIXELS * sum(heights)),
        "xpan,xbox_zoom,xwheel_zoom,reset",
        x_range=Range1d(span[0] - margin, span[1] + margin, bounds="auto"),
        y_range=Range1d(floors[-1], 0),
        x_axis_label=hours_label(result.scenario),
        toolbar_location="above",
    )
    bars: dict[str, list[Any]] = defaultdict(list)
    for lane, floor, height in zip(lanes, floors, heights, strict=True):
        for bar in lane.bars:
            limit_colour = "#7a3e00" if bar.share >= 1 - SLACK else PALETTE[1]
            own = {
                "bottom": floor,
                "ceiling": floor + 0.85 * height,
                "top": floor + 0.85 * height * bar.share,
            }
            own |= {"colour": limit_colour if lane.satellite is None else PALETTE[0], **bar._asdict()}
            own["edge"] = "white" if lane.satellite is None else None
            for name, value in own.items():
                bars[name].append(value)
    shared = {"left": "begins", "right": "ends", "bottom": "bottom", "source": ColumnDataSource(dict(bars))}
    room = plot.quad(top="ceiling", fill_color="#dfe3e6", line_color="edge", **shared)
    plot.quad(top="top", fill_color="colour", line_color="edge", line_width=0.5, **shared)
    tips = [("", "@text"), ("used", "@share{0%}")]
    plot.add_tools(HoverTool(renderers=[room], tooltips=tips, limit=4, visible=False))
    _draw_outages(
        plot, result, {lane.satellite: floor for lane, floor in zip(lanes, floors, strict=True)}, span
    )
    name_lanes(plot, {f + h / 2: lane.name for lane, f, h in zip(lanes, floors, heights, strict=True)})
    return plot


def _draw_outages(
    plot: Any, result: Result, floors: dict[str | None, float], span: tuple[float, float]
) -> None:
    if outages := [outage for outage in result.scenario.outages if outage.satellite in floors]:
        left, right = np.clip([outage[1:] for outage in outages], *span).T
        bottom = np.array([floors[outage.satellite] for outage in outages])
        hatch = {"hatch_pattern": "/", "hatch_color": ALERT, "hatch_scale": 8, "fill_alpha": 0}
        plot.quad(left=left, right=right, bottom=bottom, top=bottom + 0.85, line_color=ALERT, **hatch)
