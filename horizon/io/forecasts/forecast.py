"""The chance of a clear sky at some places and times, whatever file it came from."""

from typing import NamedTuple

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats, Ints, run_starts, search_within

FAR_KM = 500
FAR_HOURS = 24


class Forecast(NamedTuple):
    """Rows in order of place and then of time. A row for any time has NaN, and is its place's last."""

    source: str
    lat: Floats
    lon: Floats
    """Of each place."""
    place: Ints
    time: Floats
    clear: Floats

    def nearest_rows(self, place: Ints, time: Floats) -> tuple[Ints, Floats]:
        """The row nearest in time at each place, the earlier on a tie, and the hours to it."""
        bounds = np.searchsorted(self.place, np.arange(len(self.lat) + 1))
        first, last = bounds[place], bounds[place + 1] - 1
        following = search_within(self.place, self.time, place, time)
        before, after = np.clip(following - 1, first, last), np.clip(following, first, last)
        row = np.where(abs(self.time[after] - time) < abs(self.time[before] - time), after, before)
        hours = abs(self.time[row] - time)
        timeless = np.isnan(self.time[last]) & ~(hours <= FAR_HOURS)
        return np.where(timeless, last, row), np.where(timeless, 0, hours)


class Readings(NamedTuple):
    """Rows in any order. `issued` is when the model ran, or 0 if that is not known."""

    lat: Floats
    lon: Floats
    time: Floats
    issued: Floats
    clear: Floats

    def as_forecast(self, source: str) -> tuple[Forecast, list[tuple[int, int]], int]:
        """Keep the latest run's value for each place and time, of the rows that have one.

        Also gives the pairs of rows that disagree within one run, and how many rows a later run replaced.
        """
        lat, lon, time, issued, clear = self
        rows = np.flatnonzero(~np.isnan(clear))
        rows = rows[np.lexsort((-issued[rows], time[rows], lon[rows], lat[rows]))]
        new_place = run_starts(lat[rows]) | run_starts(lon[rows])
        distinct = new_place | run_starts(np.nan_to_num(time[rows], nan=np.inf))
        new_run = run_starts(issued[rows])
        at = np.flatnonzero(~distinct & ~new_run & run_starts(clear[rows]))[:100]
        clashes = list(zip(rows[at].tolist(), rows[at - 1].tolist(), strict=True))
        replaced = int((~distinct & new_run).sum())
        places, place, rows = rows[new_place], np.cumsum(new_place)[distinct] - 1, rows[distinct]
        return Forecast(source, lat[places], lon[places], place, time[rows], clear[rows]), clashes, replaced


def nearest_places(lat: Floats, lon: Floats, to_lat: Floats, to_lon: Floats) -> tuple[Ints, Floats]:
    """For each of the second points, the nearest of the first, and the km to it."""
    from scipy.spatial import KDTree

    places, points = (earth.upward(*np.radians(each)) for each in ((lat, lon), (to_lat, to_lon)))
    chord, place = KDTree(places).query(np.nan_to_num(points))
    return place, 2 * earth.MEAN_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))
