"""Saves a run so that another process can go on from it."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from horizon.io.stored.sealed import fingerprint, read_sealed, sealed_text
from horizon.io.text.writing import write_files
from horizon.pricing.tradeoff import Tradeoff
from horizon.problem.errors import InputError
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario
from horizon.relaxation.proof import Proof
from horizon.run.records import Milestone, WindowRecord
from horizon.run.run import Run

FORMAT = 1
NAME = "checkpoint.json"

SHAPING_OPTIONS = (
    "strategy",
    "window",
    "overlap",
    "seed",
    "solver",
    "formulation",
    "resolution",
    "start_strategy",
)
"""A strategy's memo only makes sense under the values of these that it was written with."""


def save(run: Run, folder: Path, scenario_print: str) -> None:
    content = {
        "scenario": scenario_print,
        "options": asdict(run.options),
        "seconds": run.seconds,
        "plan": [column.tolist() for column in (run.plan.swath, run.plan.cell, run.plan.resolution)],
        "never_bound": run.proof.never_bound,
        "tradeoffs": run.proof.tradeoffs,
        "prices": None if run.prices is None else run.prices.tolist(),
        "memo": run.memo,
        "windows": [vars(window) for window in run.windows],
        "trace": [vars(milestone) for milestone in run.trace],
    }
    write_files(folder, {NAME: sealed_text(FORMAT, content)})


def read(folder: Path, scenario: Scenario) -> dict[str, Any]:
    """The checkpoint of this scenario in a folder."""
    content = read_sealed(folder / NAME, FORMAT, "solve again without --resume")
    if content["scenario"] != fingerprint(scenario):
        raise InputError(
            f"{folder / NAME}: is the checkpoint of a different scenario; solve without --resume"
        )
    return content


def restore(run: Run, content: dict[str, Any]) -> None:
    run.offer(Plan.of(run.scenario, *content["plan"]))
    run.proof = Proof(content["never_bound"], tuple(Tradeoff(*line) for line in content["tradeoffs"]))
    run.prices = None if content["prices"] is None else np.array(content["prices"], dtype=float)
    run.windows = [WindowRecord(**window) for window in content["windows"]]
    run.trace = [Milestone(**milestone) for milestone in content["trace"]]
    run.earlier_seconds = content["seconds"]
    if all(content["options"].get(name) == getattr(run.options, name) for name in SHAPING_OPTIONS):
        run.memo = content["memo"]
