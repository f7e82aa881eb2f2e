"""Compiles the inner loops before they are needed: `python -m horizon.solver.operators.warm_up [cloud]`."""

import math
import sys

import numpy as np

from horizon.model.curve import Curve
from horizon.model.plan import Plan
from horizon.model.scenario import Access, Cells, Scenario, Swaths
from horizon.model.sensor import Sensor
from horizon.solver.budgets import moves
from horizon.solver.budgets.local_search import LocalSearch
from horizon.solver.compiling import is_kept
from horizon.solver.mip.effort import Effort
from horizon.solver.operators.tasks import SolverTask
from horizon.solver.operators.workspace import Workspace
from horizon.solver.subproblem import Subproblem


def prepare() -> None:
    """Compile the local search, which is needed next, in a worker that is idle while another finds prices."""
    if not is_kept(moves.try_patterns):
        search = LocalSearch(_workspace(clear=1.0).routing, np.ones(1), 1.0)
        search.repair()
        search.anneal(1, 0, math.inf)


def _workspace(clear: float) -> Workspace:
    zero, one = np.zeros(1, dtype=np.int64), np.ones(1)
    cells = Cells(("cell",), zero, zero, one, one, zero, zero + 1, -one, one, one)
    swaths, access = Swaths(("swath",), one, zero, ("",)), Access(zero, zero, clear * one)
    scenario = Scenario("", {"": Sensor({1: 1.0})}, {"": Curve((0, 1), (0, 1))}, cells, swaths, access)
    return Workspace(SolverTask(Subproblem.of(scenario), Plan.of(scenario)), Effort("cbc", 0, 0))


if __name__ == "__main__":
    cloudy = "cloud" in sys.argv
    _workspace(clear=0.5 if cloudy else 1.0).settled()
    if not cloudy:
        prepare()
