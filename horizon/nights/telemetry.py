"""Reads measured levels of batteries and recorders."""

import logging
from collections.abc import Mapping
from datetime import UTC, datetime, time
from pathlib import Path

import numpy as np

from horizon.io.tables.layout import Layout, time_words
from horizon.io.tables.reading import read_table
from horizon.io.text.faults import Faults, listing
from horizon.model import limits
from horizon.model.clock import hours_in, seconds_in
from horizon.model.errors import InputError, quoted
from horizon.nights.listed_looks import read_moments
from horizon.nights.state.ledger import REPORTABLE_DAYS, Ledger, Measurement, Onboard
from horizon.nights.state.names import former_names

log = logging.getLogger(__name__)

_LEVELS = {"battery_wh": "battery", "recorder_gbit": "recorder"}
_LAYOUT = Layout(
    "telemetry",
    ("satellite", "time"),
    tuple(_LEVELS),
    limits.ACCESS_ROWS,
    synonyms={"time": time_words("utc", "date", "time", "epoch", "measured")},
    zoned=True,
)


def read_telemetry(
    path: Path, capacities: Mapping[str, Onboard], ledger: Ledger, first_hour: float
) -> tuple[Measurement, ...]:
    """Take each satellite's latest reading of each level. The night plans from the ledger's `first_hour`."""
    if not capacities:
        raise InputError(f"option telemetry: {path} is given, but no satellite has a battery or a recorder")
    table = read_table(path, _LAYOUT, faults := Faults())
    if table.columns.keys().isdisjoint(_LEVELS):
        raise InputError(f"{path}: the telemetry table has no column battery_wh or recorder_gbit")
    names = list(capacities)
    known = {old: names.index(new) for old, new in former_names(ledger.fleet).items() if new in capacities}
    known |= {name: index for index, name in enumerate(names)}
    satellite = table.references("satellite", known, "satellites with a battery or a recorder")
    hour, day_hours = read_moments(table, "time", None, datetime.combine(ledger.origin, time(), UTC))
    table.refuse(day_hours > 0, "time", "has no time of day")
    table.refuse(
        hour > first_hour + 1e-9, "time", "is in the hours to be planned; give --from at or after it"
    )
    found: dict[tuple[int, str], Measurement] = {}
    for column, part in _LEVELS.items():
        values = table.numbers(column, np.nan, 0, limits.LARGEST_NUMBER)
        most = np.array([*(getattr(each, column) for each in capacities.values()), np.inf], float)[satellite]
        table.refuse(~np.isnan(values) & np.isnan(most), column, f"is given for a satellite with no {part}")
        table.refuse(values > most, column, f"is above the {part}'s capacity")
        for row in np.argsort(hour, kind="stable").tolist():
            if satellite[row] >= 0 and not np.isnan(values[row]):
                new = Measurement(
                    names[satellite[row]], round(float(hour[row]), 9), column, float(values[row])
                )
                old = found.get((satellite[row], column), new)
                if old.hour == new.hour and old != new:
                    faults.add(table.where(row), f"{column} differs from another row's for the same time")
                found[satellite[row], column] = new
    faults.raise_any()
    # What came before a timeline's stored state can no longer be flown again.
    oldest = first_hour - 24 * REPORTABLE_DAYS
    begins = {each.satellite: max(hours_in(each.second), oldest) for each in ledger.onboard}
    fresh = tuple(each for each in found.values() if each.hour >= begins.get(each.satellite, oldest))
    if stale := sorted({each.satellite for each in found.values() if each not in fresh}):
        message = "%s: the readings of %s are older than the start of the last night, and are not used"
        log.warning(message, path, listing(map(quoted, stale), 5))
    return fresh


def warn_of_unused_starts(given: tuple[Onboard, ...], ledger: Ledger, now: float, label: str) -> None:
    """Warn where the scenario's starting levels have changed, although the nights carry their own."""
    carried = {
        each.satellite for each in ledger.onboard if each.second >= seconds_in(now - 24 * REPORTABLE_DAYS)
    }
    before = {each.satellite: each for each in ledger.given if each.satellite in carried}
    for column, key in (("battery_wh", "start_wh"), ("recorder_gbit", "start_gbit")):
        changed = [
            quoted(each.satellite)
            for each in given
            if None
            not in (pair := {getattr(each, column), getattr(before.get(each.satellite, each), column)})
            and len(pair) > 1
        ]
        if changed:
            message = (
                "%s: `%s` of %s has changed, but only a first night reads it; give the level with --telemetry"
            )
            log.warning(message, label, key, listing(changed, 5))
