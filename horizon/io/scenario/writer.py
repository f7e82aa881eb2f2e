"""Writes a scenario in table form, so that reading it back gives the same scenario."""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

import numpy as np
import yaml
from numpy.typing import NDArray

from horizon.io.scenario.agility import ephemeris_files, timeline_keys
from horizon.io.scenario.aircraft import aircraft_keys
from horizon.io.scenario.ground import ground_tables
from horizon.io.scenario.locks import LOCKED
from horizon.io.scenario.look_limits import limit_columns
from horizon.io.scenario.outages import OUTAGES
from horizon.io.scenario.spec import FORMAT
from horizon.io.scenario.tables import ACCESS, CELLS, SWATHS
from horizon.io.stored.strip_tables import columns_csv, strip_columns
from horizon.io.text.timestamps import format_timestamp
from horizon.io.text.writing import Content, csv_columns, csv_field, csv_text
from horizon.model.arrays import numbered, stable_order
from horizon.model.clock import rounded, second_at_ms, seconds_in
from horizon.model.curve import Curve
from horizon.model.flying import moment
from horizon.model.orders import has_orders
from horizon.model.plan import Plan
from horizon.model.rules import Quotas
from horizon.model.scenario import Scenario
from horizon.model.sensor import Sensor
from horizon.model.strips import StripTable
from horizon.model.timed_locks import is_pinned

_NO_END_HOURS = 1e6
"""Written for an outage's open end, for readers that take only numbers."""
_ROWS_AT_ONCE = 2**16


def scenario_files(scenario: Scenario) -> dict[str, Content]:
    """The content of scenario.yaml and its tables, by file name."""
    swaths = scenario.swaths
    swath_texts = np.array(list(map(csv_field, swaths.ids)), dtype=object)
    tables: dict[str, Content] = {
        "cells": _cells_csv(scenario),
        "swaths": _swaths_csv(scenario, swath_texts),
        "access": _access_csv(scenario, swath_texts),
    }
    # The table form knows a satellite only by its swaths, so rules for any other are left out.
    flying = set(swaths.satellite)
    if outages := [outage for outage in scenario.outages if outage.satellite in flying]:
        rows = (
            (name, *rounded(hours).clip(-_NO_END_HOURS, _NO_END_HOURS).tolist()) for name, *hours in outages
        )
        tables["outages"] = csv_text(OUTAGES.required, rows)
    locked = Plan.locked(scenario)
    if (strips := StripTable.of(scenario, locked)[0]).size:
        tables["locked_strips"] = columns_csv(strip_columns(scenario, strips))
    if len(locked := locked.where(locked.ways == 0)):
        tables["locked"] = _locked_csv(scenario, locked)
    if has_orders(scenario):
        tables["orders"] = csv_text(("order", "status"), scenario.withdrawn.items())
    tables |= ground_tables(scenario)
    # A night keeps its scenario beside its own contacts.csv.
    files = {name: "booked-contacts.csv" if name == "contacts" else f"{name}.csv" for name in tables}
    document = _document(scenario, files, _limits(scenario.quotas, flying))
    document, more = aircraft_keys(scenario, document)
    return (
        {files[name]: content for name, content in tables.items()}
        | more
        | ephemeris_files(scenario)
        | {
            "scenario.yaml": yaml.safe_dump(
                document, sort_keys=False, allow_unicode=True, default_flow_style=None
            )
        }
    )


def _locked_csv(scenario: Scenario, locked: Plan) -> str:
    if not scenario.timelines:
        return csv_text(LOCKED.required, locked)
    pins = is_pinned(scenario)[scenario.access.find(locked.cell, locked.swath)]
    looks = zip(locked, pins.tolist(), locked.begins.tolist(), strict=True)
    rows = ((*look, moment(scenario, second_at_ms(begin)) if pin else None) for look, pin, begin in looks)
    return csv_text((*LOCKED.required, "utc"), rows)


def _cells_csv(scenario: Scenario) -> str:
    cells, penalties = scenario.cells, list(scenario.penalties)
    columns = {name: getattr(cells, name) for name in CELLS.optional if name not in ("from", "until")}
    window = rounded((cells.opens, cells.closes))
    if np.isfinite(window).any():
        columns["from"], columns["until"] = np.where(np.isfinite(window), window, np.nan)
    if np.isfinite(cells.dwell_s).any():
        columns["dwell_s"] = cells.dwell_s
    if any(cells.region):
        columns["region"] = cells.region
    if cells.limited.any():
        columns |= limit_columns(cells) | {"ruled_out": cells.ruled_out}
    if has_orders(scenario):
        columns |= {"order": cells.order, "delay_cost": cells.delay_cost}
    names = np.array(penalties, dtype=object)[cells.penalty]
    return csv_columns((*CELLS.required, *columns), (cells.ids, names, *columns.values()))


