"""Compiles inner loops before they are needed, by running them on a scenario of one cell.

A second worker calls one of these while the first compiles what comes before. To compile for a run without
timelines: `python -m horizon.solver.operators.warm_up [cloud]`.
"""

import math
import sys

import numpy as np

from horizon.model.curve import Curve
from horizon.model.plan import Plan
from horizon.model.scenario import Access, Cells, Scenario, Swaths
from horizon.model.sensor import Sensor
from horizon.solver.budgets import moves
from horizon.solver.budgets.local_search import LocalSearch
from horizon.solver.cells import easing, labelling
from horizon.solver.compiling import is_kept
from horizon.solver.dual.multipliers import Multipliers, Schedule
from horizon.solver.mip.effort import Effort
from horizon.solver.operators.tasks import SolverTask
from horizon.solver.operators.workspace import Workspace
from horizon.solver.strips import paths
from horizon.solver.subproblem import Subproblem

_TWO_SWEEPS = Schedule(2, 1.0, 1.0, easing=0.5)
_AGILE = {
    "start": "2026-01-01T00:00:00Z",
    "hours": 0.5,
    "sensors": {"radar": {"off_nadir_deg": [0, 60], "dwell_s": 10}},
    "penalties": {"steady": {"hours": [0, 1], "values": [0, 1]}},
    "cells": [{"cell": "pole", "penalty": "steady", "lat": 89, "lon": 0}],
    "satellites": [
        {
            "name": "polar",
            "sensors": ["radar"],
            "kepler": {"altitude_km": 600, "inclination_deg": 90},
            "slew": {"rate_deg_s": 3, "accel_deg_s2": 1},
            "battery": {"capacity_wh": 10, "idle_w": 1, "look_w": 100, "sun_w": 1},
        }
    ],
}


def local_search() -> None:
    """It follows the first prices under a clear sky."""
    if not is_kept(moves.try_patterns):
        search = LocalSearch(_workspace(_one_look(clear=1.0)).routing, np.ones(1), 1.0)
        search.repair()
        search.anneal(1, 0, math.inf)


def cloud_sweeps() -> None:
    """They follow the first estimate of prices under cloud."""
    if not is_kept(labelling.reroute):
        Multipliers(_workspace(_one_look(clear=0.5)).routing, 1.0, np.ones(1)).run(_TWO_SWEEPS)


def timeline_prices() -> None:
    """They follow a timeline's first plan."""
    if not is_kept(easing.ease_prices):
        from horizon.io.load import from_dict

        _workspace(from_dict(_AGILE)).estimate().run(_TWO_SWEEPS)


def strip_prices() -> None:
    """They follow the first plan with strips."""
    if not (is_kept(paths.longest_paths) and is_kept(easing.ease_prices)):
        from horizon.io.load import from_dict

        radar = {"off_nadir_deg": [0, 60], "strip": {"fov_deg": 30, "seconds": [10, 60], "roll_step_deg": 5}}
        _workspace(from_dict(_AGILE | {"sensors": {"radar": radar}})).estimate().run(_TWO_SWEEPS)


def _one_look(clear: float) -> Scenario:
    zero, one = np.zeros(1, dtype=np.int64), np.ones(1)
    cells = Cells(("cell",), zero, zero, one, one, zero, zero + 1, -one, one, one)
    swaths, access = Swaths(("swath",), one, zero, ("",)), Access(zero, zero, clear * one)
    return Scenario("", {"": Sensor({1: 1.0})}, {"": Curve((0, 1), (0, 1))}, cells, swaths, access)


def _workspace(scenario: Scenario) -> Workspace:
    return Workspace(SolverTask(Subproblem.of(scenario), Plan.of(scenario)), Effort("cbc", 0, 0))


if __name__ == "__main__":
    cloudy = "cloud" in sys.argv
    _workspace(_one_look(clear=0.5 if cloudy else 1.0)).settled()
    if not cloudy:
        local_search()
