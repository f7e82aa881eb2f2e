"""A simulation's trials, with their means and intervals."""

import numpy as np

from horizon.report.charts.style import PALETTE, Chart, name_lanes, new_figure
from horizon.studies.simulating.simulation import CONFIDENCE, DIFFERENCE, PLAIN_NAMES, PLANNERS, Simulation

_MOST_DOTS = 1000
_CAPTION = f"A dot is a trial, the diamond is the mean, and the bar is the mean's {CONFIDENCE:.0%} interval."


def charts(simulation: Simulation) -> list[Chart]:
    paired = "Left of the dashed line, planning for cloud did better in the same weather. "
    measures = [
        name
        for name in ("on_target", "worst_hours", "cells_missed", "penalty")
        if name in simulation.measures
    ]
    return [
        _lanes(simulation, "objective", (DIFFERENCE,), "What planning for cloud changes", paired),
        *(
            _lanes(simulation, name, PLANNERS, PLAIN_NAMES[name].capitalize())
            for name in measures
            if np.ptp([simulation.sample(name, planner) for planner in PLANNERS])
        ),
    ]


def _lanes(simulation: Simulation, measure: str, lanes: tuple[str, ...], title: str, hint: str = "") -> Chart:
    plot = new_figure(
        70 + 70 * len(lanes), "", x_axis_label=PLAIN_NAMES[measure], y_range=(0.5 - len(lanes), 0.5)
    )
    for number, planner in enumerate(lanes):
        sample = simulation.sample(measure, planner)[:_MOST_DOTS]
        mean, low, high = simulation.estimate(measure, planner)
        colour = PALETTE[(*PLANNERS, DIFFERENCE).index(planner)]
        plot.scatter(sample, np.linspace(0.1, 0.35, len(sample)) - number, color=colour, size=6, alpha=0.6)
        if low is not None:
            plot.line([low, high], [-number - 0.1] * 2, color=colour, line_width=4)
        plot.scatter([mean], [-number - 0.1], marker="diamond", size=16, color=colour, line_color="black")
    if DIFFERENCE in lanes:
        plot.line([0, 0], [-0.5, 0.5], color="black", line_dash="dashed")
    name_lanes(plot, {-number: PLAIN_NAMES[planner] for number, planner in enumerate(lanes)})
    return Chart(f"weather-{measure}", title, hint + _CAPTION, plot)
