"""A subproblem as the satellites see it: with the aircraft's looks locked at their exact times."""

from dataclasses import replace

import numpy as np

from horizon.model.aircraft_kind import AirFleet
from horizon.model.clock import NO_BEGIN, hour_at_ms
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.sensor import Sensor
from horizon.model.state import low_looks, quota_use
from horizon.solver.subproblem import Subproblem


class Held:
    """Its `subproblem` has the same swaths and cells, but the aircraft's swaths hold only locked looks."""

    def __init__(self, whole: Subproblem, fleet: AirFleet, plan: Plan) -> None:
        scenario, access, cells = whole.scenario, whole.scenario.access, whole.scenario.cells
        self._flies = flies = fleet.resource_of(scenario) >= 0
        self._flown = flown = plan.where(flies[plan.swath])
        # An access holds one look, so of a swath's looks at one cell only the first is seen.
        rows, once = np.unique(access.find(flown.cell, flown.swath), return_index=True)
        first = np.isin(np.arange(len(flown)), once)
        self._locked, unseen = replace(flown.where(first), begin=None), flown.where(~first)
        hour, locked = scenario.access_times().copy(), np.full(len(access), -1)
        if access.locked is not None:
            locked = np.where(flies[access.swath], -1, access.locked)
        hour[rows], locked[rows] = hour_at_ms(flown.begins[once]), flown.resolution[once]
        hour[rows] = hour[rows].clip(cells.opens[access.cell[rows]], cells.closes[access.cell[rows]] - 1e-8)
        kept = np.flatnonzero(~flies[access.swath] | (locked >= 0))
        quotas, free = scenario.quotas, Sensor(dict.fromkeys(flown.resolution.tolist(), 0.0))
        held: Scenario = replace(
            scenario,
            sensors={**scenario.sensors, "": free},
            swaths=replace(
                scenario.swaths, sensor=np.where(flies, len(scenario.sensors), scenario.swaths.sensor)
            ),
            access=replace(access, time=hour, locked=locked, locked_begin=self._begins(scenario)).take(
                kept, access.cell[kept], access.swath[kept]
            ),
            quotas=replace(
                quotas,
                most=(quotas.most - quota_use(scenario, flown)).clip(0),
                of_swath=np.where(flies, -1, quotas.of_swath),
            )
            if quotas.limits
            else quotas,
            more_kinds=tuple(kind for kind in scenario.more_kinds if kind is not fleet),
        ).with_cells(
            min_looks=(cells.min_looks - np.bincount(unseen.cell, minlength=len(cells))).clip(0),
            maxlow=cells.maxlow - low_looks(scenario, unseen),
        )
        self.subproblem = replace(whole, scenario=held)
        self.has_satellites = not flies[access.swath].all()

    def _begins(self, scenario: Scenario) -> np.ndarray | None:
        begin = scenario.access.locked_begin
        return None if begin is None else np.where(self._flies[scenario.access.swath], NO_BEGIN, begin)

    def lowered(self, plan: Plan) -> Plan:
        """Give a plan's satellites the held looks."""
        return plan.where(~self._flies[plan.swath]) + self._locked

    def lifted(self, plan: Plan) -> Plan:
        """Undo `lowered`."""
        return plan.where(~self._flies[plan.swath]) + self._flown
