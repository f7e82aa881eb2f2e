"""A satellite that takes one look at a time, and must turn between them.

Times are seconds from hour 0, and lines of sight are unit vectors in the inertial frame of SGP4.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats, Ints, Mask, run_starts
from horizon.model.downlink import SENDING_SLACK, Downlink, Parcels
from horizon.model.reservoir import Load, Reservoir
from horizon.model.tolerances import LEVEL_SLACK, SLACK, TURN_SLACK_DEG

EPHEMERIS_SECONDS = 30.0
"""A cubic through samples this far apart is right to within a metre."""
_NO_ROLL = np.array([0.0, 1.0, 0.0])


@dataclass(frozen=True)
class Slew:
    """A turn speeds up and brakes evenly, and is followed by settling."""

    rate_deg_s: float
    accel_deg_s2: float = math.inf
    settle_s: float = 0.0
    track_deg_s: float = math.inf
    """The fastest that the line of sight may move during a look."""
    rolls: ClassVar[bool] = False
    """Whether it only rolls, to take strips. Its lines of sight are then in the satellite's own frame."""

    def seconds(self, degrees: Any) -> Floats:
        """Find how long turns of these angles take, with the settling."""
        rate, accel = self.rate_deg_s, self.accel_deg_s2
        short = degrees <= rate**2 / accel
        return self.settle_s + np.where(short, 2 * np.sqrt(degrees / accel), degrees / rate + rate / accel)

    def degrees(self, seconds: Any) -> Floats:
        """Find the widest turn that fits in each time. It is negative where even the settling does not."""
        rate, turning = self.rate_deg_s, np.maximum(seconds - self.settle_s, 0)
        ramp = np.minimum(turning / 2, rate / self.accel_deg_s2)
        top_rate = np.minimum(rate, ramp * self.accel_deg_s2) if self.accel_deg_s2 < math.inf else rate
        return np.where(seconds < self.settle_s - SLACK, -1, top_rate * (turning - ramp) + TURN_SLACK_DEG)


class RollSlew(Slew):
    rolls = True


@dataclass(frozen=True)
class Battery:
    capacity_wh: float
    start_wh: float
    least_wh: float
    idle_w: float
    look_w: float
    slew_w: float
    sun_w: float

    def reservoir(self, eclipses: Floats, span: Floats) -> Reservoir:
        """The sun's supply is counted always, and taken back during eclipses."""
        levels = self.capacity_wh - self.least_wh, self.start_wh - self.least_wh
        watts = self.look_w, self.slew_w, self.idle_w - self.sun_w, -self.sun_w
        return Reservoir.fed("battery", "Wh", levels, tuple(w / 3600 for w in watts), eclipses, span)


@dataclass(frozen=True)
class Recorder:
    capacity_gbit: float
    start_gbit: float
    look_mbit_s: float
    downlink_mbit_s: float

    def reservoir(self, link: Downlink, span: Floats) -> Reservoir:
        second = np.unique(np.concatenate((span, link.spells(by_rate=True).ravel().clip(*span))))
        levels, sent = (self.capacity_gbit, self.capacity_gbit - self.start_gbit), link.volume(second)
        return Reservoir("recorder", "Gbit", *levels, self.look_mbit_s / 1000, 0, second, sent - sent[0])


@dataclass(frozen=True, eq=False)
class Ephemeris:
    """A satellite's inertial positions, `EPHEMERIS_SECONDS` apart from second `first` on."""

    first: float
    position: Floats
    day: float
    """Of hour 0, since J2000."""

    def at(self, second: Floats) -> Floats:
        """Interpolate the position at each second."""
        place = (second - self.first) / EPHEMERIS_SECONDS
        row = np.clip(place.astype(np.int64), 1, len(self.position) - 3)
        x, samples = (place - row)[:, None], self.position
        outer = x * (x - 1) / 6 * ((2 - x) * samples[row - 1] + (x + 1) * samples[row + 2])
        return outer + (x + 1) * (x - 2) / 2 * ((x - 1) * samples[row] - x * samples[row + 1])

    def fixed_at(self, second: Floats) -> Floats:
        return earth.earth_fixed(self.at(second), self.day + second / 86400)

    def ground(self, points: Floats, second: Floats) -> Floats:
        """Turn Earth-fixed points into the inertial frame, each at its second."""
        return earth.inertial(points, self.day + second / 86400)

    def sight(self, points: Floats, second: Floats) -> Floats:
        """Find the line of sight to each Earth-fixed point at its second."""
        opens = np.flatnonzero(run_starts(second))  # a satellite has many cells in reach at once
        greenwich = self.ground(np.tile([1.0, 0, 0], (len(opens), 1)), second[opens])
        known = np.vstack((greenwich.T[:2], self.at(second[opens]).T))
        (cos, sin, *place), (x, y, z) = known.repeat(np.diff(opens, append=len(second)), axis=1), points.T
        x, y, z = cos * x - sin * y - place[0], sin * x + cos * y - place[1], z - place[2]
        return (np.array((x, y, z)) / np.sqrt(x * x + y * y + z * z)).T.copy()


