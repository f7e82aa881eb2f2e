"""Scenarios with swaths or access taken out or put in front."""

from dataclasses import replace

import numpy as np

from horizon.problem.arrays import Mask
from horizon.problem.scenario import Access, Scenario, Swaths


def with_access(scenario: Scenario, keep: Mask) -> Scenario:
    access = scenario.access
    return replace(scenario, access=Access(access.cell[keep], access.swath[keep]))


def with_swaths(scenario: Scenario, keep: Mask) -> Scenario:
    access = with_access(scenario, keep[scenario.access.swath]).access
    renumbered = replace(access, swath=(np.cumsum(keep) - 1)[access.swath])
    return replace(scenario, swaths=scenario.swaths.take(np.flatnonzero(keep)), access=renumbered)


def preceded_by(scenario: Scenario, front: Swaths, reach: Access) -> Scenario:
    """With swaths, none later than the scenario's first, and their access to its cells."""
    swaths, access = scenario.swaths, scenario.access
    return replace(
        scenario,
        swaths=Swaths(
            front.ids + swaths.ids,
            np.concatenate((front.time, swaths.time)),
            np.concatenate((front.sensor, swaths.sensor)),
            front.satellite + swaths.satellite,
        ),
        access=Access(
            np.concatenate((reach.cell, access.cell)),
            np.concatenate((reach.swath, access.swath + len(front))),
        ),
    )
