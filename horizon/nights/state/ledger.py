"""What nights hand on: recent looks, what is left of older ones, and what is planned next.

Keeping looks, and not counts, lets a look that is later reported as failed be taken back exactly.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple

from horizon.model.clock import hours_in
from horizon.model.stations import Contact
from horizon.nights.state.columns import from_columns, to_columns
from horizon.nights.state.drift import Pass
from horizon.nights.state.looks import Booking
from horizon.nights.state.wait_history import WaitHistory, extended
from horizon.nights.state.waypoints import Waypoint

REPORTABLE_DAYS = 14
TIMED = -1
_SPARE_HOURS = 0.25
"""A look keeps its contacts this long after its planned delivery, so that the last of them stays whole."""


class Cycle(NamedTuple):
    """The hours within which each cell is due its `duties`."""

    start: float
    end: float
    duties: dict[str, int]
    announced: int = 0
    """How many owed looks the operator has been told of."""


class Spending(NamedTuple):
    """Looks of one kind that count against limits, whether or not they succeeded.

    With the resolution TIMED, they are strips or dwells, by their beginning, and the cost is in seconds.
    """

    hour: float
    satellite: str
    sensor: str
    resolution: int
    cost: float | None
    looks: int


class Onboard(NamedTuple):
    """A satellite's state at the second from which it is free to turn. Without a `sight` it is at nadir."""

    satellite: str
    second: float
    sight: list[float] | None = None
    battery_wh: float | None = None
    recorder_gbit: float | None = None
    aboard: Sequence[Sequence[float]] = ()
    """For each look on board that has a deadline: the gigabits left, and the second by which they are due."""


class Measurement(NamedTuple):
    satellite: str
    hour: float
    name: str
    """The field of `Onboard` that it gives."""
    level: float


class Retention(NamedTuple):
    """What later nights must still be able to tell about a ledger's looks."""

    oldest: float = 0.0
    """Looks before this hour can be folded into sums."""
    periods: Sequence[float] = ()
    """The hours at which the limits' current periods began."""
    requests: Sequence[str] = ()
    """The cells whose duties do not renew."""
    opens: Mapping[str, float] = {}
    """The hour at which a cell's window begins its first wait, for those that have one."""
    orders: Sequence[str] = ()
    """The cells whose first look is kept."""


class Approach(NamedTuple):
    """An access about a night's end, at its own time. If that night did not offer it, the next one must."""

    swath: str
    cell: str
    hour: float
    offered: bool


class Identity(NamedTuple):
    """What a satellite is known by if its name changes: its catalogue number, or where it is at an hour."""

    satellite: str
    number: str | None
    hour: float
    position: list[float] | None
    former: list[str]
    """Its other names."""


_TABLES: dict[str, Any] = dict.fromkeys(("looks", "tail", "later", "served"), Booking)
_TABLES |= {"edge": Pass, "approaches": Approach, "cycles": Cycle, "spent": Spending}
_TABLES |= {
    "onboard": Onboard,
    "routes": Waypoint,
    "given": Onboard,
    "contacts": Contact,
    "measured": Measurement,
    "fleet": Identity,
}


