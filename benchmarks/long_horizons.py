"""One fleet, flown for days, months and a year: in blocks, on a cluster and with the rolling controller."""

import json
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import yaml

from benchmarks.fleet_sections import agile_cases, expanded
from benchmarks.fleets import FLEETS, forecast, write_fleet, write_table
from benchmarks.running import Bench, Measured, gap, seconds_and_memory, seconds_at, spread, table

_HEADER = ["case", "never_cost", "penalty", "gap", "seconds", "peak MB"]
_CLUSTER_DAYS, _CLUSTER_ROUNDS, _AGILE_GAP = 120, 3, 0.03
_DASK_SETTINGS: dict[str, dict[str, Any] | None] = {
    "--jobs 2": None,
    "two Dask workers": {},
    "two Dask workers that monitor themselves less": {
        "distributed.worker.profile.enabled": False,
        "distributed.admin.tick.interval": "1s",
    },
}


def stretched(bench: Bench, days: int, cloudy: bool = False) -> Path:
    """The first of the user's scenarios, or else a synthetic fleet, to be flown for this long."""
    source = next(iter(bench.scenarios), None) or write_fleet(
        FLEETS["three days"], bench.seeds[0], bench.folder / "fleet"
    )
    data, path = _over(source, days), bench.folder / f"{days} {'cloudy ' * cloudy}days.yaml"
    if cloudy:
        weather = forecast(24 * days, np.random.default_rng(bench.seeds[0]))
        data["clouds"] = write_table(path.with_suffix(".csv"), weather)
        for sensor in data["sensors"].values():
            sensor["optical"] = True
    path.write_text(yaml.safe_dump(data), encoding="utf-8")
    return path


def _over(source: Path, days: int) -> dict[str, Any]:
    """Read a scenario with another length, and with paths that hold in any folder."""
    data = yaml.safe_load(source.read_bytes()) | {"hours": 24 * days}
    for owner, key in ((data, "cells"), (data, "stations"), *((each, "file") for each in data["satellites"])):
        if isinstance(owner.get(key), str):
            owner[key] = str((source.parent / owner[key]).resolve())
    return data


def agile_days(bench: Bench) -> str:
    """Fly the last agile case, which has batteries and recorders, for two days and for ten."""
    *_, (name, source) = agile_cases(bench).items()
    rows = []
    for days in (2, 10):
        path = bench.folder / f"{name}, {days} days.yaml"
        path.write_text(yaml.safe_dump(_over(source, days)), encoding="utf-8")
        rows.append(_row(f"{path.stem}, --gap {_AGILE_GAP}", bench.repeat(path, gap=_AGILE_GAP)))
    return table(_HEADER, rows)


def months(bench: Bench) -> str:
    rows = []
    for cloudy, target in ((False, 0.01), (True, 0.02)):
        case = stretched(bench, 30, cloudy)
        rows.append(_row(f"{case.stem}, --gap {target}", bench.repeat(case, gap=target)))
    return table(_HEADER, rows)


def year(bench: Bench) -> str:
    """Solve a year to 1%, and give each step's share of all processor time."""
    run = bench.solve(stretched(bench, 365), module="benchmarks.serial", gap=0.01)
    bounded = next(seconds_at(run, each) for each in run["trace"] if each["penalty_bound"])
    written = sum(path.stat().st_size for path in bench.out.rglob("*")) / 1e6
    row = [*_row("365 days, --gap 0.01", [run]), f"{bounded:.0f}", f"{run['looks']:,}", f"{written:,.0f}"]
    steps = json.loads(run["errors"].splitlines()[-1])
    whole = steps["all of the main process"] + steps["the workers"]
    shares = [[step, f"{spent:.1f}", f"{spent / whole:.1%}"] for step, spent in steps.items()]
    tables = (
        table([*_HEADER, "s to a bound", "looks", "MB written"], [row]),
        table(["step", "processor seconds", "share"], shares),
        table(["the workers' step", "tasks", "seconds in all", "longest", "MB sent"], _tasks_by_step(run)),
    )
    return "\n\n".join(tables)


