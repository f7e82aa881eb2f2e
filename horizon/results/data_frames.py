"""A result's tables, by column and as DataFrames."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from horizon.explain.explain import LimitUse
from horizon.explain.workload import Workload
from horizon.io.stored.looks import LookTable
from horizon.io.stored.strip_tables import flown_columns
from horizon.model.errors import HorizonError, InputError, quoted
from horizon.model.expectation import chance_seen
from horizon.model.score import spending
from horizon.results.orders import OrderStatus
from horizon.results.solution import Solution
from horizon.results.sortie_summary import Usage
from horizon.results.summary import UPGRADES

if TYPE_CHECKING:
    from pandas import DataFrame


def looks(result: Solution) -> dict[str, Any]:
    return LookTable(result.scenario).columns(result.plan)


def strips(result: Solution) -> dict[str, Any]:
    table: dict[str, Any] = flown_columns(result.scenario, result.plan)
    times = {name: [text.removesuffix("Z") for text in table[name]] for name in ("utc", "utc_end")}
    return table | {name: np.array(texts, "datetime64[us]") for name, texts in times.items()}


def cells(result: Solution) -> dict[str, Any]:
    scenario, causes = result.scenario, {miss.cell: miss.cause for miss in result.missed}
    own = scenario.cells
    return {
        "cell": own.ids,
        "penalty": np.array(list(scenario.penalties), dtype=object)[own.penalty],
        "lat": own.lat,
        "lon": own.lon,
        "min_looks": own.min_looks,
        "looks": np.bincount(result.plan.cell, minlength=len(own)),
        "chance_seen": chance_seen(scenario, result.plan),
        "cause": [causes.get(name) for name in own.ids],
    }


def swaths(result: Solution) -> dict[str, Any]:
    scenario, own, prices = result.scenario, result.scenario.swaths, result.prices or {}
    return {
        "swath": own.ids,
        "time": own.time,
        "satellite": own.satellite,
        "sensor": np.array(list(scenario.sensors), dtype=object)[own.sensor],
        "looks": np.bincount(result.plan.swath, minlength=len(own)),
        "used": np.where(result.budgeted, spending(scenario, result.plan), np.nan),
        "price": np.where(result.budgeted, [prices.get(name, np.nan) for name in own.ids], np.nan),
    }


def missed(result: Solution) -> dict[str, Any]:
    return {name: [getattr(m, name) for m in result.missed] for name in ("cell", "cause", "swaths", "rules")}


def orders(result: Solution) -> dict[str, Any]:
    return {name: [getattr(row, name) for row in result.orders] for name in OrderStatus._fields}


def limits(result: Solution) -> dict[str, Any]:
    return {name: [getattr(use, name) for use in result.limits] for name in LimitUse._fields}


def timelines(result: Solution) -> dict[str, Any]:
    prices = [result.timeline_prices.get(load.satellite, {}) for load in result.timelines]
    table = {name: [getattr(load, name) for load in result.timelines] for name in Workload._fields}
    return table | {f"{part}_price": [own.get(part, np.nan) for own in prices] for part in UPGRADES}


def revisit(result: Solution) -> dict[str, Any]:
    return result.wait_account.by_cell


def regions(result: Solution) -> dict[str, Any]:
    return _revisit_rows(result, "region")


def aircraft(result: Solution) -> dict[str, Any]:
    return {name: [getattr(each, name) for each in result.aircraft] for name in Usage._fields}


def classes(result: Solution) -> dict[str, Any]:
    return _revisit_rows(result, "penalty")


def _revisit_rows(result: Solution, by: str) -> dict[str, Any]:
    rows = result.revisit
    return {key: [row[key] for row in rows if row["by"] == by] for key in rows[0] if key != "by"}


_TABLES: Mapping[str, Callable[[Solution], dict[str, Any]]] = {
    table.__name__: table
    for table in (
        *(looks, cells, swaths, missed, orders, limits, timelines),
        *(revisit, regions, classes, strips, aircraft),
    )
}


def data_frame(result: Solution, name: str) -> "DataFrame":
    if not isinstance(name, str) or name not in _TABLES:
        raise InputError(f"a result has no table {quoted(name)}; it has {', '.join(_TABLES)}")
    try:
        import pandas
    except ImportError:
        raise HorizonError("tables need pandas; install it with `pip install pandas`") from None
    frame = pandas.DataFrame(_TABLES[name](result))
    return frame.assign(
        **{key: frame[key].dt.tz_localize("UTC") for key in ("utc", "utc_end") if key in frame}
    )
