"""The penalty charged at each swath, by class."""

import numpy as np
from matplotlib.axes import Axes

from horizon.problem.arrays import Floats
from horizon.report.figures import colour, legend
from horizon.solving.result import Result

TITLE = "Penalty over time"
CAPTION = "The points sum to the plan's penalty."
HEIGHT = 2.8


def penalty_by_swath(result: Result) -> Floats:
    """[class, swath]."""
    scenario, plan = result.scenario, result.plan
    cells, curves = scenario.cells, list(scenario.penalties.values())
    last_look, bounds = (
        cells.last_look.copy(),
        np.searchsorted(plan.swath, np.arange(len(scenario.swaths) + 1)),
    )
    members = [np.flatnonzero(cells.penalty == index) for index in range(len(curves))]
    charged = np.zeros((len(curves), len(scenario.swaths)))
    for swath, hour in enumerate(scenario.swaths.time):
        last_look[plan.cell[bounds[swath] : bounds[swath + 1]]] = hour
        for index, own in enumerate(members):
            charged[index, swath] = cells.weight[own] @ curves[index].at(hour - last_look[own])
    return charged


def draw(result: Result, axes: Axes) -> None:
    charged, names = penalty_by_swath(result), list(result.scenario.penalties)
    heaviest = sorted(np.argsort(-charged.sum(axis=1))[:8].tolist())
    times = result.scenario.swaths.time
    legend(axes, [(axes.plot(times, charged[i], ".-", color=colour(i), ms=3)[0], names[i]) for i in heaviest])
    axes.set(xlabel="hours", ylabel="penalty at each swath", ylim=(0, None))
