"""Element sets from orbit mean-elements messages (OMM)."""

import math
import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

from horizon.io.elements.entry import (
    ElementRecord,
    catalogue_number,
    not_sgp4,
    other_theory,
    type_code,
    unreadable,
)
from horizon.io.elements.omm_records import read_records
from horizon.io.tables.layout import Layout
from horizon.io.text.faults import Faults
from horizon.io.text.numerals import parse_number
from horizon.io.text.timestamps import parse_timestamp
from horizon.io.unused import note_unread, note_unused
from horizon.model.errors import InputError, quoted

_RANGES = {
    "mean_motion": (0.01, 20),
    "eccentricity": (0, 0.9999),
    "inclination": (0, 180),
    "ra_of_asc_node": (-360, 360),
    "arg_of_pericenter": (-360, 360),
    "mean_anomaly": (-360, 360),
    "bstar": (-100, 100),
}
# What SGP4 assumes, as publishers spell it. A message that leaves a key out is taken to agree.
_ASSUMED = {
    "mean_element_theory": re.compile(r"(?:S[GD]P4?|TLE)+"),
    "ref_frame": re.compile(r"TEME(?:OFDATE)?"),
    "time_system": re.compile(r"UTC"),
    "center_name": re.compile(r"EARTH"),
}
_XP_KEYS = ("bterm", "agom")
# The standard's and Space-Track's other keys, which SGP4 has no use for.
_METADATA = (
    "ccsds_omm_vers|creation_date|originator|message_id|classification(?:_type)?|element_set_no|rev_at_epoch",
    "mean_motion_dd?ot|semi_major_axis|gm|period|apoapsis|periapsis|object_(?:id|type)|rcs_size|country_code",
    "launch_date|site|decay_date|decayed|file|gp_id|ordinal|tle_line[012]|user_defined.*|data_source",
    "mass|(?:solar_rad|drag)_(?:area|coeff)|cov_ref_frame|c[xyz](?:_dot)?_[xyz](?:_dot)?",
)
_LAYOUT = Layout(
    "OMM",
    ("epoch", *list(_RANGES)[:-1]),
    ("bstar", "object_name", "norad_cat_id", "ephemeris_type", *_ASSUMED, *_XP_KEYS),
    1_000_000,
    derived=_METADATA,
)
_KEYS = frozenset(_LAYOUT.required + _LAYOUT.optional)
_SGP4_DAY_ZERO = datetime(1949, 12, 31, tzinfo=UTC)


def is_omm(text: str) -> bool:
    head = text[:20_000].lower().replace("_", "").replace(" ", "")
    return any(key in head for key in ("meanmotion", "meanelementtheory", "ccsdsommvers"))


def omm_entries(text: str, path: Path, faults: Faults, is_edited: bool) -> Iterator[ElementRecord]:
    """`is_edited` says that `text` is no longer all that the file holds."""
    unused: dict[str, None] = {}
    for where, record in read_records(text, path, _LAYOUT, faults, is_edited):
        unused |= dict.fromkeys(key for key, value in record.items() if value and key not in _KEYS)
        number = catalogue_number(record.get("norad_cat_id", ""))
        if name := record.get("object_name") or number:
            code = type_code(record.get("ephemeris_type", ""))
            yield ElementRecord(name, number or name, partial(_read, where, name, record), code)
        elif "error" in record:
            note_unused(
                where, f"holds a server's notice in place of elements, {quoted(record['error'])}", True
            )
        elif any(record.get(key) for key in _LAYOUT.required):
            yield ElementRecord("", "", partial(_refuse_nameless, where), "0")
        else:
            note_unused(where, "holds no elements")
    note_unread(path, "key", [key.upper() for key in unused if not _LAYOUT.is_derived(key)], _KEYS)


def _refuse_nameless(where: str) -> tuple[float, ...]:
    raise InputError(f"{where}: has neither OBJECT_NAME nor NORAD_CAT_ID")


def _read(where: str, name: str, record: dict[str, str]) -> tuple[float, ...]:
    try:
        _require_sgp4(record)
        return _elements(record)
    except ValueError as cause:
        raise unreadable(where, name, cause) from None


def _require_sgp4(record: dict[str, str]) -> None:
    declared = [
        f"{key.upper()} {quoted(record[key])}"
        for key, assumed in _ASSUMED.items()
        if record.get(key) and not assumed.fullmatch(re.sub(r"[\W_]", "", record[key].upper()))
    ]
    if declared:
        raise ValueError(not_sgp4(f"it declares {' and '.join(declared)}"))
    if theory := other_theory(record.get("ephemeris_type", "")):
        raise ValueError(theory)
    if not record.get("bstar") and any(record.get(key) for key in _XP_KEYS):
        raise ValueError(not_sgp4("it has the BTERM or AGOM of SGP4-XP in place of BSTAR"))


def _elements(record: dict[str, str]) -> tuple[float, ...]:
    # sgp4's own OMM reader insists on keys and a date format that publishers leave out or vary.
    record = record | {"bstar": record.get("bstar") or "0"}
    value = {}
    key = "epoch"
    try:
        epoch = parse_timestamp(record.get(key, ""))
        if not 1957 <= epoch.year <= 2056:
            raise ValueError("is outside the years 1957 to 2056")
        for key, (low, high) in _RANGES.items():
            value[key] = parse_number(record.get(key, ""), {".", ","})
            if not low <= value[key] <= high:
                raise ValueError(f"is outside {low} to {high}")
    except ValueError as cause:
        problem = f"{quoted(record[key])} {cause}" if record.get(key) else "is missing"
        raise ValueError(f"{key.upper()} {problem}") from None
    angles = (math.radians(value[key]) for key in ("arg_of_pericenter", "inclination", "mean_anomaly"))
    days, motion = (epoch - _SGP4_DAY_ZERO) / timedelta(days=1), value["mean_motion"] * math.tau / 1440
    node = math.radians(value["ra_of_asc_node"])
    return days, value["bstar"], 0, 0, value["eccentricity"], *angles, motion, node
