"""The quality of plans for fleets over a few days, with and without timelines."""

from pathlib import Path

import yaml

from benchmarks.agile_fleets import AGILE_FLEETS, write_agile_fleet
from benchmarks.feature_cases import EXAMPLES
from benchmarks.fleets import FLEETS, write_fleet
from benchmarks.running import Bench, Measured, gap, seconds_and_memory, seconds_at, spread, table, timed

_SECONDS, _AGILE_SECONDS, _EARLY_SECONDS = 30, 30, 5
_CLOUD_GAP = 0.02


def fleet_case(bench: Bench, name: str, seed: int) -> Path:
    folder = bench.folder / f"{name}-{seed}"
    return expanded(write_fleet(FLEETS[name], seed, folder / "orbits"), folder)


def expanded(scenario: Path, folder: Path) -> Path:
    """Write a scenario's table form to a folder, unless it is there already."""
    if not (folder / "scenario.yaml").exists():
        run = timed("expand", scenario, "--out", folder)
        if run["exit"]:
            raise RuntimeError(run["errors"])
    return folder


def users_cases(bench: Bench, with_timelines: bool) -> dict[str, Path]:
    """Name the user's scenarios of one kind by their folders. Those with no timelines are expanded."""
    cases = {}
    for path in bench.scenarios:
        satellites, name = yaml.safe_load(path.read_bytes()).get("satellites", []), path.parent.name
        if any("slew" in satellite for satellite in satellites) == with_timelines:
            cases[name] = path if with_timelines else expanded(path, bench.folder / name)
    return cases


def own(bench: Bench) -> str:
    return _quality(bench, users_cases(bench, with_timelines=False))


def fleets(bench: Bench) -> str:
    seeds, clear = bench.seeds[:2], [name for name, fleet in FLEETS.items() if not fleet.cloudy]
    return _quality(bench, {f"{n}, seed {seed}": fleet_case(bench, n, seed) for n in clear for seed in seeds})


def cloud(bench: Bench) -> str:
    case, simulated = fleet_case(bench, "cloud", bench.seeds[0]), bench.folder / "simulated"
    solved = bench.solve(case, gap=_CLOUD_GAP, time_limit=_SECONDS)
    flown = timed("simulate", EXAMPLES / "cloudy.yaml", "--out", simulated)
    if flown["exit"]:
        raise RuntimeError(flown["errors"])
    rows = [
        [
            f"solve the fleet `cloud`, --gap {_CLOUD_GAP}",
            f"{solved['widest_gap']:.2%}",
            *seconds_and_memory([solved]),
        ],
        ["simulate scenarios/cloudy.yaml", "", *seconds_and_memory([flown])],
    ]
    return table(["command", "widest_gap", "seconds", "peak MB"], rows)


def agile_cases(bench: Bench) -> dict[str, Path]:
    """Name the user's scenarios with timelines, or else synthetic agile fleets, in the orbit form."""
    return users_cases(bench, with_timelines=True) or {
        name: write_agile_fleet(fleet, bench.seeds[0], bench.folder / f"agile-{name}")
        for name, fleet in AGILE_FLEETS.items()
    }


def agile(bench: Bench) -> str:
    rows = []
    for name, case in agile_cases(bench).items():
        run = bench.solve(case, time_limit=_AGILE_SECONDS)
        found = (f"{run[key]:,.1f}" for key in ("objective", "bound"))
        soon = f"{_seconds_to_one_per_cent(run):.1f}".replace("inf", "never")
        rows.append([name, *found, f"{run['gap']:.2%}", soon, *seconds_and_memory([run])])
    return table(["case", "objective", "bound", "gap", "s to 1%", "seconds", "peak MB"], rows)


def _quality(bench: Bench, cases: dict[str, Path]) -> str:
    rows = []
    for name, case in cases.items():
        runs = bench.repeat(case, time_limit=_SECONDS)
        costs = (
            "" if runs[0][key] is None else spread((run[key] for run in runs), ",.0f")
            for key in ("never_cost", "never_bound", "penalty")
        )
        early = [found for found in map(_early_gap, runs) if found is not None]
        gaps = spread(map(gap, runs), ".2%"), spread(early, ".2%") if early else ""
        rows.append([name, *costs, *gaps, *seconds_and_memory(runs)])
    header = ["case", "never_cost", "its bound", "penalty", "gap", f"gap at {_EARLY_SECONDS} s"]
    return table([*header, "seconds", "peak MB"], rows)


def _early_gap(run: Measured) -> float | None:
    early = [each for each in run["trace"] if seconds_at(run, each) <= _EARLY_SECONDS]
    if not early or not early[-1]["penalty_bound"]:
        return None
    return 1 - early[-1]["penalty_bound"] / early[-1]["penalty"]


def _seconds_to_one_per_cent(run: Measured) -> float:
    near = (each for each in run["trace"] if (each["bound"] or 0) >= 0.99 * each["objective"])
    return next((seconds_at(run, each) for each in near), float("inf"))
