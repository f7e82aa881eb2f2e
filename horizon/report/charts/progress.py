"""Waits and the penalty over the horizon, and the penalty over the search."""

from typing import Any

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.report.charts import windows
from horizon.report.charts.style import Chart, Series, draw_series, hours_label, new_figure
from horizon.report.overdue import Overdue
from horizon.results.result import Result

_MOST_CLASSES = 8


def charts(result: Result, overdue: Overdue) -> list[Chart]:
    was_split = len({(window.first, window.stop) for window in result.windows}) > 1
    solved = windows.charts([(result.strategy, result)], "windows", "Windows") if was_split else []
    penalty = [_over_the_horizon(result, overdue)] if overdue.by_class.any() else []
    return [*penalty, *_over_the_search(result), *solved]


def waiting(result: Result, overdue: Overdue) -> list[Chart]:
    watched = np.unique(result.scenario.cells.penalty[result.wait_account.watched])
    if not len(watched):
        return []
    plot = _by_class(result, overdue.hours, overdue.longest, watched, "hours since the last look")
    caption = (
        f"In each class, the cell that has waited longest, sampled every {np.diff(overdue.hours)[0]:.2g} h"
    )
    return [Chart("waiting", "The longest wait at each hour", caption + _ending(result), plot)]


def _over_the_horizon(result: Result, overdue: Overdue) -> Chart:
    by_hour, classes = result.scenario.by_hour, np.unique(result.scenario.cells.penalty)
    plot = _by_class(result, overdue.hours, overdue.by_class, classes, "penalty" + " an hour" * by_hour)
    caption = (
        "By class. The penalty is the area under these lines"
        if by_hour
        else "What a swath at that hour would be charged, by class"
    )
    return Chart("penalty", "Penalty over time", caption + _ending(result), plot)


def _by_class(result: Result, hours: Floats, values: Floats, classes: Ints, label: str) -> Any:
    """Plot those of some classes whose values are highest."""
    names = list(result.scenario.penalties)
    highest = np.sort(classes[np.argsort(-values.sum(axis=0)[classes])[:_MOST_CLASSES]]).tolist()
    plot = new_figure(260, x_axis_label=hours_label(result.scenario), y_axis_label=label)
    plot.y_range.start = 0
    draw_series(plot, [Series(names[each], hours.tolist(), values[:, each].tolist()) for each in highest])
    return plot


def _ending(result: Result) -> str:
    return ", if every look succeeds." if result.scenario.cloudy else "."


def _over_the_search(result: Result) -> list[Chart]:
    if result.scenario.cloudy:
        trace, fields, caption = list(result.trace), ("objective", "bound"), "Expected values."
    elif result.only_misses_count:
        trace, fields, caption = list(result.trace), ("objective", "bound"), "The cost of the missed cells."
    else:
        # Penalties compare only at equal never_cost.
        trace = [milestone for milestone in result.trace if milestone.never_cost == result.score.never_cost]
        fields, caption = ("penalty", "penalty_bound"), "From when the final never_cost was reached."
    series = []
    for name, field in zip(("plan", "proven bound"), fields, strict=True):
        if points := [(m.seconds, value) for m in trace if (value := getattr(m, field))]:
            series.append(Series(name, *zip(*points, (result.seconds, points[-1][1]), strict=True)))
    if not series or len(trace) < 2:
        return []
    plot = new_figure(260, x_axis_label="seconds", y_axis_label=fields[0])
    plot.x_range.start = 0
    draw_series(plot, series, steps=True)
    return [Chart("search", "Plan and bound against time", caption, plot)]
