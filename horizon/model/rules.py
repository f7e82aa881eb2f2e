"""The rules of flight that reach beyond one swath."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from horizon.model.arrays import Floats, Ints, freeze
from horizon.model.clock import EDGE_HOURS, decimal_sum

FLEET = ""
"""The owner of a limit that all satellites share."""


class Outage(NamedTuple):
    """The satellite takes no look with begins <= own time < ends."""

    satellite: str
    begins: float
    ends: float


def stretch_text(begins: float, ends: float) -> str:
    """Word a stretch of time, such as "in hours 3 to 9" or "from hour 3"."""
    if begins == -np.inf:
        return "at all hours" if ends == np.inf else f"until hour {ends:g}"
    return f"from hour {begins:g}" if ends == np.inf else f"in hours {begins:g} to {ends:g}"


@dataclass(frozen=True)
class Limit:
    """A cap on looks, their cost, strips or seconds, for each satellite or for the fleet, in each period."""

    name: str
    most: float
    count: Literal["looks", "cost", "strips", "seconds"] = "looks"
    per: Literal["satellite", "fleet"] = "satellite"
    hours: float | None = None
    """The length of a period. None is the whole horizon."""
    satellites: tuple[str, ...] | None = None
    sensors: tuple[str, ...] | None = None
    """Whose looks count. None is all."""
    elapsed: float = 0.0
    """The hours of the first period that had passed at hour 0."""
    until: float | None = None
    """For a limit without periods, the hour by which nightly runs aim to have used it."""

    def owner(self, satellite: str, sensor: str) -> str | None:
        """Name whose quota a sensor's use counts in. None is nobody's."""
        if _among(satellite, self.satellites) and _among(sensor, self.sensors):
            return satellite if self.per == "satellite" else FLEET
        return None

    def period_at(self, time: ArrayLike) -> Ints:
        """Find the period that holds each hour. Period 0 holds hour 0."""
        return np.floor((np.asarray(time) + self.elapsed + EDGE_HOURS) / (self.hours or np.inf)).astype(
            np.int64
        )

    def edges(self, period: int) -> tuple[float, float]:
        """Find the hours at which a period begins and ends."""
        if not self.hours:
            return -np.inf, np.inf
        begins = decimal_sum(float(int(period) * Decimal(str(self.hours))), -self.elapsed)
        return begins, decimal_sum(begins, self.hours)

    def later_by(self, hours: float) -> "Limit":
        """Move the limit to a clock whose hour 0 is this hour."""
        begins = self.edges(int(self.period_at(hours)))[0]
        elapsed = max(decimal_sum(hours, -begins), 0.0) if self.hours else 0.0
        return replace(self, elapsed=elapsed, until=None if self.until is None else self.until - hours)


def _none() -> Ints:
    return np.empty(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Quotas:
    """The limits spelt out: one row for each limit, owner and period that has a swath."""

    limits: tuple[Limit, ...] = ()
    limit: Ints = field(default_factory=_none)
    owner: tuple[str, ...] = ()
    period: Ints = field(default_factory=_none)
    most: Floats = field(default_factory=lambda: np.empty(0))
    """The limit's own, less whatever earlier looks have used."""
    of_swath: Ints = field(default_factory=lambda: np.empty((0, 0), dtype=np.int64))
    """[limit, swath]: the row that the swath's looks count in, or -1."""

    def __post_init__(self) -> None:
        freeze(self, np.int64, "limit", "period", "of_swath")
        freeze(self, np.float64, "most")

    @classmethod
    def of(
        cls, limits: Sequence[Limit], time: Floats, satellite: Sequence[str], sensor: Sequence[str]
    ) -> "Quotas":
        """Make the rows for swaths with these times, satellites and sensors."""
        rows: dict[tuple[int, str, int], int] = {}
        of_swath = np.full((len(limits), len(time)), -1)
        for index, limit in enumerate(limits):
            for swath, period in enumerate(limit.period_at(time).tolist()):
                if (owner := limit.owner(satellite[swath], sensor[swath])) is not None:
                    of_swath[index, swath] = rows.setdefault((index, owner, period), len(rows))
        return cls(
            tuple(limits),
            np.array([key[0] for key in rows]),
            tuple(key[1] for key in rows),
            np.array([key[2] for key in rows]),
            np.array([limits[key[0]].most for key in rows]),
            of_swath,
        )

    def __len__(self) -> int:
        return len(self.most)

    def labels(self) -> list[tuple[int, str, int]]:
        """List each row's limit, owner and period."""
        return list(zip(self.limit.tolist(), self.owner, self.period.tolist(), strict=True))

    def left_as_in(self, known: "Quotas") -> "Quotas":
        """Make a copy in which each row that is also a known one has what that has left."""
        left = dict(zip(known.labels(), known.most, strict=True))
        return replace(self, most=np.array(list(map(left.get, self.labels(), self.most))))

    def only_swaths(self, first: int, stop: int) -> "Quotas":
        """Keep only some swaths. Rows keep their numbers, even those that no swath is left in."""
        return replace(self, of_swath=self.of_swath[:, first:stop])

    def swaths_in(self, first: int, stop: int) -> Ints:
        """Count how many of swaths first:stop each row covers."""
        rows = self.of_swath[:, first:stop]
        return np.bincount(rows[rows >= 0], minlength=len(self))

    def describe(self, row: int) -> str:
        """Name a row, as in "limit downlink of sat-1 in hours 24 to 48"."""
        limit, text = self.limits[self.limit[row]], f" of {self.owner[row] or 'the fleet'}"
        if limit.hours:
            text += " in hours {:g} to {:g}".format(*limit.edges(self.period[row]))
        return f"limit {limit.name}{text}"


def _among(name: str, names: tuple[str, ...] | None) -> bool:
    return names is None or name in names
