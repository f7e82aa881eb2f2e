"""A satellite's link to the ground, and when it delivers each look.

Time is measured by the link's *volume*: the gigabits that it could have sent so far. Looks are then jobs on
one machine, which may be interrupted, and sending the earliest deadline first keeps all deadlines if any
order does. See Horn, "Some simple scheduling algorithms" (1974).
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask

SENDING_SLACK = 1e-6
"""A look is wholly sent if no more gigabits than this are left."""


class Parcels(NamedTuple):
    """Some looks' data, in time order. Each is recorded evenly, and may be sent as it is."""

    begin: Floats
    end: Floats
    gbit: Floats
    due: Floats
    """The second by which it must be sent, or infinity."""

    @classmethod
    def none(cls) -> "Parcels":
        return cls(*np.empty((4, 0)))

    @classmethod
    def held(cls, second: float, gbit: Floats, due: Floats) -> "Parcels":
        """Make some that are already on board at this second."""
        return cls(now := np.full(len(gbit), float(second)), now, gbit, due)

    def take(self, rows: Ints | Mask | slice) -> "Parcels":
        return Parcels(*(column[rows] for column in self))

    def in_order(self) -> "Parcels":
        return self.take(np.argsort(self.begin, kind="stable"))

    def joined(self, other: "Parcels") -> "Parcels":
        return Parcels(*map(np.concatenate, zip(self, other, strict=True)))


