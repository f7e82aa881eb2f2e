"""The arc-flow formulation of timelines: each satellite is one unit of flow through the looks that it takes.

A binary variable takes one access at one resolution and one beginning. For each access,

    sum of its variables = the cell's flow through it,

so a cell's own model only chooses accesses, and budgets, quotas and low looks are counted here.
See de Lima and others, "Arc flow formulations based on dynamic programming" (2022).
"""

from collections.abc import Iterator

import numpy as np

from horizon.model.arrays import Floats, Ints, run_starts
from horizon.model.beginnings import beginnings
from horizon.model.clock import NO_BEGIN, second_at_ms
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.timeline import Timeline
from horizon.solver.cells.network import Network
from horizon.solver.mip.balances import LevelRows, binding, instants
from horizon.solver.mip.deadline_rows import keep_deadlines
from horizon.solver.mip.look_variables import allowed_looks, fit_resources
from horizon.solver.mip.program import Program
from horizon.solver.mip.turns import FlowNodes, Turns


class TimelineRows:
    """Adds every look's resolution and beginning to a model of the cells, whose network is not grouped."""

    def __init__(self, program: Program, network: Network, stop: Ints, column: Ints) -> None:
        """Tie the looks to the cells' variables: each `column` visits the `stop` beside it."""
        self._scenario = scenario = network.scenario
        self._ways = ways = _Ways(scenario)
        self._taken = program.add_columns("look", np.zeros(len(ways.row)), 1, integer=True)
        tie_to_cells(program, network, stop, column, self._taken, ways.row, ways.resolution)
        seconds = scenario.look_seconds(ways.cell, ways.swath, ways.resolution)
        fit_resources(program, "resource", scenario, self._taken, ways.swath, ways.cost, seconds)
        self._flows = [
            SatelliteFlow(program, timeline, nodes, np.append(self._taken, -1)[way])
            for timeline, nodes, way in ways.by_timeline()
        ]

    @staticmethod
    def variables(scenario: Scenario) -> int:
        """Count the variables that it adds. Where turns are many, their number comes from a sample."""
        ways = _Ways(scenario)
        return len(ways.row) + sum(
            flow_variables(timeline, nodes) for timeline, nodes, _ in ways.by_timeline()
        )

    def fill(self, x: Floats, plan: Plan) -> None:
        """Set its variables to their values for a feasible plan."""
        x[self._taken[self._ways.find(plan)]] = 1
        for flow in self._flows:
            flow.fill(x)

    def plan(self, x: Floats) -> Plan:
        taken, ways = x[self._taken] > 0.5, self._ways
        return Plan.of(
            self._scenario, *(c[taken] for c in (ways.swath, ways.cell, ways.resolution, ways.begin))
        )


def tie_to_cells(
    program: Program, network: Network, stop: Ints, column: Ints, looks: Ints, row: Ints, resolution: Ints
) -> None:
    """Let some `looks`, each of an access and a resolution, add up to the cells' visits and count as low."""
    scenario = network.scenario
    visited, cell = scenario.access.find(network.cell_of_stop, network.swath), scenario.access.cell[row]
    tie = program.add_rows("visit", "=", np.zeros(len(visited)))
    program.put(tie[np.sort(visited).searchsorted(row)], looks, 1)
    program.put(tie[np.sort(visited).searchsorted(visited[stop])], column, -1)
    low = resolution < scenario.cells.rmin[cell]
    program.put(program.add_rows("low", "<", scenario.cells.maxlow)[cell[low]], looks[low], 1)


def flow_variables(timeline: Timeline, nodes: FlowNodes) -> int:
    """Count those that a `SatelliteFlow` adds."""
    reservoirs = binding(timeline, nodes.sights)
    turns = Turns(timeline, nodes, any(r.turn_rate for r in reservoirs), sampled=True).count
    return (
        turns + len(timeline.fixed.begin) + sum(len(instants(timeline, r, nodes.sights)) for r in reservoirs)
    )


