"""Chains of nights against one solve of the same swaths, and a year of nights.

`python -m benchmarks.nights` compares chains on your own scenario, or under your own orbits.
"""

import argparse
import logging
import shutil
import tempfile
import time
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import yaml

import horizon
from benchmarks.cases import SHAPES, generate
from benchmarks.running import Bench, table
from horizon.controller.solve import Request
from horizon.io.load import assemble, survey
from horizon.io.scenario.source import Source
from horizon.io.stored.state_folder import STATE
from horizon.model.clock import NO_BEGIN
from horizon.nights.night import Night
from horizon.nights.nightly import plan_night
from horizon.results.folder import AS_SOLVED
from horizon.results.summary import percent

_FIRST = date(2026, 3, 1)
_GAP, _SECONDS = 0.003, 20
_LIMITS = [{"hours": 24 * 30, "most": 400}, {"per": "fleet", "most": 10**6}]
_HEADER = [
    "case",
    "looks missed, nights",
    "looks missed, one solve",
    "penalty above one solve",
    "one solve's penalty gap",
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


def with_orbits(path: Path, orbits: Path, first: date, seed: int) -> None:
    """Swap a watch's invented satellites for as many from a file of elements."""
    scenario, fleet = yaml.safe_load(path.read_text()), {"file": str(orbits.resolve()), "sensors": ["sar"]}
    count = len(scenario["satellites"])
    scenario |= {"start": f"{first}T00:00:00Z", "satellites": [fleet]}
    names = [each.name for each in survey(Source.from_data(scenario, path.parent), hours=1)[1].satellites]
    fleet["only"] = np.random.default_rng(seed).permutation(names)[:count].tolist()
    path.write_text(yaml.safe_dump(scenario))


def chain_against_one_solve(bench: Bench, path: Path, limit: float, jobs: int | None) -> list[str]:
    """Fly one cycle night by night, `limit` seconds each, and score its committed looks as one plan."""
    source = Source.from_file(path)
    days = source.spec.nightly.cycle_days
    first = source.spec.start.date() if source.spec.start else _FIRST
    flown: list[Any] = []
    seconds, committed = [], min(source.spec.nightly.commit_hours, 24)
    with tempfile.TemporaryDirectory() as state:
        for day in range(days):
            night = horizon.nightly(
                path, state, first + timedelta(day), time_limit=limit, gap=_GAP, jobs=jobs
            )
            plan = night.plan.where(night.scenario.swaths.time[night.plan.swath] < committed)
            if night.scenario.timelines:  # the last night's last looks may end after the one solve's horizon
                dwell_s = night.scenario.dwell_s(plan.cell, plan.swath, plan.resolution)
                plan = plan.where(~(plan.begins / 1000 + dwell_s > 86_400 * (days - day)))
            midnight = datetime.combine(first + timedelta(day), datetime.min.time(), UTC)
            for look, begin in zip(plan, plan.begins.tolist(), strict=True):
                flown.append(look if begin == NO_BEGIN else (*look, midnight + timedelta(milliseconds=begin)))
            seconds.append(night.seconds)
    whole = assemble(source, datetime.combine(first, datetime.min.time(), UTC), 24 * days)
    chain, one = horizon.score(whole, flown), horizon.solve(whole, time_limit=3 * limit, gap=_GAP, jobs=jobs)
    if not chain.feasible:
        raise RuntimeError(chain.faults[0])
    for result in (one, replace(one, plan=horizon.Plan.from_looks(whole, flown), score=chain)):
        result.save(bench.out)
        bench.check(bench.out / AS_SOLVED / "scenario.yaml", bench.out)  # `path` has only one night's hours
    missed = (f"{cost / whole.cells.never.max():g}" for cost in (chain.never_cost, one.score.never_cost))
    return [
        *missed,
        f"{chain.penalty / one.score.penalty - 1:.2%}",
        percent(one.bounds.penalty_gap),
        f"{max(seconds):.1f}",
        f"{one.seconds:.1f}",
    ]


def nights(
    bench: Bench,
    orbits: Path | None = None,
    first: date = _FIRST,
    limit: float = _SECONDS,
    jobs: int | None = 1,
) -> str:
    rows = []
    for satellites, days, maxlow in ((6, 3, 0), (3, 7, 1)):
        for seed in bench.seeds:
            path = watch(bench.folder, seed, 40, satellites, days, maxlow=maxlow)
            if orbits:
                with_orbits(path, orbits, first, seed)
            case = f"{satellites} satellites, {days} days, seed {seed}"
            rows.append([case, *chain_against_one_solve(bench, path, limit, jobs)])
    return table(_HEADER, rows)


def bookkeeping(bench: Bench) -> str:
    """With `greedy` and no report, the time is that of the nightly bookkeeping alone."""
    path, state = watch(bench.folder, bench.seeds[0], 40, 3, 7, limits=_LIMITS), bench.folder / "year"
    seconds, sizes = [], []
    for day in (_FIRST + timedelta(number) for number in range(365)):
        began = time.process_time()
        plan_night(Night(path, state, day), Request({}, "greedy"), lambda _: "")
        seconds.append(time.process_time() - began)
        sizes.append((state / str(day) / STATE).stat().st_size / 1000)
    shutil.rmtree(state)
    spans = [slice(first, first + 28) for first in (28, 168, 337)]
    return table(
        ["nights", "median processor s a night", "largest state.json, kB"],
        [[f"{s.start + 1} to {s.stop}", f"{median(seconds[s]):.3f}", f"{max(sizes[s]):.1f}"] for s in spans],
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.nights", description=__doc__)
    subject = parser.add_mutually_exclusive_group(required=True)
    subject.add_argument("--scenario", type=Path, help="fly one cycle of it, from the day of its `start`")
    subject.add_argument("--orbits", type=Path, help="fly the usual cases with satellites from this file")
    parser.add_argument("--first", type=date.fromisoformat, default=_FIRST, help="a day near those elements")
    parser.add_argument("--seeds", nargs="+", type=int, default=[11, 12, 13])
    parser.add_argument(
        "--limit", type=float, default=_SECONDS, help="seconds a night; one solve gets thrice this"
    )
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    logging.getLogger("horizon").setLevel(logging.ERROR)
    horizon.solve(generate(SHAPES["small"], 0), gap=0.01)  # compiles the kernels, if that is still to do
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), given.seeds)
        if given.scenario:
            figures = chain_against_one_solve(bench, given.scenario, given.limit, given.jobs)
            print(table(_HEADER, [[given.scenario, *figures]]))
        else:
            print(nights(bench, given.orbits, given.first, given.limit, given.jobs))


if __name__ == "__main__":
    main()
