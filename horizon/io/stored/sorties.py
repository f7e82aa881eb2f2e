"""A plan's sorties as files name them."""

from collections import Counter
from datetime import UTC, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from horizon.io.tables.table import Table
from horizon.model.aircraft import Aircraft, Route
from horizon.model.aircraft_kind import AirFleet
from horizon.model.arrays import Ints
from horizon.model.clock import ms_at_hour
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario

SORTIE_COLUMNS = "satellite", "sensor", "utc", "utc_end"
"""Those of a list of looks that tell an aircraft's swath."""


class Sortie(NamedTuple):
    id: str
    """Its aircraft's name and the time of its take-off."""
    aircraft: Aircraft
    route: Route


def sorties(scenario: Scenario, plan: Plan) -> list[Sortie]:
    """List them by aircraft and then by time. A scenario without aircraft has none."""
    found, taken = [], Counter[str]()
    for flights in fleet.flights(scenario, plan) if (fleet := AirFleet.of(scenario)) else ():
        for route in flights.routes():
            assert scenario.start
            takeoff = scenario.start.astimezone(UTC) + timedelta(seconds=round(route.takeoff))
            taken[name := f"{flights.aircraft.name}/{takeoff:%Y%m%dT%H%M%S}"] += 1
            found.append(Sortie(name + f"~{taken[name]}" * (taken[name] > 1), flights.aircraft, route))
    return found


def sortie_of_looks(scenario: Scenario, plan: Plan) -> NDArray[np.object_]:
    """Name each look's sortie. It is "" for a satellite's."""
    names = np.full(len(plan), "", dtype=object)
    for name, _, route in sorties(scenario, plan):
        names[route.row[route.row >= 0]] = name
    return names


def with_aircraft_swaths(table: Table, scenario: Scenario, swath: Ints) -> Ints:
    """Find the swath of each row that names a sortie instead, from its aircraft, its sensor and its `utc`.

    A sortie's id tells its aircraft, and an aircraft with one sensor tells that.
    """
    if not (fleet := AirFleet.of(scenario)):
        return swath
    number, sensors = {each.name: n for n, each in enumerate(fleet.aircraft)}, list(scenario.sensors)
    aircraft, sensor = np.full((2, len(swath)), -1)
    for row, (sortie, name, own) in enumerate(
        zip(*map(table.texts, ("swath", "satellite", "sensor")), strict=True)
    ):
        if swath[row] < 0 and (index := number.get(name or sortie.rpartition("/")[0])) is not None:
            carried = fleet.aircraft[index].sensors
            if own in carried or (not own and len(carried) == 1):
                aircraft[row], sensor[row] = index, sensors.index(own or carried[0])
    hours = np.nan_to_num(table.hours("utc", np.nan, scenario.start)).clip(-1e8, 1e8)
    found = fleet.swaths_at(scenario, aircraft, sensor, ms_at_hour(hours))
    return np.where(aircraft >= 0, found, swath)
