"""Compiles the aircraft's loops before they are needed: `python -m horizon.solver.sorties.warm_up`."""

from horizon.io.load import from_dict
from horizon.model.plan import Plan
from horizon.solver.compiling import is_kept
from horizon.solver.mip.effort import Effort
from horizon.solver.operators.tasks import Anneal, BoundByMultipliers
from horizon.solver.sorties.longest_sortie import count_looks
from horizon.solver.subproblem import Subproblem

_SCRAP = {
    "start": "2026-03-01",
    "hours": 4,
    "sensors": {"camera": {"dwell_s": 0}},
    "penalties": {"once": {"hours": [0], "values": [0]}},
    "cells": [{"cell": str(lon), "penalty": "once", "lat": 0, "lon": lon} for lon in (-1, 1)],
    "aircraft": [
        {
            "name": "a",
            "sensors": "camera",
            "base": {"lat": 0, "lon": 0},
            "speed_kmh": 80,
            "endurance_hours": 3,
        }
    ],
}


def bounds() -> None:
    """Compile what the first worker needs last, in one that is idle until then."""
    if not is_kept(count_looks):
        scrap = from_dict(_SCRAP)
        list(BoundByMultipliers(Subproblem.of(scrap), Plan.of(scrap)).solve(Effort("cbc", 0, 0)))


if __name__ == "__main__":
    bounds()
    whole = Subproblem.of(from_dict(_SCRAP))
    list(Anneal(whole, Plan.of(whole.scenario), afresh=True).solve(Effort("cbc", 0, 0)))
