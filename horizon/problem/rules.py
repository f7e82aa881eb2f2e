"""The rules of flight that reach beyond one swath."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from horizon.problem.arrays import Floats, Ints, freeze

FLEET = ""
"""The owner of a limit that all satellites share."""


class Outage(NamedTuple):
    """The satellite's swaths with begins <= time < ends take no look."""

    satellite: str
    begins: float
    ends: float


def stretch_text(begins: float, ends: float) -> str:
    """Such as "from hour 3 until hour 9", less an end that is open."""
    edges = (("from", begins), ("until", ends))
    return " ".join(f"{word} hour {hour:g}" for word, hour in edges if np.isfinite(hour)) or "at all times"


@dataclass(frozen=True)
class Limit:
    """A cap on looks, or on their cost, for each satellite or for the fleet, in each period."""

    name: str
    most: float
    count: Literal["looks", "cost"] = "looks"
    per: Literal["satellite", "fleet"] = "satellite"
    hours: float | None = None
    """The length of a period. None is the whole horizon."""
    satellites: tuple[str, ...] | None = None
    sensors: tuple[str, ...] | None = None
    """Whose looks count. None is all."""
    elapsed: float = 0.0
    """The hours of the first period that had passed at hour 0."""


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
        """The rows for swaths with these times, satellites and sensors."""
        rows: dict[tuple[int, str, int], int] = {}
        of_swath = np.full((len(limits), len(time)), -1)
        for index, limit in enumerate(limits):
            # Shifting a time there and back must not move it over a period's edge.
            clock = (time + limit.elapsed).round(9) if limit.elapsed else time
            periods = clock // limit.hours if limit.hours else np.zeros(len(time))
            for swath, period in enumerate(periods.astype(np.int64).tolist()):
                if _among(satellite[swath], limit.satellites) and _among(sensor[swath], limit.sensors):
                    key = index, satellite[swath] if limit.per == "satellite" else FLEET, period
                    of_swath[index, swath] = rows.setdefault(key, len(rows))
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

    def only_swaths(self, first: int, stop: int) -> "Quotas":
        """Rows keep their numbers, even those that no swath is left in."""
        return replace(self, of_swath=self.of_swath[:, first:stop])

    def swaths_in(self, first: int, stop: int) -> Ints:
        """How many of swaths first:stop each row covers."""
        rows = self.of_swath[:, first:stop]
        return np.bincount(rows[rows >= 0], minlength=len(self))

    def describe(self, row: int) -> str:
        """Such as "limit downlink of sat-1 in hours 24 to 48"."""
        limit, text = self.limits[self.limit[row]], f" of {self.owner[row] or 'the fleet'}"
        if limit.hours:
            begins = self.period[row] * limit.hours - limit.elapsed
            text += f" in hours {begins:g} to {begins + limit.hours:g}"
        return f"limit {limit.name}{text}"


def _among(name: str, names: tuple[str, ...] | None) -> bool:
    return names is None or name in names
