"""How soon each run of a comparison got how close to the best bound."""

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter

from horizon.comparing.comparison import Comparison
from horizon.report.figures import colour, legend

_FLOOR = 1e-5


def draw(comparison: Comparison, case: str, axes: Axes) -> None:
    runs = [(entry.label, entry.result) for entry in comparison.cases[case] if entry.result]
    best = min((result.score for _, result in runs), key=lambda score: score.objective)
    reference = comparison.proof(case).bounds(best).penalty_bound or best.penalty or 1.0
    entries = []
    for index, (name, result) in enumerate(runs):
        points = [
            (m.seconds, max((m.never_cost - best.never_cost + m.penalty) / reference - 1, _FLOOR))
            for m in result.trace
        ]
        if points:
            points.append((result.seconds, points[-1][1]))
            dashes = ("-", "--", ":")[index // 8 % 3]
            (line,) = axes.step(
                *zip(*points, strict=True), marker=".", ls=dashes, where="post", color=colour(index)
            )
            entries.append((line, name))
    axes.set(xlabel="seconds", ylabel="excess over the bound", xscale="log", yscale="log")
    axes.xaxis.set(
        major_formatter=FuncFormatter(lambda value, _: f"{value:g}"), minor_formatter=NullFormatter()
    )
    axes.yaxis.set(
        major_formatter=FuncFormatter(lambda value, _: f"{100 * value:,.10g}%"),
        minor_formatter=NullFormatter(),
    )
    axes.grid(alpha=0.3)
    legend(axes, entries)
