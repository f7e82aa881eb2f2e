"""The plan's penalty and its bound as the run went on."""

from matplotlib.axes import Axes

from horizon.report.figures import colour, legend
from horizon.solving.result import Result

TITLE = "Plan and bound against time"
CAPTION = "From when the final never_cost was reached."
HEIGHT = 2.8


def draw(result: Result, axes: Axes) -> None:
    # Penalties compare only at equal never_cost.
    trace = [milestone for milestone in result.trace if milestone.never_cost == result.score.never_cost]
    entries = []
    for index, (name, field) in enumerate((("plan", "penalty"), ("proven bound", "penalty_bound"))):
        if points := [(m.seconds, value) for m in trace if (value := getattr(m, field))]:
            points.append((result.seconds, points[-1][1]))
            (line,) = axes.step(*zip(*points, strict=True), ".-", where="post", color=colour(index))
            entries.append((line, name))
    axes.set(xlabel="seconds", ylabel="penalty", xlim=(0, None))
    legend(axes, entries)
