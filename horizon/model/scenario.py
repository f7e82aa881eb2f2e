"""The planning problem. Tables are held by column, and refer to each other by position."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from horizon.model import earth
from horizon.model.arrays import Floats, Ints, Mask, freeze, numbered, ranges, stable_order
from horizon.model.clock import NO_BEGIN, hour_at_ms, ms_at_second, rounded, seconds_in
from horizon.model.curve import Curve
from horizon.model.limits import LARGEST_NUMBER
from horizon.model.resources import Draws, Resources
from horizon.model.rules import Limit, Outage, Quotas
from horizon.model.sensor import Sensor
from horizon.model.stations import Station
from horizon.model.timeline import Timeline

if TYPE_CHECKING:
    from horizon.orbits.fleet import Satellite

Positions = NDArray[Any]
"""Places along the horizon: hours where the charge is by the hour, and else numbers of swaths."""
_ROWS_IN_CACHE, _MANY_PAIRS = 2**19, 2**12


@dataclass(frozen=True, eq=False)
class _Table:
    ids: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def position(self) -> dict[str, int]:
        """Each id's row."""
        return {name: row for row, name in enumerate(self.ids)}

    def take(self, rows: Ints) -> Self:
        """Make a table of the given rows."""
        columns = {column.name: getattr(self, column.name) for column in fields(self)}
        picked: dict[str, Any] = {
            name: values[rows]
            if isinstance(values, np.ndarray)
            else tuple([values[i] for i in rows.tolist()])
            for name, values in columns.items()
        }
        return type(self)(**picked)

    @classmethod
    def joined(cls, *parts: Self) -> Self:
        """Make a table of the rows of each in turn."""
        columns = {column.name: [getattr(part, column.name) for part in parts] for column in fields(cls)}
        whole: dict[str, Any] = {
            name: np.concatenate(own) if isinstance(own[0], np.ndarray) else sum(own, ())
            for name, own in columns.items()
        }
        return cls(**whole)


@dataclass(frozen=True, eq=False)
class Cells(_Table):
    """Grid cells in file order. `penalty` indexes the scenario's curves; lat and lon may be NaN."""

    penalty: Ints
    rmin: Ints
    weight: Floats
    never: Floats
    maxlow: Ints
    min_looks: Ints
    last_look: Floats
    lat: Floats
    lon: Floats
    opens: Floats = field(default_factory=lambda: np.array(-np.inf))
    closes: Floats = field(default_factory=lambda: np.array(np.inf))
    """A cell may be looked at only while opens <= the look's own time < closes."""
    dwell_s: Floats = field(default_factory=lambda: np.array(np.nan))
    """How long a look on a timeline lasts. NaN leaves it to the sensor."""
    sensor_kind: Any = ""
    """The only kind of sensor that sees the cell, or "". Loading has left the others out of the access."""
    region: Any = ""
    """The name under which the cell's waits are reported, or "". It has no bearing on a plan."""
    order: Any = ""
    """The id of the order that the cell belongs to, or ""."""
    delay_cost: Floats = field(default_factory=lambda: np.array(0.0))
    """The penalty for each hour of its window before its first look."""
    limits: Any = None
    """Its own `LookLimits`, or None."""
    ruled_out: Any = ""
    """Which of those leave it no look, with the nearest miss, or ""."""

    @cached_property
    def limited(self) -> Mask:
        return self.limits.astype(bool)

    @cached_property
    def within_s(self) -> Floats:
        """How long after its end a look must be wholly sent, or infinity."""
        return seconds_in(self.limit("deliver_within_hours", np.inf))

    @cached_property
    def has_deadlines(self) -> bool:
        return bool((self.within_s < np.inf).any())

    def limit(self, name: str, absent: Any = np.nan) -> NDArray[Any]:
        """Give one of the limits for every cell: as numbers, or as objects if `absent` is no number."""
        column = np.empty(len(self), dtype=float if isinstance(absent, float) else object)
        column.fill(absent)
        rows = np.flatnonzero(self.limited)
        for row, limits in zip(rows.tolist(), self.limits[rows], strict=True):
            if (value := getattr(limits, name)) is not None:
                column[row] = value
        return column

    @cached_property
    def points(self) -> Floats:
        """Each cell's centre, fixed to the Earth."""
        return earth.surface_point(np.radians(self.lat), np.radians(self.lon))

    def __post_init__(self) -> None:
        for name in ("region", "order", "limits", "ruled_out"):
            object.__setattr__(
                self, name, np.broadcast_to(np.asarray(getattr(self, name), object), len(self))
            )
        for name in ("opens", "closes", "dwell_s", "sensor_kind", "delay_cost"):
            object.__setattr__(self, name, np.broadcast_to(getattr(self, name), len(self)))
        freeze(self, np.int64, "penalty", "rmin", "maxlow", "min_looks")
        freeze(self, np.float64, "weight", "never", "last_look", "lat", "lon", "opens", "closes", "dwell_s")
        freeze(self, np.float64, "delay_cost")


