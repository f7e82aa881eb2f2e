"""Each swath's use of its budget, under the windows that planned it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from horizon.problem.score import spending
from horizon.report.figures import MISSED, colour, legend
from horizon.solving.result import Result

TITLE = "Windows and budget use"
CAPTION = "Grey bars are windows. A pale end was planned again by the next; red ones lost their worker."
HEIGHT = 3.2

_MOST_LANES = 12


def draw(result: Result, axes: Axes) -> None:
    scenario = result.scenario
    spent, edges = spending(scenario, result.plan), np.arange(len(scenario.swaths) + 1) + 0.5
    entries = []
    for index, name in enumerate(scenario.sensors):
        if (own := scenario.swaths.sensor == index).any():
            bars = axes.stairs(
                spent * own, edges, fill=True, color=colour(index), rasterized=len(spent) > 500
            )
            entries.append((bars, name))
    lanes: list[int] = []
    spans = dict.fromkeys(
        (w.first, w.stop, w.commit or w.stop, w.status in ("done", "stopped")) for w in result.windows
    )
    for first, stop, commit, sound in spans:
        lane = next((lane for lane, end in enumerate(lanes) if end <= first), len(lanes))
        if lane < _MOST_LANES:
            lanes[lane : lane + 1] = [stop]
            style: dict[str, Any] = {
                "y": 1.1 + 0.07 * lane,
                "height": 0.045,
                "left": first + 0.6,
                "color": "#444" if sound else MISSED,
            }
            axes.barh(width=stop - first - 0.2, alpha=0.3, **style)
            axes.barh(width=commit - first - 0.2, **style)
    axes.set_yticks([0, 0.5, 1, 1.14], ["0", "50%", "100%", "windows" if lanes else ""])
    ticks = np.unique(np.linspace(0, len(spent) - 1, 9).round().astype(int))
    axes.set_xticks(ticks + 1, [f"{tick + 1}\n{scenario.swaths.time[tick]:.1f} h" for tick in ticks])
    axes.set(xlabel="swath", ylabel="budget used", xlim=(edges[0], edges[-1]))
    legend(axes, entries)
