"""Looks in a form that outlasts any one night's scenario."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from horizon.model.clock import NO_BEGIN, hours_in, ms_at_second, seconds_in
from horizon.model.strip_rule import MILLI
from horizon.model.strips import way_of
from horizon.nights.state.drift import DRIFT_HOURS, SAME_ID_HOURS, Pass, split_id


class Aim(NamedTuple):
    """When and where a look on a timeline points. It begins `begin_s` after its swath's hour."""

    begin_s: float
    dwell_s: float
    turn_s: float
    lat: float
    lon: float
    within_s: float | None = None
    """How soon after its end it must be on the ground."""
    sent_s: float | None = None
    """The seconds from its swath's hour until it is on the ground, by the plan that booked it."""
    sortie: str = ""
    """For an aircraft's look. It stands for the swath in plan.csv."""
    roll_deg: float | None = None
    """For a look of a strip. Its times are then the strip's."""


class Booking(NamedTuple):
    """One planned look. A committed one is taken as `flown` until a report says otherwise."""

    night: str
    swath: str
    cell: str
    resolution: int
    low: bool
    hour: float
    satellite: str
    sensor: str
    flown: bool
    cost: float | None = None
    """If it is not known, its sensor's present cost counts."""
    clear: float = 1.0
    offset_s: float = 0.0
    """The seconds from its swath's `hour` to the look's own time."""
    aim: Aim | None = None

    @classmethod
    def from_json(cls, row: Sequence[Any]) -> "Booking":
        look = cls(*row)
        return look._replace(aim=Aim(*look.aim)) if look.aim else look

    @property
    def own_hour(self) -> float:
        """The `utc` of plan.csv: the look's own time or, on a timeline, its beginning."""
        return round(self.hour + hours_in(self.aim.begin_s if self.aim else self.offset_s), 9)

    @property
    def seen_hour(self) -> float:
        """Its closest approach, at which it ends a wait. On a timeline too, that is its own time."""
        return round(self.hour + hours_in(self.offset_s), 9)

    @property
    def sent_hour(self) -> float:
        """When it is on the ground, or infinity if that is not known."""
        return self.hour + hours_in(self.aim.sent_s) if self.aim and self.aim.sent_s is not None else math.inf

    @property
    def way(self) -> int:
        """Its `Plan.way`."""
        if not self.aim or self.aim.roll_deg is None:
            return 0
        return way_of(ms_at_second(self.aim.dwell_s), round(MILLI * self.aim.roll_deg))

    @property
    def taking(self) -> tuple[str, float]:
        """What the looks of one strip share, and no other looks on timelines do."""
        return self.satellite, round(seconds_in(self.own_hour), 3)

    def begin_ms(self, now: float) -> int:
        """Find its beginning in a plan whose hour 0 is the hour `now`."""
        return ms_at_second(seconds_in(self.hour - now) + self.aim.begin_s) if self.aim else NO_BEGIN

    def stands(self, now: float, replan_from: float) -> bool:
        """Whether the night that begins at `now` must leave it: an earlier night owns it, or it is past.

        On a timeline it is past once the turn to it has begun.
        """
        return self.hour < now or self.own_hour - (hours_in(self.aim.turn_s) if self.aim else 0) < replan_from

    @property
    def sortie(self) -> str:
        return self.aim.sortie if self.aim else ""

    @property
    def its_pass(self) -> Pass:
        return Pass(self.swath, self.hour, self.satellite, self.sensor)


class LookIndex:
    """Finds a look by its swath's id and its cell, although the pass may have moved."""

    def __init__(self, looks: Iterable[Booking]) -> None:
        self._filed: defaultdict[tuple[str, str], list[Booking]] = defaultdict(list)
        for look in looks:
            self._filed[split_id(look.swath)[0], look.cell].append(look)

    def find(self, swath: str, hour: float, cell: str) -> Booking | None:
        """Find the look that an id means. A pass may have been cut anew since, but lasts at most an orbit."""
        stem, moment = split_id(swath)
        filed = self._filed.get((stem, cell), ())
        same_swath = _nearest(filed, lambda look: look.hour - hour, DRIFT_HOURS if moment else SAME_ID_HOURS)
        return same_swath or _nearest(
            filed if moment else (), lambda look: look.seen_hour - hour, SAME_ID_HOURS
        )

    def holds(self, look: Booking) -> bool:
        """Whether it has this look, whichever swath that is now in."""
        stem, moment = split_id(look.swath)
        if look.sortie:  # an aircraft may soon look again
            return any(other.own_hour == look.own_hour for other in self._filed.get((stem, look.cell), ()))
        if not moment:
            return bool(self.find(look.swath, look.hour, look.cell))
        filed = self._filed.get((stem, look.cell), ())
        return any(abs(other.seen_hour - look.seen_hour) < DRIFT_HOURS for other in filed)


def _nearest(looks: Iterable[Booking], apart: Callable[[Booking], float], reach: float) -> Booking | None:
    return min((b for b in looks if abs(apart(b)) < reach), key=lambda b: abs(apart(b)), default=None)