@dataclass(frozen=True)
class Ledger:
    origin: date
    last_look: dict[str, float] = field(default_factory=dict)
    """Swaths' times, apart from `looks`. Cells that have left the scenario stay, in case they return."""
    looks: tuple[Booking, ...] = ()
    """Committed looks."""
    tail: tuple[Booking, ...] = ()
    later: tuple[Booking, ...] = ()
    """The outlook's looks beyond the tail."""
    night: str = ""
    """The date of the latest night that is booked, if any."""
    edge: tuple[Pass, ...] = ()
    """That night's swaths about its end."""
    approaches: tuple[Approach, ...] = ()
    """Their accesses, where the swaths are made from passes."""
    fleet: tuple[Identity, ...] = ()
    """Every satellite that a night has had."""
    cycles: tuple[Cycle, ...] = ()
    spent: tuple[Spending, ...] = ()
    """Apart from `looks`, each at the hour at which its latest period began."""
    served: tuple[Booking, ...] = ()
    """Apart from `looks`, the flown looks at one-off requests, and the first at other orders' cells."""
    onboard: tuple[Onboard, ...] = ()
    """The state in which each timeline began the latest night that had it."""
    given: tuple[Onboard, ...] = ()
    """The state in which the latest night's scenario would have begun them."""
    contacts: tuple[Contact, ...] = ()
    """That night's, in the ledger's seconds, where satellites share antennas."""
    linked_until: float = 0.0
    """The hour before which there are no other contacts."""
    measured: tuple[Measurement, ...] = ()
    """Only a ledger that the reports are applied to has these."""
    routes: tuple[Waypoint, ...] = ()
    """The aircraft's, as the latest night published them."""
    planned_until: float = 0.0
    """The end of the latest night's hours."""
    waits: dict[str, WaitHistory] = field(default_factory=dict)
    """Apart from `looks`, for each cell that has had an older one."""
    passes: dict[str, WaitHistory] = field(default_factory=dict)
    """The same if every allowed look had been taken, to the end of the latest night's day."""
    counted_from: float = 0.0
    """The hour before which the waits are not known."""

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Ledger":
        parts: dict[str, Any] = {key: from_columns(kind, content[key]) for key, kind in _TABLES.items()}
        for key in ("waits", "passes"):
            parts[key] = {cell: WaitHistory(*row) for cell, row in content[key].items()}
        parts["origin"] = date.fromisoformat(content["origin"])
        return cls(**content | parts)

    def to_json(self) -> dict[str, Any]:
        tables = {key: to_columns(kind, getattr(self, key)) for key, kind in _TABLES.items()}
        return vars(self) | tables | {"origin": self.origin.isoformat()}

    def hour_of(self, night: date) -> float:
        return 24.0 * (night - self.origin).days

    def history_of(self, cell: str, unknown: float, opens: float = -math.inf) -> WaitHistory:
        """A cell's waits apart from `looks`. A new cell was last seen at the hour `unknown`."""
        return (self.waits.get(cell) or WaitHistory([self.last_look.get(cell, unknown)])).since(opens)

    def was_passed(self, cell: str) -> bool:
        """Whether some night allowed a look at the cell."""
        history = self.passes.get(cell)
        return bool(history and (history.lengths or history.times[1:]))

    def up_to(self, now: float, replan_from: float = -math.inf) -> "Ledger":
        """Committed looks that do not stand are planned anew, so they become tail."""
        standing = tuple(look for look in self.looks if look.stands(now, replan_from))
        ahead = tuple(look._replace(flown=False) for look in self.looks if not look.stands(now, replan_from))
        return replace(self, looks=standing, tail=ahead + self.tail)

    def with_needed_contacts(self, hour: float) -> "Ledger":
        """Free the contacts that neither the time before this hour nor the looks' deadlines have fixed."""
        for look in self.looks:
            if aim := look.aim:
                ends = look.own_hour + hours_in(aim.dwell_s)
                hour = max(
                    hour,
                    ends
                    if aim.within_s is None
                    else min(ends + hours_in(aim.within_s), look.sent_hour + _SPARE_HOURS),
                )
        return replace(self, linked_until=min(self.linked_until, hour))

    def looks_flown(self, start: float, end: float) -> Counter[str]:
        """How often each cell is looked at in these hours."""
        return Counter(look.cell for look in self.looks if look.flown and start <= look.hour < end)

    def spending(self) -> Iterator[Spending]:
        """Every look that was ever committed."""
        yield from self.spent
        kinds = Counter((b.hour, b.satellite, b.sensor, b.resolution, b.cost) for b in self.looks)
        yield from (Spending(*kind, looks) for kind, looks in kinds.items())
        timed = {(b.taking, b.cell * (not b.way)): b for b in self.looks}.values()
        yield from (
            Spending(b.own_hour, b.satellite, b.sensor, TIMED, b.aim.dwell_s, 1) for b in timed if b.aim
        )

    def followed_by(self, booked: "Ledger") -> "Ledger":
        """With a ledger of one night's looks added."""
        last_look, looks = booked.last_look | self.last_look, self.looks + booked.looks
        onboard = tuple({each.satellite: each for each in self.onboard + booked.onboard}.values())
        kept = {key: getattr(self, key) for key in ("spent", "served", "waits", "counted_from")}
        return replace(booked, last_look=last_look, looks=looks, onboard=onboard, **kept)

    def folded(self, retention: Retention) -> "Ledger":
        """With old looks summed up, so that a ledger does not grow with the nights."""
        old = tuple(look for look in self.looks if look.hour < retention.oldest)
        flown, last_look, requests = (
            [b for b in old if b.flown],
            dict(self.last_look),
            set(retention.requests),
        )
        histories = {
            look.cell: self.history_of(look.cell, look.seen_hour, retention.opens.get(look.cell, -math.inf))
            for look in flown
        }
        waits = extended(histories, ((look.cell, look.seen_hour) for look in flown), retention.oldest)
        for look in flown:
            last_look[look.cell] = max(last_look.get(look.cell, look.hour), look.hour)
        served, orders, firsts = (*self.served, *flown), set(retention.orders), dict[str, Booking]()
        for look in sorted(served, key=lambda look: look.own_hour):
            if look.cell in orders and look.own_hour >= retention.opens.get(look.cell, -math.inf):
                firsts.setdefault(look.cell, look)
        spent: Counter[tuple[float, str, str, int, float | None]] = Counter()
        for each in replace(self, looks=old).spending():
            began = max((hour for hour in retention.periods if 0 < hour <= round(each.hour, 9)), default=0.0)
            spent[began, each.satellite, each.sensor, each.resolution, each.cost] += each.looks
        return replace(
            self,
            last_look=last_look,
            waits=self.waits | waits,
            looks=tuple(look for look in self.looks if look.hour >= retention.oldest),
            cycles=tuple(cycle for cycle in self.cycles if cycle.start >= retention.oldest),
            spent=tuple(Spending(*kind, looks) for kind, looks in spent.items()),
            served=tuple(look for look in served if look.cell in requests or firsts.get(look.cell) is look),
        )


def cycle_start(hour: float, cycle_days: int) -> float:
    return hour - hour % (24 * cycle_days)


def oldest_hour(now: float, cycle_days: int) -> float:
    """Looks matter while a report can still change what their cycle is owed."""
    return cycle_start(now - 24 * REPORTABLE_DAYS, cycle_days)
