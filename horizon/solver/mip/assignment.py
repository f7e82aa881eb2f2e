"""The coverage model: give cells the looks they are owed, and ignore the penalties."""

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask, offsets, run_starts
from horizon.model.plan import Plan
from horizon.model.tolerances import ROUNDING
from horizon.solver.budgets.patterns import Patterns
from horizon.solver.cells.network import Looks, Network
from horizon.solver.cells.numbering import kind_of, stop_of
from horizon.solver.mip.program import Program


class AssignmentModel:
    """Minimises never_cost beyond the forced one, in units of `unit`.

    Cells that are owed one look are counted by group. Those owed more get variables of their own,
    since a group's totals could otherwise hide two looks by one swath at one cell.
    """

    def __init__(self, network: Network, unit: float) -> None:
        self._network, self._locks = network, network.locked_looks
        taken, low = (
            np.bincount(network.group_of_member[self._locks.member], weights, len(network.count))
            // network.count
            for weights in (np.ones(len(self._locks.look)), kind_of(self._locks.look))
        )
        self._owed = np.maximum(network.owed - taken, 0).astype(np.int64)
        owed = self._owed[network.group_of_member]
        self._opens = (run_starts(network.group_of_member) | (owed > 1)) & (owed > 0)
        self._first_member = np.flatnonzero(self._opens)
        group = network.group_of_member[self._first_member]
        size = np.where(self._owed[group] > 1, 1, network.count[group])
        spans = 2 * np.diff(network.start)[group]
        party = np.repeat(np.arange(len(group)), spans)
        look = np.arange(len(party)) + (2 * network.start[group] - offsets(spans)[:-1])[party]
        offered = np.isfinite(network.cost.ravel()[look]) & ~network.locked[stop_of(look)]
        self._party, self._look, self._due = party[offered], look[offered], size * self._owed[group]

        self.program = program = Program()
        self._x = program.add_columns("look", np.zeros(len(self._look)), size[self._party], integer=True)
        self._missing = program.add_columns("missing", network.never[group] / unit, self._due, integer=True)
        self._meet_duties()
        self._fit_resources(size[self._party])
        self._mix_patterns()
        self._limit_looks(size * (network.lows - low)[group], self._owed[group][self._party] > 1)

    def _meet_duties(self) -> None:
        """looks + missing = looks due, for each party of cells."""
        duty = self.program.add_rows("owed", "=", self._due)
        self.program.put(duty[self._party], self._x, 1)
        self.program.put(duty, self._missing, 1)

    def _fit_resources(self, most_looks: Ints) -> None:
        """looks in a slot <= its places;  sum of size * places <= the room that locked looks leave.

        Whole places give the solver something better than single looks to branch and cut on.
        """
        program, slots = self.program, self._network.slots
        room, linked = slots.room - slots.use(slots.locked), slots.linked[slots.of_look[self._look]]
        row, column = np.nonzero(linked >= 0)
        fitting = (room[slots.resource] + ROUNDING) // np.maximum(slots.size, ROUNDING)
        most = np.minimum(np.bincount(linked[row, column], most_looks[row], len(slots)), fitting)
        self._places = program.add_columns("places", np.zeros(len(slots)), most, integer=True)
        counted = program.add_rows("counted", "<", np.zeros(len(slots)))
        program.put(counted[linked[row, column]], self._x[row], 1)
        program.put(counted, self._places, -1)
        program.put(program.add_rows("resource", "<", room)[slots.resource], self._places, slots.size)

    def _mix_patterns(self) -> None:
        """places + locked looks <= those of a mix of patterns,  which makes the relaxation far tighter."""
        program, slots = self.program, self._network.slots
        patterns = Patterns.of(slots)
        share = program.add_columns("share", np.zeros(len(patterns.row)), 1, integer=False)
        program.put(program.add_rows("mix", "=", np.ones(len(slots.room)))[patterns.resource], share, 1)
        pattern, slot, places = patterns.entries(np.arange(len(share)))
        offered = program.add_rows("offered", "<", -slots.locked)
        program.put(offered, self._places, 1)
        program.put(offered[slot], share[pattern], -places)

    def _limit_looks(self, lows_left: Floats, several: Mask) -> None:
        """low looks <= those left, for each party;  looks at one stop <= 1, where several are due."""
        program, low = self.program, kind_of(self._look) == 1
        program.put(program.add_rows("low", "<", lows_left)[self._party[low]], self._x[low], 1)
        stop = np.cumsum(run_starts(self._party[several]) | run_starts(stop_of(self._look[several]))) - 1
        program.put(program.add_rows("once", "<", np.ones(len(np.unique(stop))))[stop], self._x[several], 1)

    def values(self, plan: Plan) -> Floats:
        """The variables' values for the owed looks of a feasible plan."""
        network, looks = self._network, self._network.looks(plan)
        looks = Looks(*(column[~network.locked[stop_of(looks.look)]] for column in looks))
        opens = run_starts(looks.member)
        rank = np.arange(len(opens)) - np.flatnonzero(opens)[np.cumsum(opens) - 1]
        due = rank < self._owed[network.group_of_member[looks.member]]
        party = (np.cumsum(self._opens) - 1)[looks.member[due]]
        size = network.cost.size
        columns = np.searchsorted(self._party * size + self._look, party * size + looks.look[due])
        x = np.bincount(columns, minlength=len(self.program.cost)).astype(float)
        x[self._missing] = self._due - np.bincount(party, minlength=len(self._due))
        x[self._places] = network.slots.filled(looks.look[due])
        return x

    def plan(self, x: Floats) -> Plan:
        times = x[: len(self._look)].round().astype(np.int64)
        party, look = np.repeat(self._party, times), np.repeat(self._look, times)
        rank = np.arange(len(party)) - np.searchsorted(party, party)
        shared = self._owed[self._network.group_of_stop[stop_of(look)]] == 1
        member = self._first_member[party] + rank * shared
        return self._network.plan(
            Looks(np.append(member, self._locks.member), np.append(look, self._locks.look))
        )
