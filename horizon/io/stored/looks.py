"""What is known of each look: the columns of plan.csv."""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from horizon.problem.arrays import Floats
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario

Columns = dict[str, NDArray[Any]]

_PIECE = 20_000


class LookTable:
    """Gives the columns for any part of a plan. `encode` is applied to each name once, not to each look."""

    def __init__(self, scenario: Scenario, encode: Callable[[str], str] = str, night: bool = False) -> None:
        self._scenario, self._night = scenario, night
        swaths = scenario.swaths
        self._swath, self._cell, self._satellite, self._sensor = (
            np.array([encode(name) for name in names], dtype=object)
            for names in (swaths.ids, scenario.cells.ids, swaths.satellite, scenario.sensors)
        )
        self._has_places = has_places(scenario)

    def columns(self, plan: Plan, looks: slice = slice(None)) -> Columns:
        """A column that the scenario cannot fill is left out."""
        scenario, swath, cell = self._scenario, plan.swath[looks], plan.cell[looks]
        access, hours = scenario.access, scenario.swaths.time[swath]
        columns: Columns = {
            "swath": self._swath[swath],
            "cell": self._cell[cell],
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
            columns["utc"] = instants(scenario.start, scenario.own_times(cell, swath))
        if self._has_places:
            columns |= {"lat": scenario.cells.lat[cell], "lon": scenario.cells.lon[cell]}
        return columns | own | ({"committed": hours < scenario.commit_hours} if self._night else {})

    def pieces(self, plan: Plan) -> Iterator[Columns]:
        """The whole plan, a part at a time, so that a long one is never held as text."""
        for first in range(0, len(plan), _PIECE):
            yield self.columns(plan, slice(first, first + _PIECE))


def has_places(scenario: Scenario) -> bool:
    return bool(np.isfinite(scenario.cells.lat + scenario.cells.lon).any())


def instants(start: datetime, hours: Floats) -> NDArray[np.datetime64]:
    """In UTC, to the nearest second."""
    whole = np.datetime64(start.astimezone(UTC).replace(tzinfo=None), "s")
    return whole + np.rint(hours * 3600 + start.microsecond / 1e6).astype("timedelta64[s]")


def map_longitudes(lon: Floats) -> Floats:
    """From -180 to 180, as map formats demand."""
    return np.where(abs(lon) > 180, lon - 360 * np.sign(lon), lon)


def as_texts(column: NDArray[Any]) -> list[str]:
    """NaN is blank. Values repeat, so each is formatted once."""
    if column.dtype == object:
        return column.tolist()
    values, position = np.unique(column, return_inverse=True)
    if column.dtype.kind == "M":
        texts = np.datetime_as_string(values, timezone="UTC").tolist()
    else:
        texts = [str(value).lower() if value == value else "" for value in values.tolist()]
    return np.array(texts, dtype=object)[position].tolist()
