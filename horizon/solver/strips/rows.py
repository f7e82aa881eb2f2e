"""The whole model's rows for strips: each satellite is one unit of flow through the strips that it takes.

A binary variable takes one strip, and another one access at one resolution. For each access and resolution,

    its variable <= the sum over the strips that cover it.

The flow, with its turns and reservoirs, is that of `mip.timeline_flow`.
"""

from collections.abc import Iterator

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask, ranges
from horizon.model.choices import Choices
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.strips import (
    StripTable,
    covered,
    due_at,
    strip_draws,
    strip_timeline_of,
    strips_due,
    with_covered,
)
from horizon.model.timeline import Timeline
from horizon.model.tolerances import PLANNING_SLACK
from horizon.solver.cells.network import Network
from horizon.solver.mip.look_variables import allowed_looks, fit_resources
from horizon.solver.mip.program import Program
from horizon.solver.mip.timeline_flow import SatelliteFlow, flow_variables, tie_to_cells
from horizon.solver.mip.turns import FlowNodes
from horizon.solver.strips.lanes import Lanes
from horizon.solver.strips.stores import with_binding_stores

_MOST_LISTED = 2_000_000
"""With more strips than this to choose from, their number stands in for the model's."""


class StripRows:
    """Adds the strips, and every look's resolution, to a model of the cells whose network is not grouped."""

    def __init__(self, program: Program, network: Network, stop: Ints, column: Ints) -> None:
        self._scenario = scenario = network.scenario
        access, (row, resolution, cost) = scenario.access, allowed_looks(scenario)
        kept = Choices.of(scenario).usable[row]
        self._row, self._resolution = row, resolution = row[kept], resolution[kept]
        self._looks = program.add_columns("look", np.zeros(len(row)), 1, integer=True)
        tie_to_cells(program, network, stop, column, self._looks, row, resolution)
        fit_resources(program, "resource", scenario, self._looks, access.swath[row], cost[kept])
        self._strips, self._due = strips, due = _with_deadlines(
            scenario, _candidates(scenario, _lanes(scenario))
        )
        self._taken = taken = program.add_columns("strip", np.zeros(strips.size), 1, integer=True)
        own, cover = (
            np.flatnonzero(strip_timeline_of(scenario)[access.swath[row]] >= 0),
            np.full(len(row) + 1, -1),
        )
        cover[own] = program.add_rows("cover", "<", np.zeros(len(own)))
        program.put(cover[own], self._looks[own], 1)
        strip, rows = covered(scenario, strips)
        look = np.where(due_at(scenario, rows) >= due[strip], self._find(rows, strips.resolution[strip]), -1)
        self._covers = strip, look = strip[look >= 0], look[look >= 0]
        program.put(cover[look], taken[strip], -1)
        quota, amount = strip_draws(scenario, strips)
        limits = program.add_rows("limit", "<", scenario.quotas.most + PLANNING_SLACK)
        program.put(limits[quota[quota >= 0]], taken[np.nonzero(quota >= 0)[1]], amount[quota >= 0])
        for locked in np.transpose(StripTable.of(scenario, Plan.locked(scenario))[0]):
            program.put(
                program.add_rows("locked_strip", "=", [1.0]),
                taken[(np.transpose(strips) == locked).all(axis=1)],
                1,
            )
        self._flows = [
            SatelliteFlow(program, timeline, nodes, np.append(taken, -1)[strip])
            for timeline, nodes, strip in _by_timeline(scenario, strips, due)
        ]

    @staticmethod
    def variables(scenario: Scenario) -> int:
        lanes = _lanes(scenario)
        mode = lanes.mode[lanes.lane]
        count = int(lanes.allows.sum(axis=1)[mode] @ (lanes.longest - lanes.shortest + 1)[mode])
        if count > _MOST_LISTED:
            return count
        strips, due = _with_deadlines(scenario, _candidates(scenario, lanes))
        flows = (
            flow_variables(timeline, nodes) for timeline, nodes, _ in _by_timeline(scenario, strips, due)
        )
        return len(allowed_looks(scenario)[0]) + strips.size + sum(flows)

    def fill(self, x: Floats, plan: Plan) -> None:
        """Set its variables to their values for a feasible plan."""
        x[self._looks[self._find(self._scenario.access.find(plan.cell, plan.swath), plan.resolution)]] = 1
        x[self._taken[self._positions(plan)]] = 1
        for flow in self._flows:
            flow.fill(x)

    def plan(self, x: Floats) -> Plan:
        scenario, (strip, look), chosen = self._scenario, self._covers, x[self._looks] > 0.5
        rows, flown = self._row[chosen], x[self._taken] > 0.5
        others = Plan.of(
            scenario, scenario.access.swath[rows], scenario.access.cell[rows], self._resolution[chosen]
        )
        counts = flown[strip] & chosen[look]
        plan = others.where(strip_timeline_of(scenario)[others.swath] < 0)
        plan += self._strips.looks(scenario, strip[counts], self._row[look[counts]])
        return with_covered(scenario, plan, self._strips.take(flown))

    def _find(self, rows: Ints, resolution: Ints) -> Ints:
        """Find the variable of each look, or -1."""
        keys, wanted = np.append(self._row << 16 | self._resolution, 2**62), rows << 16 | resolution
        return np.where(keys[found := keys.searchsorted(wanted)] == wanted, found, -1)

    def _positions(self, plan: Plan) -> list[int]:
        """Find the longest candidate within each of a plan's strips. Of a candidate, that is itself."""
        own, (strips, strip), found = self._strips, StripTable.of(self._scenario, plan), []
        for line, sensor, resolution, begin, end, roll, due in zip(
            *strips, strips_due(self._scenario, plan, strip), strict=True
        ):
            alike = (
                (own.timeline == line)
                & (own.sensor == sensor)
                & (own.resolution == resolution)
                & (self._due == due)
            )
            within = np.flatnonzero(alike & (own.roll == roll) & (own.begin >= begin) & (own.end <= end))
            found += within[np.argsort((own.end - own.begin)[within])[-1:]].tolist()
        return found