class Sights(NamedTuple):
    """Some looks: when each begins and ends, and its line of sight at both."""

    begin: Floats
    end: Floats
    first: Floats
    last: Floats
    due: Floats
    """The second by which it must be wholly sent, or infinity."""

    @classmethod
    def none(cls) -> "Sights":
        return cls(np.empty(0), np.empty(0), np.empty((0, 3)), np.empty((0, 3)), np.empty(0))

    def take(self, rows: Ints | Mask | slice) -> "Sights":
        return Sights(*(column[rows] for column in self))

    def joined(self, other: "Sights") -> "Sights":
        return Sights(*map(np.concatenate, zip(self, other, strict=True)))


class Sequence(NamedTuple):
    """Looks in the order in which they are flown, each with the turn before it."""

    look: Ints
    """Its position among the looks that were given, or -1 for one of the timeline's fixed ones."""
    sights: Sights
    turn_deg: Floats
    turn_s: Floats
    free_s: Floats
    """The time that there is for the turn."""
    fits: Mask

    @property
    def load(self) -> Load:
        return Load(self.sights.begin, self.sights.end, self.turn_s)


@dataclass(frozen=True, eq=False)
class Timeline:
    """One satellite's rules, and the state in which other plans have left it."""

    slew: Slew
    ephemeris: Ephemeris
    span: tuple[float, float]
    """Every look lies within it."""
    battery: Battery | None = None
    recorder: Recorder | None = None
    eclipses: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """The first and last second of each."""
    downlink: Downlink = field(default_factory=Downlink)
    reservoirs: tuple[Reservoir, ...] = ()
    """The battery and the recorder, less what the looks of other plans draw."""
    free_from: float = 0.0
    sight: Floats | None = None
    """When the first turn may begin, and the line of sight then. None is the nadir."""
    fixed: Sights = field(default_factory=Sights.none)
    """The looks of other plans that lie among or just after its own."""

    @property
    def contacts(self) -> Floats:
        """List the first and last second of each spell in the span in which it is linked to some station."""
        spells = self.downlink.spells().clip(*self.span)
        return spells[spells[:, 0] < spells[:, 1]]

    def stocked(self) -> "Timeline":
        """Make the reservoirs anew, from the battery, the recorder and the span."""
        span = np.array(self.span)
        battery = [self.battery.reservoir(self.eclipses, span)] if self.battery else []
        recorder = [self.recorder.reservoir(self.downlink, span)] if self.recorder else []
        return replace(self, reservoirs=(*battery, *recorder))

    def carrying(self, aboard: Parcels) -> "Timeline":
        """Start with these among the recorder's `start_gbit`. A deadline that cannot be met is put off."""
        link = self.downlink
        finish = link.finishes(aboard)[0]
        late = finish > link.volume(aboard.due) + SENDING_SLACK / 4
        due = np.where(late, np.maximum(link.second_of(finish + 2 * SENDING_SLACK), aboard.due), aboard.due)
        return replace(self, downlink=replace(link, aboard=aboard._replace(due=due)))

    def sights(self, points: Floats, begin: Floats, end: Floats, within_s: Any = np.inf) -> Sights:
        """Aim at some Earth-fixed points from `begin` to `end`. They are due `within_s` after that."""
        lines = self.ephemeris.sight(points, begin), self.ephemeris.sight(points, end)
        return Sights(begin, end, *lines, end + (within_s if self.recorder else np.inf))

    def parcels(self, looks: Sights) -> Parcels:
        rate = self.recorder.look_mbit_s / 1000 if self.recorder else 0
        return Parcels(looks.begin, looks.end, rate * (looks.end - looks.begin), looks.due)

    def delivered(self, looks: Sights) -> Floats:
        """Find the second at which each look is wholly sent, or infinity if no known contact finishes it."""
        finish = self._sent(looks, np.inf)[0][len(self.downlink.aboard.due) :]
        return np.maximum(self.downlink.second_of(finish), looks.end)

    def aboard_delivered(self, looks: Sights) -> Floats:
        """Do as `delivered` does for what is aboard at the start, given the looks that follow."""
        return self.downlink.second_of(self._sent(looks, np.inf)[0][: len(self.downlink.aboard.due)])

    def unsent(self, looks: Sights, second: float) -> Floats:
        """Find the gigabits that are left at a second: of each parcel aboard, and then of each look."""
        return self._sent(looks, float(self.downlink.volume(np.array(second))))[1]

    def _sent(self, looks: Sights, until: float) -> Floats:
        """Looks with no deadline go oldest first, after whatever else the recorder starts with."""
        aboard, order = self.downlink.aboard, np.argsort(looks.begin, kind="stable")
        rest = max((self.recorder.start_gbit if self.recorder else 0) - aboard.gbit.sum(), 0)
        every = Parcels.held(self.span[0], np.array([rest]), np.array([np.inf])).joined(aboard)
        found = np.array(self.downlink.finishes(every.joined(self.parcels(looks.take(order))), until))[:, 1:]
        found[:, len(aboard.due) + order] = found[:, len(aboard.due) :].copy()
        return found

    def first_turn_deg(self, looks: Sights) -> Floats:
        """Find the turn that each look needs if it is the first."""
        if self.sight is not None or self.slew.rolls:
            return degrees(_NO_ROLL if self.sight is None else self.sight, looks.first)
        opens = run_starts(looks.begin)
        return degrees(-self.ephemeris.at(looks.begin[opens])[np.cumsum(opens) - 1], looks.first)

    def sequence(self, looks: Sights) -> Sequence:
        """Put some looks in time order among the fixed ones, and find the turns between them."""
        both = looks.joined(self.fixed)
        order = np.argsort(both.begin, kind="stable")
        both = both.take(order)
        turn = np.append(self.first_turn_deg(both.take(slice(1))), degrees(both.last[:-1], both.first[1:]))
        free, look = (
            both.begin - np.append(self.free_from, both.end)[:-1],
            np.where(order < len(looks.begin), order, -1),
        )
        return Sequence(look, both, turn, self.slew.seconds(turn), free, turn <= self.slew.degrees(free))

    def shortfalls(self, flown: Sequence) -> list[tuple[Reservoir, float, float]]:
        """List each reservoir that runs dry, with the first second of a dip below 0, and how deep that is.

        A missed deadline is listed as a dip in one named "downlink".
        """
        found = []
        for reservoir in self.reservoirs:
            second, level = reservoir.levels(flown.load)
            if (dry := level < -LEVEL_SLACK * reservoir.capacity).any():
                first = int(dry.argmax())
                deepest = first + int(level[first : first + np.append(dry, False)[first:].argmin()].argmin())
                found.append((reservoir, float(second[deepest]), -float(level[deepest])))
            if reservoir.name == "recorder" and (late := self.downlink.overdue(self.parcels(flown.sights))):
                found.append((replace(reservoir, name="downlink"), *late))
        return found

    def around(self, others: Sights, first: float, last: float) -> "Timeline":
        """Restate it for looks that begin from second `first` to `last`, with the others fixed."""
        flown = self.sequence(others)
        before = int(flown.sights.begin.searchsorted(first))
        # The turn to the next look after them depends on them, so that look stays too.
        stop = int(flown.sights.begin.searchsorted(last, "right")) + 1
        load = Load(*(np.delete(column, slice(before, stop)) for column in flown.load))
        earlier, later = (
            self.parcels(flown.sights.take(part)) for part in (slice(before), slice(stop, None))
        )
        return replace(
            self,
            reservoirs=tuple(reservoir.less(load) for reservoir in self.reservoirs),
            downlink=self.downlink.between(earlier, later),
            free_from=float(flown.sights.end[before - 1]) if before else self.free_from,
            sight=flown.sights.last[before - 1] if before else self.sight,
            fixed=flown.sights.take(slice(before, stop)),
        )

    def fenced(self, second: float, looks: Sights) -> "Timeline":
        """Require each reservoir to be as full at this second as these looks leave it."""
        load = self.sequence(looks).load
        return replace(self, reservoirs=tuple(each.fenced(second, load) for each in self.reservoirs))

    def paced(self, second: float, looks: Sights) -> "Timeline":
        """Keep a reserve from this second on, for a planner that cannot see what comes later.

        It is half of what each reservoir starts with, falling evenly to nothing at the end of the span.
        """
        share, load = (self.span[1] - second) / (self.span[1] - self.span[0]) / 2, self.sequence(looks).load
        return replace(
            self, reservoirs=tuple(r.reserving(second, share * r.start, load) for r in self.reservoirs)
        )


def unit(vectors: Floats) -> Floats:
    return vectors / np.sqrt(np.einsum("...i,...i", vectors, vectors))[..., None]


def degrees(one: Floats, other: Floats) -> Floats:
    """Find the angles between vectors. Unlike an arc cosine, this is exact near 0."""
    chord = unit(one) - unit(other)
    return np.degrees(2 * np.arcsin(np.minimum(np.sqrt(np.einsum("...i,...i", chord, chord)) / 2, 1)))
