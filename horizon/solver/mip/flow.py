"""The flow formulation: each group of cells is an integer flow through its stops.

A node is a stop in one layer, and an arc is a look together with the look before it. Paths may end at
any node, so an arc costs the change in penalty against ending at its tail. There is no big-M.
A kind of resource with `kind_rows` of its own chooses the resolutions and beginnings of the looks.
"""

from collections import defaultdict

import numpy as np

from horizon.model.arrays import Floats, Ints, offsets, ranges, run_starts
from horizon.model.choices import LOW, Choices
from horizon.model.kinds import unpatterned
from horizon.model.plan import Plan
from horizon.solver.cells.network import Looks, Network
from horizon.solver.cells.numbering import kind_of, stop_of
from horizon.solver.mip.kind_rows import add_rows, added_variables, stops_only
from horizon.solver.mip.program import Program
from horizon.solver.subproblem import Subproblem


class FlowModel:
    """Minimises penalty + never_price * (never_cost beyond the forced one)."""

    bytes_per_variable = 3000
    rounding_error = 0.0
    forced_never = 0.0
    """The forced never_cost that the `missing` variables include."""

    def __init__(self, subproblem: Subproblem, network: Network, never_price: float) -> None:
        network = stops_only(network)
        self._scenario, self._network = subproblem.scenario, network
        self._width = network.lows + 1
        self._layers = self._width * np.maximum(network.owed, 1)
        self._first_node = offsets(self._layers[network.group_of_stop])
        self._tail, self._look, self._head, owed_look = self._arcs()
        stop, inner = stop_of(self._look), self._tail >= 0
        group = network.group_of_stop[stop]
        earlier = np.searchsorted(self._first_node, self._tail[inner], side="right") - 1
        cost = network.lead[stop] - network.idle[group]
        cost[inner] = network.between(earlier, stop[inner]) - network.tail[earlier]

        self.program = program = Program(constant=float(network.idle @ network.count))
        arcs = program.add_columns("arc", cost + network.tail[stop], network.count[group], integer=True)
        owed = network.count * network.owed
        self.missing = program.add_columns("missing", never_price * network.never, owed, integer=False)
        self.missing_cost = network.never
        self._keep_flows(arcs, group)
        self._meet_duties(arcs[owed_look], group[owed_look])
        self._schedule = add_rows(program, network, stop, arcs)
        if not self._schedule:
            self._fit_resources(arcs)
        self._hold_locks(arcs)

    def _keep_flows(self, arcs: Ints, group: Ints) -> None:
        """arcs out of a group's start <= its cells;  arcs out of a node <= arcs into it."""
        program, inner = self.program, self._tail >= 0
        program.put(program.add_rows("cells", "<", self._network.count)[group[~inner]], arcs[~inner], 1)
        nodes = program.add_rows("flow", "<", np.zeros(self._first_node[-1]))
        program.put(nodes[self._tail[inner]], arcs[inner], 1)
        program.put(nodes[self._head], arcs, -1)

    def _meet_duties(self, owed_arcs: Ints, group: Ints) -> None:
        """arcs whose look was owed + missing = cells * owed, for each group."""
        duty = self.program.add_rows("owed", "=", self._network.count * self._network.owed)
        self.program.put(duty[group], owed_arcs, 1)
        self.program.put(duty, self.missing, 1)

    def _fit_resources(self, arcs: Ints) -> None:
        """sum over arcs of what their look takes <= room, for each resource."""
        network = self._network
        draws = self._scenario.resources.draws(
            network.swath[stop_of(self._look)], network.cost.ravel()[self._look]
        )
        rows = self.program.add_rows("resource", "<", network.slots.room)
        self.program.put(rows[draws.resource], arcs[draws.look], draws.amount)

    def _hold_locks(self, arcs: Ints) -> None:
        """arcs into a locked stop = its group's cells."""
        network, stop = self._network, stop_of(self._look)
        rows = self.program.add_rows("locked", "=", network.count[network.group_of_stop[network.locked]])
        held = network.locked[stop]
        self.program.put(rows[np.cumsum(network.locked)[stop[held]] - 1], arcs[held], 1)

    @staticmethod
    def variables(subproblem: Subproblem, network: Network | None = None) -> int:
        """About how many variables the model has. Without the network, as if no two cells were alike."""
        if network is None:
            scenario = subproblem.scenario
            cells, choices = scenario.cells, Choices.of(scenario)
            stops = np.bincount(scenario.access.cell[choices.usable], minlength=len(cells))
            lows, owed = np.minimum(cells.maxlow, stops), np.minimum(cells.min_looks, stops)
        else:
            stops, lows, owed = np.diff(network.start), network.lows, network.owed
        layers = (1 if unpatterned(subproblem.scenario) else 2 * lows + 1) * np.maximum(owed, 1)
        return int((stops * (stops + 1) // 2 * layers + 1).sum()) + added_variables(subproblem.scenario)

    def values(self, plan: Plan) -> Floats:
        """The variables' values for a feasible plan."""
        network = self._network
        member, look = network.looks(plan)
        group, opens = network.group_of_member[member], run_starts(member)
        begins = np.flatnonzero(opens)[np.cumsum(opens) - 1]
        lows = np.cumsum(kind_of(look))
        taken = np.minimum(np.arange(len(look)) - begins, np.maximum(network.owed[group], 1) - 1)
        head = (
            self._first_node[stop_of(look)]
            + taken * self._width[group]
            + lows
            - (lows - kind_of(look))[begins]
        )
        tail = np.where(opens, -1, np.roll(head, 1))
        keys = self._tail * network.cost.size + self._look
        order = np.argsort(keys)
        arcs = order[np.searchsorted(keys[order], tail * network.cost.size + look)]
        x = np.bincount(arcs, minlength=len(self.program.cost)).astype(float)
        short = network.owed[network.group_of_member] - np.bincount(member, minlength=len(network.cells))
        x[self.missing] = np.bincount(network.group_of_member, np.maximum(short, 0))
        if self._schedule:
            self._schedule.fill(x, plan)
        return x

    def plan(self, x: Floats) -> Plan:
        """Split the flows into one path for each cell."""
        if self._schedule:
            return self._schedule.plan(x)
        network = self._network
        flow = x[: len(self._look)].round().astype(np.int64)
        used = np.flatnonzero(flow)
        unused_member = offsets(network.count).tolist()
        waiting: defaultdict[int, list[int]] = defaultdict(list)
        members, looks = [], []
        for arc in used[np.argsort(self._look[used], kind="stable")].tolist():
            group = network.group_of_stop[stop_of(self._look[arc])]
            for _ in range(flow[arc]):
                if self._tail[arc] < 0:
                    member = unused_member[group]
                    unused_member[group] += 1
                else:
                    member = waiting[self._tail[arc]].pop()
                waiting[self._head[arc]].append(member)
                members.append(member)
                looks.append(self._look[arc])
        return network.plan(Looks(np.array(members, np.int64), np.array(looks, np.int64)))

    def _arcs(self) -> tuple[Ints, Ints, Ints, np.ndarray]:
        """Each arc's tail node (-1 is the start), look and head node, and whether its look was owed."""
        network = self._network
        offered = np.flatnonzero(np.isfinite(network.cost.ravel()))
        source = self._first_node[network.start[network.group_of_stop[offered // 2]]]
        tail = ranges(source - 1, self._first_node[offered // 2])
        look = np.repeat(offered, self._first_node[offered // 2] - source + 1)
        group = network.group_of_stop[stop_of(look)]
        position = tail - self._first_node[network.start[group]]
        taken, lows = np.divmod(position % self._layers[group], self._width[group])
        taken, lows = (
            np.where(position < 0, 0, taken + 1),
            np.where(position < 0, 0, lows) + (kind_of(look) == LOW),
        )
        layer = np.minimum(taken, np.maximum(network.owed[group], 1) - 1) * self._width[group] + lows
        kept = lows < self._width[group]
        head = self._first_node[stop_of(look)] + layer
        return (
            np.where(position < 0, -1, tail)[kept],
            look[kept],
            head[kept],
            (taken < network.owed[group])[kept],
        )
