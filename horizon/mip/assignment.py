"""The coverage model: give cells the looks they are owed, and ignore the penalties."""

import numpy as np

from horizon.mip.program import Program
from horizon.network.network import Looks, Network
from horizon.problem.arrays import Floats, offsets, run_starts


class AssignmentModel:
    """Minimises never_cost beyond the forced one, in units of `unit`.

    Cells that are owed one look are counted by group. Those owed more get variables of their own,
    since a group's totals could otherwise hide two looks by one swath at one cell.
    """

    def __init__(self, network: Network, unit: float) -> None:
        self._network = network
        owed = network.owed[network.group_of_member]
        self._opens = (run_starts(network.group_of_member) | (owed > 1)) & (owed > 0)
        self._first_member = np.flatnonzero(self._opens)
        group = network.group_of_member[self._first_member]
        size = np.where(network.owed[group] > 1, 1, network.count[group])
        spans = 2 * np.diff(network.start)[group]
        party = np.repeat(np.arange(len(group)), spans)
        slot = np.arange(len(party))
        look = slot + (2 * network.start[group] - offsets(spans)[:-1])[party]
        offered = np.isfinite(network.cost.ravel()[look])
        self._party, self._look = party, look = party[offered], look[offered]
        self._due = size * network.owed[group]

        self.program = program = Program()
        x = program.add_columns("look", np.zeros(len(look)), size[party], integer=True)
        self._missing = program.add_columns("missing", network.never[group] / unit, self._due, integer=True)
        duty = program.add_rows("owed", "=", self._due)
        program.put(duty[party], x, 1)
        program.put(duty, self._missing, 1)
        # Counts by swath and size give the solver something better than single looks to branch and cut on.
        costs, cost = np.unique(network.cost.ravel()[look], return_inverse=True)
        kinds, self._kind = np.unique(network.swath[look // 2] * len(costs) + cost, return_inverse=True)
        swath, cost = np.divmod(kinds, len(costs))
        most = np.minimum(
            np.bincount(self._kind, size[party]),
            (network.room[swath] + 1e-12) // np.maximum(costs[cost], 1e-12),
        )
        self._counts = program.add_columns("count", np.zeros(len(kinds)), most, integer=True)
        counted = program.add_rows("counted", "<", np.zeros(len(kinds)))
        program.put(counted[self._kind], x, 1)
        program.put(counted, self._counts, -1)
        program.put(program.add_rows("budget", "<", network.room)[swath], self._counts, costs[cost])
        low, several = look % 2 == 1, network.owed[group][party] > 1
        program.put(program.add_rows("low", "<", size * network.lows[group])[party[low]], x[low], 1)
        once = program.add_rows("once", "<", np.ones(len(offered) // 2))
        program.put(once[slot[offered][several] // 2], x[several], 1)

    def values(self, looks: Looks) -> Floats:
        """The variables' values for the owed looks of a feasible plan, sorted by member."""
        network, opens = self._network, run_starts(looks.member)
        rank = np.arange(len(opens)) - np.flatnonzero(opens)[np.cumsum(opens) - 1]
        due = rank < network.owed[network.group_of_member[looks.member]]
        party = (np.cumsum(self._opens) - 1)[looks.member[due]]
        size = network.cost.size
        columns = np.searchsorted(self._party * size + self._look, party * size + looks.look[due])
        x = np.bincount(columns, minlength=len(self.program.cost)).astype(float)
        x[self._missing] = self._due - np.bincount(party, minlength=len(self._due))
        x[self._counts] = np.bincount(self._kind[columns], minlength=len(self._counts))
        return x

    def looks(self, x: Floats) -> Looks:
        times = x[: len(self._look)].round().astype(np.int64)
        party, look = np.repeat(self._party, times), np.repeat(self._look, times)
        rank = np.arange(len(party)) - np.searchsorted(party, party)
        shared = self._network.owed[self._network.group_of_stop[look // 2]] == 1
        return Looks(self._first_member[party] + rank * shared, look)
