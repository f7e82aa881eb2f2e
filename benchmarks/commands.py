"""Times every command and API call with each feature, small and large, and a solve from a cold cache.

`python -m benchmarks.commands SCENARIO FOLDER CALL...` makes calls in one process, and prints their seconds.
"""

import json
import logging
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import yaml

import horizon
from benchmarks.feature_cases import EXAMPLES, FEATURES
from benchmarks.running import Bench, Seconds, seconds_since, table, timed

SEARCH: dict[str, Any] = {"gap": 0.05, "time_limit": 4, "jobs": 1}
"""Two cases run at once, so each has one worker."""
_NEW_ORDERS = "order,lat,lon,worth\nspill,36.0,-5.6,3000\nfire,38.1,23.8,500\nflood,51.9,4.1,200\n"
COMPILED_APART = "plain", "cloud", "timelines", "strips", "aircraft"
"""The other features use the same inner loops as one of these."""

Timings = dict[str, Seconds | None]
"""By step. None is a refusal."""


@dataclass
class Workbench:
    """One user's way through the steps, each of which may use what an earlier one left."""

    path: Path
    folder: Path
    scenario: Any = None
    result: Any = None

    def __post_init__(self) -> None:
        self.run, self.state, self.orders = (self.folder / name for name in ("run", "state", "orders.csv"))
        self.orders.write_text(_NEW_ORDERS)
        self.day = date.fromisoformat(str(yaml.safe_load(self.path.read_bytes())["start"])[:10])
        self.next_day = self.day + timedelta(1)


CALLS: dict[str, Callable[[Workbench], object]] = {
    "load": lambda s: setattr(s, "scenario", horizon.load(s.path)),
    "solve": lambda s: setattr(s, "result", horizon.solve(s.scenario, **SEARCH)),
    "Result.save": lambda s: s.result.save(s.run),
    "load_result": lambda s: horizon.load_result(s.run),
    "score": lambda s: horizon.score(s.scenario, s.run / "plan.csv"),
    "write_report": lambda s: horizon.write_report(s.result, s.folder / "report.html"),
    "draw_map": lambda s: horizon.draw_map(s.result),
    "write_maps": lambda s: horizon.write_maps(s.result, s.folder),
    "export, STAC": lambda s: horizon.export(s.result, s.folder / "items.json"),
    "export, CZML": lambda s: horizon.export(s.result, s.folder / "plan.czml"),
    "quote": lambda s: horizon.quote(s.result, s.orders, s.path),
    "nightly": lambda s: horizon.nightly(s.path, s.state, s.day, **SEARCH),
}
LONGER_CALLS: dict[str, Callable[[Workbench], object]] = {
    "nightly, the next": lambda s: horizon.nightly(s.path, s.state, s.next_day, **SEARCH),
    "from_dict": lambda s: horizon.from_dict(yaml.safe_load(s.path.read_bytes()), s.path.parent),
    "certify": lambda s: horizon.certify(s.scenario, s.result, **SEARCH),
    "compare": lambda s: horizon.compare(s.scenario, "guided,greedy", **SEARCH),
    "study": lambda s: horizon.study(s.path, **SEARCH),
    "simulate": lambda s: horizon.simulate(s.path, days=2, trials=1, **SEARCH),
}


def command_lines(s: Workbench) -> dict[str, Sequence[object]]:
    search = [text for name, value in SEARCH.items() for text in (f"--{name.replace('_', '-')}", value)]
    path, folder = s.path, s.folder
    return {
        "schema": ["schema"],
        "init": ["init", folder / "new"],
        "check": ["check", path],
        "expand": ["expand", path, "--out", folder / "tables"],
        "solve": ["solve", path, "--out", s.run, *search],
        "check, a plan": ["check", path, s.run / "plan.csv"],
        "report": ["report", s.run],
        "maps": ["maps", s.run],
        "export, a plan": ["export", s.run, "--out", folder / "items.json"],
        "export, a model": ["export", path, "--out", folder / "model.mps"],
        "quote": ["quote", s.run, s.orders],
        "nightly": ["nightly", path, "--state", s.state, "--date", s.day, *search],
        "nightly, the next": ["nightly", path, "--state", s.state, "--date", s.next_day, *search],
        "history": ["history", s.state],
        "compare": ["compare", path, "--out", folder / "compared", "--strategies", "guided,greedy", *search],
        "study": ["study", path, "--out", folder / "studied", *search],
        "simulate": ["simulate", path, "--out", folder / "simulated", "--days", 2, "--trials", 1, *search],
    }


