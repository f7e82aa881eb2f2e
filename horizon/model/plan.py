"""Which cell each swath looks at, and at what resolution."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from horizon.model.arrays import Ints, Mask, freeze
from horizon.model.clock import NO_BEGIN, ms_at_hour
from horizon.model.errors import InputError
from horizon.model.scenario import Scenario

_COLUMNS = "swath", "cell", "resolution", "begin", "way"


def later_begins(begins: Ints, hours: float) -> Ints:
    """Move beginnings by some hours, as when hour 0 moves back by as many."""
    return np.where(begins == NO_BEGIN, NO_BEGIN, begins + ms_at_hour(hours))


class Look(NamedTuple):
    """One look, by ids."""

    swath: str
    cell: str
    resolution: int


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Looks as positions in a scenario's tables, sorted by swath and cell. Iterating yields `Look`s."""

    swath: Ints
    cell: Ints
    resolution: Ints
    swath_ids: tuple[str, ...]
    cell_ids: tuple[str, ...]
    begin: Ints | None = None
    """The millisecond from hour 0 at which each look begins. It is None if no look is on a timeline."""
    way: Ints | None = None
    """What else its kind of resource must know of how each look is taken, such as its strip's length and
    roll. It is the same whichever hour is hour 0. 0 is nothing, and None is 0 for all."""

    def __post_init__(self) -> None:
        if self.begin is not None and (self.begin == NO_BEGIN).all():
            object.__setattr__(self, "begin", None)
        if self.way is not None and not self.way.any():
            object.__setattr__(self, "way", None)
        names = [name for name in _COLUMNS if getattr(self, name) is not None]
        keys = (np.asarray(self.swath, dtype=np.int64) << 32) + self.cell
        if (keys[1:] <= keys[:-1]).any():
            order = np.lexsort((keys,) if self.begin is None else (self.begin, keys))
            for name in names:
                object.__setattr__(self, name, getattr(self, name)[order])
        freeze(self, np.int64, *names)

    @property
    def begins(self) -> Ints:
        """Each look's `begin`, or NO_BEGIN."""
        return np.full(len(self), NO_BEGIN) if self.begin is None else self.begin

    @property
    def ways(self) -> Ints:
        """Each look's `way`, or 0."""
        return np.zeros(len(self), dtype=np.int64) if self.way is None else self.way

    @property
    def own_begins(self) -> Ints:
        """As `begins`, but NO_BEGIN for a look with a `way`, which is taken at its own time."""
        return np.where(self.ways > 0, NO_BEGIN, self.begins)

    @property
    def columns(self) -> Ints:
        """The swaths, cells, resolutions, beginnings and ways, as five rows."""
        return np.array([self.swath, self.cell, self.resolution, self.begins, self.ways])

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        swath: ArrayLike = (),
        cell: ArrayLike = (),
        resolution: ArrayLike = (),
        begin: ArrayLike | None = None,
        way: ArrayLike | None = None,
    ) -> "Plan":
        """Make a plan from positions in the scenario's tables; with none, the plan without looks."""
        swaths, cells, levels = (np.asarray(column, dtype=np.int64) for column in (swath, cell, resolution))
        begins, ways = (None if each is None else np.asarray(each, dtype=np.int64) for each in (begin, way))
        return cls(swaths, cells, levels, scenario.swaths.ids, scenario.cells.ids, begins, ways)

    @classmethod
    def locked(cls, scenario: Scenario) -> "Plan":
        """Make the least feasible plan: the looks that every plan must hold."""
        access = scenario.access
        if access.locked is None:
            return cls.of(scenario)
        held = access.locked >= 0
        how = (None if each is None else each[held] for each in (access.locked_begin, access.locked_way))
        return cls.of(scenario, access.swath[held], access.cell[held], access.locked[held], *how)

    @classmethod
    def from_looks(
        cls,
        scenario: Scenario,
        looks: Iterable[Sequence[Any]],
        begin: ArrayLike | None = None,
        way: ArrayLike | None = None,
    ) -> "Plan":
        """Make a plan from (swath id, cell id, resolution) triples.

        On a timeline a look's beginning follows as a fourth item, in UTC. Or `begin` gives them all.
        """
        swaths, cells = scenario.swaths.position, scenario.cells.position
        rows, begin = [], looks.begin if begin is None and isinstance(looks, Plan) else begin
        for number, (swath, cell, resolution, *utc) in enumerate(looks, 1):
            if swath not in swaths or cell not in cells:
                unknown = f"swath {swath!r}" if swath not in swaths else f"cell {cell!r}"
                raise InputError(f"plan, look {number}: the scenario has no {unknown}")
            if not isinstance(resolution, int | float | np.number) or float(resolution) % 1 != 0:
                raise InputError(f"plan, look {number}: resolution {resolution!r} is not a whole number")
            at = swaths[swath]
            timed = utc and utc[0] and (scenario.timeline_of[at] >= 0 or scenario.self_timed[at])
            begins = _millisecond(scenario, utc[0], number) if timed else NO_BEGIN
            rows.append((swaths[swath], cells[cell], int(resolution), begins))
        columns = np.array(rows, dtype=np.int64).reshape(-1, 4).T
        way = looks.way if isinstance(looks, Plan) else way
        return cls.of(
            scenario, columns[0], columns[1], columns[2], columns[3] if begin is None else begin, way
        )

    def on(self, scenario: Scenario) -> "Plan":
        """Match the looks by id to another scenario's tables."""
        if (self.swath_ids, self.cell_ids) == (scenario.swaths.ids, scenario.cells.ids):
            return self
        return Plan.from_looks(scenario, self, self.begin)

    def locked_in(self, scenario: Scenario) -> Mask:
        """Mark the looks whose accesses are locked."""
        locks = scenario.access.locked
        return (
            np.zeros(len(self), bool)
            if locks is None
            else locks[scenario.access.find(self.cell, self.swath)] >= 0
        )

    def where(self, keep: Mask | slice) -> "Plan":
        """Keep only the marked looks."""
        kept = {name: own[keep] for name in _COLUMNS if (own := getattr(self, name)) is not None}
        return replace(self, **kept)

    def with_columns(self, columns: Ints) -> "Plan":
        """Make another plan for the same scenario, from rows like `columns`. Ways may be left out."""
        rows: dict[str, Any] = {"way": None} | dict(zip(_COLUMNS, columns, strict=False))
        return replace(self, **rows)

    def with_rows(self, rows: slice, other: "Plan") -> "Plan":
        """Replace a run of the looks by those of another plan for the same scenario."""
        timed = self.begin is not None or other.begin is not None
        columns: dict[str, Any] = {
            name: np.concatenate((own[: rows.start], new, own[rows.stop :]))
            for name, own, new in (
                ("swath", self.swath, other.swath),
                ("cell", self.cell, other.cell),
                ("resolution", self.resolution, other.resolution),
                *([("begin", self.begins, other.begins)] if timed else []),
                *([] if self.way is None and other.way is None else [("way", self.ways, other.ways)]),
            )
        }
        return replace(self, **columns)

    def __add__(self, other: "Plan") -> "Plan":
        """Join the looks of two plans for one scenario."""
        return self.with_columns(np.hstack((self.columns, other.columns)))

    def __len__(self) -> int:
        return len(self.swath)

    def __iter__(self) -> Iterator[Look]:
        columns = self.swath.tolist(), self.cell.tolist(), self.resolution.tolist()
        for swath, cell, resolution in zip(*columns, strict=True):
            yield Look(self.swath_ids[swath], self.cell_ids[cell], resolution)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Plan):
            return False
        if (self.swath_ids, self.cell_ids) == (other.swath_ids, other.cell_ids):
            return np.array_equal(self.columns, other.columns)
        mine, theirs = (sorted(zip(plan, *plan.columns[3:].tolist(), strict=True)) for plan in (self, other))
        return mine == theirs

    def __repr__(self) -> str:
        return f"<Plan: {len(self):,} looks>"


def _millisecond(scenario: Scenario, utc: object, number: int) -> int:
    try:
        when = datetime.fromisoformat(str(utc))
    except ValueError:
        raise InputError(f"plan, look {number}: its beginning {utc!r} is not a date and time") from None
    when = when if when.tzinfo else when.replace(tzinfo=UTC)
    return round((when - (scenario.start or when)) / timedelta(milliseconds=1))
