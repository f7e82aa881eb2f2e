"""What is known of each look: the columns of plan.csv."""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from horizon.io.stored.sorties import sortie_of_looks
from horizon.io.stored.strip_tables import has_strips, strips_of_looks
from horizon.model.arrays import Floats, Ints, numbered, offsets, stable_order
from horizon.model.clock import NO_BEGIN, hour_at_ms, hours_in, second_at_ms, seconds_in
from horizon.model.deliveries import deliveries, has_downlinks
from horizon.model.flying import dwelt
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.orbits.look_angles import look_angles

Columns = dict[str, NDArray[Any]]
Pieces = Iterator[tuple[Ints, Columns]]
"""Some looks at a time, with their positions in the plan, so that a long plan is never held as text."""

_PIECE = 2**16
_SIDES = np.array(["", "left", "right"], dtype=object)
_ANGLES = ("incidence_deg", "azimuth_deg", "sun_deg")
_CLOCK = np.array([f":{second // 60:02}:{second % 60:02}Z" for second in range(3600)], dtype=object)


class LookTable:
    """Gives the columns for any part of a plan. `encode` is applied to each name once, not to each look."""

    def __init__(
        self,
        scenario: Scenario,
        encode: Callable[[str], str] = str,
        night: bool = False,
        pointing: bool = True,
    ) -> None:
        self._scenario, self._night = scenario, night
        self._pointing = pointing and bool(scenario.orbits)
        swaths = scenario.swaths
        self._swath, self._sensor = (
            np.array(list(map(encode, names)), dtype=object) for names in (swaths.ids, scenario.sensors)
        )
        self._satellite = np.array(list(map(cache(encode), swaths.satellite)), dtype=object)
        self._has_orders = any(scenario.cells.order)
        self._has_places, self._named = has_places(scenario), cache(encode)

    def columns(self, plan: Plan) -> Columns:
        """Give the whole plan. A column that the scenario cannot fill is left out."""
        order, timed = self._with_sorties(plan, *self._in_order(plan))
        return self._columns(plan, order, timed)

    def files(self, plan: Plan, file: Ints | None = None) -> list[Pieces]:
        """Give the looks of each file, where `file` numbers each look's from 0. There is at least one."""
        order, timed = self._with_sorties(plan, *self._in_order(plan))
        if file is None:
            return [self._pieces(plan, order, timed)]
        groups = np.split(order[stable_order(file[order])], offsets(np.bincount(file))[1:-1])
        return [self._pieces(plan, looks, timed) for looks in groups]

    def _of_cells(self, names: Any, cell: Ints) -> NDArray[Any]:
        """Only the cells that have a look are encoded."""
        distinct, which = numbered(cell)
        return np.array([self._named(names[each]) for each in distinct.tolist()], dtype=object)[which]

    def _pieces(self, plan: Plan, order: Ints, timed: Columns) -> Pieces:
        for first in range(0, len(order), _PIECE):
            looks = order[first : first + _PIECE]
            yield looks, self._columns(plan, looks, timed)

    def _in_order(self, plan: Plan) -> tuple[Ints, Columns]:
        """Order the looks, with timelines by satellite and then by time, and fly those on timelines."""
        scenario = self._scenario
        if not scenario.timelines or not scenario.start:
            return np.arange(len(plan)), {}
        utc = instants(scenario.start, scenario.own_times(plan.cell, plan.swath)).astype("datetime64[us]")
        end, (turn_deg, turn_s) = np.full_like(utc, "NaT"), np.full((2, len(plan)), np.nan)
        for each in dwelt(scenario, plan):
            look, _, degrees, seconds, *_ = each.sequence
            rows = each.rows[look[look >= 0]]
            turn_deg[rows], turn_s[rows] = degrees[look >= 0].round(2), seconds[look >= 0].round(2)
            utc[each.rows], end[each.rows] = (_exactly(scenario.start, at) for at in each.sights[:2])
        satellite = np.unique(scenario.swaths.satellite, return_inverse=True)[1][plan.swath]
        timed: Columns = {"utc": utc}
        if not all(each.slew.rolls for each in scenario.timelines.values()):
            timed |= {"utc_end": end, "slew_deg": turn_deg, "slew_s": turn_s}
        if has_strips(scenario):
            own, names = plan.ways > 0, strips_of_looks(scenario, plan).tolist()
            utc[own] = _exactly(scenario.start, (seconds_in(look_hours(scenario, plan)[own])).round(3))
            timed["strip"] = np.array(list(map(self._named, names)), dtype=object)
        return np.lexsort((utc, satellite)), timed | _delivery_columns(scenario, scenario.start, plan)

    def _with_sorties(self, plan: Plan, order: Ints, timed: Columns) -> tuple[Ints, Columns]:
        """Put the aircraft's looks last, with their exact times, and their sorties in place of swaths."""
        scenario, flies = self._scenario, self._scenario.self_timed[plan.swath]
        if not scenario.self_timed.any() or not scenario.start:
            return order, timed
        second = seconds_in(scenario.own_times(plan.cell, plan.swath, plan.begin))
        utc = _exactly(scenario.start, second.round(3))
        end = _exactly(
            scenario.start,
            (second + np.nan_to_num(scenario.dwell_s(plan.cell, plan.swath, plan.resolution))).round(3),
        )
        sortie, own = sortie_of_looks(scenario, plan), np.flatnonzero(flies)
        order = np.append(order[~flies[order]], own[np.lexsort((second[own], sortie[own]))])
        sortie = np.array(list(map(self._named, sortie)), dtype=object)
        return order, timed | {
            "swath": np.where(flies, sortie, self._swath[plan.swath]),
            "time": np.where(flies, (hours_in(second)).round(9), scenario.swaths.time[plan.swath]),
            "utc": np.where(flies, utc, timed.get("utc", utc)),
            "utc_end": np.where(flies, end, timed.get("utc_end", np.datetime64("NaT", "us"))),
            "sortie": sortie,
        }

    def _columns(self, plan: Plan, looks: Ints, timed: Columns) -> Columns:
        scenario, swath, cell = self._scenario, plan.swath[looks], plan.cell[looks]
        access, hours = scenario.access, scenario.swaths.time[swath]
        columns: Columns = {
            "swath": self._swath[swath],
            "cell": self._of_cells(scenario.cells.ids, cell),
            "resolution": plan.resolution[looks],
            "time": hours,
            "satellite": self._satellite[swath],
            "sensor": self._sensor[scenario.swaths.sensor[swath]],
        }
        known = {name: getattr(access, name) for name in ("off_nadir_deg", "clear")}
        known = {name: values for name, values in known.items() if values is not None}
        rows = access.find(cell, swath) if known else None
        own = {name: values[rows] for name, values in known.items()}
        if scenario.start:
            own_time = scenario.own_times(cell, swath)
            columns["utc"] = instants(scenario.start, own_time)
            if self._pointing:
                begin = np.full(len(looks), NO_BEGIN) if plan.begin is None else plan.own_begins[looks]
                second = np.where(begin == NO_BEGIN, seconds_in(own_time), second_at_ms(begin))
                found = look_angles(scenario, cell, swath, second)
                given = own.pop("off_nadir_deg", np.nan)
                angle = np.where(np.isnan(given) | (begin != NO_BEGIN), found.off_nadir_deg.round(2), given)
                own = {
                    "off_nadir_deg": angle,
                    "side": _SIDES[(found.right < 0) + 2 * (found.right >= 0)],
                } | own
                own |= {name: getattr(found, name).round(2) for name in _ANGLES}
        columns |= {name: values[looks] for name, values in timed.items()}
        if self._has_orders:
            columns["order"] = self._of_cells(scenario.cells.order, cell)
        if self._has_places:
            columns |= {"lat": scenario.cells.lat[cell], "lon": scenario.cells.lon[cell]}
        columns |= own
        # Some readers go by position: these follow the usual columns, and `committed` ends the row.
        last = {
            name: columns.pop(name)
            for name in ("order", *_ANGLES, "delivered_utc", "sortie")
            if name in columns
        }
        return columns | last | ({"committed": hours < scenario.commit_hours} if self._night else {})


