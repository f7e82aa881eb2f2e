"""The benchmarks on fleets: quality, the rolling controller, and long horizons."""

import logging
from pathlib import Path
from typing import Any

import yaml

from benchmarks.agile_fleets import AGILE_FLEETS, write_agile_fleet
from benchmarks.fleets import FLEETS, write_fleet
from benchmarks.running import Bench, table, timed

_SECONDS, _AGILE_SECONDS = 30, 55


def fleet_case(bench: Bench, name: str, seed: int) -> Path:
    folder = bench.folder / f"{name}-{seed}"
    return expanded(write_fleet(FLEETS[name], seed, folder / "orbits"), folder)


def expanded(scenario: Path, folder: Path) -> Path:
    if (
        not (folder / "scenario.yaml").exists()
        and (run := timed("expand", scenario, "--out", folder))["exit"]
    ):
        raise RuntimeError(run["errors"])
    return folder


def _gap(run: dict[str, Any]) -> str:
    return f"{run['gap'] if run['penalty_gap'] is None else run['penalty_gap']:.2%}"


def _quality(bench: Bench, cases: dict[str, Path]) -> str:
    rows = []
    for name, case in cases.items():
        run = bench.solve(case, time_limit=_SECONDS)
        trace = [m for m in run["trace"] if m["seconds"] + run["wall"] - run["seconds"] <= 5]
        early = trace[-1]["penalty_bound"] and 1 - trace[-1]["penalty_bound"] / trace[-1]["penalty"]
        never = "" if run["never_bound"] is None else f"{run['never_bound']:,.0f}"
        costs = f"{run['never_cost']:,.0f}", never, f"{run['penalty']:,.0f}"
        gaps = _gap(run), f"{early:.2%}" if early else ""
        rows.append([name, *costs, *gaps, f"{run['wall']:.1f}", f"{run['outside_mb']:,.0f}"])
    return table(
        ["case", "never_cost", "its bound", "penalty", "gap", "gap at 5 s", "seconds", "peak MB"], rows
    )


def fleets(bench: Bench) -> str:
    seeds = bench.seeds[:2]
    return _quality(
        bench, {f"{n}, seed {seed}": fleet_case(bench, n, seed) for n in FLEETS for seed in seeds}
    )


def own(bench: Bench) -> str:
    names = {path.parent.name: path for path in bench.scenarios}
    return _quality(bench, {name: expanded(path, bench.folder / name) for name, path in names.items()})


def agile(bench: Bench) -> str:
    """Solve the user's scenarios, or else synthetic agile fleets, from the orbit form."""
    cases = {path.parent.name: path for path in bench.scenarios} or {
        name: write_agile_fleet(fleet, bench.seeds[0], bench.folder / f"agile-{name}")
        for name, fleet in AGILE_FLEETS.items()
    }
    rows = []
    for name, case in cases.items():
        run = bench.solve(case, time_limit=_AGILE_SECONDS)
        near = (m["seconds"] for m in run["trace"] if (m["bound"] or 0) >= 0.99 * m["objective"])
        soon = next((f"{seconds + run['wall'] - run['seconds']:.1f}" for seconds in near), "never")
        found = f"{run['objective']:,.1f}", f"{run['bound']:,.1f}", f"{run['gap']:.2%}"
        rows.append([name, *found, soon, f"{run['wall']:.1f}", f"{run['outside_mb']:,.0f}"])
    return table(["case", "objective", "bound", "gap", "s to 1%", "seconds", "peak MB"], rows)


def _stretched(bench: Bench, days: int) -> Path:
    return expanded(stretched_orbits(bench, days), bench.folder / f"days-{days}")


def stretched_orbits(bench: Bench, days: int) -> Path:
    """The first of the user's scenarios, or else a synthetic fleet, to be flown for this long."""
    source = next(iter(bench.scenarios), None) or write_fleet(
        FLEETS["three days"], bench.seeds[0], bench.folder / "fleet"
    )
    data = yaml.safe_load(source.read_text(encoding="utf-8")) | {"hours": 24 * days}
    data["cells"] = str((source.parent / data["cells"]).resolve())
    data["satellites"] = [
        s | {"file": str((source.parent / s["file"]).resolve())} for s in data["satellites"]
    ]
    (bench.folder / "stretched.yaml").write_text(yaml.safe_dump(data), encoding="utf-8")
    return bench.folder / "stretched.yaml"


def _row(label: str, run: dict[str, Any]) -> list[str]:
    costs = f"{run['never_cost']:,.0f}", f"{run['penalty']:,.0f}", _gap(run)
    return [label, *costs, f"{run['wall']:.1f}", f"{run['outside_mb']:,.0f}"]


def controller(bench: Bench) -> str:
    ahead = {"strategy": "lookahead", "gap": 0.01}
    trials: dict[str, tuple[Path, dict[str, Any]]] = {
        "split: 1,415 x 121": (bench.case("split", bench.seeds[0]), {"strategy": "lookahead"}),
        "3 days": (_stretched(bench, 3), {"strategy": "lookahead"}),
        "10 days, --gap 0.01 --jobs 1 --prefetch 0": (
            _stretched(bench, 10),
            ahead | {"jobs": 1, "prefetch": 0},
        ),
        "10 days, --gap 0.01 --jobs 2": (_stretched(bench, 10), ahead | {"jobs": 2}),
    }
    rows = []
    for label, (case, flags) in trials.items():
        run = bench.solve(case, **flags)
        rolled = [window for window in run["windows"] if window["commit"]]
        prefetched = f"{sum(window['prefetched'] for window in rolled)} of {len(rolled)}"
        rows.append([*_row(label, run), f"{sum(window['seconds'] for window in rolled):.1f}", prefetched])
    return table(
        ["case", "never_cost", "penalty", "gap", "seconds", "peak MB", "s in windows", "prefetched"], rows
    )


def cluster(bench: Bench) -> str:
    """Solve from the orbit form with two jobs, and on two one-thread Dask workers on loopback."""
    from distributed import LocalCluster

    case, rows, plans = stretched_orbits(bench, bench.days), [], []

    def add(label: str, **flags: object) -> None:
        run = bench.solve(case, gap=0.01, **flags)
        plans.append((bench.folder / "out" / "plan.csv").read_bytes())
        sent = [window["sent_bytes"] / 1e6 for window in run["windows"]]
        same = "yes" if plans[-1] == plans[0] else "no"
        sizes = len(sent), f"{sum(sent):,.1f}", f"{max(sent):,.1f}"
        rows.append([f"{bench.days} days, {label}", f"{run['wall']:.1f}", _gap(run), same, *sizes])
        if "the cluster at" in run["errors"]:
            raise RuntimeError(run["errors"])

    add("--jobs 2", jobs=2)
    layout = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**layout, local_directory=bench.folder, silence_logs=logging.ERROR) as local:
        add("two Dask workers", scheduler=local.scheduler_address)
    return table(["case", "seconds", "gap", "same plan", "solver tasks", "MB sent", "largest MB"], rows)


def months(bench: Bench) -> str:
    rows = [_row(f"{days}", bench.solve(_stretched(bench, days), gap=0.01)) for days in (30, 365)]
    return table(["days", "never_cost", "penalty", "gap", "seconds", "peak MB"], rows)