def _tasks_by_step(run: Measured) -> Iterator[list[object]]:
    for step in dict.fromkeys(task["step"] for task in run["windows"]):
        tasks = [task for task in run["windows"] if task["step"] == step]
        seconds, sent = [task["seconds"] for task in tasks], sum(task["sent_bytes"] for task in tasks)
        yield [step, len(tasks), f"{sum(seconds):.1f}", f"{max(seconds):.1f}", f"{sent / 1e6:,.0f}"]


def cluster(bench: Bench) -> str:
    """Solve with two jobs and on two Dask workers, taking turns so that all meet the same noise."""
    case, plans = stretched(bench, _CLUSTER_DAYS), set()
    runs: dict[str, list[Measured]] = {label: [] for label in _DASK_SETTINGS}
    for _ in range(_CLUSTER_ROUNDS):
        for label, settings in _DASK_SETTINGS.items():
            with _two_workers(bench, settings) as flags:
                runs[label].append(run := bench.solve(case, gap=0.01, **flags))
            if "the cluster at" in run["errors"]:
                raise RuntimeError(run["errors"])
            plans.add((bench.out / "plan.csv").read_bytes())
    rows = []
    for label, made in runs.items():
        sent = [window["sent_bytes"] / 1e6 for window in made[0]["windows"]]
        sizes = len(sent), f"{sum(sent):,.1f}", f"{max(sent):,.1f}"
        results = spread(run["wall"] for run in made), spread(map(gap, made), ".2%")
        rows.append([f"{case.stem}, {label}", *results, "yes" if len(plans) == 1 else "no", *sizes])
    return table(["case", "seconds", "gap", "same plan", "solver tasks", "MB sent", "largest MB"], rows)


@contextmanager
def _two_workers(bench: Bench, dask_settings: dict[str, Any] | None) -> Iterator[dict[str, Any]]:
    """Give the flags for two local jobs or, with settings, for two one-thread Dask workers on loopback."""
    import dask
    from distributed import LocalCluster

    if dask_settings is None:
        yield {"jobs": 2}
        return
    layout = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with dask.config.set(dask_settings):
        before = dict(os.environ)
        local = LocalCluster(**layout, local_directory=bench.folder, silence_logs=logging.ERROR)
        os.environ.clear()  # Dask leaves its workers' settings there, which would slow later runs
        os.environ.update(before)
        with local:
            yield {"scheduler": local.scheduler_address}


def controller(bench: Bench) -> str:
    """Solve with `lookahead`, from the table form."""
    short, long = (expanded(stretched(bench, days), bench.folder / f"days-{days}") for days in (3, 10))
    trials: dict[str, tuple[Path, dict[str, Any]]] = {
        "split: 1,415 x 121": (bench.case("split", bench.seeds[0]), {}),
        "3 days": (short, {}),
        "10 days, --gap 0.01 --jobs 1 --prefetch 0": (long, {"gap": 0.01, "jobs": 1, "prefetch": 0}),
        "10 days, --gap 0.01 --jobs 2": (long, {"gap": 0.01, "jobs": 2}),
    }
    rows = []
    for label, (case, flags) in trials.items():
        runs = bench.repeat(case, strategy="lookahead", **flags)
        rolled = [[window for window in run["windows"] if window["commit"]] for run in runs]
        seconds = median(sum(window["seconds"] for window in windows) for windows in rolled)
        prefetched = f"{sum(window['prefetched'] for window in rolled[0])} of {len(rolled[0])}"
        rows.append([*_row(label, runs), f"{seconds:.1f}", prefetched])
    return table([*_HEADER, "s in windows", "prefetched"], rows)


def _row(label: str, runs: list[Measured]) -> list[str]:
    costs = (spread((run[key] for run in runs), ",.0f") for key in ("never_cost", "penalty"))
    return [label, *costs, spread(map(gap, runs), ".2%"), *seconds_and_memory(runs)]
