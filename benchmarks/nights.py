"""Chains of nights. `python -m benchmarks.nights SCENARIO DAYS` compares one on any orbit-form scenario."""

import argparse
import shutil
import tempfile
import time
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import yaml

import horizon
from benchmarks.running import Bench, table
from horizon.io.load import assemble
from horizon.io.scenario.source import Source
from horizon.io.stored.state_folder import STATE
from horizon.nights.night import Night
from horizon.nights.nightly import plan_night
from horizon.solving.solve import Request

_FIRST = date(2026, 3, 1)
_HEADER = [
    "case",
    "looks missed, nights",
    "looks missed, one solve",
    "penalty above one solve",
    "s for the slowest night",
    "s for one solve",
]


def watch(folder: Path, seed: int, cells: int, satellites: int, cycle_days: int, **changes: Any) -> Path:
    """A few urgent cells among quiet ones, under passes that afford one sharp look or two coarse ones."""
    random = np.random.default_rng(seed)
    scenario = {
        "start": f"{_FIRST}T00:00:00Z",
        "hours": 48,
        "nightly": {"cycle_days": cycle_days},
        "sensors": {"sar": {"cost": {1: 0.5, 3: 1.0}, "width_km": 700}},
        "penalties": {
            "urgent": {"hours": [0, 6, 24, 48], "values": [0, 0.1, 1, 3]},
            "quiet": {"hours": [0, 72, 240], "values": [0, 0.02, 0.2]},
        },
        "cells": [
            {
                "cell": f"c{number}",
                "penalty": "quiet" if number % 4 else "urgent",
                "rmin": int(random.choice([1, 3])),
                "lat": float(random.uniform(40, 60)),
                "lon": float(random.uniform(-5, 25)),
            }
            for number in range(cells)
        ],
        "satellites": [
            {
                "name": f"sat{number}",
                "sensors": ["sar"],
                "kepler": {
                    "altitude_km": float(random.uniform(520, 600)),
                    "inclination_deg": 97.7,
                    "raan_deg": float(random.uniform(0, 360)),
                    "anomaly_deg": float(random.uniform(0, 360)),
                },
            }
            for number in range(satellites)
        ],
    }
    path = Path(tempfile.mkdtemp(dir=folder)) / "watch.yaml"
    path.write_text(yaml.safe_dump(scenario | changes))
    return path


def chain_against_one_solve(path: Path, days: int, whole_limit: float, **options: Any) -> list[str]:
    """Fly one cycle of `days` night by night, and score its committed looks as one plan."""
    source = Source.from_file(path)
    first = source.spec.start.date() if source.spec.start else _FIRST
    flown, seconds = [], []
    with tempfile.TemporaryDirectory() as state:
        for day in range(days):
            night = horizon.nightly(path, state, first + timedelta(day), **options)
            flown += list(night.plan.where(night.scenario.swaths.time[night.plan.swath] < 24))
            seconds.append(night.seconds)
    whole = assemble(source, datetime.combine(first, datetime.min.time(), UTC), 24 * days)
    options["time_limit"] = whole_limit
    chain, one = horizon.score(whole, flown), horizon.solve(whole, **options)
    if not chain.feasible:
        raise RuntimeError(chain.faults[0])
    missed = (f"{cost / whole.cells.never.max():g}" for cost in (chain.never_cost, one.score.never_cost))
    return [
        *missed,
        f"{chain.penalty / one.score.penalty - 1:.2%}",
        f"{max(seconds):.1f}",
        f"{one.seconds:.1f}",
    ]


def nights(bench: Bench) -> str:
    rows = []
    for seed in bench.seeds:
        for satellites, days, maxlow in ((6, 3, 0), (3, 7, 1)):
            path = watch(bench.folder, seed, 40, satellites, days, maxlow=maxlow)
            case = f"40 cells, {satellites} satellites, {days} days, seed {seed}"
            rows.append([case, *chain_against_one_solve(path, days, 30, time_limit=15)])
    return table(_HEADER, rows)


def year(bench: Bench) -> str:
    """With `greedy` and no report, the time is that of the nightly bookkeeping alone."""
    path, state = watch(bench.folder, bench.seeds[0], 40, 3, 7), bench.folder / "year"
    seconds, sizes = [], []
    for day in (_FIRST + timedelta(number) for number in range(365)):
        began = time.perf_counter()
        plan_night(Night(path, state, day), Request({}, "greedy"), lambda _: "")
        seconds.append(time.perf_counter() - began)
        sizes.append((state / str(day) / STATE).stat().st_size / 1000)
    shutil.rmtree(state)
    spans = [slice(first, first + 28) for first in (28, 168, 337)]
    return table(
        ["nights", "median s a night", "largest state.json, kB"],
        [[f"{s.start + 1} to {s.stop}", f"{median(seconds[s]):.3f}", f"{max(sizes[s]):.1f}"] for s in spans],
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.nights", description=__doc__)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("days", type=int, help="the scenario's cycle_days")
    parser.add_argument("--limit", type=float, default=60, help="seconds a night; one solve gets thrice this")
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    options = {"time_limit": given.limit, "jobs": given.jobs}
    row = chain_against_one_solve(given.scenario, given.days, 3 * given.limit, **options)
    print(table(_HEADER, [[given.scenario, *row]]))


if __name__ == "__main__":
    main()
