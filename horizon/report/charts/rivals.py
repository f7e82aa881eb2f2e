"""How close each run of a comparison got to the best, and at what cost."""

from typing import Any

from bokeh.models import CustomJSTickFormatter, FixedTicker, Range1d

from horizon.model.proof import Bounds
from horizon.model.score import Score
from horizon.report.charts import windows
from horizon.report.charts.style import PALETTE, Chart, Series, draw_series, name_lanes, new_figure
from horizon.results.phrases import listed
from horizon.results.records import Milestone
from horizon.results.result import Result
from horizon.studies.comparing.comparison import Comparison
from horizon.studies.comparing.contest import misses_more, winners

_FLOOR, _CEILING = 1e-5, 10.0
"""The ends of the axis, as shares. A plan beyond one is drawn at it."""

_Runs = list[tuple[str, Result]]


def charts(comparison: Comparison, case: str, number: int) -> list[Chart]:
    runs = [(entry.label, entry.result) for entry in comparison.cases[case] if entry.result]
    best = winners(comparison.cases[case])[0][1]
    drawn = [*_quality(runs, best, comparison.proof(case).bounds(best.score)), *_missed(runs)]
    drawn += windows.charts(runs, "windows", "Windows on the horizon")
    suffix = f": {case}" if case else ""
    return [chart._replace(key=f"{chart.key}-{number}", title=chart.title + suffix) for chart in drawn]


def _missed(runs: _Runs) -> list[Chart]:
    counts = [len(result.missed) for _, result in runs]
    if len(set(counts)) == 1:
        return []
    plot = new_figure(70 + 28 * len(runs), "", x_axis_label="missed cells", y_range=(0.5 - len(runs), 0.5))
    lanes = [-lane for lane in range(len(runs))]
    plot.hbar(y=lanes, right=counts, height=0.6, color=PALETTE[0])
    plot.text(
        counts, lanes, [f" {count:,}" for count in counts], text_baseline="middle", text_font_size="12px"
    )
    plot.x_range, plot.xaxis.ticker.min_interval = Range1d(start=0, end=1.25 * max(counts)), 1
    name_lanes(plot, {-lane: name for lane, (name, _) in enumerate(runs)})
    return [Chart("missed", "Missed cells", "A missed cell gets fewer looks than it is owed.", plot)]


def _quality(runs: _Runs, best: Result, bounds: Bounds) -> list[Chart]:
    """Plot only plans that miss no more than the best, since one missed cell can outweigh all the penalty."""
    whole = best.scenario.cloudy or best.only_misses_count
    measure, bound = ("cost", bounds.bound) if whole else ("penalty", bounds.penalty_bound)

    def cost(plan: Score | Milestone) -> float:
        return plan.objective if whole else plan.penalty

    def competes(plan: Score | Milestone) -> bool:
        return whole or not misses_more(plan, best.score)

    # A bound far below every plan would press them all together.
    base, above = (
        (bound, "the bound")
        if bound and 2 * bound > cost(best.score)
        else (cost(best.score), "the best plan")
    )
    relative = base > 1e-9

    def height(plan: Score | Milestone) -> float:
        return min(max(cost(plan) / base - 1, _FLOOR), _CEILING) if relative else cost(plan)

    over_time, over_memory = [], []
    for name, result in runs:
        if competes(result.score):
            points = [(plan.seconds, height(plan)) for plan in result.trace if competes(plan)]
            points.append((result.seconds, height(result.score)))
            over_time.append(
                Series(name, [max(at, 1e-3) for at, _ in points], [value for _, value in points])
            )
            over_memory.append(Series(name, [result.peak_memory_mb], [height(result.score)]))
    label = f"{measure} above {above}" if relative else measure
    time = _plot(over_time, relative, x_axis_label="seconds", y_axis_label=label, x_axis_type="log")
    memory = _plot(over_memory, relative, x_axis_label="peak memory in MB", y_axis_label=label)
    memory.x_range.start = 0
    caption = "Lower and further left is better." + f" The best plan's {measure} is zero." * (not relative)
    if left_out := [name for name, result in runs if not competes(result.score)]:
        caption += (
            f" Plans that miss more than the best one are left out, such as those of {listed(left_out)}."
        )
    return [
        Chart("time", "Quality against time", caption, time),
        Chart("memory", "Quality against memory", "Each run's last plan.", memory),
    ]


def _plot(series: list[Series], relative: bool, **axes: str) -> Any:
    plot = new_figure(320, y_axis_type="log" if relative else "linear", **axes)
    heights = [value for each in series for value in each.y]
    if relative:
        plot.y_range = Range1d(start=min(heights) / 4, end=max(heights) * 4)
        plot.yaxis.ticker = FixedTicker(ticks=[10.0**power for power in range(-5, 2)])
        plot.yaxis.formatter = CustomJSTickFormatter(code="return `${(100 * tick).toLocaleString('en')}%`")
        plot.yaxis.major_label_overrides = {_FLOOR: "0%", _CEILING: "≥1,000%"}
    else:
        top = max(heights) or 1
        plot.y_range = Range1d(start=-0.05 * top, end=1.05 * top)
    draw_series(plot, series, steps=True)
    return plot
