"""The runs of a comparison or a study: each one solve, whose folder is kept as it ends."""

import hashlib
import json
import logging
import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from horizon.controller.settings import options_for_run
from horizon.controller.solve import Request, carry_out
from horizon.io.stored.sealed import fingerprint
from horizon.io.text.writing import make_subfolder
from horizon.model.errors import CannotModelError, HorizonError, InputError, TooLargeError
from horizon.model.options import Options
from horizon.model.scenario import Scenario
from horizon.results.loading import load_result
from horizon.results.result import Result
from horizon.solver.mip.formulations import check_formulation
from horizon.studies.batch import Assignment, Reply, run_batch
from horizon.workers import memory
from horizon.workers.pool import Pool

log = logging.getLogger(__name__)

RUNS = "runs"
TIME_LIMIT = 60.0
_LONGEST_NAME = 60

KeptT = TypeVar("KeptT")


class TrialOutcome(NamedTuple):
    """A result, or the status and note of a run that gave none."""

    result: Result | None
    failure: str = ""
    note: str = ""

    @property
    def status(self) -> str:
        if self.result is None:
            return self.failure
        starved = any(window.status == "out of memory" for window in self.result.windows)
        return "out of memory" if starved and self.result.status == "finished" else self.result.status


class Trial(Assignment):
    @classmethod
    def of(cls, scenario: Scenario, given: Mapping[str, Any], pickled: dict[str, bytes]) -> "Trial":
        options = options_for_run(given, {"time_limit": TIME_LIMIT}, scenario.solve)
        check_formulation(scenario, options.formulation)
        return cls(replace(scenario, solve={}), asdict(options), pickled)

    @property
    def longest_seconds(self) -> float:
        return float(1.5 * self.options["time_limit"] + 30)

    def folder_name(self, label: str, settings: Any) -> str:
        """Name a folder so that only a run of the same scenario, settings and options finds it again."""
        chosen = {name: value for name, value in self.options.items() if value != getattr(Options, name)}
        key = json.dumps([fingerprint(self.scenario), settings, chosen, *self.pickled]).encode()
        return re.sub(r"\W", "_", label)[:_LONGEST_NAME] + "-" + hashlib.sha256(key).hexdigest()[:12]

    def answers(self, given: dict[str, Any], pool: Pool) -> Iterator[TrialOutcome]:
        try:
            result = carry_out(Request(given), self.scenario, pool, time.monotonic())
            names = {key: self.options[key] for key in self.pickled}
            outcome = TrialOutcome(replace(result, options=replace(result.options, **names)))
        except TooLargeError as error:
            outcome = TrialOutcome(None, "too large", str(error))
        except CannotModelError as error:
            outcome = TrialOutcome(None, "refused", str(error))
        except InputError:
            raise
        except HorizonError as error:
            outcome = TrialOutcome(None, "failed", str(error))
        pool.close()  # before the result is copied to be sent
        yield outcome


class Job(NamedTuple):
    """How to make a trial, with the title that messages give it and the name of its folder under `runs`."""

    title: str
    folder: str
    trial: Callable[[], Trial]
    is_packaged: bool
    """Nothing can tell whether a user's own code, or what it reads, has changed. So it always runs again."""


def run_jobs(
    jobs: Sequence[Job],
    keep: Callable[[int, TrialOutcome], KeptT],
    out: Path | None,
    scheduler: str | None,
    parallel: int,
) -> list[KeptT]:
    """Run every job that `out` does not hold yet. Of each outcome, hold only what `keep` makes of it."""
    done: dict[int, KeptT] = {}
    if out:
        make_subfolder(out / RUNS)
        for index, job in enumerate(jobs):
            if job.is_packaged and (result := _stored(out / RUNS / job.folder)):
                done[index] = keep(index, TrialOutcome(result))
    if done:
        log.info("%d of %d runs are kept from before", len(done), len(jobs))
    waiting = [index for index in range(len(jobs)) if index not in done]

    def finish(position: int, reply: Reply) -> None:
        index = waiting[position]
        job, (status, _, note) = jobs[index], reply.status.partition(": ")
        outcome = reply.answers.pop() if reply.answers else TrialOutcome(None, status, note)
        if outcome.result and out:
            make_subfolder(out / RUNS / job.folder)
            outcome.result.save(out / RUNS / job.folder)
        done[index] = keep(index, outcome)
        for warning in reply.warnings:
            log.warning("%s: %s", job.title, warning)
        log.info("%s: %s", job.title, outcome.status, extra={"share_done": len(done) / len(jobs)})
        del outcome
        memory.release_freed()

    run_batch([jobs[index].trial for index in waiting], finish, parallel, scheduler)
    return [done[index] for index in range(len(jobs))]


def _stored(folder: Path) -> Result | None:
    try:
        return load_result(folder)
    except InputError:
        return None
