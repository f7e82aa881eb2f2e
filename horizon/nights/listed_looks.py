"""Reads a list of looks as a ground system keeps it, and finds the booked looks that it means."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from horizon.io.scenario.tables import looks_layout
from horizon.io.stored.strip_tables import STRIPS, strip_id
from horizon.io.tables.layout import Layout, heading_key, time_words
from horizon.io.tables.reading import read_table
from horizon.io.tables.table import Table, Times
from horizon.io.text.faults import Faults
from horizon.io.text.timestamps import format_timestamp
from horizon.model import limits
from horizon.model.clock import EDGE_HOURS, hours_in
from horizon.model.errors import quoted
from horizon.model.scenario import Cells
from horizon.nights.state.drift import DRIFT_HOURS, renamed_id, split_id
from horizon.nights.state.ledger import REPORTABLE_DAYS, Ledger
from horizon.nights.state.looks import Booking, LookIndex
from horizon.nights.state.names import former_names

_LAYOUT = Layout(
    "looks",
    ("cell",),
    ("swath", "order", "satellite", "utc", "time", "status", "strip", "utc_end"),
    limits.ACCESS_ROWS,
    synonyms={
        "cell": "(?:cell|target)(?:id|name)?",
        "order": "(?:order|request)(?:id|no|number|ref|reference|name)?",
        "satellite": "platform",
        "utc": time_words(
            "(?:acquisition|acquired|collection|collected|capture|imaging)(?:start)?", "start", "date"
        ),
        "status": "(?:acquisition|collection|capture)?(?:status|state|result|outcome)",
    },
    derived=looks_layout("looks").derived + STRIPS.derived + STRIPS.required,
    instead={"order": "cell", "strip": "cell"},
    zoned=True,
)
_SUCCEEDED = "collected success successful succeeded ok done complete completed acquired captured delivered"
_UNDECIDED = "scheduled planned pending tasked inprogress processing"
_FAILED = (
    "failed failure fail error missed lost aborted cancelled canceled rejected expired cloudy notcollected"
)
_STATUS = dict.fromkeys(f"{_SUCCEEDED} {_UNDECIDED}".split(), True) | dict.fromkeys(_FAILED.split(), False)
"""A look that is undecided counts as a success, like any that has not been reported."""
_PLAIN = -1e6
"""Added to plain hours, to tell them from timestamps."""


class _Row(NamedTuple):
    swath: str
    cell: str
    order: str
    satellite: str
    hour: float
    """NaN where it has no time."""
    hours: float
    """The length of the day, if its time is only a date."""
    strip: str
    last_hour: float
    """For a row that names only a strip: the end of the part that it means, or NaN."""


def read_listed(
    path: Path, ledger: Ledger, cells: Cells, when: tuple[float, float], flown: bool
) -> dict[Booking, bool]:
    """Say of each listed look whether it succeeded. That is `flown` for a row with no status.

    `when` is the hour at which the night begins, and that from which it is planned.
    """
    table, finder = read_table(path, _LAYOUT, faults := Faults()), _Finder(ledger, cells, when)
    words = [heading_key(text) for text in table.texts("status")]
    unknown = np.array([bool(word) and word not in _STATUS for word in words], dtype=bool)
    table.refuse(unknown, "status", "is no known status; write collected or failed")
    rows = finder.rows(table)
    faults.raise_any()
    # Where several rows are about one pass over an order, each of its looks goes by the nearest.
    nearest: dict[Booking, tuple[float, int]] = {}
    for number, row in enumerate(rows):
        try:
            looks = finder.find(row)
        except LookupError as cause:
            faults.add(table.where(number), str(cause))
            continue
        for look in looks:
            apart = -1 if row.cell else abs(look.own_hour - row.hour) if row.hour == row.hour else math.inf
            before, other = nearest.setdefault(look, (apart, number))
            if apart == before and _STATUS.get(words[other], flown) != _STATUS.get(words[number], flown):
                faults.add(
                    table.where(number), f"gives the look of row {table.row_numbers[other]} another status"
                )
                break
            nearest[look] = min(nearest[look], (apart, number))
    faults.raise_any()
    return {look: _STATUS.get(words[number], flown) for look, (_, number) in nearest.items()}


def read_moments(table: Table, name: str, default: float | None, origin: datetime) -> Times:
    """Read timestamps as hours from the origin. Plain hours have no one reading, and are refused."""
    times = table.times(name, default, origin, _PLAIN)
    table.refuse(times.hours < _PLAIN / 2, name, "is no timestamp; write it like 2026-03-01T10:30:00Z")
    return times


class _Finder:
    def __init__(self, ledger: Ledger, cells: Cells, when: tuple[float, float]) -> None:
        self._ledger, self._when, self._former = ledger, when, former_names(ledger.fleet)
        # Of looks with the same ids, the latest one whose time has passed is meant.
        planned = sorted(ledger.tail + ledger.looks, key=lambda look: (look.stands(*when), look.hour))
        self._by_id = {(look.swath, look.cell): look for look in planned}
        self._sorties = {look.sortie for look in planned} - {""}
        self._moved = LookIndex(ledger.looks + ledger.tail)
        self._of_cell, self._of_order = defaultdict(list), defaultdict[str, dict[str, None]](dict)
        for look in ledger.looks + ledger.tail:
            self._of_cell[look.cell].append(look)
        of_strip, origin = defaultdict(list), datetime.combine(ledger.origin, time(), UTC)
        for look in (look for look in planned if look.way):
            of_strip[look.taking].append(look)
        self._strips = {
            strip_id(satellite, format_timestamp(origin + timedelta(seconds=second))): looks
            for (satellite, second), looks in of_strip.items()
        }
        for name in self._of_cell:
            # An order that has left the scenario is still known by its cells' ids.
            known = cells.order[cells.position[name]] if name in cells.position else ""
            for order in [known] if known else [name, name.rpartition("/")[0]]:
                self._of_order[order][name] = None

    def rows(self, table: Table) -> list[_Row]:
        swaths = table.names("swath", {swath for swath, _ in self._by_id} | self._sorties, merging=False)
        cells, orders = (
            table.names(name, known.keys() - {""}, merging=False)
            for name, known in (("cell", self._of_cell), ("order", self._of_order))
        )
        fleet = {look.satellite for look in self._by_id.values()} | self._former.keys()
        satellites = (self._former.get(name, name) for name in table.names("satellite", fleet - {""}, False))
        name = "utc" if "utc" in table.columns else "time"
        table.columns[name] = [
            "" if swath and swath not in self._sorties else text
            for swath, text in zip(swaths, table.texts(name), strict=True)
        ]
        times = read_moments(table, name, np.nan, datetime.combine(self._ledger.origin, time(), UTC))
        strips = table.names("strip", self._strips.keys(), merging=False)
        table.refuse(
            np.array([not any(ids) for ids in zip(cells, orders, strips, strict=True)], bool), "cell", ""
        )
        ends = zip(cells, orders, table.texts("utc_end"), strict=True)
        table.columns["utc_end"] = ["" if cell or order else text for cell, order, text in ends]
        last = read_moments(
            table, "utc_end", np.nan, datetime.combine(self._ledger.origin, time(), UTC)
        ).hours
        return list(
            map(
                _Row,
                swaths,
                cells,
                orders,
                satellites,
                times.hours.tolist(),
                times.day_hours.tolist(),
                strips,
                last.tolist(),
            )
        )

    def find(self, row: _Row) -> Sequence[Booking]:
        """Find a cell's look, or an order's looks on one pass. Raise LookupError if there is not just one."""
        if not row.cell and not row.order:
            return self._by_strip(row)
        cells = [row.cell] if row.cell else list(self._of_order.get(row.order, ()))
        looks = (
            self._by_swath(row.swath, cells)
            if row.swath and row.swath not in self._sorties
            else self._by_time(row, cells)
        )
        if not looks:
            by = f" by {quoted(row.swath or row.satellite)}" * bool(row.swath or row.satellite)
            then = " on that day" if row.hours else " within 15 minutes of that time" * (row.hour == row.hour)
            named = f"a look{by} at {quoted(row.cell or row.order)}{then}"
            raise LookupError(f"no night of the last {REPORTABLE_DAYS} days planned {named}")
        return looks

    def _by_strip(self, row: _Row) -> list[Booking]:
        """Find a strip's looks, or those between the row's times."""
        if not (looks := self._strips.get(row.strip)):
            raise LookupError(
                f"no night of the last {REPORTABLE_DAYS} days planned a strip {quoted(row.strip)}"
            )
        begins, ends = (
            looks[0].own_hour,
            looks[0].own_hour + (hours_in(looks[0].aim.dwell_s) if looks[0].aim else 0),
        )
        if row.hour >= ends or row.last_hour <= begins or row.last_hour <= row.hour:
            raise LookupError(f"its utc and utc_end hold no part of strip {quoted(row.strip)}")
        first, last = row.hour - EDGE_HOURS, row.last_hour - EDGE_HOURS
        return [look for look in looks if not (look.seen_hour < first or look.seen_hour >= last)]

    def _by_swath(self, swath: str, cells: list[str]) -> list[Booking]:
        def find(name: str, cell: str) -> Booking | None:
            hour = look.hour if (look := self._by_id.get((name, cell))) else self._hour_in_id(name)
            return None if hour is None else self._moved.find(name, hour, cell)

        found = (find(swath, cell) or find(renamed_id(swath, self._former), cell) for cell in cells)
        return [look for look in found if look]

    def _by_time(self, row: _Row, cells: list[str]) -> list[Booking]:
        looks = [look for cell in cells for look in self._of_cell.get(cell, ())]
        looks = [
            look for look in looks if row.satellite in ("", look.satellite) and row.swath in ("", look.sortie)
        ]
        if row.hours or math.isnan(row.hour):
            looks = [look for look in looks if look.night and look.stands(*self._when)]
            latest = max((look.night for look in looks), default="")
            looks = [
                look
                for look in looks
                if (0 <= look.own_hour - row.hour < row.hours if row.hours else look.night == latest)
            ]
            if (passes := len({look.own_hour if look.sortie else look.swath for look in looks})) > 1:
                name = quoted(row.cell or row.order)
                raise LookupError(f"could mean any of {passes} passes over {name}; give the look's time")
            return looks
        near = [look for look in looks if abs(look.own_hour - row.hour) < DRIFT_HOURS]
        best = min(near, key=lambda look: abs(look.own_hour - row.hour), default=None)
        if best and any(look.satellite != best.satellite for look in near) and not _is_at(best, row.hour):
            name = quoted(row.cell or row.order)
            raise LookupError(f"several satellites looked at {name} about then; name the satellite")
        if best and best.sortie:
            return [best]
        return [look for look in near if best and look[:2] == best[:2]]

    def _hour_in_id(self, swath: str) -> float | None:
        if (moment := split_id(swath)[1]) is None:
            return None
        return (moment - datetime.combine(self._ledger.origin, time(), UTC)) / timedelta(hours=1)


def _is_at(look: Booking, hour: float) -> bool:
    return abs(look.own_hour - hour) < 1 / 3600