def time_commands(path: Path, folder: Path) -> Timings:
    found: Timings = {}
    for name, arguments in command_lines(Workbench(path, folder)).items():
        run = timed(*arguments)
        if "Traceback" in run["errors"] or run["exit"] not in (0, 1, 2):
            raise RuntimeError(run["errors"])
        found[name] = _refused(path, name, run["errors"]) if run["exit"] else Seconds(run["wall"], run["cpu"])
    return found


def time_calls(path: Path, folder: Path, names: Iterable[str] = CALLS) -> Timings:
    """Make the calls in a new process, in which each pays for the imports that it is the first to need."""
    command = [sys.executable, "-m", "benchmarks.commands", str(path), str(folder), *names]
    found = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    return {name: seconds and Seconds(*seconds) for name, seconds in found.items()}


def _refused(path: Path, step: str, cause: object) -> Any:
    print(f"{path}: {step} is refused: {str(cause).strip().splitlines()[-1]}", file=sys.stderr)


class Way(NamedTuple):
    """A way to use horizon, and the features with which to time it."""

    heading: str
    time: Callable[[Path, Path], Timings]
    features: Sequence[str]


def commands(bench: Bench) -> str:
    return _tables(bench, Way("command", time_commands, ["plain"]), Way("call", time_calls, list(FEATURES)))


def all_commands(bench: Bench) -> str:
    every = Way("call", partial(time_calls, names=CALLS | LONGER_CALLS), list(FEATURES))
    return _tables(bench, Way("command", time_commands, list(FEATURES)), every)


def _tables(bench: Bench, *ways: Way) -> str:
    """Make a table for each way, with the seconds for the small and the large case in each cell."""
    cases = {
        name: (EXAMPLES / example, write(bench.seeds[0], bench.folder / f"large {name}"))
        for name, (example, write) in FEATURES.items()
    }

    def measure(way: Way, path: Path) -> Timings:
        with tempfile.TemporaryDirectory() as folder:
            found = way.time(path, Path(folder))
        print(path, {step: bench.shown(seconds) for step, seconds in found.items()}, file=sys.stderr)
        return found

    with ThreadPoolExecutor(2) as threads:
        started = {
            (way.heading, name, size): threads.submit(measure, way, cases[name][size])
            for size in (1, 0)
            for way in ways
            for name in way.features
        }
    tables = []
    for way in ways:
        pairs = [[started[way.heading, name, size].result() for size in (0, 1)] for name in way.features]
        rows = (
            [step, *(" / ".join(bench.shown(each[step]) for each in pair) for pair in pairs)]
            for step in pairs[0][0]
        )
        tables.append(table([way.heading, *way.features], rows))
    return "\n\n".join(tables)


def cold(bench: Bench) -> str:
    """Solve each example twice, from a copy of the source for which nothing is compiled yet."""
    rows, kept = [], shutil.ignore_patterns("*.nbc")
    for name in COMPILED_APART:
        with tempfile.TemporaryDirectory() as folder:
            for package in ("horizon", "strategies"):
                shutil.copytree(EXAMPLES.parent / package, Path(folder, package), ignore=kept)
            caches = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "TMPDIR", "PYTHONPATH"), folder)
            solve = "solve", EXAMPLES / FEATURES[name][0], "--out", Path(folder, "run"), "--gap", 0.05
            runs = [timed(*solve, cwd=folder, env=os.environ | caches) for _ in range(2)]
        if any(run["exit"] for run in runs) or "compiling" not in runs[0]["errors"]:
            raise RuntimeError(f"{name}: no solve from a cold cache: {runs[0]['errors']}")
        rows.append([FEATURES[name][0], *(bench.shown(Seconds(run["wall"], run["cpu"])) for run in runs)])
    return table(["example", "the first solve", "the second"], rows)


def main() -> None:
    path, folder, *names = sys.argv[1:]
    logging.disable(logging.WARNING)
    workbench, found = Workbench(Path(path), Path(folder)), {}
    for name in names:
        began = seconds_since()
        try:
            (CALLS | LONGER_CALLS)[name](workbench)
            found[name] = seconds_since(began)
        except horizon.HorizonError as error:
            found[name] = _refused(workbench.path, name, error)
    print(json.dumps(found))


if __name__ == "__main__":
    main()
