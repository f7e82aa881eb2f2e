"""How long cells wait for a look, by class."""

import numpy as np
from matplotlib.axes import Axes

from horizon.problem.arrays import run_starts
from horizon.report.figures import colour, legend
from horizon.solving.result import Result

TITLE = "Revisit gaps by class"
CAPTION = "A cell's first gap runs from its last_look."
HEIGHT = 2.8


def draw(result: Result, axes: Axes) -> None:
    scenario, order = result.scenario, np.argsort(result.plan.cell, kind="stable")
    cell, hour = result.plan.cell[order], scenario.swaths.time[result.plan.swath[order]]
    waits = hour - np.where(run_starts(cell), scenario.cells.last_look[cell], np.roll(hour, 1))
    edges, entries = np.linspace(0, max(waits.max(), 1e-6), 41), []
    for index, name in list(enumerate(scenario.penalties))[:8]:
        if len(own := waits[scenario.cells.penalty[cell] == index]):
            steps = axes.stairs(np.histogram(own, edges)[0], edges, color=colour(index), linewidth=1.5)
            entries.append((steps, f"{name[:20]} (median {np.median(own):.1f} h)"))
    axes.set(xlabel="hours since the cell's previous look", ylabel="looks")
    legend(axes, entries)
