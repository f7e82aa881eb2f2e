"""How many looks are taken at each resolution, by class."""

import numpy as np
from matplotlib.axes import Axes

from horizon.report.figures import colour, legend
from horizon.solving.result import Result

TITLE = "Looks by resolution"
CAPTION = "Stacked by penalty class."
HEIGHT = 2.0


def draw(result: Result, axes: Axes) -> None:
    scenario, plan = result.scenario, result.plan
    levels, level = np.unique(plan.resolution, return_inverse=True)
    classes, below, entries = scenario.cells.penalty[plan.cell], np.zeros(len(levels)), []
    for index, name in enumerate(scenario.penalties):
        counts = np.bincount(level[classes == index], minlength=len(levels))
        if counts.any():
            entries.append((axes.barh(list(map(str, levels)), counts, left=below, color=colour(index)), name))
            below = below + counts
    axes.set(xlabel="looks", ylabel="resolution")
    legend(axes, entries)
