"""What the tests of the solver's parts share: scenarios, and the bridge from a network to enumeration."""

import math
import random

import numpy as np

import horizon
from horizon.solver.cells.network import Network
from horizon.solver.mip.effort import Effort
from horizon.solver.operators.tasks import SolverTask
from horizon.solver.operators.workspace import Workspace
from horizon.solver.subproblem import Subproblem
from tests.enumeration import choices, with_rules
from tests.helpers import random_data, simple

EFFORT = Effort("cbc", 0, 0)


def tiny(seed):
    """Few enough plans to enumerate. Odd seeds have rules."""
    return with_rules(random_data(seed), seed) if seed % 2 else random_data(seed)


def crowded(seed, cells=16, swaths=10):
    """Far more wanted than fits, with low looks, duties and locks. Odd seeds have quotas of both kinds."""
    rng = random.Random(seed)
    rows = [
        {
            "cell": f"c{n}",
            "penalty": rng.choice(["convex", "capped"]),
            "rmin": rng.randint(1, 3),
            "weight": rng.uniform(0.2, 3),
            "never": rng.choice([0, 0.7, 5]),
            "maxlow": rng.randint(0, 2),
            "min_looks": rng.randint(0, 3),
            "last_look": rng.choice([0, -1.5, -9]),
        }
        for n in range(cells)
    ]
    rows[1] |= {"rmin": 3, "maxlow": 1}
    locks = {("s1", "c0"): 3, ("s4", "c1"): 1}
    limits = [
        {"name": "downlink", "most": 5, "hours": 6},
        {"name": "power", "most": 2.3, "count": "cost", "satellites": ["x"]},
    ]
    return random_data(seed) | {
        "sensors": {"a": {"cost": {1: 0.2, 3: 0.45}}, "b": {"cost": {1: 0.15, 2: 0.3, 3: 0.6}}},
        "cells": rows,
        "swaths": [
            {
                "swath": f"s{n}",
                "time": n + rng.randint(0, 1),
                "sensor": rng.choice("ab"),
                "satellite": "xy"[n % 2],
            }
            for n in range(swaths)
        ],
        "access": [
            {"swath": f"s{s}", "cell": f"c{c}"}
            for s in range(swaths)
            for c in range(cells)
            if rng.random() < 0.6 or (f"s{s}", f"c{c}") in locks
        ],
        "locked": [{"swath": s, "cell": c, "resolution": level} for (s, c), level in locks.items()],
        "limits": limits if seed % 2 else [],
    }


def by_hand(costs, times, cells, **changes):
    """Swaths a, b, ... at these times. Each cell is (id, the swaths that reach it, its other columns)."""
    return simple(
        sensors={"radar": {"cost": costs}},
        swaths=[{"swath": "abcdef"[n], "time": hour, "sensor": "radar"} for n, hour in enumerate(times)],
        cells=[{"cell": name, "penalty": "steady", "last_look": -5, **rest} for name, _, rest in cells],
        access=[{"swath": swath, "cell": name} for name, reach, _ in cells for swath in reach],
        **changes,
    )


def network_of(data, grouped=True):
    return Network.of(Subproblem.of(horizon.from_dict(data)), grouped)


def workspace(scenario, plan=None, seed=0):
    start = horizon.Plan.locked(scenario) if plan is None else plan
    return Workspace(SolverTask(Subproblem.of(scenario), start), Effort("cbc", 0, seed))


def scored(space, looks=None):
    """The scorer's verdict on some looks, by default those of the routing."""
    looks = space.routing.looks if looks is None else looks
    return horizon.score(space.network.scenario, space.network.plan(looks))


def overdraw(space):
    """Give each cell its best path as if it were nearly alone."""
    slots = space.network.slots
    space.routing.sweep(1e-3 * slots.size, 0 * slots.size, 0 * slots.size, 1.0)


def offers(network):
    """The number of each look on offer, by (cell id, swath id, resolution)."""
    cells, swaths = network.scenario.cells.ids, network.scenario.swaths.ids
    return {
        (cells[cell], swaths[network.swath[stop]], int(network.resolution[stop, kind])): 2 * stop + kind
        for cell, group in zip(
            network.cells, np.repeat(range(len(network.count)), network.count), strict=True
        )
        for stop in range(network.start[group], network.start[group + 1])
        for kind in (0, 1)
        if math.isfinite(network.cost[stop, kind])
    }


def offered_choices(data, cell, offered):
    """Those of a cell's choices whose looks are all on offer, each with the numbers of its looks."""
    for looks in choices(data, cell):
        numbers = [offered.get((cell["cell"], swath["swath"], level)) for swath, level in looks]
        if None not in numbers:
            yield looks, numbers
