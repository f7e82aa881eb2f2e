"""Each function runs one benchmark and returns its table."""

import shutil
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

import yaml

import horizon
from benchmarks.ablation import ablation
from benchmarks.cases import SHAPES, Shape, generate
from benchmarks.fleet_sections import agile, cluster, controller, fleet_case, fleets, months, own
from benchmarks.nights import nights, year
from benchmarks.running import Bench, table, timed
from benchmarks.serial import serial
from horizon.io.scenario.writer import scenario_files
from horizon.io.text.writing import write_files
from horizon.problem.proof import Tradeoff
from horizon.problem.scenario import Access

CONTENDERS: dict[str, dict[str, str]] = {
    "guided (default)": {},
    "lookahead": {"strategy": "lookahead"},
    "rolling": {"strategy": "rolling"},
    "full, paper, CBC": {"strategy": "full", "formulation": "paper"},
    "full, flow, CBC": {"strategy": "full"},
    "full, flow, HiGHS": {"strategy": "full", "solver": "highs"},
}


def _size(shape: str) -> str:
    return f"{shape}: {SHAPES[shape].cells:,} x {SHAPES[shape].swaths:,}"


def _seconds_to(run: dict[str, Any], never_cost: float, penalty: float) -> str:
    """Start-up and the writing of files are charged in full."""
    moments = (
        m["seconds"] for m in run["trace"] if m["never_cost"] <= never_cost and m["penalty"] <= penalty
    )
    return next((f"{seconds + run['wall'] - run['seconds']:.1f}" for seconds in moments), "never")


def peers(bench: Bench) -> str:
    rows = []
    shapes = [(shape, bench.seeds[0]) for shape in ("small", "medium")]
    cases = {f"{_size(shape)}, seed {seed}": bench.case(shape, seed) for shape, seed in shapes}
    cases[f"fleet, three days, seed {bench.seeds[0]}"] = fleet_case(bench, "three days", bench.seeds[0])
    for title, case in cases.items():
        runs = {
            name: bench.solve(case, time_limit=bench.limit, **flags) for name, flags in CONTENDERS.items()
        }
        solved = [run for run in runs.values() if "trace" in run]
        never_cost = min(run["never_cost"] for run in solved)
        bound = max(Tradeoff(**line).at(never_cost) for run in solved for line in run["tradeoffs"])
        for name, run in runs.items():
            label = title if name == "guided (default)" else ""
            if "trace" not in run:
                rows.append([label, name, run["status"], "never", "never", "", ""])
                continue
            extra = round((run["never_cost"] - never_cost) / 100_000)
            quality = f"{extra} more cells missed" if extra else f"{run['penalty'] / bound - 1:.3%}"
            times = (_seconds_to(run, never_cost, bound * factor) for factor in (1.01, 1.001))
            rows.append([label, name, quality, *times, f"{run['wall']:.1f}", f"{run['outside_mb']:,.0f}"])
    return table(
        ["case", "run", "penalty above the best bound", "s to 1%", "s to 0.1%", "s in all", "peak MB"], rows
    )


def quality(bench: Bench) -> str:
    rows = []
    for shape in ("medium", "split", "scarce", "short", "maxlow", "varied", "narrow"):
        cases = [bench.case(shape, seed) for seed in bench.seeds]
        runs = [bench.solve(case, time_limit=15) for case in cases]
        pushed = [bench.solve(case, time_limit=5, gap=0.0001) for case in cases]
        rows.append(
            [
                _size(shape),
                f"{sum(run['never_cost'] == run['never_bound'] for run in runs)} of {len(runs)}",
                ", ".join(f"{run['penalty_gap']:.3%}" for run in runs),
                ", ".join(f"{run['wall']:.1f}" for run in runs),
                f"{max(run['outside_mb'] for run in runs):,.0f}",
                ", ".join(f"{run['penalty_gap']:.3%}" for run in pushed),
            ]
        )
    return table(
        [
            "cells x swaths",
            "never_cost proven least",
            "penalty_gap",
            "seconds",
            "peak MB",
            "penalty_gap, pushed for 5 s",
        ],
        rows,
    )


def scale(bench: Bench) -> str:
    rows = []
    for shape in ("medium", "long", "large", "crowded", "grid"):
        runs = [bench.solve(bench.case(shape, seed), time_limit=120, gap=0.01) for seed in bench.seeds]
        rows.append(
            [
                _size(shape),
                f"{sum(run['never_cost'] == run['never_bound'] for run in runs)} of {len(runs)}",
                f"{max(run['penalty_gap'] for run in runs):.2%}",
                ", ".join(f"{run['wall']:.1f}" for run in runs),
                f"{max(run['outside_mb'] for run in runs):,.0f}",
            ]
        )
    return table(
        ["cells x swaths", "never_cost proven least", "largest penalty_gap", "seconds", "peak MB"], rows
    )


