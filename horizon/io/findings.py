"""What was understood of a scenario's files, for a person to check before anything is solved."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from horizon.io import fleet_inventory as fleet
from horizon.model.aircraft_kind import AirFleet
from horizon.model.arrays import Floats
from horizon.model.scenario import Scenario

if TYPE_CHECKING:
    from horizon.orbits.fleet import Satellite


class SatelliteFinding(NamedTuple):
    name: str
    swaths: int
    number: str | None = None
    epoch: datetime | None = None
    left_out: str | None = None
    """Why it was not flown."""


class Extent(NamedTuple):
    """The box round some cells' centres. Across the date line, `west` is above `east`."""

    south: float
    north: float
    west: float
    east: float

    @classmethod
    def of(cls, lat: Floats, lon: Floats) -> "Extent | None":
        placed = np.isfinite(lat + lon)
        if not placed.any():
            return None
        around = np.unique((lon[placed] + 180) % 360 - 180)
        gaps = np.diff(around, prepend=around[-1] - 360)
        # The box leaves out the widest gap, unless the one at the date line is nearly as wide.
        west = int(gaps.argmax()) if gaps.max() > max(1.5 * gaps[0], 30) else 0
        edges = lat[placed].min(), lat[placed].max(), around[west], around[west - 1]
        return cls(*(round(float(edge), 6) for edge in edges))


class AreaFinding(NamedTuple):
    """The cells that one area, or the cells table, gives once later areas have taken theirs."""

    file: str
    cells: int
    extent: Extent | None


@dataclass
class Findings:
    satellites: list[SatelliteFinding] = field(default_factory=list)
    areas: list[AreaFinding] = field(default_factory=list)
    flown: tuple["Satellite", ...] = ()


class Inventory(NamedTuple):
    """Things of one kind: as records under a key of JSON, and as a table."""

    key: str
    records: list[dict[str, Any]]
    header: tuple[str, ...]
    row: Callable[[dict[str, Any]], tuple[str, ...]]


def equipment(scenario: Scenario) -> list[Inventory]:
    """What the vehicles carry, and what serves them on the ground."""
    timelines = [
        {
            "satellite": name,
            "turn_30_deg_s": float(each.slew.seconds(30.0)),
            "battery": each.battery and asdict(each.battery),
            "eclipse_share": float(np.diff(each.eclipses).sum() / np.ptp(each.span)),
            "recorder": each.recorder and asdict(each.recorder),
            "contact_share": float(np.diff(each.contacts).sum() / np.ptp(each.span)),
        }
        for name, each in scenario.timelines.items()
    ]
    header = "timeline of", "30 degree turn", "battery", "in eclipse", "recorder", "in contact"
    return [
        Inventory("orbits", fleet.orbit_records(scenario), fleet.ORBIT_HEADER, fleet.orbit_row),
        Inventory("timelines", timelines, header, _timeline_row),
        Inventory("aircraft", _aircraft(scenario), _AIRCRAFT_HEADER, _aircraft_row),
        Inventory("stations", fleet.station_records(scenario), fleet.STATION_HEADER, fleet.station_row),
    ]


_AIRCRAFT_HEADER = "aircraft", "base", "speed", "endurance", "turnaround", "cells in range"


def _aircraft(scenario: Scenario) -> list[dict[str, Any]]:
    if not (fleet := AirFleet.of(scenario)):
        return []
    owner, keys = (
        fleet.resource_of(scenario)[scenario.access.swath],
        ("name", "base", "speed_kmh", "endurance_hours", "turnaround_hours"),
    )
    return [
        {key: getattr(each, key) for key in keys}
        | {"cells": len(np.unique(scenario.access.cell[owner == index]))}
        for index, each in enumerate(fleet.aircraft)
    ]


def _aircraft_row(found: dict[str, Any]) -> tuple[str, ...]:
    name, (lat, lon), speed, endurance, turnaround, cells = found.values()
    return name, f"{lat:g}, {lon:g}", f"{speed:g} km/h", f"{endurance:g} h", f"{turnaround:g} h", f"{cells:,}"


def _timeline_row(found: dict[str, Any]) -> tuple[str, ...]:
    battery, recorder = found["battery"], found["recorder"]
    return (
        found["satellite"],
        f"{found['turn_30_deg_s']:.1f} s",
        "{start_wh:g} of {capacity_wh:g} Wh".format(**battery) if battery else "-",
        f"{found['eclipse_share']:.0%}",
        "{start_gbit:g} of {capacity_gbit:g} Gbit".format(**recorder) if recorder else "-",
        f"{found['contact_share']:.0%}",
    )