def _swaths_csv(scenario: Scenario, swath_texts: NDArray[Any]) -> str:
    swaths = scenario.swaths
    sensors = np.array(list(map(csv_field, scenario.sensors)), dtype=object)[swaths.sensor]
    times, satellites = map(repr, swaths.time.tolist()), map(cache(csv_field), swaths.satellite)
    rows = zip(swath_texts, times, sensors, satellites, strict=True)
    return "\n".join(map(",".join, (SWATHS.required + SWATHS.optional, *rows))) + "\n"


def _access_csv(scenario: Scenario, swath_texts: NDArray[Any]) -> Iterator[str]:
    """Millions of rows repeat a few thousand ids and numbers, so each is encoded once."""
    access, swaths, swath_texts = scenario.access, scenario.swaths, "\n" + swath_texts
    cell_texts = np.array(["," + csv_field(name) for name in scenario.cells.ids], dtype=object)
    optional = zip(ACCESS.optional, (access.clear, access.time, access.off_nadir_deg), strict=True)
    columns = {name: values for name, values in optional if values is not None}
    order = stable_order(access.swath)
    number_text = lru_cache(_ROWS_AT_ONCE)(lambda value: "," + csv_field(value).removesuffix(".0"))
    yield ",".join((*ACCESS.required, *columns))
    for first in range(0, len(order), _ROWS_AT_ONCE):
        rows = order[first : first + _ROWS_AT_ONCE]
        swath = access.swath[rows]
        texts = [swath_texts[swath], cell_texts[access.cell[rows]]]
        for name, values in columns.items():
            shown = values[rows]
            if name == "offset_s":
                shown = (seconds_in(shown - swaths.time[swath])).round(6) + 0.0
            distinct, which = numbered(shown)
            texts.append(np.array(list(map(number_text, distinct.tolist())), dtype=object)[which])
        yield "".join(np.column_stack(texts).ravel().tolist())
    yield "\n"


def _limits(quotas: Quotas, flying: set[str]) -> list[dict[str, Any]]:
    written = []
    for index, limit in enumerate(quotas.limits):
        used = [
            ({"satellite": quotas.owner[row]} if quotas.owner[row] else {})
            | {"period": int(quotas.period[row]), "amount": float(limit.most - quotas.most[row])}
            for row in np.unique(quotas.of_swath[index]).tolist()
            if row >= 0 and quotas.most[row] < limit.most
        ]
        keys = {
            "name": limit.name,
            "most": limit.most,
            "count": limit.count,
            "per": limit.per,
            "hours": limit.hours,
            "satellites": None if limit.satellites is None else [s for s in limit.satellites if s in flying],
            "sensors": limit.sensors and list(limit.sensors),
            "until": limit.until,
            "elapsed_hours": limit.elapsed or None,
            "used": used or None,
        }
        written.append({key: value for key, value in keys.items() if value is not None})
    return written


def _sensor(sensor: Sensor) -> dict[str, Any]:
    if rule := sensor.strip:
        strip = {
            "fov_deg": dict(rule.fov_deg),
            "seconds": list(rule.seconds),
            "roll_step_deg": rule.roll_step_deg,
        }
        return {"off_nadir_deg": list(rule.off_nadir_deg), "side": rule.side, "strip": strip}
    timed = {"dwell_s": dict(sensor.dwell_s), "off_nadir_deg": list(sensor.off_nadir_deg or ())}
    return {"cost": dict(sensor.cost)} | {key: value for key, value in timed.items() if value}


def _curve(curve: Curve) -> dict[str, Any]:
    target = {"revisit_hours": curve.revisit_hours} if curve.revisit_hours else {}
    return target | {"hours": list(curve.hours), "values": list(curve.values)}


def _document(scenario: Scenario, tables: dict[str, str], limits: list[dict[str, Any]]) -> dict[str, Any]:
    document = {
        "format": FORMAT,
        "name": scenario.name,
        "start": scenario.start and format_timestamp(scenario.start),
        "hours": scenario.hours,
        "charge": scenario.charge if scenario.by_hour or scenario.has_targets else None,
        "sensors": {name: _sensor(sensor) for name, sensor in scenario.sensors.items()},
        "penalties": {name: _curve(curve) for name, curve in scenario.penalties.items()},
        **tables,
        "screened": bool(scenario.cells.limited.any()) or None,
        "step_s": scenario.step_s if scenario.timelines else None,
        "timelines": timeline_keys(scenario) or None,
        "limits": limits or None,
        "solve": dict(scenario.solve) or None,
        "nightly": {"commit_hours": scenario.commit_hours, "cycle_days": scenario.cycle_days}
        | ({"late_last_looks": True} if (scenario.cells.last_look > 0).any() else {}),
    }
    return {key: value for key, value in document.items() if value is not None}
