"""A scenario without one of its satellites."""

from dataclasses import replace
from itertools import compress

import numpy as np

from horizon.model.scenario import Scenario
from horizon.nights.splicing import with_quotas_of, with_swaths
from horizon.results.phrases import by_number


def satellites_of(scenario: Scenario) -> list[str]:
    """List the fleet, with sat-2 before sat-10. One that was flown counts even if it passes over no cell."""
    names = {*(satellite.name for satellite in scenario.orbits), *scenario.swaths.satellite} - {""}
    return sorted(names, key=lambda name: (by_number(name), name))


def fleet_sizes(scenario: Scenario) -> dict[str, int]:
    """Count its satellites and its aircraft."""
    aircraft = set(compress(scenario.swaths.satellite, scenario.self_timed))
    return {"satellites": len(set(satellites_of(scenario)) - aircraft), "aircraft": len(aircraft)}


def without(scenario: Scenario, lost: str) -> Scenario:
    """Take away a satellite's swaths, locks, outages and timeline. The others stay as they are."""
    if not lost:
        return scenario
    rest = with_swaths(scenario, np.array([name != lost for name in scenario.swaths.satellite], dtype=bool))
    for kind in scenario.more_kinds:
        rest = kind.without(rest, lost)
    return replace(
        with_quotas_of(rest, scenario.quotas),
        outages=tuple(outage for outage in scenario.outages if outage.satellite != lost),
        orbits=tuple(satellite for satellite in scenario.orbits if satellite.name != lost),
        timelines={name: timeline for name, timeline in scenario.timelines.items() if name != lost},
    )
