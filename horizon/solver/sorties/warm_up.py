"""Compiles the aircraft's loops before they are needed: `python -m horizon.solver.sorties.warm_up`."""

from horizon.io.load import from_dict
from horizon.model.plan import Plan
from horizon.solver.mip.effort import Effort
from horizon.solver.operators.tasks import Anneal, BoundByMultipliers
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

if __name__ == "__main__":
    whole, none = Subproblem.of(scrap := from_dict(_SCRAP)), Plan.of(scrap)
    for task in (Anneal(whole, none, afresh=True), BoundByMultipliers(whole, none)):
        list(task.solve(Effort("cbc", 0, 0)))
