"""Compiles the inner loops before they are needed: `python -m horizon.workers.warm_up [cloud]`."""

import math
import sys

import numpy as np

from horizon.mip.effort import Effort
from horizon.network.subproblem import Subproblem
from horizon.pricing.compiling import is_kept
from horizon.primal import moves
from horizon.primal.search import Search
from horizon.problem.curve import Curve
from horizon.problem.plan import Plan
from horizon.problem.scenario import Access, Cells, Scenario, Swaths
from horizon.problem.sensor import Sensor
from horizon.workers.priced import Desk


def prepare() -> None:
    """For a worker that is idle while another finds prices: the search, which is needed next."""
    if not is_kept(moves.try_patterns):
        desk = _desk(clear=1.0)
        search = Search(desk.routing, np.ones(1), 1.0)
        search.mend()
        search.anneal(1, math.inf)


def _desk(clear: float) -> Desk:
    zero, one = np.zeros(1, dtype=np.int64), np.ones(1)
    cells = Cells(("cell",), zero, zero, one, one, zero, zero + 1, -one, one, one)
    swaths, access = Swaths(("swath",), one, zero, ("",)), Access(zero, zero, clear * one)
    scenario = Scenario("", {"": Sensor({1: 1.0})}, {"": Curve((0, 1), (0, 1))}, cells, swaths, access)
    return Desk(Subproblem.of(scenario), Plan.of(scenario), Effort("cbc", 0, 0))


if __name__ == "__main__":
    cloudy = "cloud" in sys.argv
    _desk(clear=0.5 if cloudy else 1.0).ascent(None)
    if not cloudy:
        prepare()
