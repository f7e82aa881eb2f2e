"""A study's worst waits, against what was varied and what was lost."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import FixedTicker, Range1d
from bokeh.models.annotations.geometry import Span

from horizon.report.charts.style import INK, Chart, Series, draw_series, label, new_figure
from horizon.results.phrases import counted, listed
from horizon.results.summary import number
from horizon.studies.fleets.case import Case
from horizon.studies.fleets.digest import Place
from horizon.studies.fleets.study import Study
from horizon.studies.fleets.variation import short_keys

_MOST_LINES = 8
_MOST_LANES = 40
_MOST_FLEETS = 6


class _Measure(NamedTuple):
    field: str
    title: str
    caption: str


_PLANNED = _Measure("worst_hours", "Worst wait", "The longest wait of any cell, in the plan.")
_REACHABLE = _Measure(
    "reachable_worst_hours",
    "Least possible wait",
    "The longest wait if every look that the orbits allow were taken.",
)
_MEAN = _Measure("mean_hours", "Mean wait", "The mean of all waits. The worst is the same in every run.")
_WAIT = "hours"


def charts(study: Study) -> list[Chart]:
    solved = [case for case in study.entries if case.digest]
    fleets = [case for case in solved if not case.lost]
    drawn = list(_against_a_number(study, fleets))
    if not drawn and (len(fleets) > 1 or len(fleets) == len(solved) > 0):
        drawn += _lanes(study, {case.run: case for case in fleets}, "in each run")
    for fleet in fleets[:_MOST_FLEETS]:
        if losses := [case for case in solved if case.lost and case.whole == fleet.run]:
            lanes = {f"without {case.lost}": case for case in sorted(losses, key=lambda case: -case.cost)}
            title = "after each loss" + f": {fleet.run}" * (len(fleets) > 1)
            drawn += _lanes(study, {"the whole fleet": fleet} | lanes, title)
    return [chart._replace(key=f"{chart.key}-{index}") for index, chart in enumerate(drawn)]


def _against_a_number(study: Study, fleets: list[Case]) -> Iterator[Chart]:
    """Plot against the first key that takes several numbers, with a line for each place or other setting."""
    values = {key: {case.settings[key] for case in fleets} for key in (fleets[0].settings if fleets else ())}
    varied = short_keys([key for key, taken in values.items() if len(taken) > 1])
    key = next((key for key in varied if not any(isinstance(value, str) for value in values[key])), None)
    if key is None:
        return
    lines: dict[str, list[Case]] = defaultdict(list)
    several = len({case.scenario for case in fleets}) > 1
    for case in sorted(fleets, key=lambda case: case.settings[key]):
        others = (f"{name}={case.settings[other]}" for other, name in varied.items() if other != key)
        lines[", ".join([*[case.scenario] * several, *others])].append(case)
    if len(lines) > _MOST_LINES:
        return
    # Lines for the places would be too many to follow beside those for other settings, so each gets a chart.
    shown = [study.places] if len(lines) == 1 else [[place] for place in study.places]
    for places, measure in product(shown, _measures(study, fleets)):
        series = [
            Series(name or place[1], [case.settings[key] for case in cases], _waits(cases, place, measure))
            for place in places
            for name, cases in lines.items()
        ]
        plot = new_figure(320, "", x_axis_label=label(varied[key]), y_axis_label=_WAIT)
        if len(values[key]) <= _MOST_LINES:
            plot.xaxis.ticker = FixedTicker(ticks=sorted(values[key]))
        plot.y_range, targets = _marked_axis(plot, "width", fleets, places)
        draw_series(plot, series)
        title = f"{measure.title} against {varied[key]}" + f": {places[0][1]}" * (len(lines) > 1)
        yield Chart("varied", title, measure.caption + targets, plot)


def _lanes(study: Study, lanes: dict[str, Case], title: str) -> Iterator[Chart]:
    names, cases = list(lanes)[:_MOST_LANES], list(lanes.values())[:_MOST_LANES]
    more = f" The table has {counted(len(lanes) - len(cases), 'more run')}." * (len(lanes) > len(cases))
    # Names stand above their lanes, to leave a phone's width to the waits. Places are set a little apart.
    tops, shifts = -np.arange(len(cases)), np.linspace(0.45, 0.95, len(study.places) + 2)[1:-1]
    for measure in _measures(study, cases):
        plot = new_figure(90 + 48 * len(cases), "", x_axis_label=_WAIT, y_range=(-len(cases), 0))
        plot.x_range, targets = _marked_axis(plot, "height", cases, study.places)
        plot.yaxis.update(visible=False, ticker=FixedTicker(ticks=tops.tolist()))
        plot.ygrid.grid_line_color = "#b8c2ca"
        style = {"x_offset": 4, "y_offset": 4, "text_baseline": "top", "text_font_size": "12px"}
        plot.text(0 * tops, tops, [label(name, 52) for name in names], **style)
        series = [
            Series(place[1], _waits(cases, place, measure), (tops - shift).tolist())
            for place, shift in zip(study.places, shifts, strict=True)
        ]
        draw_series(plot, series, lines=False)
        yield Chart("lanes", f"{measure.title} {title}", measure.caption + targets + more, plot)


def _measures(study: Study, cases: list[Case]) -> tuple[_Measure, ...]:
    """What the orbits allow shows the room to spare. A cell that no run sees hides all but the mean."""
    waits = np.array([_waits(cases, place, _PLANNED) for place in study.places])
    return (_MEAN,) if cases[1:] and (waits == cases[0].solved.hours).all() else (_PLANNED, _REACHABLE)


def _waits(cases: list[Case], place: Place, measure: _Measure) -> list[float]:
    return [getattr(case.solved.places.get(place), measure.field, np.nan) for case in cases]


def _marked_axis(plot: Any, dimension: Any, cases: list[Case], places: list[Place]) -> tuple[Range1d, str]:
    """Mark the places' targets where all runs share them. Give a range for the waits, and a caption."""
    owners = defaultdict(list)
    for place in places:
        own = {target for case in cases for target in case.solved.place_targets.get(place, ())}
        if len(own) == 1 and np.isfinite(min(own)):
            owners[min(own)].append(place[1])
    for target in owners:
        plot.add_layout(Span(location=target, dimension=dimension, line_color=INK, line_dash="dotted"))
    told = "; ".join(f"{number(target)} h for {listed(names)}" for target, names in sorted(owners.items()))
    top = np.nanmax([*owners, *(wait for place in places for wait in _waits(cases, place, _PLANNED)), 1e-3])
    return Range1d(start=0, end=1.08 * top), f" Dotted lines are targets: {told}." * bool(told)
