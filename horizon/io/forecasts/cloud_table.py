"""A forecast from a table with a row for each place and time."""

from datetime import datetime

import numpy as np

from horizon.io.forecasts.forecast import Forecast, Readings
from horizon.io.scenario.tables import longitudes
from horizon.io.tables.layout import Layout, heading_key, time_words
from horizon.io.tables.table import Table
from horizon.io.text.shares import FRACTION, PER_CENT
from horizon.io.text.timestamps import without_midnight
from horizon.io.unused import is_excused, note_unread, note_unused
from horizon.model import limits
from horizon.model.arrays import Floats
from horizon.model.errors import InputError, quoted

CLOUDS = Layout(
    "clouds",
    ("lat", "lon"),
    ("time", "clear", "cloud_cover", "valid_time", "step", "issued"),
    limits.CLOUD_ROWS,
    synonyms={
        "time": time_words("date", "time", "utc", "day", "unix"),
        "cloud_cover": "(?:total)?cloud(?:cover(?:mean)?|(?:area)?fraction)(?:percent|pct)?",
        "step": "lead(?:time)?(?:h|hrs?|hours?)?|(?:forecast|fcst|f)(?:h|hrs?|hours?|step|period)",
    },
    zoned=True,
)
_BEFORE_NOON_HOURS = 1e-7
"""A day's row stands just before its noon, so that it is the nearest from its first instant on."""


def table_forecast(table: Table, start: datetime | None, shift: float) -> Forecast:
    faults = table.faults
    lat, lon = table.numbers("lat", None, -90, 90), longitudes(table, None)
    readings = Readings(lat, lon, *_times(table, start, shift), _chances(table))
    faults.raise_any()
    if (blank := np.isnan(readings.clear)).all():
        raise InputError(f"{table.source}: the clouds table has no rows with a value")
    if blank.any():
        what = f"{blank.sum()} row(s) have no value, and are skipped"
        note_unused(table.where(int(blank.argmax())), what, matters=True, name="missing values")
    forecast, clashes, replaced = readings.as_forecast(table.source)
    advice = "keep one row, or their mean" if (~np.isnan(readings.time)).any() else "add a column `time`"
    for row, earlier in clashes:
        cause = f"gives another value for the place and time of row {table.row_numbers[earlier]}"
        faults.add(table.where(row), f"{cause}; {advice}")
    faults.raise_any()
    if replaced:
        note_unused(table.source, f"{replaced:,} row(s) give way to a later run for their place and time")
    return forecast


def _times(table: Table, start: datetime | None, shift: float) -> tuple[Floats, Floats]:
    """When the weather holds, and when the model ran. Beside valid_time or step, that is `time`."""
    given, headings = table.columns, table.headings
    if "step" in given and not _counts_from_the_run(table):
        note_unread(table.source, "column", [headings["step"]])
        del given["step"]
    if "valid_time" in given:
        holds, run = "valid_time", "issued" if "issued" in given else "time"
    elif "step" in given:
        holds = run = "time" if "time" in given else "issued"
    else:
        holds, run = "time", "issued"
    if holds not in given and "issued" in given:
        _refuse_unless_ignored(table, "issued", "is only when the model ran; add `valid_time` or `step`")
    if heading_key(headings.get(holds, "")) in ("date", "day"):  # pandas gives each date a clock
        given[holds] = list(map(without_midnight, given[holds]))
    hours, day_hours = table.times(holds, np.nan, start, shift)
    if holds == run:
        return hours + table.durations("step"), np.nan_to_num(hours)
    # Among times with clocks on the same day, a bare date is midnight, as spreadsheets write it.
    clocked = np.unique(hours[day_hours == 0])
    alone = np.searchsorted(clocked, hours, side="right") == np.searchsorted(clocked, hours + day_hours)
    hours = np.where((day_hours > 0) & alone, hours + day_hours / 2 - _BEFORE_NOON_HOURS, hours)
    return hours, np.nan_to_num(table.hours(run, np.nan, start, shift))


def _counts_from_the_run(table: Table) -> bool:
    """Whether `step` must be added to the one time given. Beside `time`, it may just number the rows."""
    given = table.columns
    if "valid_time" in given or ("time" in given) == ("issued" in given):
        return False
    if "issued" in given:
        return True
    rows = set(zip(*(given[name] for name in ("lat", "lon", "time", "step")), strict=True))
    if len({row[:3] for row in rows}) < len(rows):  # so `time` can only be when the model ran
        return True
    advice = f"head {quoted(table.headings['time'])} reference_time if so, or else valid_time"
    _refuse_unless_ignored(table, "step", f"may count from the time beside it; {advice}")
    return False


def _refuse_unless_ignored(table: Table, column: str, cause: str) -> None:
    if not is_excused(heading := table.headings[column]):
        raise InputError(f"{table.source}: column {quoted(heading)} {cause}")


def _chances(table: Table) -> Floats:
    given = [name for name in ("clear", "cloud_cover") if name in table.columns]
    if len({CLOUDS.rank(table.headings.get(name, name)) for name in given}) == 2:
        used, other = sorted(given, key=lambda name: CLOUDS.rank(table.headings[name]))
        note_unread(table.source, "column", [table.headings[other]])
        given = [used]
    if len(given) != 1 and len(table):
        cause = "needs a column clear (0 to 1) or cloud_cover (per cent), and has "
        other_units = "neither; head cover in other units cloud_cover (fraction) or cloud_cover (oktas)"
        raise InputError(f"{table.source}: {cause}{'both' if given else other_units}")
    name = given[0] if given else "clear"
    unit = table.unit(name) or (FRACTION if name == "clear" else PER_CENT)
    share = table.shares(name, np.nan, unit) / unit
    if name == "clear":
        return share if unit == FRACTION else share.round(12)
    return (1 - share).round(12)
