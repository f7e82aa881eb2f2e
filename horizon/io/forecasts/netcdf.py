"""A forecast from a NetCDF file, by its own units and coordinates. Only what the cells need is loaded."""

import re
import warnings
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from horizon.io.forecasts.cover_variable import chances, cover_variables, is_named
from horizon.io.forecasts.forecast import FAR_HOURS, Forecast, Readings
from horizon.io.forecasts.grid_points import GridPoints, is_coordinate, nearest_points
from horizon.io.unused import note_unread, note_unused
from horizon.model import limits
from horizon.model.arrays import Floats, Ints
from horizon.model.errors import InputError, quoted

_MEMBERS = re.compile(r"number|members?|realization|ens(?:emble)?(?:_?member)?\d*|expver")
"""ERA5's `expver` is no ensemble, but only one of its two values is ever given, so the mean serves."""
_RUN = re.compile(r"forecast_reference_time|ref_?time\d*|init_?time")
_STEP = re.compile(r"forecast_period|step|lead_?time")
_CLASSIC, _CDF5 = (b"CDF\x01", b"CDF\x02"), b"CDF\x05"
_HOURS_IN = {"d": 24, "h": 1, "min": 1 / 60, "s": 1 / 3600, "nanos": 1 / 3.6e12}


def read_netcdf(path: Path, start: datetime | None, lat: Floats, lon: Floats, hours: Floats) -> Forecast:
    """Read the grid points nearest to some places, at the times around the range of `hours`."""
    try:
        with warnings.catch_warnings(action="ignore"):
            import netCDF4
            import xarray
    except ImportError:
        raise InputError(
            f'{path}: is NetCDF, which needs an extra: pip install "lom-horizon[netcdf]"'
        ) from None
    try:
        with path.open("rb") as file:
            signature = file.read(4)
        # netCDF4 would read what is lacking from such files as zeros: a clear sky. scipy cannot read CDF-5.
        engine = "scipy" if signature in _CLASSIC else "netcdf4"
        if signature == _CDF5:
            with netCDF4.Dataset(path) as header:
                if (size := path.stat().st_size) < (least := _cdf5_bytes(header)):
                    raise InputError(f"{path}: was cut short: it has {size:,} of at least {least:,} bytes")
        with (
            warnings.catch_warnings(action="ignore"),
            xarray.open_dataset(path, engine=engine, decode_timedelta=False, cache=False) as data,
        ):
            return _forecast(str(path), data, start, lat, lon, hours)
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, TypeError, LookupError, OverflowError) as error:
        cause = str(error).partition("\n")[0][:200]
        raise InputError(f"{path}: not a readable NetCDF file; was it cut short? ({cause})") from None