@dataclass(frozen=True, eq=False)
class Swaths(_Table):
    """Swaths in time order. `sensor` indexes the scenario's sensors; a satellite may be ""."""

    time: Floats
    sensor: Ints
    satellite: tuple[str, ...]

    def __post_init__(self) -> None:
        freeze(self, np.float64, "time")
        freeze(self, np.int64, "sensor")


@dataclass(frozen=True, eq=False)
class Access:
    """The distinct (cell, swath) pairs where a look is possible. They are kept sorted in that order.

    A column that is None is not known, or is the same as having none.
    """

    cell: Ints
    swath: Ints
    clear: Floats | None = None
    """The chance that a look succeeds."""
    locked: Ints | None = None
    """The resolution of a look that every plan must hold, or -1."""
    time: Floats | None = None
    """The look's own time: its hour of closest approach. Outages and cells' windows go by it."""
    off_nadir_deg: Floats | None = None
    reach_before_s: Floats | None = None
    reach_after_s: Floats | None = None
    """On a timeline, how long before and after its own time the sensor can point at the cell."""
    gap_from_s: Floats | None = None
    gap_until_s: Floats | None = None
    """The seconds after its own time between which it cannot, since the cell is too near, or else NaN."""
    roll_deg: Floats | None = None
    """For a sensor that takes strips, the cell's roll when it is abeam, which is its own time."""
    locked_begin: Ints | None = None
    """On a timeline, a millisecond at which a locked look can begin, together with all the other locks."""
    locked_way: Ints | None = None
    """A locked look's `Plan.way`."""

    def __post_init__(self) -> None:
        keys = np.asarray(self.cell, dtype=np.int64) << 32 | np.asarray(self.swath, dtype=np.int64)
        if columns := self._columns():
            order = np.argsort(keys, kind="stable")
            keys = keys[order]
            for name, values in columns.items():
                self._keep(
                    name, np.asarray(values, np.int64 if name.startswith("locked") else np.float64)[order]
                )
            del order
        else:
            keys.sort(kind="stable")
        self._keep("cell", keys >> 32)
        keys &= 0xFFFFFFFF
        self._keep("swath", keys)

    def _keep(self, name: str, fresh: Any) -> None:
        """Freeze columns as `freeze` does, without a further copy of millions of rows."""
        fresh.flags.writeable = False
        object.__setattr__(self, name, fresh)

    def __len__(self) -> int:
        return len(self.cell)

    def _columns(self) -> dict[str, Any]:
        columns = {column.name: getattr(self, column.name) for column in fields(self)[2:]}
        return {name: values for name, values in columns.items() if values is not None}

    def take(self, rows: Ints | slice, cell: Ints, swath: Ints) -> "Access":
        """Keep the given rows, with their cells and swaths numbered anew."""
        return Access(cell, swath, **{name: values[rows] for name, values in self._columns().items()})

    def joined(self, other: "Access", place: Ints) -> "Access":
        """Add other rows, and move each swath to its `place`. Where a column is lacking, it is blank."""
        blanks = {"clear": 1.0, "locked": -1, "locked_begin": NO_BEGIN, "locked_way": 0}

        def column(part: Access, name: str) -> Any:
            values = getattr(part, name)
            return np.full(len(part), blanks.get(name, np.nan)) if values is None else values

        names = self._columns() | other._columns()
        columns: dict[str, Any] = {name: np.append(column(self, name), column(other, name)) for name in names}
        return Access(np.append(self.cell, other.cell), place[np.append(self.swath, other.swath)], **columns)

    def locking(self, cell: Ints, swath: Ints, resolution: Ints, free: Mask) -> "Access":
        """Lock the given looks, and keep only the rows that are locked or `free`."""
        locked = np.full(len(self), -1) if self.locked is None else self.locked.copy()
        locked[self.find(cell, swath)] = resolution
        rows = np.flatnonzero((locked >= 0) | free)
        return replace(self.take(rows, self.cell[rows], self.swath[rows]), locked=locked[rows])

    @cached_property
    def _keys(self) -> Ints:
        return np.append(self.cell << 32 | self.swath, np.iinfo(np.int64).max)

    def first_row(self, cell: Ints, swath: Ints | int) -> Ints:
        """Find where each cell's accesses from `swath` onward begin."""
        return np.searchsorted(self._keys, cell << 32 | swath)

    def find(self, cell: Ints, swath: Ints) -> Ints:
        """Find the row of each pair, or -1 where there is no access."""
        if len(self) > _ROWS_IN_CACHE and np.size(cell) == np.size(swath) > _MANY_PAIRS:
            # Searching in the table's own order misses the processor's cache far less.
            order, rows = stable_order(cell), np.empty(len(cell), dtype=np.int64)
            rows[order] = self._find(cell[order], swath[order])
            return rows
        return self._find(cell, swath)

    def _find(self, cell: Ints, swath: Ints) -> Ints:
        rows = self.first_row(cell, swath)
        return np.where(self._keys[rows] == cell << 32 | swath, rows, -1)


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A validated planning problem. Make one with `horizon.load` or `horizon.from_dict`."""

    name: str
    sensors: Mapping[str, Sensor]
    penalties: Mapping[str, Curve]
    cells: Cells
    swaths: Swaths
    access: Access
    start: datetime | None = None
    """The UTC instant of hour 0."""
    hours: float | None = None
    """How far ahead the scenario plans, where it says so."""
    solve: Mapping[str, Any] = field(default_factory=dict)
    """Defaults for the solve options."""
    cycle_days: int = 7
    """Nightly runs renew min_looks and maxlow after this many days."""
    commit_hours: float = 24.0
    """Nightly runs commit this leading part of each plan."""
    quotas: Quotas = field(default_factory=Quotas)
    outages: tuple[Outage, ...] = ()
    orbits: tuple["Satellite", ...] = ()
    """The satellites that were flown to find the swaths. Only the report's ground tracks use them."""
    budgets: Floats | None = None
    """What each swath may spend, where other cells or an earlier night have a share of it."""
    timelines: Mapping[str, Timeline] = field(default_factory=dict)
    """By name, for the satellites that have one."""
    step_s: float = 5.0
    """Their looks begin at multiples of this."""
    stations: tuple[Station, ...] = ()
    charge: Literal["swaths", "hours"] = "swaths"
    """Whether a cell's penalty is summed over the swaths, as in the paper, or integrated over the hours."""
    window_hours: tuple[float, float] | None = None
    """The hours that are charged, if this is a window of a longer scenario."""
    withdrawn: Mapping[str, str] = field(default_factory=dict)
    """The orders that have no cells, each with the status that leaves it out, such as "cancelled"."""
    origin: str = ""
    """The scenario's file, if it has one. A quote reads the sensors and the forecast from it."""
    more_kinds: tuple[Any, ...] = ()
    """Each a `ResourceKind` that holds its own data, besides those that the other fields give."""

    def __repr__(self) -> str:
        sizes = f"{len(self.cells):,} cells, {len(self.swaths):,} swaths, {len(self.access):,} accesses"
        return f"<Scenario {self.name!r}: {sizes}>"

    @cached_property
    def resources(self) -> Resources:
        budgets = np.ones(len(self.swaths)) if self.budgets is None else self.budgets
        return Resources.of(np.where(self.self_timed, LARGEST_NUMBER, budgets), self.quotas)

    @cached_property
    def self_timed(self) -> Mask:
        """The swaths of the kinds that choose their looks' own times; see `ResourceKind.times_looks`."""
        own = [kind.resource_of(self) >= 0 for kind in self.more_kinds if kind.times_looks]
        return np.any([np.zeros(len(self.swaths), dtype=bool), *own], axis=0)

    @cached_property
    def cloudy(self) -> bool:
        """Whether any look may fail."""
        return self.access.clear is not None and bool((self.access.clear < 1).any())

    @cached_property
    def requests(self) -> Mask:
        """The one-off requests: cells with a flat curve, and an `until` or an order. Each is due once."""
        cells, highest = self.cells, np.array([curve.values[-1] for curve in self.penalties.values()])
        return (np.isfinite(cells.closes) | (cells.order != "")) & (
            highest[cells.penalty] * cells.weight == 0
        )

    @cached_property
    def timeline_of(self) -> Ints:
        """The position of each swath's timeline in `timelines`. It is -1 unless its looks are dwells."""
        rolls = np.array([each.slew.rolls for each in self.timelines.values()] + [True])
        return np.where(rolls[self.flier_of], -1, self.flier_of)

    @cached_property
    def flier_of(self) -> Ints:
        """The position of each swath's timeline in `timelines`, whatever its looks are, or -1."""
        position = {name: index for index, name in enumerate(self.timelines)}
        return np.array([position.get(name, -1) for name in self.swaths.satellite], dtype=np.int64)

    @property
    def by_hour(self) -> bool:
        return self.charge == "hours"

    @property
    def has_targets(self) -> bool:
        return any(curve.revisit_hours for curve in self.penalties.values())

    @property
    def memory_hours(self) -> float:
        """The wait after which every curve is flat."""
        return max(curve.hours[-1] for curve in self.penalties.values())

    @property
    def end_hour(self) -> float:
        """The later of `hours` and the last swath's time."""
        return float(self.swaths.time.max(initial=self.hours or 0))

    @property
    def charged(self) -> tuple[float, float]:
        """The first and the last position of the penalty. A position is an hour, or a number of swaths."""
        return (self.window_hours or (0.0, self.end_hour)) if self.by_hour else (0, len(self.swaths))

    def charged_part(self, cell: Ints, position: Positions) -> Positions:
        """Move positions to within each cell's window, where the charge is by the hour."""
        return position.clip(self.cells.opens[cell], self.cells.closes[cell]) if self.by_hour else position

    @cached_property
    def waiting_since(self) -> Floats:
        """The hour from which each cell's first wait is charged: its last look, or a later `from`."""
        opens, last_look = self.cells.opens, self.cells.last_look
        return np.where(opens > 0, np.maximum(opens, last_look), last_look) if self.by_hour else last_look

    def look_times(self, cell: Ints, swath: Ints, begin: Ints | None = None) -> Floats:
        """Find the hour from which the penalty counts the wait that follows each look."""
        return self.own_times(cell, swath, begin) if self.by_hour else self.swaths.time[swath]

    def look_positions(self, cell: Ints, swath: Ints, begin: Ints | None = None) -> Positions:
        """Find the position at which each look ends the wait before it."""
        return self.own_times(cell, swath, begin).clip(*self.charged) if self.by_hour else swath

    @property
    def step_ms(self) -> int:
        return ms_at_second(self.step_s)

    def access_times(self) -> Floats:
        """Find the hour of each access: its own where that is known, or else its swath's."""
        of_swath, own = self.swaths.time[self.access.swath], self.access.time
        return of_swath if own is None else np.where(np.isnan(own), of_swath, own)

    def own_times(self, cell: Ints, swath: Ints, begin: Ints | None = None) -> Floats:
        """Find the given looks' hours as `access_times` does. One without access has its swath's time.

        For a plan's looks, give their `begin`: on a `self_timed` swath that is the own time.
        """
        times = self.swaths.time[swath]
        if self.access.time is not None and len(self.access):
            rows = self.access.find(cell, swath)
            own = self.access.time[rows]
            times = np.where((rows < 0) | np.isnan(own), times, own)
        return times if begin is None else np.where(self.self_timed[swath], hour_at_ms(begin), times)

    def in_outage(self, cell: Ints, swath: Ints) -> Mask:
        """Say whether each look's satellite is down at the look's own time."""
        down = np.zeros(len(swath), dtype=bool)
        if self.outages:
            time = rounded(self.own_times(cell, swath))
            for of_satellite, begins, ends in self.outages_by_satellite:
                rows = np.flatnonzero(of_satellite[swath])
                # Outages may overlap, so a look is in one if more have begun than have ended.
                down[rows] = begins.searchsorted(time[rows], "right") > ends.searchsorted(time[rows], "right")
        return down

    @cached_property
    def outages_by_satellite(self) -> list[tuple[Mask, Floats, Floats]]:
        """Each satellite's swaths, with the sorted beginnings and the sorted ends of its outages."""
        hours, owner = defaultdict(list), np.array(self.swaths.satellite, dtype=object)
        for satellite, begins, ends in self.outages:
            hours[satellite].append((begins, ends))
        return [(owner == name, *np.sort(rounded(own), axis=0).T) for name, own in hours.items()]

    def in_hours(self, cell: Ints, swath: Ints) -> Mask:
        """Say whether each cell may be looked at, at the look's own time."""
        opens, closes = rounded((self.cells.opens, self.cells.closes))
        if not np.isfinite((opens, closes)).any():
            return np.ones(len(cell), dtype=bool)
        time = rounded(self.own_times(cell, swath))
        return (opens[cell] <= time) & (time < closes[cell])

    def allows(self, cell: Ints, swath: Ints) -> Mask:
        """Say whether neither an outage nor the cell's hours bar each look."""
        return ~self.in_outage(cell, swath) & self.in_hours(cell, swath)

    def with_limits(self, limits: Sequence[Limit]) -> "Scenario":
        """Make a copy under these limits, with nothing of them used."""
        swaths, names = self.swaths, list(self.sensors)
        counted = [(np.arange(len(swaths)), swaths.time)]
        counted += [kind.counted_hours(self, limits) for kind in self.more_kinds]
        swath, hour = (np.concatenate(each) for each in zip(*counted, strict=True))
        sensors = [names[index] for index in swaths.sensor[swath].tolist()]
        quotas = Quotas.of(limits, hour, [swaths.satellite[n] for n in swath.tolist()], sensors)
        return replace(self, quotas=quotas.only_swaths(0, len(swaths)))

    def under_clear_skies(self) -> "Scenario":
        return self if self.access.clear is None else replace(self, access=replace(self.access, clear=None))

    def look_cost(self, swath: Ints, resolution: Ints) -> Floats:
        """Find the budget share of each look; NaN where the swath's sensor lacks the resolution."""
        return self._by_resolution([sensor.cost for sensor in self.sensors.values()], swath, resolution)

    def dwell_s(self, cell: Ints, swath: Ints, resolution: Ints) -> Floats:
        """Find how long each look lasts if it is on a timeline."""
        usual = self._by_resolution([sensor.dwell_s for sensor in self.sensors.values()], swath, resolution)
        return np.where(np.isnan(own := self.cells.dwell_s[cell]), usual, own)

    def look_seconds(self, cell: Ints, swath: Ints, resolution: Ints) -> Floats | None:
        """Find what each look takes of a limit on seconds. It is None if there is no such limit."""
        if "seconds" not in self.resources.counts:
            return None
        lasts = (self.timeline_of >= 0) | self.self_timed
        return np.nan_to_num(self.dwell_s(cell, swath, resolution)) * lasts[swath]

    def draws(self, cell: Ints, swath: Ints, resolution: Ints) -> Draws:
        """List what some looks take of the budgets and the quotas."""
        return self.resources.draws(
            swath, self.look_cost(swath, resolution), self.look_seconds(cell, swath, resolution)
        )

    def _by_resolution(self, tables: list[Mapping[int, float]], swath: Ints, resolution: Ints) -> Floats:
        levels, level = numbered(resolution)
        table = np.array([[each.get(r, np.nan) for r in levels.tolist()] for each in tables], dtype=float)
        return table.reshape(len(tables), len(levels))[self.swaths.sensor[swath], level]

    def accrued(
        self, cell: Ints, since: Floats, first: Positions, stop: Positions, times: Floats | None = None
    ) -> Floats:
        """Find each cell's weighted penalty between two positions, when last looked at in hour `since`."""
        times = self.swaths.time if times is None else times
        total, first, stop = (
            np.zeros(len(cell)),
            self.charged_part(cell, first),
            self.charged_part(cell, stop),
        )
        curves, classes = list(self.penalties.values()), self.cells.penalty[cell]
        for index in np.unique(classes):
            rows = np.flatnonzero(classes == index)
            curve, looked = curves[index], since[rows]
            if self.by_hour:
                total[rows] = curve.integral(stop[rows] - looked) - curve.integral(first[rows] - looked)
            else:
                total[rows] = curve.accrued(times, looked, first[rows], stop[rows])
        return total * self.cells.weight[cell]

    def delay(self, cell: Ints, first: Positions | float, stop: Positions | float) -> Floats:
        """Find what each cell pays between two hours, besides `accrued`, if it has had no look yet."""
        opens, closes = self.cells.opens[cell], self.cells.closes[cell]
        hours = np.minimum(stop, closes) - np.maximum(first, opens)
        return self.cells.delay_cost[cell] * np.maximum(hours, 0)

    def with_cells(self, **columns: Any) -> "Scenario":
        """Make a copy with some cell columns replaced."""
        return replace(self, cells=replace(self.cells, **columns))

    def only_swaths(self, first: int, stop: int) -> "Scenario":
        """Keep all cells, under swaths first:stop."""
        return self.only_cells(np.arange(len(self.cells)), first, stop)

    def window(self, first: int, stop: int) -> "Scenario":
        """Keep swaths first:stop, and charge only their part of the horizon."""
        part = self.only_swaths(first, stop)
        if not self.by_hour:
            return part
        (begins, ends), own = self.charged, part.access_times()
        edges = np.append(self.swaths.time, ends)
        hours = own.min(initial=edges[first]) if first else begins, own.max(initial=edges[stop])
        return replace(part, window_hours=(max(float(hours[0]), begins), min(float(hours[1]), ends)))

    def only_cells(self, cells: Ints, first: int, stop: int) -> "Scenario":
        """Keep the given cells, in that order, under swaths first:stop."""
        starts, stops = (self.access.first_row(cells, swath) for swath in (first, stop))
        owner = np.repeat(np.arange(len(cells)), stops - starts)
        rows = ranges(starts, stops)
        return replace(
            self,
            cells=self.cells.take(cells),
            swaths=self.swaths
            if stop - first == len(self.swaths)
            else self.swaths.take(np.arange(first, stop)),
            access=self.access.take(rows, owner, self.access.swath[rows] - first),
            quotas=self.quotas.only_swaths(first, stop),
            budgets=None if self.budgets is None else self.budgets[first:stop],
        )
