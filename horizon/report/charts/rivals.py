"""How close each run of a comparison got to the best bound, and at what cost."""

from typing import Any

from bokeh.models import CustomJSTickFormatter

from horizon.comparing.comparison import Comparison
from horizon.problem.score import Score
from horizon.report.charts import windows
from horizon.report.charts.style import Chart, Series, draw_series, new_figure
from horizon.run.records import Milestone

_FLOOR = 1e-5


def charts(comparison: Comparison, case: str, number: int) -> list[Chart]:
    runs = [(entry.label, entry.result) for entry in comparison.cases[case] if entry.result]
    best = min((result.score for _, result in runs), key=lambda score: score.objective)
    bounds = comparison.proof(case).bounds(best)
    whole = runs[0][1].scenario.cloudy or runs[0][1].only_misses_count
    excused = 0 if whole else best.never_cost
    reference = (bounds.bound if whole else bounds.penalty_bound) or best.objective - excused or 1.0

    def excess(plan: Score | Milestone) -> float:
        return max((plan.never_cost - excused + plan.penalty) / reference - 1, _FLOOR)

    over_time, over_memory = [], []
    for name, result in runs:
        points = [(m.seconds, excess(m)) for m in result.trace] + [(result.seconds, excess(result.score))]
        over_time.append(Series(name, [max(at, 1e-3) for at, _ in points], [value for _, value in points]))
        over_memory.append(Series(name, [result.peak_memory_mb], [excess(result.score)]))
    caption = (
        f"Each run's objective above the best bound, as a share of the {'' if whole else 'penalty '}bound; "
        "where nothing is proven, above the best plan. Missed cells count in full. The floor is 0.001%."
    )
    time, memory = _plot(over_time, "seconds", "log"), _plot(over_memory, "peak memory in MB", "linear")
    memory.x_range.start, suffix = 0, f": {case}" if case else ""
    return [
        Chart(f"time-{number}", f"Quality against time{suffix}", caption, time),
        Chart(
            f"memory-{number}", f"Quality against memory{suffix}", "Lower and further left is better.", memory
        ),
        *windows.charts(runs, f"windows-{number}", f"Windows on the horizon{suffix}"),
    ]


def _plot(series: list[Series], cost: str, scale: str) -> Any:
    plot = new_figure(
        320, x_axis_label=cost, y_axis_label="excess over the bound", x_axis_type=scale, y_axis_type="log"
    )
    plot.yaxis.formatter = CustomJSTickFormatter(code="return `${(100 * tick).toLocaleString('en')}%`")
    draw_series(plot, series, steps=True)
    return plot
