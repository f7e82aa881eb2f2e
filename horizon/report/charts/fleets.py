"""A study's worst waits, against what was varied and what was lost."""

from collections import defaultdict
from typing import Any

import numpy as np
from bokeh.models import FixedTicker, Range1d
from bokeh.models.annotations.geometry import Span

from horizon.report.charts.style import INK, Chart, Series, draw_series, label, name_lanes, new_figure
from horizon.solving.phrases import listed
from horizon.solving.summary import number
from horizon.studying.case import Case
from horizon.studying.study import Study
from horizon.studying.variation import short_keys

_MOST_LINES = 8
_MOST_LANES = 40
_MOST_FLEETS = 6
_WAIT = "worst wait in hours"

_Place = tuple[str, str]


def charts(study: Study) -> list[Chart]:
    solved = [case for case in study.entries if case.result]
    fleets = [case for case in solved if not case.lost]
    drawn = _against_numbers(study, fleets)
    if not drawn and (len(fleets) > 1 or fleets == solved != []):
        drawn = [_lanes(study, {case.run: case for case in fleets}, "runs", "Worst wait in each run")]
    for index, fleet in enumerate(fleets[:_MOST_FLEETS]):
        losses = sorted(
            (case for case in solved if case.lost and case.whole == fleet.run), key=lambda case: -case.cost
        )
        if losses:
            lanes = {"nothing lost": fleet} | {case.lost: case for case in losses}
            title = "Worst wait after each loss" + f": {fleet.run}" * (len(fleets) > 1)
            drawn.append(_lanes(study, lanes, f"losses-{index}", title))
    return drawn


def _against_numbers(study: Study, fleets: list[Case]) -> list[Chart]:
    """Plot against the first key that takes several numbers, with a line for each place or other setting."""
    values = {key: {case.settings[key] for case in fleets} for key in (fleets[0].settings if fleets else ())}
    varied = short_keys([key for key, taken in values.items() if len(taken) > 1])
    drawn: list[Chart] = []
    for key, short in varied.items():
        if any(isinstance(value, str) for value in values[key]):
            continue
        lines: dict[str, list[Case]] = defaultdict(list)
        for case in sorted(fleets, key=lambda case: case.settings[key]):
            names = [case.scenario] * (len({each.scenario for each in fleets}) > 1)
            names += [f"{name}={case.settings[other]}" for other, name in varied.items() if other != key]
            lines[", ".join(names)].append(case)
        if len(lines) > _MOST_LINES:
            continue
        # One line for each place would be too many to follow, beside those for the other settings.
        for places in [study.places] if len(lines) == 1 else [[each] for each in study.places]:
            series = [
                Series(name or place[1], [case.settings[key] for case in cases], _waits(cases, place))
                for place in places
                for name, cases in lines.items()
            ]
            plot = new_figure(320, "", x_axis_label=label(short), y_axis_label=_WAIT)
            plot.xaxis.ticker = (
                FixedTicker(ticks=sorted(values[key])) if len(values[key]) <= 8 else plot.xaxis.ticker
            )
            plot.y_range, caption = _with_targets(plot, "width", series, "y", fleets, places)
            draw_series(plot, series)
            title = f"Worst wait against {short}" + f": {places[0][1]}" * (len(lines) > 1)
            drawn.append(Chart(f"varied-{len(drawn)}", title, caption, plot))
        break
    return drawn


def _lanes(study: Study, lanes: dict[str, Case], key: str, title: str) -> Chart:
    names, cases = list(lanes)[:_MOST_LANES], list(lanes.values())[:_MOST_LANES]
    plot = new_figure(120 + 30 * len(cases), "", x_axis_label=_WAIT, y_range=(0.5 - len(cases), 0.5))
    # Places are set a little apart in their lane, so that equal waits do not hide each other.
    shifts = np.linspace(0.3, -0.3, len(study.places) + 2)[1:-1]
    series = [
        Series(place[1], _waits(cases, place), (shift - np.arange(len(cases))).tolist())
        for place, shift in zip(study.places, shifts, strict=True)
    ]
    plot.x_range, caption = _with_targets(plot, "height", series, "x", cases, study.places)
    draw_series(plot, series, lines=False)
    name_lanes(plot, {-lane: name for lane, name in enumerate(names)})
    plot.ygrid.grid_line_color = plot.xgrid.grid_line_color
    more = f" The table has {len(lanes) - len(cases):,} more runs." * (len(lanes) > len(cases))
    return Chart(key, title, caption + more, plot)


def _waits(cases: list[Case], place: _Place) -> list[float]:
    return [row.worst_hours if (row := case.waits_in(place)) else np.nan for case in cases]


def _with_targets(
    plot: Any, dimension: Any, series: list[Series], axis: str, cases: list[Case], places: list[_Place]
) -> tuple[Range1d, str]:
    """Mark the places' targets where all runs share them. Give a range from zero, and a caption."""
    owners = defaultdict(list)
    for place in places:
        revisits = [case.solved.wait_account.revisits for case in cases]
        targets = np.unique(np.concatenate([each.target[each.groups.get(place, [])] for each in revisits]))
        if len(targets) == 1 and np.isfinite(targets[0]):
            owners[float(targets[0])].append(place[1])
    for target in owners:
        plot.add_layout(Span(location=target, dimension=dimension, line_color=INK, line_dash="dotted"))
    told = "; ".join(
        f"{number(target)} hours for {listed(names)}" for target, names in sorted(owners.items())
    )
    top = np.nanmax([*owners, *(wait for each in series for wait in getattr(each, axis)), 1e-3])
    kind = "region" if places[0][0] == "region" else "penalty class"
    caption = f"Each point is the longest wait of any cell in a {kind}."
    return Range1d(start=0, end=1.08 * top), caption + f" Dotted lines are targets: {told}." * bool(told)
