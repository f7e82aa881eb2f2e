"""The penalty over the horizon, and over the search."""

import numpy as np

from horizon.report.charts import windows
from horizon.report.charts.style import Chart, Series, draw_series, hours_label, new_figure
from horizon.report.overdue import Overdue
from horizon.solving.result import Result

_MOST_CLASSES = 8


def charts(result: Result, overdue: Overdue) -> list[Chart]:
    was_split = len({(window.first, window.stop) for window in result.windows}) > 1
    solved = windows.charts([(result.strategy, result)], "windows", "Windows") if was_split else []
    penalty = [] if result.only_misses_count else [_over_the_horizon(result, overdue)]
    return [*penalty, *_over_the_search(result), *solved]


def _over_the_horizon(result: Result, overdue: Overdue) -> Chart:
    names, hours = list(result.scenario.penalties), overdue.hours.tolist()
    heaviest = sorted(np.argsort(-overdue.by_class.sum(axis=0))[:_MOST_CLASSES].tolist())
    plot = new_figure(260, x_axis_label=hours_label(result.scenario), y_axis_label="penalty")
    plot.y_range.start = 0
    draw_series(
        plot, [Series(names[index], hours, overdue.by_class[:, index].tolist()) for index in heaviest]
    )
    caption = "What a swath at that hour would be charged, by class"
    caption += ", if every look succeeds." if result.scenario.cloudy else "."
    return Chart("penalty", "Penalty over time", caption, plot)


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
