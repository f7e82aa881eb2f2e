"""A forecast from a NetCDF file, by its own units and coordinates. Only what the cells need is loaded."""

import logging
import re
import warnings
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from horizon.io.forecasts.forecast import FAR_HOURS, Forecast, Readings
from horizon.io.forecasts.grid_points import GridPoints, nearest_points
from horizon.io.text.faults import listing
from horizon.io.text.missing import is_fill_value
from horizon.io.text.shares import FRACTION, PER_CENT, likelier_unit, unit_in, within_range
from horizon.io.unused import note_unused
from horizon.model import limits
from horizon.model.arrays import Floats, Ints
from horizon.model.errors import InputError, quoted

log = logging.getLogger(__name__)

_TOTAL_COVER = re.compile(
    r"(?:total_?)?cloud_?cover(?:_total|_entire_atmosphere.*)?|cloud_(?:area_)?fraction|tcc|clt|clct|cldtot|cfc"
    r"|tcdc(?:clm|_entireatmosphere.*|_clm.*)?"
)
_MEMBERS = re.compile(r"number|members?|realization|ens(?:emble)?(?:_?member)?\d*|expver")
"""ERA5's `expver` is no ensemble, but only one of its two values is ever given, so the mean serves."""
_RUN = re.compile(r"forecast_reference_time|ref_?time\d*|init_?time")
_STEP = re.compile(r"forecast_period|step|lead_?time")
_CLASSIC = b"CDF\x01", b"CDF\x02"
_HOURS_IN = {"d": 24, "h": 1, "min": 1 / 60, "s": 1 / 3600, "nanos": 1 / 3.6e12}


def read_netcdf(path: Path, start: datetime | None, lat: Floats, lon: Floats, hours: Floats) -> Forecast:
    """Read the grid points nearest to some places, at the times around the range of `hours`."""
    try:
        with warnings.catch_warnings(action="ignore"):
            import netCDF4  # noqa: F401
            import xarray
    except ImportError:
        raise InputError(
            f'{path}: is NetCDF, which needs an extra: pip install "lom-horizon[netcdf]"'
        ) from None
    try:
        with path.open("rb") as file:
            # netCDF4 would read what is lacking from a classic file that was cut short as zeros: a clear sky.
            engine = "scipy" if file.read(4) in _CLASSIC else "netcdf4"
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


def _forecast(
    source: str, data: Any, start: datetime | None, lat: Floats, lon: Floats, hours: Floats
) -> Forecast:
    cover = _cover(source, data)
    where = f"{source}, variable {cover.name}"
    points = nearest_points(where, data, cover, lat, lon)
    holds, issued = _times(where, data, cover, start)
    members = _member_dimensions(where, cover, {*points.position, *holds.dims})
    time, run = holds.values.ravel(), issued.values.ravel()
    wanted = _around(time, hours)
    if len(wanted) * len(points.lat) > limits.CLOUD_ROWS:
        raise InputError(f"{where}: the cells need more values than the limit of {limits.CLOUD_ROWS:,}")
    values = points.read(cover, holds.sizes, wanted, members)
    clear = _chances(where, cover, values)
    _note_gaps(where, clear, points)
    columns = np.broadcast_arrays(points.lat, points.lon, time[wanted, None], run[wanted, None], clear)
    forecast, clashes, _ = Readings(*(each.ravel() for each in columns)).as_forecast(source)
    if clashes:
        raise InputError(f"{where}: gives two values for one place and time; keep one run of the model")
    return forecast


def _names(variable: Any) -> list[str]:
    return [str(each).lower() for each in (variable.name, variable.attrs.get("standard_name")) if each]


def _is(pattern: re.Pattern[str], variable: Any) -> bool:
    return any(map(pattern.fullmatch, _names(variable)))


