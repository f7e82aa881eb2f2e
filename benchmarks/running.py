"""Runs the real command in a new process, times it from outside, and has its plan checked."""

import json
import math
import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import psutil

from benchmarks.cases import SHAPES, Shape, generate
from horizon.io.scenario.writer import scenario_files
from horizon.io.text.writing import write_files

Measured = dict[str, Any]
"""A run's result.json, with its `wall` and `cpu` seconds, `outside_mb`, `exit` code and `errors`."""

SHORT_SECONDS = 20
"""A run that ends sooner is made three times."""
_LISTING_SECONDS = 0.5
"""Listing a run's workers reads every process on the machine, which would slow the run if done more often."""


class Seconds(NamedTuple):
    wall: float
    processor: float
    """Of a process and its workers together."""


def seconds_since(began: Seconds | None = None) -> Seconds:
    """Read both clocks. A worker counts once it has ended."""
    wall, processor = began or (0, 0)
    return Seconds(time.perf_counter() - wall, sum(os.times()[:4]) - processor)


@dataclass
class Bench:
    """The settings that the benchmarks share, and the folder where they keep their cases."""

    folder: Path
    seeds: Sequence[int]
    scenarios: Sequence[Path] = ()
    scorer: str | None = None
    stand_ins: Mapping[str, Path] = field(default_factory=dict)
    """The user's scenarios for the ablation, by the kind of synthetic fleet that each replaces."""
    mechanisms: Sequence[str] = ()
    """If there are any, the ablation has only the rows whose names hold one of these words."""
    processor: bool = False
    """Whether the commands' tables give processor seconds, which other work on the machine changes less."""
    checked: set[str] = field(default_factory=set)
    """A digest of each plan that the scorer has passed."""

    @property
    def out(self) -> Path:
        """The folder of the latest run."""
        return self.folder / "out"

    def shown(self, seconds: Seconds | None) -> str:
        return (
            "refused" if seconds is None else f"{seconds.processor if self.processor else seconds.wall:.1f}"
        )

    def case(self, name: str, seed: int, shape: Shape | None = None) -> Path:
        folder = self.folder / f"{name}-{seed}"
        if not folder.exists():
            write_files(folder, scenario_files(generate(shape or SHAPES[name], seed)))
        return folder

    def solve(self, scenario: Path, module: str = "horizon", **flags: object) -> Measured:
        """Run `horizon solve`. A run that is refused as too large has a `status` and no plan."""
        arguments = [text for name, value in flags.items() for text in (f"--{name.replace('_', '-')}", value)]
        run = timed("solve", scenario, "--out", self.out, "--quiet", *arguments, module=module)
        if "--strategy guided" in run["errors"]:
            return run | {"status": "refused as too large"}
        if run["exit"]:
            raise RuntimeError(run["errors"])
        self.check(scenario, self.out)
        return json.loads((self.out / "result.json").read_text(encoding="utf-8")) | run

    def repeat(self, scenario: Path, **flags: Any) -> list[Measured]:
        """Solve three times if the run is short, or else once."""
        first = self.solve(scenario, **flags)
        return [first, *(self.solve(scenario, **flags) for _ in range(2 * (first["wall"] < SHORT_SECONDS)))]

    def check(self, scenario: Path, folder: Path) -> None:
        """Fail unless the scorer, if there is one, finds a run's plan feasible and its objective right."""
        objective = json.loads((folder / "result.json").read_text(encoding="utf-8"))["objective"]
        digest = sha256(f"{scenario} {objective}".encode() + (folder / "plan.csv").read_bytes()).hexdigest()
        if not self.scorer or digest in self.checked:
            return
        done = subprocess.run([*shlex.split(self.scorer), scenario, folder], capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"the scorer rejects the plan for {scenario}: {done.stdout}{done.stderr}")
        scored = json.loads(done.stdout)["objective"]
        if not math.isclose(scored, objective, rel_tol=1e-7, abs_tol=1e-6):
            raise RuntimeError(f"the scorer gives the plan for {scenario} {scored}, and not {objective}")
        self.checked.add(digest)


def timed(*arguments: object, module: str = "horizon", **where: Any) -> Measured:
    """Measure time, and the peak resident memory of all processes together, sampled every 50 ms."""
    began, peak, listed_at = time.perf_counter(), 0, -math.inf
    command = [sys.executable, "-m", module, *map(str, arguments)]
    with (
        tempfile.TemporaryFile("w+") as errors,  # a pipe that nobody reads would fill, and stall the run
        psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=errors, **where) as process,
    ):
        while (ended := os.wait4(process.pid, os.WNOHANG))[0] == 0:
            try:
                if time.perf_counter() - listed_at > _LISTING_SECONDS:
                    family, listed_at = [process, *process.children()], time.perf_counter()
                peak = max(peak, sum(member.memory_info().rss for member in family))
            except psutil.Error:
                listed_at = -math.inf
                continue
            time.sleep(0.05)
        wall = time.perf_counter() - began
        errors.seek(0)
        code, used = os.waitstatus_to_exitcode(ended[1]), ended[2].ru_utime + ended[2].ru_stime
        return {"wall": wall, "cpu": used, "outside_mb": peak / 2**20, "exit": code, "errors": errors.read()}


def seconds_at(run: Measured, milestone: dict[str, Any]) -> float:
    """When a run reached a milestone of its trace, with start-up and the writing of files charged in full."""
    return milestone["seconds"] + run["wall"] - run["seconds"]


def gap(run: Measured) -> float:
    """The gap on the penalty where one is proven, or else that on the objective."""
    return run["gap"] if run["penalty_gap"] is None else run["penalty_gap"]


def spread(values: Iterable[float], form: str = ".1f") -> str:
    """Write the median, and the range if the values differ as written."""
    ordered = sorted(values)
    middle, least, most = (format(value, form) for value in (median(ordered), ordered[0], ordered[-1]))
    return middle if least == most else f"{middle} ({least} to {most})"


def seconds_and_memory(runs: Sequence[Measured]) -> tuple[str, str]:
    return spread(run["wall"] for run in runs), f"{max(run['outside_mb'] for run in runs):,.0f}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
