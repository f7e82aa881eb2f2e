"""A lane for each satellite, with the use of its budgets or its time, its outages and its limits."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, LinearAxis, Range1d

from horizon.io.stored.sorties import sorties
from horizon.model.clock import hours_in, seconds_in
from horizon.model.flying import flown
from horizon.model.rules import FLEET
from horizon.model.score import spending
from horizon.report.charts.style import ALERT, PALETTE, Chart, by_number, hours_label, name_lanes, new_figure
from horizon.results.result import Result
from horizon.results.summary import counted, rough, used_up, uses_by_limit

_MOST_SATELLITES = 40
_MOST_LIMITS = 4
_MOST_BARS = 8000
_SWATHS_PIXELS, _LIMIT_PIXELS, _GAP_PIXELS = 20, 10, 3
_SWATH, _LIMIT, _USED_UP, _UNUSED = PALETTE[0], "#f2d49b", "#c98200", "#e6eaed"
_PASS_HOURS, _SORTIE = 0.1, "#8e6bbf"
_BUSY, _BUSY_PERIODS = PALETTE[2], 144

Span = tuple[float, float]


class _Bar(NamedTuple):
    begins: float
    ends: float
    share: float
    colour: str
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
    busiest = [name for name, _ in Counter(scenario.swaths.satellite).most_common(_MOST_SATELLITES)]
    busiest.sort(key=by_number)
    swaths, limits, lanes = _swath_bars(result, busiest, span), _limit_lanes(result, span), []
    busy, flying = _busy_bars(result, span), _sortie_bars(result)
    for satellite in busiest:
        own = filter(None, (busy.get(satellite), flying.get(satellite), swaths[satellite]))
        lanes += [
            *(_Lane(satellite or "swaths", bars, satellite) for bars in own),
            *limits.pop(satellite, []),
        ]
    lanes += limits.get(FLEET, [])
    caption = "Blue bars are swaths, as tall as the share of their budget that they use." * any(
        swaths.values()
    )
    if busy:
        minutes = 60 * (span[1] - span[0]) / _BUSY_PERIODS
        caption += (
            f" Green bars are as tall as the share of each {minutes:.3g} minutes spent looking or turning."
        )
        caption += " Click one to see its looks below."
    if flying:
        caption += " Purple bars are sorties, as tall as the share of the endurance that they use."
    if result.limits:
        caption += " The bands below show how much of a limit each period uses; dark ones are used up."
    if scenario.outages:
        caption += " Hatching is an outage. A swath in one may still take looks before or after it."
    if sum(len(lane.bars) for lane in lanes) > _MOST_BARS:
        edges = np.linspace(*span, _MOST_BARS // len(lanes) + 1)
        lanes = [lane._replace(bars=_averaged(lane, edges)) for lane in lanes]
        caption += f" Crowded lanes show averages over {edges[1] - edges[0]:.3g} hours."
    if len(set(scenario.swaths.satellite)) > len(busiest) or len(scenario.quotas.limits) > _MOST_LIMITS:
        caption += f" Only the {_MOST_SATELLITES} busiest satellites and the first {_MOST_LIMITS} limits fit."
    return [Chart("timeline", "Fleet" if flying else "Satellites", caption, _draw(result, lanes, span))]


def _swath_bars(result: Result, satellites: list[str], span: Span) -> dict[str, list[_Bar]]:
    """The sensors of one pass stand side by side."""
    swaths, prices = result.scenario.swaths, result.prices or {}
    width = (span[1] - span[0]) / float(np.clip(10 * len(swaths) / len(satellites), 150, 400))
    bars: dict[str, list[_Bar]] = {satellite: [] for satellite in satellites}
    latest = dict.fromkeys(satellites, (-np.inf, 0))
    shares = spending(result.scenario, result.plan).tolist()
    for name, hour, owner, used, budgeted in zip(
        swaths.ids, swaths.time.tolist(), swaths.satellite, shares, result.budgeted.tolist(), strict=True
    ):
        if budgeted and owner in bars:
            began, rank = latest[owner]
            latest[owner] = (began, rank + 1) if hour - began < _PASS_HOURS else (hour, 0)
            left = hour + width * (latest[owner][1] - 0.4)
            text = f"{name}, price {rough(prices[name])}" if prices.get(name) else name
            bars[owner].append(_Bar(left, left + 0.8 * width, used, _SWATH, text))
    return bars


def _busy_bars(result: Result, span: Span) -> dict[str, list[_Bar]]:
    edges, bars = np.linspace(*span, _BUSY_PERIODS + 1), {}
    for each in flown(result.scenario, result.plan):
        begin, end, turn_s = each.sequence.load
        since = begin - turn_s
        spent = hours_in((seconds_in(edges[:, None]) - since).clip(0, end - since).sum(axis=1))
        shares, looks = np.diff(spent) / np.diff(edges), np.histogram(hours_in(begin), edges)[0]
        periods = zip(
            pairwise(edges.round(5).tolist()), shares.round(3).tolist(), looks.tolist(), strict=True
        )
        bars[each.satellite] = [
            _Bar(*period, share, _BUSY, counted(n, "look")) for period, share, n in periods
        ]
    return bars


def _sortie_bars(result: Result) -> dict[str, list[_Bar]]:
    """An aircraft that stays on the ground has an empty bar, so that it has a lane."""
    bars = defaultdict(list)
    for name, aircraft, route in sorties(result.scenario, result.plan):
        share = (route.arrive[-1] - route.takeoff) / (seconds_in(aircraft.endurance_hours))
        text = f"{name}, {counted(int((route.row >= 0).sum()), 'look')}"
        bars[aircraft.name].append(
            _Bar(hours_in(route.arrive[0]), hours_in(route.arrive[-1]), share, _SORTIE, text)
        )
    return {each.aircraft: bars[each.aircraft] or [_Bar(0, 0, 0, _SORTIE, "")] for each in result.aircraft}


def _limit_lanes(result: Result, span: Span) -> dict[str, list[_Lane]]:
    """By satellite, or FLEET."""
    lanes = defaultdict(list)
    for uses in list(uses_by_limit(result).values())[:_MOST_LIMITS]:
        bars = defaultdict(list)
        for use, spent in zip(uses, used_up(result, uses), strict=True):
            begins, ends = span if use.begins is None or use.ends is None else (use.begins, use.ends)
            text = f"{use.name}: {use.used:.4g} of {use.most:.4g}"
            text += f", price {rough(use.price)}" if use.price else ""
            share, colour = use.used / use.most if use.most > 0 else 1, _USED_UP if spent else _LIMIT
            bar = _Bar(max(begins, span[0]), min(ends, span[1]), share, colour, text)
            bars[use.satellite or FLEET].append(bar)
        for owner, own in bars.items():
            lanes[owner].append(_Lane(uses[0].name if owner else f"the fleet's {uses[0].name}", own))
    return lanes


def _averaged(lane: _Lane, edges: np.ndarray) -> list[_Bar]:
    if len(lane.bars) < len(edges):
        return lane.bars
    middles, shares = [(bar.begins + bar.ends) / 2 for bar in lane.bars], [bar.share for bar in lane.bars]
    middles = np.clip(middles, edges[0], edges[-1]).tolist()
    counts, totals = np.histogram(middles, edges)[0], np.histogram(middles, edges, weights=shares)[0]
    colour = _LIMIT if lane.satellite is None else lane.bars[0].colour
    return [
        _Bar(edges[at], edges[at + 1], totals[at] / counts[at], colour, f"the average of {counts[at]:,}")
        for at in np.flatnonzero(counts).tolist()
    ]


def _draw(result: Result, lanes: list[_Lane], span: Span) -> Any:
    heights = np.array([_LIMIT_PIXELS if lane.satellite is None else _SWATHS_PIXELS for lane in lanes])
    floors = -np.cumsum(heights + _GAP_PIXELS * np.where(heights == _LIMIT_PIXELS, 1, 3))
    depth, margin = -int(floors[-1]) + 2 * _GAP_PIXELS, (span[1] - span[0]) / 60
    plot = new_figure(
        depth + 80,
        "xpan,xbox_zoom,xwheel_zoom,reset",
        x_range=Range1d(start=span[0] - margin, end=span[1] + margin, bounds="auto"),
        y_range=Range1d(start=-depth, end=0),
        x_axis_label=hours_label(result.scenario),
    )
    plot.add_layout(
        LinearAxis(axis_line_color=None, major_tick_line_color=None, minor_tick_line_color=None), "above"
    )
    plot.above[0].formatter = plot.below[0].formatter
    lane_of = np.repeat(np.arange(len(lanes)), [len(lane.bars) for lane in lanes])
    columns = zip(*(bar for lane in lanes for bar in lane.bars), strict=True)
    bars: dict[str, Any] = dict(zip(_Bar._fields, map(list, columns), strict=True))
    bottom, height = floors[lane_of].astype(float), heights[lane_of]
    bars |= {"bottom": bottom, "ceiling": bottom + height, "top": bottom + height * np.array(bars["share"])}
    bars["edge"] = np.where(height == _LIMIT_PIXELS, "#ffffff", "#ffffff00").tolist()
    source = ColumnDataSource(bars)
    shared = {"left": "begins", "right": "ends", "bottom": "bottom", "line_color": "edge", "source": source}
    room = plot.quad(top="ceiling", fill_color=_UNUSED, **shared)
    plot.quad(top="top", fill_color="colour", **shared)
    tips = [("", "@text"), ("used", "@share{0%}")]
    plot.add_tools(HoverTool(renderers=[room], tooltips=tips, limit=4, visible=False))
    charted = {load.satellite for load in result.timelines}
    plot.tags = [
        [floor, floor + _SWATHS_PIXELS, lane.satellite]
        for lane, floor in zip(lanes, floors.tolist(), strict=True)
        if lane.satellite in charted
    ]
    _draw_outages(plot, result, dict(zip((lane.satellite for lane in lanes), floors, strict=True)), span)
    name_lanes(plot, dict(zip((floors + heights / 2).tolist(), (lane.name for lane in lanes), strict=True)))
    return plot


def _draw_outages(plot: Any, result: Result, floors: dict[str | None, float], span: Span) -> None:
    if outages := [outage for outage in result.scenario.outages if outage.satellite in floors]:
        left, right = np.clip([outage[1:] for outage in outages], *span).T
        bottom = np.array([floors[outage.satellite] for outage in outages], dtype=float)
        hatch = {"hatch_pattern": "/", "hatch_color": ALERT, "hatch_scale": 8, "fill_alpha": 0}
        plot.quad(
            left=left, right=right, bottom=bottom, top=bottom + _SWATHS_PIXELS, line_color=ALERT, **hatch
        )