def _cover(source: str, data: Any) -> Any:
    """The variable `clear`, or else that of total cloud cover."""

    def claim(variable: Any) -> tuple[bool, bool, bool]:
        name = _names(variable)[0]
        long_name = str(variable.attrs.get("long_name", "")).lower().replace(" ", "_")
        # Some files give the layers of cloud the standard name of the total.
        described = _is(_TOTAL_COVER, variable) or bool(_TOTAL_COVER.fullmatch(long_name))
        is_layer = re.search(r"low|mid|medium|high|layer", f"{name} {long_name}")
        return name == "clear", bool(_TOTAL_COVER.fullmatch(name)), described and not is_layer

    found = sorted((each for each in data.data_vars.values() if any(claim(each))), key=claim, reverse=True)
    if not found:
        names = listing(map(quoted, data.data_vars), 20) or "no variables"
        advice = "name it tcc, or give it the standard_name cloud_area_fraction"
        raise InputError(
            f"{source}: has no variable of total cloud cover; found {names}. If one is, {advice}"
        )
    if rivals := [quoted(each.name) for each in found[1:]]:
        note_unused(source, f"reads {quoted(found[0].name)}, and not {listing(rivals, 5)}", matters=True)
    if rest := [quoted(name) for name, each in data.data_vars.items() if not any(claim(each))]:
        note_unused(source, f"ignores {listing(rest, 20)}")
    return found[0]


def _times(where: str, data: Any, cover: Any, start: datetime | None) -> tuple[Any, Any]:
    """When the weather holds and when the model ran, in hours from `start`, over the dimensions of time."""
    from xarray import Variable

    own = [data[name] for name in data.variables if set(data[name].dims) <= set(cover.dims)]
    dated = [each for each in own if " since " in str(each.encoding.get("units", ""))]
    steps = [each for each in own if _is(_STEP, each)]
    if not dated:
        if steps or any(re.fullmatch(r"(?:valid_)?time\d*", str(each.name)) for each in own):
            advice = 'give it a time with units like "hours since 2026-03-01 00:00"'
            raise InputError(f"{where}: has no dates; {advice}")
        return Variable((), np.nan), Variable((), 0.0)
    if start is None:
        raise InputError(f"{where}: has dates, so the scenario needs a `start`")
    dated.sort(key=lambda each: (each.name != "valid_time", _is(_RUN, each), each.name not in cover.coords))
    time = dated[0]
    holds = Variable(time.dims, _hours(time.values, start))
    if (bounds := time.attrs.get("bounds")) in data.variables:  # a mean over a period stands at its middle
        holds = Variable(time.dims, _hours(data[bounds].values, start).mean(axis=-1))
    runs = [each for each in dated[1:] if _is(_RUN, each) or each.name == "time"]
    issued = Variable(runs[0].dims, _hours(runs[0].values, start)) if runs else Variable((), 0.0)
    if steps and time.name != "valid_time" and (_is(_RUN, time) or not set(steps[0].dims) <= set(time.dims)):
        holds, issued = holds + _step_hours(where, steps[0]), holds
    elif _is(_RUN, time) and time.name != "valid_time":
        log.warning("%s: has only the time when the model ran, so the weather is taken to hold then", where)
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
        if (size := cover.sizes[name]) > 1 and not _is(_MEMBERS, cover[name]):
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


def _chances(where: str, cover: Any, values: Floats) -> Floats:
    """The mean over the members, which are along the last axis."""
    codes = [each for each in np.unique(values[(values < 0) | (values > PER_CENT)]) if is_fill_value(each)]
    values = np.where(np.isin(values, codes), np.nan, values)
    units, is_clear = str(cover.attrs.get("units", "")), _names(cover)[0] == "clear"
    if not (unit := unit_in(units)):
        unit = FRACTION if likelier_unit(values) == "fraction" or not (values > 0).any() else PER_CENT
        if not (is_clear and unit == FRACTION):
            word = "a fraction" if unit == FRACTION else "per cent"
            log.warning(
                "%s: its units are %s, so by its values it is taken for %s", where, quoted(units), word
            )
    elif unit == PER_CENT and likelier_unit(values) == "fraction" and (values % 1 > 0).any():
        log.warning("%s: is read as per cent, as its units say, yet is never above 1 at the cells", where)
    values = within_range(values, unit)
    if (outside := values[(values < 0) | (values > unit)]).size:
        raise InputError(
            f"{where}: holds {outside[0]:g}, which is outside 0 to {unit:g}; are its units right?"
        )
    share = np.nanmean(values, axis=-1) / unit
    return (share if is_clear else 1 - share).round(6)  # which is all that single precision holds


def _note_gaps(where: str, clear: Floats, points: GridPoints) -> None:
    if (blank := np.isnan(clear)).all():
        raise InputError(f"{where}: has no values at the grid points nearest to the cells")
    if blank.any():
        point = blank.any(axis=0).argmax()
        example = f"such as at lat {points.lat[point]:g}, lon {points.lon[point]:g}"
        note_unused(where, f"{blank.sum():,} value(s) are missing, {example}, and are skipped", matters=True)