def limits(bench: Bench) -> str:
    strategies, rows = ("guided", "cascade", "rolling"), []
    for shape in ("varied", "long", "large", "grid"):
        case = bench.case(shape, bench.seeds[0])
        walls = (
            max(
                bench.solve(case, strategy=strategy, time_limit=limit, gap=0)["wall"]
                for strategy in strategies
            )
            for limit in (1, 5)
        )
        rows.append([_size(shape), *(f"{wall:.1f}" for wall in walls)])
    return table(["cells x swaths", "--time-limit 1 (allowed 3.1 s)", "--time-limit 5 (allowed 7.5 s)"], rows)


def parallel(bench: Bench) -> str:
    seed = bench.seeds[0]
    theater = generate(Shape(cells=600, swaths=48, rmin=(3, 1), varied=True), seed)
    apart = theater.access.cell % 2 == theater.access.swath % 2
    two_parts = replace(theater, access=Access(theater.access.cell[apart], theater.access.swath[apart]))
    write_files(bench.folder / "two-parts", scenario_files(two_parts))
    trials: dict[str, tuple[Path, dict[str, Any]]] = {
        f"guided, one dive is enough ({_size('medium')})": (bench.case("medium", seed), {}),
        f"guided, repeated dives ({_size('split')})": (bench.case("split", seed), {}),
        "guided, a fleet's three days, to 0.4%": (fleet_case(bench, "three days", seed), {"gap": 0.004}),
        f"cascade ({_size('varied')})": (bench.case("varied", seed), {"strategy": "cascade"}),
        "full, two independent parts (600 x 48)": (bench.folder / "two-parts", {"strategy": "full"}),
    }
    rows = []
    for name, (case, flags) in trials.items():
        one, two = (bench.solve(case, jobs=jobs, **flags) for jobs in (1, 2))
        same = "yes" if one["objective"] == two["objective"] else "no"
        rows.append(
            [name, f"{one['wall']:.1f}", f"{two['wall']:.1f}", f"{one['wall'] / two['wall']:.2f}", same]
        )
    return table(["run", "s, --jobs 1", "s, --jobs 2", "speed-up", "same objective"], rows)


def files(bench: Bench) -> str:
    scenarios = Path(__file__).parent.parent / "scenarios"
    fleet = yaml.safe_load((scenarios / "grid.yaml").read_text()) | {"hours": 168}
    fleet["satellites"] = [
        {
            "name": f"s{n}",
            "sensors": ["eo", "sar"],
            "kepler": {"altitude_km": 500 + 15 * n, "inclination_deg": 98, "raan_deg": 18 * n},
        }
        for n in range(20)
    ]
    (bench.folder / "fleet.yaml").write_text(yaml.safe_dump(fleet))
    shutil.copy(scenarios / "grid.geojson", bench.folder)
    commands: dict[str, tuple[object, ...]] = {
        "": ("expand", bench.folder / "fleet.yaml", "--out", bench.folder / "fleet")
    }
    for swaths in (260, 520):
        scenario = generate(Shape(cells=6000, swaths=swaths), bench.seeds[0])
        write_files(bench.folder / f"rows-{swaths}", scenario_files(scenario))
        commands[f"check, {len(scenario.access):,} access rows"] = "check", bench.folder / f"rows-{swaths}"
    rows = []
    for name, command in commands.items():
        runs = [timed(*command) for _ in range(3)]
        if any(run["exit"] for run in runs):
            raise RuntimeError(runs[0]["errors"])
        count = 0 if name else len(horizon.load(bench.folder / "fleet").access)
        name = name or f"expand 14,400 cells, 20 satellites, 7 days, to {count:,} rows"
        rows.append(
            [
                name,
                f"{median(run['wall'] for run in runs):.1f}",
                f"{max(run['outside_mb'] for run in runs):,.0f}",
            ]
        )
    return table(["command", "seconds (median of 3)", "peak MB"], rows)


SECTIONS = {
    section.__name__: section
    for section in (
        ablation,
        fleets,
        own,
        agile,
        controller,
        months,
        cluster,
        serial,
        quality,
        scale,
        peers,
        limits,
        parallel,
        files,
        nights,
        year,
    )
}
