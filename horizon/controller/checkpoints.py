"""Saves a run so that another process can go on from it.

The checkpoint holds all of a run. A long rolling horizon adds one line to a journal for each window instead,
so that the cost of saving grows only in step with the horizon.
"""

import json
import logging
import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from horizon.controller.draft import Draft
from horizon.controller.run import Keeper, Run
from horizon.io.migrations.checkpoints import as_todays
from horizon.io.stored.sealed import fingerprint, read_sealed, sealed_text, unsealed
from horizon.io.text.writing import sync_folder, write_files, writing_to
from horizon.model.arrays import Ints
from horizon.model.errors import HorizonError, InputError
from horizon.model.plan import Plan
from horizon.model.proof import Proof, Tradeoff
from horizon.model.scenario import Scenario
from horizon.results.records import Milestone, OperatorRecord, WindowRecord
from horizon.solver.prices import Prices

log = logging.getLogger(__name__)

FORMAT = 2
NAME, JOURNAL = "checkpoint.json", "checkpoint.journal"

SHAPING_OPTIONS = (
    "strategy",
    "window",
    "overlap",
    "seed",
    "solver",
    "formulation",
    "resolution",
    "start_strategy",
    "ignore_clouds",
)
"""A strategy's memo only makes sense under the values of these that it was written with."""
SMALL = 20_000
"""A run with fewer looks and records than this is saved whole every time."""
_REST = 100
"""A larger one is saved again only after this many times as long as the last saving took."""


class Checkpointer(Keeper):
    """A checkpoint that cannot be written is a warning: the plan in memory is still worth finishing."""

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self._folder, self._print, self._warned = folder, fingerprint(scenario), False
        self._rested_at, self._name, self._recorded = 0.0, "", 0
        self._draft: Draft | None = None

    def save(self, run: Run, urgent: bool) -> None:
        began, name = time.monotonic(), uuid.uuid4().hex
        if urgent or _is_small(run) or began > self._rested_at:
            with self._warning_once():
                content = {"scenario": self._print, "name": name, **_whole(run)}
                write_files(self._folder, {NAME: sealed_text(FORMAT, content)})
                self._name, self._recorded, self._draft = name, len(run.windows), run.draft
                with writing_to(self._folder / JOURNAL):
                    (self._folder / JOURNAL).unlink(missing_ok=True)
            self._rested_at = time.monotonic() + _REST * (time.monotonic() - began)

    def save_window(self, run: Run, first: int, stop: int) -> None:
        if run.draft is None or run.draft is not self._draft or _is_small(run):
            return self.save(run, urgent=True)
        entry = {
            "follows": self._name,
            "span": (first, stop),
            "looks": run.draft.between(first, stop).tolist(),
            "memo": run.memo,
            "seconds": run.seconds,
            "windows": [vars(window) for window in run.windows[self._recorded :]],
        }
        path = self._folder / JOURNAL
        with self._warning_once(), writing_to(path), path.open("a", encoding="utf-8") as journal:
            self._draft = None  # after a failed write, only a whole checkpoint can follow
            if not journal.tell():
                sync_folder(self._folder)
            journal.write(sealed_text(FORMAT, entry))
            journal.flush()
            os.fsync(journal.fileno())
            self._recorded, self._draft = len(run.windows), run.draft

    @contextmanager
    def _warning_once(self) -> Iterator[None]:
        try:
            yield
        except HorizonError as error:
            if not self._warned:
                log.warning("%s; going on without checkpoints", error)
            self._warned = True


def read(folder: Path, scenario: Scenario) -> dict[str, Any]:
    """Read this scenario's checkpoint from a folder, in today's format, with its journal."""
    content = read_sealed(folder / NAME, FORMAT, "solve again without --resume")
    content = as_todays(content, scenario, folder / NAME)
    if content["scenario"] != fingerprint(scenario):
        raise InputError(
            f"{folder / NAME}: is the checkpoint of a different scenario; solve without --resume"
        )
    lines = (folder / JOURNAL).read_bytes().splitlines() if (folder / JOURNAL).exists() else []
    entries = takewhile(lambda entry: entry.get("follows") == content["name"], map(_entry, lines))
    return content | {"journal": list(entries)}


def restore(run: Run, content: dict[str, Any]) -> None:
    scenario, journal = run.scenario, content["journal"]
    run.offer(Plan.of(scenario, *content["plan"]))
    # What was proven or scored under cloud does not hold for a clear sky, nor the other way about.
    if content["options"]["ignore_clouds"] == run.options.ignore_clouds:
        run.prove(Proof(content["never_bound"], tuple(Tradeoff(*line) for line in content["tradeoffs"])))
        run.misproved |= content["misproved"]
        run.prices = content["prices"] and Prices.from_json(content["prices"])
        run.trace = [Milestone(**milestone) for milestone in content["trace"]]
    run.operators = {name: OperatorRecord(**totals) for name, totals in content["operators"].items()}
    run.windows = [WindowRecord(**window) for part in (content, *journal) for window in part["windows"]]
    latest = journal[-1] if journal else content
    run.earlier_seconds = latest["seconds"]
    draft = None if content["draft"] is None else Draft(scenario, Plan.of(scenario, *content["draft"]))
    if draft:
        for entry in journal:
            first, stop = entry["span"]
            draft.rewrite(first, stop, np.array(entry["looks"], dtype=np.int64))
        if journal:
            run.offer(draft.plan)
    if all(content["options"].get(name) == getattr(run.options, name) for name in SHAPING_OPTIONS):
        run.stage, run.memo, run.draft = content["stage"], latest["memo"], draft


def _is_small(run: Run) -> bool:
    return len(run.plan) + len(run.scenario.swaths) + len(run.windows) < SMALL


def _whole(run: Run) -> dict[str, Any]:
    def columns(plan: Plan) -> Ints:
        return plan.columns[: 5 if plan.way is not None else 3 + (plan.begin is not None)]

    return {
        "options": asdict(run.options),
        "seconds": run.seconds,
        "plan": columns(run.plan),
        "draft": run.draft and columns(run.draft.plan),
        "never_bound": run.proof.never_bound,
        "tradeoffs": run.proof.tradeoffs,
        "misproved": run.misproved,
        "prices": run.prices and run.prices.to_json(),
        "stage": run.stage,
        "memo": run.memo,
        "windows": [vars(window) for window in run.windows],
        "operators": {name: vars(totals) for name, totals in run.operators.items()},
        "trace": [vars(milestone) for milestone in run.trace],
    }


def _entry(line: bytes) -> dict[str, Any]:
    """Read a line of the journal. One that is incomplete or damaged is empty, and ends the journal."""
    try:
        return unsealed(json.loads(line)) or {}
    except (ValueError, AttributeError):
        return {}