def _delivery_columns(scenario: Scenario, start: datetime, plan: Plan) -> Columns:
    if not has_downlinks(scenario):
        return {}
    second = deliveries(scenario, plan).second.round(3)
    sent = np.isfinite(second)
    return {"delivered_utc": np.where(sent, _exactly(start, np.where(sent, second, 0)), np.datetime64("NaT"))}


def look_hours(scenario: Scenario, plan: Plan) -> Floats:
    """Find when each look is taken: at its beginning if it has one, and else at its own time."""
    return np.where(
        plan.own_begins == NO_BEGIN, scenario.own_times(plan.cell, plan.swath), hour_at_ms(plan.begins)
    )


def has_places(scenario: Scenario) -> bool:
    return bool(np.isfinite(scenario.cells.lat + scenario.cells.lon).any())


def instants(start: datetime, hours: Floats) -> NDArray[np.datetime64]:
    """In UTC, to the nearest second."""
    whole = np.datetime64(start.astimezone(UTC).replace(tzinfo=None), "s")
    return whole + np.rint(seconds_in(hours) + start.microsecond / 1e6).astype("timedelta64[s]")


def _exactly(start: datetime, seconds: Floats) -> NDArray[np.datetime64]:
    hour_0 = np.datetime64(start.astimezone(UTC).replace(tzinfo=None), "us")
    return hour_0 + np.rint(seconds * 1e6).astype("timedelta64[us]")


def map_longitudes(lon: Floats) -> Floats:
    """From -180 to 180, as map formats demand."""
    return np.where(abs(lon) > 180, lon - 360 * np.sign(lon), lon)


def as_texts(column: NDArray[Any], form: str = "%s") -> list[str]:
    """Put each value in `form`, and leave NaN blank. Values repeat, so each is formatted once."""
    before, after = form.split("%s")
    if column.dtype == object:
        return (np.where(column == "", "", before + column + after) if before else column).tolist()
    if column.dtype == "datetime64[s]":
        hours, position = numbered(column.astype(np.int64) // 3600)
        dated = before + np.datetime_as_string(hours.astype("datetime64[h]")).astype(object)
        return (dated[position] + (_CLOCK + after)[column.astype(np.int64) % 3600]).tolist()
    values, position = numbered(column)
    if column.dtype.kind == "M":
        exact = np.datetime_as_string(values).tolist()
        texts = ["" if text == "NaT" else text.rstrip("0").removesuffix(".") + "Z" for text in exact]
    elif column.dtype == bool:
        texts = [str(value).lower() for value in values.tolist()]
    else:
        texts = [repr(value) if value == value else "" for value in values.tolist()]
    if before:
        texts = [text and before + text + after for text in texts]
    return np.array(texts, dtype=object)[position].tolist()
