"""An aircraft, and the sorties that follow from its stops. Times are seconds, unless named hours."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from horizon.model.airspace import Airspace, Navigator, great_circle_km, point_at, unit
from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.clock import seconds_in
from horizon.model.earth import MEAN_RADIUS_KM

LATE_S = 1.0
"""A plan may be this late, so that one whose times are rounded to the second can still be flown."""


class Stops(NamedTuple):
    """Where an aircraft is, from when and until when."""

    point: Floats
    begin: Floats
    end: Floats

    @classmethod
    def none(cls) -> "Stops":
        return cls(np.empty((0, 3)), np.empty(0), np.empty(0))

    def take(self, rows: Ints | Mask) -> "Stops":
        return Stops(*(column[rows] for column in self))

    def joined(self, other: "Stops") -> "Stops":
        return Stops(*map(np.concatenate, zip(self, other, strict=True)))


class Aloft(NamedTuple):
    lat: float
    lon: float
    hours_flown: float = 0.0


@dataclass(frozen=True, eq=False)
class Aircraft:
    name: str
    sensors: tuple[str, ...]
    base: tuple[float, float]
    speed_kmh: float
    endurance_hours: float
    turnaround_hours: float = 0.0
    aloft: Aloft | None = None
    ready_hours: float = 0.0
    """The hour at which it is `aloft`, or else from which it may take off."""
    fixed: Stops = field(default_factory=Stops.none)
    """Stops that it makes whatever the plan, such as those of looks outside a window."""
    edges: Floats = field(default_factory=lambda: np.empty(0))
    """The hours at which one of its swaths ends and the next begins."""

    @property
    def pace(self) -> float:
        """Seconds for a kilometre."""
        return 3600 / self.speed_kmh

    @property
    def ends(self) -> Floats:
        """Its base, and where it starts."""
        return point_at(*np.transpose([self.base, (self.aloft or self.base)[:2]]))

    @property
    def first_takeoff(self) -> float:
        """When it took off, if it is aloft."""
        return seconds_in(self.ready_hours - (self.aloft.hours_flown if self.aloft else 0))


class Route(NamedTuple):
    """One sortie's points in order, with the base at both ends and any corners."""

    point: Floats
    arrive: Floats
    leave: Floats
    row: Ints
    """That of the look in the plan, or -1."""
    takeoff: float
    """It is before the first point if the aircraft starts aloft."""

    @property
    def km(self) -> float:
        return float(great_circle_km(self.point[:-1], self.point[1:]).sum())

    def at(self, seconds: Floats) -> Floats:
        """Find where the aircraft is."""
        times = np.maximum.accumulate(np.column_stack((self.arrive, self.leave)).ravel())
        share, passed = np.modf(np.interp(seconds, times, np.repeat(np.arange(len(self.row)), 2)))
        one, other = (self.point.take(passed.astype(np.int64) + n, axis=0, mode="clip") for n in (0, 1))
        angle = great_circle_km(one, other) / MEAN_RADIUS_KM + 1e-12
        return unit(np.sin((1 - share) * angle)[:, None] * one + np.sin(share * angle)[:, None] * other)


class Flights:
    """One aircraft's stops in time order. If it starts aloft, that is the first.

    It lands between two stops whenever there is time to, since that can only shorten its sorties. It takes
    off as late as it can. So the stops decide the sorties, and a plan can still be flown without any of them.
    """

    def __init__(self, aircraft: Aircraft, airspace: Airspace, looks: Stops, rows: Ints) -> None:
        stops, ready = aircraft.fixed.joined(looks), np.array([seconds_in(aircraft.ready_hours)])
        order = np.lexsort((stops.end, stops.begin))
        self.aircraft, self.stops = aircraft, stops.take(order)
        self.row = np.append(np.full(len(aircraft.fixed.begin), -1), rows)[order]
        """That of each stop's look in the plan, or -1."""
        if aircraft.aloft:
            self.stops, self.row = (
                Stops(aircraft.ends[1:], ready, ready).joined(self.stops),
                np.append(-1, self.row),
            )
        (point, begin, end), every = self.stops, np.arange(len(self.row))
        self.navigator = Navigator(airspace, np.vstack((point, aircraft.ends[:1])))
        # A place that zones cut off is merely very far, so that sums stay numbers.
        self.home, self.leg = (
            aircraft.pace * self.navigator.km(every, to).clip(max=1e9) for to in (-1, every - 1)
        )
        self.spare = begin - np.append(ready, end)[:-1] - self.leg
        on_ground = begin - self.home - np.append(-np.inf, end + self.home)[:-1]
        opens = on_ground >= seconds_in(aircraft.turnaround_hours) - LATE_S
        self.first, self.last = np.flatnonzero(opens), np.flatnonzero(np.roll(opens, -1))
        """Each sortie's first stop and its last."""
        self.takeoff, self.landing = (begin - self.home)[self.first], (end + self.home)[self.last]
        if aircraft.aloft:
            self.takeoff[0], self.spare[0] = aircraft.first_takeoff, 0

    @property
    def late(self) -> Mask:
        """Mark the stops that it cannot reach in time. Lateness is carried from leg to leg."""
        behind = np.cumsum(np.append(0, -self.spare.clip(max=2 * LATE_S)))
        return (behind - np.minimum.accumulate(behind))[1:] > LATE_S

    @property
    def too_long(self) -> Mask:
        return self.landing - self.takeoff > seconds_in(self.aircraft.endurance_hours) + LATE_S

    def routes(self) -> list[Route]:
        """Spell out each sortie. With time to spare, it loiters where it is and arrives just in time."""
        return [self._route(sortie) for sortie in range(len(self.first))]

    def _route(self, sortie: int) -> Route:
        own, takeoff = np.arange(self.first[sortie], self.last[sortie] + 1), float(self.takeoff[sortie])
        (_, begin, end), landing = self.stops.take(own), self.landing[sortie]
        leave = np.append(np.maximum(end[:-1], begin[1:] - self.leg[own[1:]]), end[-1])
        points = np.array([[-1, *own, -1], [takeoff, *begin, landing], [takeoff, *leave, landing]])
        place, arrive, leave = points[:, int(sortie == 0 and self.aircraft.aloft is not None) :]
        place = place.astype(np.int64)
        point, row = self.navigator.points[place], np.append(self.row, -1)[place]
        for leg, corners in reversed(self.navigator.turns(place[:-1], place[1:]).items()):
            way = np.vstack((point[leg], corners, point[leg + 1]))
            km = np.cumsum(great_circle_km(way[:-1], way[1:]))
            passes = leave[leg] + (arrive[leg + 1] - leave[leg]) * km[:-1] / km[-1]
            point, row = (
                np.insert(point, leg + 1, corners, axis=0),
                np.insert(row, leg + 1, [-1] * len(corners)),
            )
            arrive, leave = np.insert(arrive, leg + 1, passes), np.insert(leave, leg + 1, passes)
        return Route(point, arrive, leave, row, takeoff)