@dataclass(frozen=True, eq=False)
class Downlink:
    """Contacts in time order, with one station at a time. They run on as far as a deadline can lie."""

    begin: Floats = field(default_factory=lambda: np.empty(0))
    end: Floats = field(default_factory=lambda: np.empty(0))
    station: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """Its position among the scenario's stations."""
    gbit_s: Floats = field(default_factory=lambda: np.empty(0))
    aboard: Parcels = field(default_factory=Parcels.none)
    """What the looks of other plans have left to send, or will record later."""
    is_booked: bool = False
    """Whether the contacts are a choice, which the orbit and the stations alone would not give again."""

    @cached_property
    def _curve(self) -> tuple[Floats, Floats]:
        totals = np.append(0, np.cumsum(self.gbit_s * (self.end - self.begin)))
        edges = np.column_stack((self.begin, self.end)).ravel()
        return np.append(-1e12, edges), totals.repeat(2)[:-1]

    def volume(self, second: Floats) -> Floats:
        return np.interp(second, *self._curve)

    def second_of(self, volume: Floats) -> Floats:
        """Find the first second by which each volume is reached, or infinity."""
        row = self._curve[1][2::2].searchsorted(volume - SENDING_SLACK)
        begin, end, rate = (np.append(each, np.inf)[row] for each in (self.begin, self.end, self.gbit_s))
        return np.minimum(begin + (volume - self._curve[1][2 * row]).clip(0) / rate.clip(1e-30), end)

    def spells(self, by_rate: bool = False) -> Floats:
        """List each contact's first and last second. Those that touch are joined, or only equal rates."""
        apart = (self.begin[1:] > self.end[:-1]) | (by_rate & (np.diff(self.gbit_s) != 0))
        opens, closes = (np.r_[each][: len(self.begin)] for each in ((True, apart), (apart, True)))
        return np.column_stack((self.begin[opens], self.end[closes]))

    def jobs(self, parcels: Parcels) -> Floats:
        """Give each parcel a row: the volume from which it can be sent, its size, and that when it is due.

        A link that is faster than the sensor must wait for the data, which is the same as beginning later.
        """
        begin, end, gbit, due = parcels
        release = np.maximum(self.volume(begin), self.volume(end) - gbit)
        edge = self.end.searchsorted(begin, "right")
        while len(rows := np.flatnonzero(np.append(self.end, np.inf).take(edge, mode="clip") < end)):
            second = self.end[edge[rows]]
            recorded = gbit[rows] * (second - begin[rows]) / (end - begin)[rows]
            release[rows], edge = np.maximum(release[rows], self.volume(second) - recorded), edge + 1
        return np.column_stack((release, gbit, np.where(due < np.inf, self.volume(due), np.inf)))

    def finishes(self, parcels: Parcels, until: float = np.inf) -> tuple[Floats, Floats]:
        """Send the parcels up to a volume. Give the volume at which each is done, and what is left."""
        release, left, _ = self.jobs(parcels).T.tolist()
        finish, waiting, now = [np.inf] * len(left), list[tuple[float, int]](), -np.inf
        for job, (arrives, due) in enumerate(
            zip([*release, np.inf], [*parcels.due.tolist(), 0], strict=True)
        ):
            stop = min(arrives, until)
            while waiting and now + left[waiting[0][1]] <= stop + SENDING_SLACK:
                _, done = heappop(waiting)
                now = finish[done] = now + left[done]
                left[done] = 0
            if waiting and stop > now:
                left[waiting[0][1]] -= stop - now
            if arrives > until:
                break
            now = max(now, arrives)
            heappush(waiting, (due, job))
        return np.array(finish), np.array(left, dtype=float)

    def overdue(self, parcels: Parcels) -> tuple[float, float] | None:
        """Find the first deadline that is missed with those aboard, and the gigabits by which it is."""
        every = self.aboard.joined(parcels)
        if not len((every := every.take(every.due < np.inf).in_order()).due):
            return None
        over = self.finishes(every)[0] - self.volume(every.due)
        if not len(late := np.flatnonzero(over > SENDING_SLACK)):
            return None
        first = every.due[late].min()
        return float(first), float(over[every.due == first].max())

    def each_overdue(self, parcels: Parcels, more: Parcels) -> Floats:
        """Add each of some more parcels alone. Give two rows: the gigabits that are late, and by when.

        Only the parcels count from the link's last pause before it, until later pauses have made up for it.
        """
        found, urgent = np.zeros((2, len(more.due))), np.flatnonzero(more.due < np.inf)
        if not len(urgent):
            return found
        others, alone = self.aboard.joined(parcels), replace(self, aboard=Parcels.none())
        release, gbit, due = self.jobs(others := others.take(others.due < np.inf).in_order()).T
        before = np.append(0, np.cumsum(gbit))
        # The volume that has gone unused by each parcel's release.
        unused = np.maximum.accumulate(np.append(-np.inf, release - before[:-1]))
        pauses = np.append(0, np.flatnonzero(np.diff(unused) > 0))
        new, rows, alike = np.unique(self.jobs(more.take(urgent)), True, True, axis=0)
        at = release.searchsorted(new[:, 0], "right")
        firsts = pauses[pauses.searchsorted(np.maximum(at - 1, 0), "right") - 1]
        put_off = np.maximum(unused[at], new[:, 0] - before[at]) + new[:, 1]
        stops = np.maximum(unused[1:].searchsorted(put_off), at)
        late = np.zeros((len(new), 2))
        for job, (first, stop) in enumerate(zip(firsts.tolist(), stops.tolist(), strict=True)):
            if put_off[job] + before[stop] > due[first:stop].min(initial=new[job, 2]):
                own = others.take(slice(first, stop)).joined(more.take(urgent[rows[job : job + 1]]))
                late[job] = alone.overdue(own) or 0
        found[::-1, urgent] = late[alike.ravel()].T
        return found

    def between(self, earlier: Parcels, later: Parcels) -> "Downlink":
        """Take aboard the deadlines of other plans, before and after the looks to be chosen."""
        if not len((earlier := earlier.take(earlier.due < np.inf)).due):
            return replace(self, aboard=self.aboard.joined(later.take(later.due < np.inf)).in_order())
        every, second = self.aboard.joined(earlier).in_order(), float(earlier.end[-1])
        is_past = every.end <= second
        past, future = every.take(is_past), every.take(~is_past).joined(later.take(later.due < np.inf))
        left = self.finishes(past, float(self.volume(np.array(second))))[1]
        held = Parcels.held(second, left[left > 0], past.due[left > 0])
        return replace(self, aboard=held.joined(future).in_order())

    def later_by(self, seconds: float) -> "Downlink":
        begin, end, gbit, due = self.aboard
        aboard = Parcels(begin - seconds, end - seconds, gbit, due - seconds)
        return replace(self, begin=self.begin - seconds, end=self.end - seconds, aboard=aboard)