def _lanes(scenario: Scenario) -> Lanes:
    rows = np.flatnonzero(
        Choices.of(scenario).usable & (strip_timeline_of(scenario)[scenario.access.swath] >= 0)
    )
    low = np.where(scenario.cells.maxlow[scenario.access.cell[rows]] > 0, rows, -1)
    return Lanes.of(scenario, rows, np.column_stack((rows, low)), roomy=True)


def _candidates(scenario: Scenario, lanes: Lanes) -> StripTable:
    """List the strips that cover anything, less those with an idle end that they could do without."""
    mode = lanes.mode[lanes.lane]
    shortest, longest = lanes.shortest[mode], np.minimum(lanes.longest[mode], lanes.clear_steps)
    marks = np.zeros((len(mode) + 1, len(lanes.rolls) + 1), dtype=np.int64)
    np.add.at(marks, (lanes.row + 1, lanes.low), 1)
    np.add.at(marks, (lanes.row + 1, lanes.high), -1)
    so_far = marks.cumsum(axis=1).cumsum(axis=0)
    row, roll = np.nonzero(lanes.allows[mode] & (longest >= shortest)[:, None])
    length = ranges(shortest[row], longest[row] + 1)
    row, roll = (each.repeat((longest - shortest + 1)[row]) for each in (row, roll))

    def covers(first: Ints, stop: Ints) -> Mask:
        return so_far[stop, roll] > so_far[first, roll]

    # Beginning later would move the turn before it, and perhaps the period that it counts in.
    costly = np.array(
        [any(r.turn_rate for r in each.reservoirs) for each in with_binding_stores(scenario, lanes)]
    )
    stays = costly[lanes.timeline[lanes.run[lanes.lane[row]]]]
    stays |= (lanes.quota[row] != lanes.quota.take(row + 1, axis=0, mode="clip")).any(axis=1)
    tight = (stays | covers(row, row + 1)) & covers(row + length - 1, row + length)
    kept = covers(row, row + length) & (tight | (length == shortest[row]))
    strips = lanes.table(row[kept], length[kept], roll[kept]).joined(
        StripTable.of(scenario, Plan.locked(scenario))[0]
    )
    return StripTable(*np.unique(np.array(strips), axis=1))


def _with_deadlines(scenario: Scenario, strips: StripTable) -> tuple[StripTable, Floats]:
    """Repeat each strip for each deadline that it may be sent by. Only looks due no sooner count."""
    pairs = np.array([np.arange(strips.size), np.full(strips.size, np.inf)])
    if scenario.cells.has_deadlines:
        strip, rows = covered(scenario, strips)
        pairs = np.unique(np.hstack((pairs, [strip, due_at(scenario, rows)])), axis=1)
    return strips.take(pairs[0].astype(np.int64)), pairs[1]


def _by_timeline(
    scenario: Scenario, strips: StripTable, due: Floats
) -> Iterator[tuple[Timeline, FlowNodes, Ints]]:
    """Give each timeline that has a choice its nodes, with each one's strip, or -1 for a fixed one."""
    option, new = (
        np.unique([strips.sensor, strips.resolution, strips.ways, due], axis=1, return_inverse=True)[1],
        ~strips.fixed_in(scenario),
    )
    for index, timeline in enumerate(scenario.timelines.values()):
        if len(own := np.flatnonzero(new & (strips.timeline == index))):
            sights, fixed = (
                strips.take(own).sights._replace(due=due[own]).joined(timeline.fixed),
                -1 - np.arange(len(timeline.fixed.begin)),
            )
            order = np.argsort(sights.begin, kind="stable")
            strip, alike = (np.append(each, fixed)[order] for each in (own, option.ravel()[own]))
            yield timeline, FlowNodes(sights.take(order), strip, alike), np.maximum(strip, -1)
