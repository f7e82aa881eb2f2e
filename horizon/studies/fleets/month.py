"""Tests a fleet over a month, since tracks that drift slowly can serve a site for days and not for weeks."""

import logging
import math
from collections.abc import Sequence
from dataclasses import fields, replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from horizon.explain.waits import targets, worst_waits
from horizon.io.scenario.source import Source
from horizon.io.scenario.tables import of_the_right_kind
from horizon.model.arrays import Ints
from horizon.model.choices import usable_accesses
from horizon.model.errors import InputError
from horizon.model.scenario import Scenario
from horizon.nights.quiet import silenced
from horizon.orbits.fleet import Reach
from horizon.orbits.flight import fly
from horizon.orbits.legs import Span
from horizon.orbits.predicted import Predicted
from horizon.studies.fleets.digest import LongestWait

DAYS = 30
HOURS = 24.0 * DAYS
_ACCESSES_AT_ONCE = 1_000_000


class Month(NamedTuple):
    """The waits of the cells with a target, if every look that a month's orbits allow were taken."""

    late: int | None = None
    worst_hours: float | None = None
    tightest: LongestWait | None = None
    untested: str = ""
    """Why the month could not be flown, if it could not."""


def fly_month(source: Source | None, scenario: Scenario, losses: Sequence[str]) -> list[Month]:
    """Find the month of the fleet without each of these satellites. "" stands for no loss."""
    if source is None or source.spec.satellites is None:
        return [Month(untested="that takes a scenario file with `satellites`")] * len(losses)
    if scenario.self_timed.any():
        return [Month(untested="aircraft keep to no orbit")] * len(losses)
    target = targets(scenario)
    aimed = np.flatnonzero(np.isfinite(target))
    accesses = np.isfinite(target)[scenario.access.cell].sum() * HOURS / scenario.end_hour
    waits = np.zeros((len(losses), len(target)))
    try:
        for cells in np.array_split(aimed, min(math.ceil((accesses + 1) / _ACCESSES_AT_ONCE), len(aimed))):
            month = _flown(source, scenario, cells)
            usable, owners = usable_accesses(month), np.array(month.swaths.satellite, dtype=object)
            for row, lost in zip(waits, losses, strict=True):
                row[cells] = worst_waits(month, usable & (owners != lost)[month.access.swath])
    except InputError as error:
        return [Month(untested=str(error).splitlines()[0])] * len(losses)
    return [
        Month(
            int((row > target).sum()),
            float(row.max()),
            LongestWait.where_most(scenario, row / target, row, target),
        )
        for row in waits
    ]


def _flown(source: Source, scenario: Scenario, chosen: Ints) -> Scenario:
    """Make a month of these cells under the orbits and sensors alone, with no rule and no outage."""
    assert scenario.start
    for each in scenario.orbits:
        if isinstance(each.orbit, Predicted) and each.orbit.end < scenario.start + timedelta(days=DAYS):
            raise InputError(f"the orbit of {each.name} is an ephemeris, which is not followed that far")
    cells = scenario.cells.take(chosen)
    reaches = {
        name: Reach(*(getattr(sensor, each.name) for each in fields(Reach)))
        for name, sensor in source.spec.sensors.items()
    }
    with silenced("horizon.orbits", below=logging.ERROR):
        flight = fly(list(scenario.orbits), reaches, cells, Span(scenario.start, HOURS), source.label)
    if flight.left_out:
        raise InputError(f"the orbit of {next(iter(flight.left_out))} decays within them")
    access = of_the_right_kind(source, cells, flight.swaths, flight.access)
    month = Scenario(
        name=scenario.name,
        sensors=scenario.sensors,
        penalties=scenario.penalties,
        cells=cells,
        swaths=flight.swaths,
        access=access,
        start=scenario.start,
    )
    return replace(month, hours=HOURS, charge="hours")
