"""What `horizon check` shows of a scenario, so that a misread is plain before anything is solved."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from horizon.explain.explain import looks_by_outage
from horizon.io.findings import Findings, Inventory, equipment
from horizon.io.text.timestamps import format_timestamp
from horizon.io.unused import Unused
from horizon.model.choices import usable_accesses
from horizon.model.orders import OrderGroups, has_orders
from horizon.model.plan import Plan
from horizon.model.rules import stretch_text
from horizon.model.scenario import Scenario

Rows = list[tuple[str, ...]]

_MOST_RULES_SHOWN = 20
_MOST_UNUSED_SHOWN = 50


def as_json(scenario: Scenario, findings: Findings) -> dict[str, Any]:
    """A part that the scenario lacks is left out."""
    parts = {each.key: each.records for each in _listings(scenario, findings)} | {"cloud": _cloud(scenario)}
    return {key: found for key, found in parts.items() if found}


def as_tables(scenario: Scenario, findings: Findings) -> Iterator[Rows]:
    for key, records, header, row in _listings(scenario, findings):
        most = len(records) if key in ("satellites", "areas") else _MOST_RULES_SHOWN
        more = [(f"and {len(records) - most:,} more", *[""] * (len(header) - 1))] * (len(records) > most)
        if records:
            yield [header, *map(row, records[:most]), *more]
    if cloud := _cloud(scenario):
        chances = "mean {mean_clear:.2f}, from {least_clear:.2f} to {most_clear:.2f}".format(**cloud)
        yield [("accesses that may fail", "their chance of success"), (f"{cloud['accesses']:,}", chances)]


def unused_lines(unused: list[Unused]) -> Iterator[str]:
    """List what was not used, beginning with what may matter."""
    yield "not used"
    for note in sorted(unused, key=lambda note: not note.matters)[:_MOST_UNUSED_SHOWN]:
        yield f"{note.where}: {note.what}"
    if (more := len(unused) - _MOST_UNUSED_SHOWN) > 0:
        yield f"and {more:,} more; --json lists them all"


def _listings(scenario: Scenario, findings: Findings) -> Iterator[Inventory]:
    satellites = [
        each._asdict() | {"epoch": each.epoch and format_timestamp(each.epoch)}
        for each in findings.satellites
    ]
    yield Inventory(
        "satellites", satellites, ("satellite", "number", "epoch (UTC)", "swaths"), _satellite_row
    )
    areas = [each._asdict() | {"extent": each.extent and each.extent._asdict()} for each in findings.areas]
    yield Inventory("areas", areas, ("area", "cells", "south to north", "west to east"), _area_row)
    yield Inventory(
        "orders", list(_orders(scenario)), ("order", "cells", "worth", "when", "passes", "terms"), _order_row
    )
    yield from equipment(scenario)
    yield Inventory(
        "limits", list(_limits(scenario)), ("limit", "at most", "for", "in", "swaths"), _limit_row
    )
    header: tuple[str, ...] = "outage of", "when", "swaths hit", "accesses lost"
    yield Inventory("outages", list(_outages(scenario)), header, _stretch_row)
    yield Inventory(
        "windows", list(_windows(scenario)), ("window of", "when", "accesses in it"), _stretch_row
    )
    locked = [look._asdict() for look in Plan.locked(scenario)]
    header = "locked swath", "cell", "resolution"
    yield Inventory("locked", locked, header, lambda look: tuple(map(str, look.values())))


def _orders(scenario: Scenario) -> Iterator[dict[str, Any]]:
    """Each order as it was read, with the accesses that offer it a look."""
    if not has_orders(scenario):
        return
    cells, access, groups = scenario.cells, scenario.access, OrderGroups.of(scenario)
    curves, (orders, firsts) = list(scenario.penalties.values()), np.unique(groups.of_cell, return_index=True)
    passes = np.bincount(access.cell[usable_accesses(scenario)], minlength=len(cells))
    sums = (
        groups.sums(each).round(9).tolist()
        for each in (np.ones(len(cells)), cells.never, cells.delay_cost, passes)
    )
    for name, cell, count, worth, delay_cost, left in zip(
        groups.ids, firsts[orders >= 0].tolist(), *sums, strict=True
    ):
        terms = {"every_hours": curves[cells.penalty[cell]].revisit_hours, "delay_cost": delay_cost or None}
        terms |= vars(cells.limits[cell]) if cells.limits[cell] else {}
        yield {
            "order": name,
            "cells": int(count),
            "worth": worth,
            **_stretch(float(cells.opens[cell]), float(cells.closes[cell])),
            "accesses": int(left),
            "terms": {key: value for key, value in terms.items() if value is not None},
        }
    yield from ({"order": name, "status": status} for name, status in scenario.withdrawn.items())


def _order_row(order: dict[str, Any]) -> tuple[str, ...]:
    if "status" in order:
        return order["order"], "0", "-", "-", "-", f"left out: {order['status']}"
    name, when, passes = _stretch_row({key: order[key] for key in ("order", "from", "until", "accesses")})
    terms = (
        f"{key} {' or '.join(value) if isinstance(value, tuple) else str(value).removesuffix('.0')}"
        for key, value in order["terms"].items()
    )
    return name, f"{order['cells']:,}", f"{order['worth']:,.12g}", when, passes, ", ".join(terms)


def _limits(scenario: Scenario) -> Iterator[dict[str, Any]]:
    for limit, rows in zip(scenario.quotas.limits, scenario.quotas.of_swath, strict=True):
        keys = ("name", "most", "count", "per", "hours", "until", "satellites", "sensors")
        yield {key: getattr(limit, key) for key in keys} | {"swaths": int((rows >= 0).sum())}


def _limit_row(limit: dict[str, Any]) -> tuple[str, ...]:
    whose = "the fleet" if limit["per"] == "fleet" else "each satellite"
    if chosen := [f"{key} {', '.join(limit[key])}" for key in ("satellites", "sensors") if limit[key]]:
        whose += f" ({'; '.join(chosen)})"
    most = f"{limit['most']:.12g} {'in cost' if limit['count'] == 'cost' else limit['count']}"
    period = f"every {limit['hours']:g} hours" if limit["hours"] else "the whole horizon"
    if limit["until"] is not None:
        period += f", spread up to hour {limit['until']:g}"
    return limit["name"], most, whose, period, f"{limit['swaths']:,}"


def _stretch(begins: float, ends: float) -> dict[str, float | None]:
    return {key: hour if np.isfinite(hour) else None for key, hour in (("from", begins), ("until", ends))}


def _stretch_row(found: dict[str, Any]) -> tuple[str, ...]:
    name, begins, ends, *counts = found.values()
    when = stretch_text(-np.inf if begins is None else begins, np.inf if ends is None else ends)
    return name, when, *(f"{count:,}" for count in counts)


def _outages(scenario: Scenario) -> Iterator[dict[str, Any]]:
    """Each outage, with the swaths that lose an access to it, and the accesses that they lose."""
    access = scenario.access
    for (name, begins, ends), lost in looks_by_outage(scenario, access.cell, access.swath):
        swaths = len(np.unique(access.swath[lost]))
        yield {"satellite": name, **_stretch(begins, ends), "swaths": swaths, "accesses": len(lost)}


def _windows(scenario: Scenario) -> Iterator[dict[str, Any]]:
    cells, access = scenario.cells, scenario.access
    if bounded := np.flatnonzero(
        (np.isfinite(cells.opens) | np.isfinite(cells.closes)) & (cells.order == "")
    ).tolist():
        counts = np.bincount(access.cell[scenario.in_hours(access.cell, access.swath)], minlength=len(cells))
        for cell in bounded:
            stretch = _stretch(float(cells.opens[cell]), float(cells.closes[cell]))
            yield {"cell": cells.ids[cell], **stretch, "accesses": int(counts[cell])}


def _cloud(scenario: Scenario) -> dict[str, float] | None:
    clear = scenario.access.clear
    if clear is None or not len(risky := clear[clear < 1]):
        return None
    chances = {"mean_clear": risky.mean(), "least_clear": risky.min(), "most_clear": risky.max()}
    return {"accesses": len(risky)} | {key: float(value) for key, value in chances.items()}


def _satellite_row(found: dict[str, Any]) -> tuple[str, ...]:
    # A TLE's epoch is a fraction of a day, which may fall just short of the second.
    epoch = found["epoch"] and datetime.fromisoformat(found["epoch"]) + timedelta(seconds=0.5)
    swaths = f"left out: {found['left_out']}" if found["left_out"] else f"{found['swaths']:,}"
    return found["name"], found["number"] or "-", f"{epoch:%Y-%m-%d %H:%M:%S}" if epoch else "-", swaths


def _area_row(found: dict[str, Any]) -> tuple[str, ...]:
    if found["extent"] is None:
        return found["file"], "0", "-", "-"
    south, north, west, east = (
        f"{abs(edge):.2f}{letters[edge < 0]}"
        for edge, letters in zip(found["extent"].values(), ("NS", "NS", "EW", "EW"), strict=True)
    )
    return found["file"], f"{found['cells']:,}", f"{south} to {north}", f"{west} to {east}"
