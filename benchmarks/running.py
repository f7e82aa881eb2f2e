"""Runs the real command in a new process, and times it from outside."""

import json
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import psutil

from benchmarks.cases import SHAPES, generate
from horizon.io.scenario.writer import scenario_files
from horizon.io.text.writing import write_files


class Bench:
    def __init__(
        self,
        folder: Path,
        seeds: Sequence[int],
        limit: float,
        scenarios: Sequence[Path] = (),
        days: int = 120,
    ) -> None:
        self.folder, self.seeds, self.limit, self.scenarios = folder, seeds, limit, scenarios
        self.days = days

    def case(self, shape: str, seed: int) -> Path:
        folder = self.folder / f"{shape}-{seed}"
        if not folder.exists():
            write_files(folder, scenario_files(generate(SHAPES[shape], seed)))
        return folder

    def solve(self, scenario: Path, **flags: object) -> dict[str, Any]:
        """result.json with `wall` and `outside_mb` added. A refused run has only those and a status."""
        arguments = [text for name, value in flags.items() for text in (f"--{name.replace('_', '-')}", value)]
        run = timed("solve", scenario, "--out", self.folder / "out", "--quiet", *arguments)
        if "--strategy guided" in run["errors"]:
            return run | {"status": "refused as too large"}
        if run["exit"]:
            raise RuntimeError(run["errors"])
        return json.loads((self.folder / "out" / "result.json").read_text()) | run


def timed(*arguments: object) -> dict[str, Any]:
    """Wall time, and the peak resident memory of all processes together, sampled every 50 ms."""
    began, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "horizon", *map(str, arguments)]
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            try:
                peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children())))
            except psutil.Error:
                continue
            time.sleep(0.05)
        wall = time.perf_counter() - began
        return {
            "wall": wall,
            "outside_mb": peak / 2**20,
            "exit": process.returncode,
            "errors": process.stderr.read(),
        }


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
