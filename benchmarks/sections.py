"""The benchmarks on the paper's shapes, and those of time limits, a second core and reading."""

import shutil
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

import yaml

import horizon
from benchmarks.cases import SHAPES, Shape, generate
from benchmarks.fleet_sections import fleet_case
from benchmarks.running import Bench, Measured, gap, seconds_and_memory, spread, table, timed
from horizon.io.scenario.writer import scenario_files
from horizon.io.text.writing import write_files
from horizon.model.scenario import Access

_HEADER = ["cells x swaths", "never_cost proven least", "gap", "seconds", "peak MB"]


def _size(shape: str) -> str:
    return SHAPES[shape].title(shape)


def _row(shape: str, runs: list[Measured]) -> list[str]:
    proven = f"{sum(run['never_cost'] == run['never_bound'] for run in runs)} of {len(runs)}"
    return [_size(shape), proven, spread(map(gap, runs), ".3%"), *seconds_and_memory(runs)]


def quality(bench: Bench) -> str:
    rows = []
    for shape in ("medium", "split", "scarce", "short", "maxlow", "varied", "narrow"):
        cases = [bench.case(shape, seed) for seed in bench.seeds]
        runs = [bench.solve(case, time_limit=15) for case in cases]
        pushed = [bench.solve(case, time_limit=5, gap=0.0001) for case in cases]
        rows.append([*_row(shape, runs), spread(map(gap, pushed), ".3%")])
    return table([*_HEADER, "gap, pushed for 5 s"], rows)


def scale(bench: Bench) -> str:
    rows = [
        _row(shape, [bench.solve(bench.case(shape, seed), time_limit=120, gap=0.01) for seed in bench.seeds])
        for shape in ("long", "large", "crowded", "grid")
    ]
    return table(_HEADER, rows)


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
        f"guided ({_size('split')})": (bench.case("split", seed), {}),
        "guided, a fleet's three days, to 0.4%": (fleet_case(bench, "three days", seed), {"gap": 0.004}),
        f"cascade ({_size('varied')})": (bench.case("varied", seed), {"strategy": "cascade"}),
        "full, two independent parts (600 x 48)": (bench.folder / "two-parts", {"strategy": "full"}),
    }
    rows = []
    for name, (case, flags) in trials.items():
        runs = [bench.repeat(case, jobs=jobs, **flags) for jobs in (1, 2)]
        one, two = ([run["wall"] for run in each] for each in runs)
        same = "yes" if len({run["objective"] for each in runs for run in each}) == 1 else "no"
        rows.append([name, spread(one), spread(two), f"{median(one) / median(two):.2f}", same])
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
        rows.append([name, *seconds_and_memory(runs)])
    return table(["command", "seconds", "peak MB"], rows)
