"""The report's size and opening time. It needs Chromium or Chrome on PATH."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import horizon
from benchmarks.running import Bench, spread, table
from horizon.model.rules import Limit
from horizon.model.scenario import Access, Swaths

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
_GRID = Path(__file__).parent.parent / "scenarios" / "grid.yaml"
_OPENINGS = 3


def fleet_day(cells: int = 2000, satellites: int = 20) -> horizon.Result:
    """Places all over the world under sun-synchronous orbits, planned by `greedy`."""
    random = np.random.default_rng(0)
    places = np.column_stack((random.uniform(-70, 80, cells), random.uniform(-180, 180, cells))).tolist()
    orbits = (
        {"altitude_km": 550, "inclination_deg": 97.6, "raan_deg": raan, "anomaly_deg": anomaly}
        for raan, anomaly in random.uniform(0, 360, (satellites, 2)).tolist()
    )
    data = {
        "name": "fleet",
        "start": "2026-03-01T00:00:00Z",
        "hours": 24,
        "sensors": {"eo": {"cost": {1: 0.12}, "width_km": 700, "light": "day"}},
        "penalties": {"steady": {"hours": [0, 48], "values": [0, 1]}},
        "cells": [
            {"cell": f"c{n}", "penalty": "steady", "lat": a, "lon": o} for n, (a, o) in enumerate(places)
        ],
        "satellites": [{"name": f"sat-{n}", "sensors": ["eo"], "kepler": k} for n, k in enumerate(orbits)],
    }
    return horizon.solve(horizon.from_dict(data), "greedy")


def repeated(day: horizon.Result, days: int) -> horizon.Result:
    """A cheap stand-in for a long solve: the same swaths every day, under a daily limit.

    The cells are dealt out anew each day, or else the page would compress unfairly well.
    """
    scenario, plan, count = day.scenario, day.plan, len(day.scenario.swaths)

    def onward(column: np.ndarray, step: float = 0) -> np.ndarray:
        return (column + step * np.arange(days)[:, None]).ravel()

    swaths, access = scenario.swaths, scenario.access
    deals = np.random.default_rng(0).permuted(np.tile(np.arange(day.cells), (days, 1)), axis=1)
    names = tuple(f"{name}/{number}" for number in range(days) for name in swaths.ids)
    scenario = replace(
        scenario,
        hours=24.0 * days,
        swaths=Swaths(names, onward(swaths.time, 24), onward(swaths.sensor), swaths.satellite * days),
        access=Access(deals[:, access.cell].ravel(), onward(access.swath, count)),
    ).with_limits([Limit("downlink", 200, hours=24)])
    looks = onward(plan.swath, count), deals[:, plan.cell].ravel(), onward(plan.resolution)
    plan = horizon.Plan.of(scenario, *looks)
    return replace(day, scenario=scenario, plan=plan, score=horizon.score(scenario, plan), windows=())


def opening_seconds(page_file: Path) -> list[list[float]]:
    """Time some openings until the map answers, and until every chart is drawn."""
    times = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER)
        for _ in range(_OPENINGS):
            page = browser.new_context(offline=True).new_page()
            page.goto(page_file.as_uri())
            page.wait_for_selector("body[data-ready]")
            times.append(page.evaluate("performance.getEntriesByType('mark').map(mark => mark.startTime)"))
            page.context.close()
        browser.close()
    return (np.transpose(times) / 1000).tolist()


def report(bench: Bench) -> str:
    if BROWSER is None:
        return "This table needs Chromium or Chrome on PATH."
    day = fleet_day()
    cases = {
        "a fleet's day": day,
        "grid.yaml": horizon.solve(_GRID, "greedy"),
        "that fleet's year": repeated(day, 365),
    }
    rows = []
    for name, result in cases.items():
        page = horizon.write_report(result, bench.folder / "report.html")
        sizes = (f"{count:,}" for count in (result.cells, len(result.scenario.swaths), result.looks))
        rows.append([name, *sizes, f"{page.stat().st_size / 1e6:.1f}", *map(spread, opening_seconds(page))])
    return table(["case", "cells", "swaths", "looks", "MB", "s to the map", "s to all charts"], rows)
