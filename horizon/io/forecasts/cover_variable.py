"""Finds the cloud cover of the whole sky among a NetCDF file's variables, and reads what its values mean."""

import logging
import re
from typing import Any

import numpy as np

from horizon.io.text.faults import listing
from horizon.io.text.missing import is_fill_value
from horizon.io.text.shares import FRACTION, PER_CENT, TENTHS, unit_in, within_range
from horizon.io.unused import is_excused
from horizon.model.arrays import Floats
from horizon.model.errors import InputError, quoted

log = logging.getLogger(__name__)

_TOTAL_COVER = re.compile(
    r"(?:total_?)?cloud_?cover(?:_total|_entire_atmosphere.*)?|cloud_(?:area_)?fraction|tcc|clt|clct|cldtot"
    r"|cfc|tcdc(?:clm|_entireatmosphere.*|_clm.*)?"
)
_LEVEL_ATTRIBUTES = "level_type", "GRIB_typeOfLevel", "level", "Grib2_Level_Desc", "Grib1_Level_Desc"
"""Where cdo, cfgrib, wgrib2 and THREDDS state a record's level."""
_WHOLE_SKY = re.compile(r"entire.?atmosphere|^atmosphere|^surface$|ground or water|^unknown$|^toa$")
_LAYER = re.compile(r"(?<![a-z])(?:low|mid|medium|high)|layer|convective|\d ?(?:mb|hpa)")
_NO_UNITS = "", "-", "~", "none", "unknown"


def names_of(variable: Any) -> list[str]:
    return [str(each).lower() for each in (variable.name, variable.attrs.get("standard_name")) if each]


def is_named(pattern: re.Pattern[str], variable: Any) -> bool:
    return any(map(pattern.fullmatch, names_of(variable)))


def cover_variables(source: str, data: Any) -> list[Any]:
    """The variable `clear`, or else that of total cloud cover, or one for each member of an ensemble."""
    given = list(data.data_vars.values())
    if clear := [each for each in given if names_of(each)[0] == "clear"]:
        return clear[:1]
    covers = list(filter(_is_cover, given))
    if not (totals := list(filter(_is_whole_sky, covers))):
        found = listing(map(quoted, data.data_vars), 20) or "no variables"
        advice = "If one is, name it tcc, or give it the standard_name cloud_area_fraction"
        if covers:
            advice = f"{quoted(covers[0].name)} is a layer's; if not, give it the level_type 'atmosphere'"
        raise InputError(f"{source}: has no variable of total cloud cover; found {found}. {advice}")
    totals = [each for each in totals if not is_excused(str(each.name))] or totals
    members = {str(each.attrs["realization"]) for each in totals if "realization" in each.attrs}
    if len(totals) > 1 and (len(members) < len(totals) or len({each.dims for each in totals}) > 1):
        cause = f"{listing((quoted(each.name) for each in totals), 10)} could each be the total cloud cover"
        raise InputError(f"{source}: {cause}; list those that are not meant under `ignore`")
    return totals


def _is_cover(variable: Any) -> bool:
    """cdo numbers records that share a name, as tcc_2, but keeps their long name."""
    long_name = str(variable.attrs.get("long_name", "")).lower().replace(" ", "_")
    return is_named(_TOTAL_COVER, variable) or bool(_TOTAL_COVER.fullmatch(long_name))


def _is_whole_sky(variable: Any) -> bool:
    """Layers often have the name or the standard name of the total, so the level decides."""
    words = f"{variable.name} {variable.attrs.get('long_name', '')}".lower()
    levels = [each.lower() for each in map(variable.attrs.get, _LEVEL_ATTRIBUTES) if isinstance(each, str)]
    if _LAYER.search(re.sub(r"single.?layer", "", words)) or not all(map(_WHOLE_SKY.search, levels)):
        return False
    if (levels and "unknown" not in levels) or _WHOLE_SKY.search(words):
        return True
    heights = [each for each in variable.coords.values() if _is_vertical(each.attrs)]
    # Some models put the total at a height of 0 m. cdo gives a layer an axis with no units.
    return all("units" in each.attrs and not each.values.any() for each in heights)


def _is_vertical(attributes: dict[str, Any]) -> bool:
    is_pressure = str(attributes.get("units")).lower() in ("pa", "hpa", "mb", "millibar", "millibars")
    return is_pressure or "positive" in attributes or attributes.get("axis") == "Z"


def chances(where: str, cover: Any, values: Floats) -> Floats:
    """The chance of a clear sky that each of a variable's values gives, or NaN for a missing one."""
    values = np.where(_is_missing(cover, values), np.nan, values)
    unit = _unit(where, cover, values)
    values = within_range(values, unit)
    if (outside := values[(values < 0) | (values > unit)]).size:
        cause = f"holds {outside[0]:g}, which is outside 0 to {unit:g}"
        raise InputError(f"{where}: {cause}; are its units right?")
    return values / unit if names_of(cover)[0] == "clear" else 1 - values / unit


def _is_missing(cover: Any, values: Floats) -> Any:
    """xarray masks only stated fill values: not what was never written, nor what is out of valid range."""
    from netCDF4 import default_fillvals

    stored, attributes = np.dtype(cover.encoding.get("dtype", cover.dtype)), cover.attrs
    scale, offset = float(cover.encoding.get("scale_factor", 1)), float(cover.encoding.get("add_offset", 0))
    packed = ((values - offset) / scale).round() if stored.kind in "iu" else (values - offset) / scale
    codes = [each for each in np.unique(values[(values < 0) | (values > PER_CENT)]) if is_fill_value(each)]
    missing = np.isin(values, codes)
    if "_FillValue" not in cover.encoding and stored.itemsize > 1:
        missing |= packed == default_fillvals.get(stored.str[1:])
    low, high = attributes.get("valid_range", (attributes.get("valid_min"), attributes.get("valid_max")))
    for limit, sign in ((low, -1), (high, 1)):
        if limit is not None:  # for packed values, a limit of another type is meant unpacked
            given = values if stored.kind in "iu" and np.asarray(limit).dtype.kind == "f" else packed
            missing |= sign * (given - float(limit)) > 1e-3
    return missing


def _unit(where: str, cover: Any, values: Floats) -> float:
    units, most = str(cover.attrs.get("units", "")).strip(), np.nanmax(values, initial=0)
    fits_fraction = within_range(np.array(most), FRACTION) <= FRACTION
    if unit := FRACTION if units.lower() in ("dimensionless", "unitless") else unit_in(units):
        if unit == PER_CENT and fits_fraction and (values % 1 > 0).any():
            log.warning("%s: is read as per cent, as its units say, yet is never above 1 at the cells", where)
        return unit
    if units.lower() not in _NO_UNITS:
        raise InputError(f"{where}: has the units {quoted(units)}; give it the units 1, %, oktas or tenths")
    if most > TENTHS:
        return PER_CENT
    if most == 0 or (fits_fraction and re.search("clear|fraction", " ".join(names_of(cover)))):
        return FRACTION
    cause = f"has no units, and values up to {most:g} can be read in several"
    raise InputError(f"{where}: {cause}; give it the attribute `units`: 1, %, oktas or tenths")