class _Ways:
    """Every way to take a look: an access (its `row`), a resolution and, on a timeline, a beginning.

    A longer dwell ends on another line of sight, which a slow slew may need. So only looks that dwell equally
    long are compared, and of those the cheapest and the cheapest sharp one are kept.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, access = scenario, scenario.access
        self._allowed = row, resolution, cost = allowed_looks(scenario)
        cell, swath = access.cell[row], access.swath[row]
        timed, low = scenario.timeline_of[swath] >= 0, resolution < scenario.cells.rmin[cell]
        dwell_s = np.where(timed, scenario.dwell_s(cell, swath, resolution), 0)
        order = np.lexsort((-resolution, cost, dwell_s, row))
        alike, self._stand_in = np.empty((2, len(row)), dtype=np.int64)
        alike[order] = np.cumsum(run_starts(row[order]) | run_starts(dwell_s[order]))
        for rivals in (order, order[~low[order]]):
            opens = run_starts(alike[rivals])
            self._stand_in[rivals] = rivals[opens][np.cumsum(opens) - 1]
        kept = self._stand_in == np.arange(len(row))
        on, off = np.flatnonzero(kept & timed), np.flatnonzero(kept & ~timed)
        look, begin = beginnings(scenario, row[on], dwell_s[on])
        self._option, self.begin = np.append(on[look], off), np.append(begin, np.full(len(off), NO_BEGIN))
        self.row, self.cell, self.swath, self.resolution = (
            c[self._option] for c in (row, cell, swath, resolution)
        )
        self.cost, self._dwell_s = cost[self._option], dwell_s[self._option]

    def find(self, plan: Plan) -> list[int]:
        """Find the way that stands for each look of a feasible plan."""
        option = dict(zip(zip(*self._allowed[:2], strict=True), self._stand_in, strict=True))
        way = {key: index for index, key in enumerate(zip(self._option, self.begin, strict=True))}
        looks = zip(
            self._scenario.access.find(plan.cell, plan.swath), plan.resolution, plan.begins, strict=True
        )
        return [way[option[row, level], begin] for row, level, begin in looks]

    def by_timeline(self) -> Iterator[tuple[Timeline, FlowNodes, Ints]]:
        """Give each timeline that has a choice its nodes, with each one's way, or -1 for a fixed look."""
        scenario = self._scenario
        line = scenario.timeline_of[self.swath]
        for index, timeline in enumerate(scenario.timelines.values()):
            if len(way := np.flatnonzero(line == index)):
                begin, fixed = second_at_ms(self.begin[way]), -1 - np.arange(len(timeline.fixed.begin))
                cells, cell, end = scenario.cells, self.cell[way], begin + self._dwell_s[way]
                sights = timeline.sights(cells.points[cell], begin, end, cells.within_s[cell])
                sights = sights.joined(timeline.fixed)
                order = np.argsort(sights.begin, kind="stable")
                row, option, way = (
                    np.append(c, fixed)[order] for c in (self.row[way], self._option[way], way)
                )
                yield timeline, FlowNodes(sights.take(order), row, option), np.maximum(way, -1)


class SatelliteFlow:
    """One satellite's path:  flow out of a vertex <= flow into it, or 1 at the start.

    The turns need not be integer. Once the looks are, every path in the flow passes all that are taken.
    """

    def __init__(self, program: Program, timeline: Timeline, nodes: FlowNodes, taken: Ints) -> None:
        self._timeline, self._sights, self._taken, self._fixed = timeline, nodes.sights, taken, taken < 0
        taken[self._fixed] = held = program.add_columns(
            "fixed", np.zeros(self._fixed.sum()), 1, integer=False
        )
        program.put(program.add_rows("held", "=", np.ones(len(held))), held, 1)
        reservoirs, (begin, end, *_) = binding(timeline, nodes.sights), nodes.sights
        self._turns = turns = Turns(timeline, nodes, any(r.turn_rate for r in reservoirs))
        self._arcs = arcs = program.add_columns("turn", np.zeros(turns.count), 1, integer=False)
        rows, look = (
            program.add_rows("path", "<", np.arange(turns.vertices) == turns.start),
            np.arange(len(taken)),
        )
        program.put(rows[np.append(turns.tail, look)], np.append(arcs, taken), 1)
        program.put(rows[np.append(turns.head, turns.start + 1 + look)], np.append(arcs, taken), -1)
        keep_deadlines(program, timeline, nodes, taken)
        self._levels = [LevelRows(program, r, instants(timeline, r, nodes.sights)) for r in reservoirs]
        for reservoir, levels in zip(reservoirs, self._levels, strict=True):
            levels.draw(taken, begin, end, reservoir.look_rate)
            if reservoir.turn_rate:
                levels.draw(arcs, begin[turns.head] - turns.turn_s, begin[turns.head], reservoir.turn_rate)
                levels.spill_before(arcs, begin[turns.head] - turns.turn_s)

    def fill(self, x: Floats) -> None:
        """Set the turns and the levels to suit the looks that `x` takes."""
        load = self._timeline.sequence(self._sights.take(x[self._taken] > 0)).load
        x[self._taken[self._fixed]] = 1
        x[self._arcs[self._turns.route(np.flatnonzero(x[self._taken]))]] = 1
        for levels in self._levels:
            levels.fill(x, load)