def _cdf5_bytes(data: Any) -> int:
    """The size of a whole file by the format's specification, but for spare room that its writer left."""

    def padded(size: int) -> int:
        return -(-size // 4) * 4

    def text(name: str) -> int:
        return 8 + padded(len(name.encode()))

    def attributes(owner: Any) -> int:
        given = {name: owner.getncattr(name) for name in owner.ncattrs()}
        sizes = (len(each) if isinstance(each, str | bytes) else each.nbytes for each in given.values())
        return 12 + sum(text(name) + 12 for name in given) + sum(map(padded, sizes))

    variables = (
        text(name) + 28 + 8 * each.ndim + attributes(each) + int(each.size) * each.dtype.itemsize
        for name, each in data.variables.items()
    )
    return 36 + sum(text(name) + 8 for name in data.dimensions) + attributes(data) + sum(variables)


def _forecast(
    source: str, data: Any, start: datetime | None, lat: Floats, lon: Floats, hours: Floats
) -> Forecast:
    covers = cover_variables(source, data)
    cover, where = covers[0], f"{source}, variable {covers[0].name}"
    note_unread(source, "variable", _other_variables(data, covers))
    points = nearest_points(where, data, cover, lat, lon)
    holds, issued = _times(where, data, cover, start)
    members = _member_dimensions(where, cover, {*points.position, *holds.dims})
    time, run = holds.values.ravel(), issued.values.ravel()
    wanted = _around(time, hours)
    if len(wanted) * len(points.lat) > limits.CLOUD_ROWS:
        raise InputError(f"{where}: the cells need more values than the limit of {limits.CLOUD_ROWS:,}")
    each_member = [
        chances(f"{source}, variable {each.name}", each, points.read(each, holds.sizes, wanted, members))
        for each in covers
    ]
    clear = np.nanmean(np.concatenate(each_member, axis=-1), axis=-1).round(6)  # as single precision holds
    _note_gaps(where, clear, points)
    columns = np.broadcast_arrays(points.lat, points.lon, time[wanted, None], run[wanted, None], clear)
    forecast, clashes, _ = Readings(*(each.ravel() for each in columns)).as_forecast(source)
    if clashes:
        raise InputError(f"{where}: gives two values for one place and time; keep one run of the model")
    return forecast


def _other_variables(data: Any, covers: list[Any]) -> list[str]:
    """Those that are not read, and do not just say where and when the values hold."""
    frame = {each.attrs.get(key) for each in data.variables.values() for key in ("bounds", "climatology")}
    frame |= {each.name for each in covers}
    return [
        str(name)
        for name, each in data.data_vars.items()
        if each.ndim and name not in frame and not (is_coordinate(each) or _is_dated(each))
    ]


def _is_dated(variable: Any) -> bool:
    return " since " in str(variable.encoding.get("units", ""))


def _times(where: str, data: Any, cover: Any, start: datetime | None) -> tuple[Any, Any]:
    """When the weather holds and when the model ran, in hours from `start`, over the dimensions of time."""
    from xarray import Variable

    own = [data[name] for name in data.variables if set(data[name].dims) <= set(cover.dims)]
    dated = list(filter(_is_dated, own))
    steps = [each for each in own if is_named(_STEP, each)]
    if not dated:
        if steps or any(re.fullmatch(r"(?:valid_)?time\d*", str(each.name)) for each in own):
            advice = 'give it a time with units like "hours since 2026-03-01 00:00"'
            raise InputError(f"{where}: has no dates; {advice}")
        return Variable((), np.nan), Variable((), 0.0)
    if start is None:
        raise InputError(f"{where}: has dates, so the scenario needs a `start`")
    dated.sort(
        key=lambda each: (each.name != "valid_time", is_named(_RUN, each), each.name not in cover.coords)
    )
    time = dated[0]
    if (calendar := time.encoding.get("calendar")) in ("360_day", "366_day", "all_leap"):
        raise InputError(f"{where}: its calendar is {calendar}, whose dates are not real ones; convert it")
    holds = Variable(time.dims, _hours(time.values, start))
    if (bounds := time.attrs.get("bounds")) in data.variables:  # a mean over a period stands at its middle
        holds = Variable(time.dims, _hours(data[bounds].values, start).mean(axis=-1))
    runs = [each for each in dated[1:] if is_named(_RUN, each) or each.name == "time"]
    issued = Variable(runs[0].dims, _hours(runs[0].values, start)) if runs else Variable((), 0.0)
    if (
        steps
        and time.name != "valid_time"
        and (is_named(_RUN, time) or not set(steps[0].dims) <= set(time.dims))
    ):
        holds, issued = holds + _step_hours(where, steps[0]), holds
    elif is_named(_RUN, time) and time.name != "valid_time":
        raise InputError(f"{where}: has only the time when the model ran; give it a valid_time or a step")
    both = holds + 0 * issued
    return both, issued.set_dims(dict(both.sizes)).transpose(*both.dims)


def _hours(moments: Any, start: datetime) -> Floats:
    if moments.dtype == object:  # a climate model's calendar
        texts = [each.isoformat() for each in moments.ravel()]
        moments = np.array(texts, dtype="datetime64[s]").reshape(moments.shape)
    hour_0 = np.datetime64(start.astimezone(UTC).replace(tzinfo=None), "us")
    return (moments.astype("datetime64[us]") - hour_0) / np.timedelta64(1, "h")


def _step_hours(where: str, step: Any) -> Any:
    units = str(step.attrs.get("units", "")).lower()
    for prefix, hours in _HOURS_IN.items():
        if units.startswith(prefix):
            return step.variable.astype(float) * hours
    raise InputError(f"{where}: its {step.name} has the units {quoted(units)}; give it in hours")


def _member_dimensions(where: str, cover: Any, known: set[str]) -> list[str]:
    """The dimensions other than place and time, over which the mean is taken."""
    others = [name for name in cover.dims if name not in known]
    for name in others:
        if (size := cover.sizes[name]) > 1 and not is_named(_MEMBERS, cover[name]):
            cause = f"has {size} values along {quoted(name)} for each place and time"
            raise InputError(f"{where}: {cause}; keep the one that is meant")
    return others


def _around(time: Floats, hours: Floats) -> Ints:
    """The times that could be the nearest to one of the hours, even if some nearer ones have no value."""
    if np.isnan(time).all():
        return np.arange(len(time))
    first, last = hours.min(), hours.max()
    before, after = time[time <= first], time[time >= last]
    first = min(first - FAR_HOURS, before.max() if len(before) else first)
    last = max(last + FAR_HOURS, after.min() if len(after) else last)
    return np.flatnonzero((time >= first) & (time <= last))


def _note_gaps(where: str, clear: Floats, points: GridPoints) -> None:
    if (blank := np.isnan(clear)).all():
        raise InputError(f"{where}: has no values at the grid points nearest to the cells")
    if blank.any():
        point = blank.any(axis=0).argmax()
        example = f"such as at lat {points.lat[point]:g}, lon {points.lon[point]:g}"
        what = f"{blank.sum():,} value(s) are missing, {example}, and are skipped"
        note_unused(where, what, matters=True, name="missing values")
