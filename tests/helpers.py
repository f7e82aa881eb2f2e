"""Scenario builders, and truth that shares no code with the product."""

import csv
import random
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path

import psutil

from benchmarks.cases import Shape, generate
from horizon.io.scenario.writer import scenario_files
from horizon.io.text.writing import write_files

ROOT = Path(__file__).parent.parent
SCENARIOS = ROOT / "scenarios"
HORIZON = [sys.executable, "-m", "horizon"]


def cli(*arguments, **keywords):
    done = subprocess.run(
        [*HORIZON, *map(str, arguments)], capture_output=True, text=True, timeout=240, **keywords
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def start_cli(*arguments):
    return subprocess.Popen(
        [*HORIZON, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def wait_for(condition, seconds=120):
    end, checked = time.monotonic() + seconds, time.thread_time()
    while not (found := condition()):
        assert time.monotonic() < end, "gave up waiting"
        time.sleep(0.005 + min(10 * (time.thread_time() - checked), 0.05))  # listing processes is costly
        checked = time.thread_time()
    return found


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def solvers_of(process):
    """A Dask worker also has short-lived children of its own."""
    try:
        return [child for child in process.children() if "horizon.workers.worker_main" in child.cmdline()]
    except psutil.NoSuchProcess:
        return []


def read_csv(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def saved(scenario, folder):
    write_files(folder, scenario_files(scenario))
    return folder / "scenario.yaml"


def synthetic(seed=1, **shape):
    return generate(Shape(**{"cells": 120, "swaths": 30, "rmin": (4, 3), **shape}), seed)


def simple(**changes):
    """Three swaths that each afford one look at `port` or two at the others."""
    return {
        "never": 100,
        "sensors": {"radar": {"cost": {1: 0.5, 3: 1.0}}},
        "penalties": {"steady": {"hours": [0, 10], "values": [0, 1]}},
        "cells": [
            {"cell": "port", "penalty": "steady", "rmin": 3, "weight": 3},
            {"cell": "delta", "penalty": "steady"},
            {"cell": "ridge", "penalty": "steady"},
            {"cell": "island", "penalty": "steady"},
        ],
        "swaths": [
            {"swath": name, "time": hour, "sensor": "radar"}
            for name, hour in zip("abc", (1, 3, 5), strict=True)
        ],
        "access": [{"swath": swath, "cell": cell} for swath in "abc" for cell in ("port", "delta", "ridge")],
    } | changes


def random_data(seed, cells=4, swaths=4):
    """A tiny scenario with ties in time, twin cells, past looks, low looks, and small or large never."""
    rng = random.Random(seed)
    never = rng.choice([0, 0.05, 0.7, 100_000, 100_000])
    costs = [
        {1: 0.3, 2: 0.5, 3: 1.0},
        {1: 0.25, 3: 0.6},
        {1: 0.4, 2: 0.35, 3: 0.7},
        {2: 0.5},
        {1: 0.3333334, 2: 1.5},
    ]
    names = [f"s{index}" for index in range(rng.randint(2, swaths))]
    rows, access = [], []
    for index in range(rng.randint(2, cells)):
        if not rows or rng.random() > 0.3:
            traits = {
                "penalty": rng.choice(["convex", "capped"]),
                "rmin": rng.randint(1, 3),
                "weight": rng.choice([0, 1, 1, 2.5]),
                "never": never * rng.choice([1, 1, 3]),
                "maxlow": rng.randint(0, 2),
                "min_looks": rng.randint(0, 2),
                "last_look": rng.choice([0, 0, -1.5, -9]),
            }
            reach = [name for name in names if rng.random() < 0.8]
        rows.append({"cell": f"c{index}", **traits})
        access += [{"swath": name, "cell": f"c{index}"} for name in reach]
    return {
        "sensors": {name: {"cost": rng.choice(costs)} for name in "ab"},
        "penalties": {
            "convex": {"hours": [0, 2, 5, 12], "values": [0, 0, 0.1234567, 1]},
            "capped": {"hours": [0, 1, 4], "values": [0, 0.5, 0.6]},
        },
        "cells": rows,
        "swaths": [
            {"swath": name, "time": rng.choice([0, 1, 2.5, 4, 7]), "sensor": rng.choice("ab")}
            for name in names
        ],
        "access": access,
    }


def literal_costs(data, cell, looked):
    """One cell's penalty and never_cost, straight from the definition."""
    curve = data["penalties"][cell["penalty"]]
    points = list(zip(curve["hours"], curve["values"], strict=True))

    def at(age):
        spans = (
            y0 + (y1 - y0) * (age - x0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(points) if age <= x1
        )
        return next(spans, points[-1][1])

    last, penalty = cell.get("last_look", 0), 0
    if data.get("charge") == "hours":
        own = sorted(own_time(data, name, cell["cell"]) for name in looked)
        end = max(data.get("hours", 0), *(swath["time"] for swath in data["swaths"]))
        opens = max(cell.get("from") or 0, 0)
        last, end = opens or last, max(min(cell.get("until") or end, end), opens)
        kinks = {min(max(look + age, opens), end) for look in (last, *own) for age in curve["hours"]}
        for early, late in pairwise(
            sorted({opens, end, *kinks})
        ):  # between kinks, the midpoint rule is exact
            middle = (early + late) / 2
            penalty += (late - early) * at(middle - [last, *(look for look in own if look < middle)][-1])
    else:
        for swath in sorted(data["swaths"], key=lambda swath: swath["time"]):
            last = swath["time"] if swath["swath"] in looked else last
            penalty += at(swath["time"] - last)
    owed = max(0, cell.get("min_looks", 1) - len(looked))
    return cell.get("weight", 1) * penalty, cell.get("never", data.get("never")) * owed


def own_time(data, swath, cell):
    row = next(row for row in data["access"] if (row["swath"], row["cell"]) == (swath, cell))
    return (
        next(each["time"] for each in data["swaths"] if each["swath"] == swath)
        + row.get("offset_s", 0) / 3600
    )
