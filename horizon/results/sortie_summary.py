"""What the aircraft do in a plan, in figures and in words."""

from typing import NamedTuple

import numpy as np

from horizon.io.stored.sorties import sorties
from horizon.io.text.faults import listing
from horizon.model.aircraft_kind import AirFleet
from horizon.model.clock import hours_in
from horizon.model.plan import Plan
from horizon.model.proof import Bounds
from horizon.model.scenario import Scenario
from horizon.results.phrases import counted

WIDE_GAP = 0.02
_WEAK = "bounds for aircraft are weak"


class Usage(NamedTuple):
    """One aircraft's totals: a row of `aircraft` in result.json."""

    aircraft: str
    sorties: int
    looks: int
    hours: float
    """In the air, from hour 0."""
    km: float


def usages(scenario: Scenario, plan: Plan) -> list[Usage]:
    found, flown = [], sorties(scenario, plan)
    for each in fleet.aircraft if (fleet := AirFleet.of(scenario)) else ():
        routes = [route for _, own, route in flown if own is each]
        looks = sum(int((route.row >= 0).sum()) for route in routes)
        hours = hours_in(sum(float(route.arrive[-1] - route.arrive[0]) for route in routes))
        found.append(
            Usage(each.name, len(routes), looks, round(hours, 6), round(sum(route.km for route in routes), 3))
        )
    return found


def fleet_facts(scenario: Scenario, used: list[Usage]) -> list[tuple[str, str]]:
    if not used:
        return []
    _, flights, looks, hours, km = zip(*used, strict=True)
    totals = f"{counted(sum(flights), 'sortie')}, {sum(hours):,.1f} h in the air, {sum(km):,.0f} km"
    lines = [("Aircraft", f"{len(used):,}, with {totals} and {counted(sum(looks), 'look')}")]
    if beyond := [scenario.cells.ids[cell] for cell in np.flatnonzero(AirFleet.beyond_reach(scenario))]:
        lines.append(
            ("", f"{counted(len(beyond), 'cell')} beyond every aircraft's reach: {listing(beyond, 3)}")
        )
    return lines


def gap_facts(used: list[Usage], bounds: Bounds, status: str) -> list[tuple[str, str]]:
    """Say whose fault a wide gap is likely to be."""
    if not used or (bounds.widest_gap or 0) < WIDE_GAP:
        return []
    if status == "gap_met":
        return []
    if status == "finished":
        return [
            ("", f"{_WEAK}, and the search has ended: the gap is more likely the bound's than the plan's")
        ]
    return [("", f"{_WEAK}, so much of the gap is likely the bound's; more time may still improve the plan")]
