"""The points of a NetCDF variable's grid that are nearest to some places, and its values there."""

import math
import re
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from horizon.io.forecasts.cover_variable import names_of
from horizon.io.forecasts.forecast import nearest_places
from horizon.model.arrays import Floats, Ints
from horizon.model.errors import InputError

_AXES = {
    "latitude": re.compile(r"(?:x|nav_|grid)?lat(?:itude)?(?:_?\d)?|degrees?_?n(?:orth)?"),
    "longitude": re.compile(r"(?:x|nav_|grid)?lon(?:g|gitude)?(?:_?\d)?|degrees?_?e(?:ast)?"),
}
_VALUES_AT_ONCE = 2**23


class GridPoints(NamedTuple):
    lat: Floats
    lon: Floats
    position: dict[str, Ints]
    """Each point's position along each dimension of the grid."""

    def read(self, variable: Any, times: Mapping[str, int], wanted: Ints, others: list[str]) -> Floats:
        """The values by time, point and member. `wanted` are flat positions in the dimensions of `times`.

        The box round the points is loaded for a few times at once, which is far faster than each point alone.
        """
        box = {name: slice(int(at.min()), int(at.max()) + 1) for name, at in self.position.items()}
        inside = tuple(at - at.min() for at in self.position.values())
        variable = variable.variable.isel(box)
        members = math.prod(variable.sizes[name] for name in others)
        if not times:
            variable, times = variable.load().set_dims({"": 1, **variable.sizes}), {"": 1}
        *outer, last = times
        most = max(1, _VALUES_AT_ONCE * math.prod(times.values()) // variable.size)
        positions = np.transpose(np.unravel_index(wanted, tuple(times.values()))).tolist()
        parts = []
        for (*fixed, _), batch in groupby(positions, key=lambda at: (*at[:-1], at[-1] // most)):
            along = np.array([at[-1] for at in batch])
            part = variable.isel(
                dict(zip(outer, fixed, strict=True)) | {last: slice(along[0], along[-1] + 1)}
            )
            values = part.load().transpose(last, *self.position, *others).values[(slice(None), *inside)]
            parts.append(values[along - along[0]].reshape(len(along), len(self.lat), members))
        return np.concatenate(parts).astype(float)


def nearest_points(where: str, data: Any, variable: Any, to_lat: Floats, to_lon: Floats) -> GridPoints:
    """The grid may be regular, curved, a list of stations, or one place."""
    lat, lon = (_coordinate(where, data, variable, axis) for axis in _AXES)
    if abs(lat).max() > 90:
        raise InputError(f"{where}: its latitudes go past 90 degrees")
    kept = {name: np.arange(size) for each in (lat, lon) for name, size in each.sizes.items()}
    if lat.ndim == lon.ndim == 1 and lat.dims != lon.dims:  # only some rows and columns need be searched
        kept = {
            lat.dims[0]: _neighbours(lat.values, to_lat),
            lon.dims[0]: _neighbours(lon.values % 360, to_lon % 360),
        }
    sizes = {name: len(at) for name, at in kept.items()}
    lats, lons = (
        each.isel(kept, missing_dims="ignore").set_dims(sizes).transpose(*sizes).values.ravel()
        for each in (lat, lon)
    )
    placed = np.flatnonzero(np.isfinite(lats + lons))
    points = placed[np.unique(nearest_places(lats[placed], lons[placed], to_lat, to_lon)[0])]
    index = np.unravel_index(points, tuple(sizes.values())) if sizes else ()
    return GridPoints(
        lats[points], lons[points], {name: kept[name][at] for name, at in zip(kept, index, strict=True)}
    )


def is_coordinate(variable: Any, axes: Iterable[str] = tuple(_AXES)) -> bool:
    words = *names_of(variable), str(variable.attrs.get("units")).lower()
    return any(_AXES[axis].fullmatch(word) for axis in axes for word in words)


def _coordinate(where: str, data: Any, variable: Any, axis: str) -> Any:
    for name in (*variable.coords, *data.variables):
        each = data[name]
        is_rotated = str(each.attrs.get("standard_name")).startswith("grid_")
        if set(each.dims) <= set(variable.dims) and not is_rotated and is_coordinate(each, [axis]):
            values = each.variable.to_base_variable().astype(float)
            return values * (180 / math.pi) if str(each.attrs.get("units")).startswith("rad") else values
    raise InputError(f"{where}: has no {axis}; if its grid is projected, add the lat and lon of each point")


def _neighbours(axis: Floats, values: Floats) -> Ints:
    """The positions on either side of each value. The two ends of the axis count as neighbours."""
    order = np.argsort(axis)
    after = np.searchsorted(axis[order], values)
    return np.unique(order[np.concatenate((after - 1, after)) % len(axis)])
