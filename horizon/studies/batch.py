"""Runs many solves, here or on a cluster, and keeps each one's folder as it ends."""

import hashlib
import json
import logging
import re
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

from horizon.io.stored.sealed import fingerprint
from horizon.io.text.writing import make_folder
from horizon.model.errors import InputError
from horizon.results.loading import load_result
from horizon.studies.trial import Outcome, Trial, run_on_dask_worker, run_trial
from horizon.workers.cluster import Cluster
from horizon.workers.pool import Pool

log = logging.getLogger(__name__)

RUNS = "runs"
_LATER_OPTIONS = ("prefetch", "scheduler", "ignore_clouds")
_MOST_SENT = 256
"""Runs that are with a cluster at once. Each has a thread here that waits for it."""
_LONGEST_NAME = 60


class Job(NamedTuple):
    """A trial, with the title that messages give it and the name of its folder under `runs`."""

    title: str
    folder: str
    trial: Trial


def folder_name(label: str, trial: Trial, settings: Any) -> str:
    """Name a folder so that only a run of the same scenario, settings and options finds it again."""
    # Options newer than format 1 stay out of the key unless set, so kept runs are found.
    options = {
        name: value
        for name, value in trial.options.items()
        if name not in _LATER_OPTIONS or (value is not None and value is not False)
    }
    key = json.dumps([fingerprint(trial.scenario), settings, options, *trial.pickled]).encode()
    return re.sub(r"\W", "_", label)[:_LONGEST_NAME] + "-" + hashlib.sha256(key).hexdigest()[:12]


def check_parallel(parallel: int) -> None:
    if parallel < 1:
        raise InputError(f"option parallel: {parallel} must be at least 1")


def run_batch(jobs: Sequence[Job], out: Path | None, scheduler: str | None, parallel: int) -> list[Outcome]:
    """Run every job that `out` does not hold yet, and give all outcomes in the jobs' order."""
    done = _kept(jobs, out) if out else {}
    if done:
        log.info("%d of %d runs are kept from before", len(done), len(jobs))
    waiting = {index: job.trial for index, job in enumerate(jobs) if index not in done}
    with closing(_outcomes(waiting, scheduler, parallel)) as outcomes:
        for index, outcome in outcomes:
            job, done[index] = jobs[index], outcome
            if outcome.result and out:
                outcome.result.save(out / RUNS / job.folder)
            for warning in outcome.warnings:
                log.warning("%s: %s", job.title, warning)
            log.info("%s: %s", job.title, outcome.status, extra={"share_done": len(done) / len(jobs)})
    return [done[index] for index in range(len(jobs))]


def _kept(jobs: Sequence[Job], out: Path) -> dict[int, Outcome]:
    make_folder(out / RUNS)
    kept = {}
    for index, job in enumerate(jobs):
        # Nothing can tell whether a user's code, or what it reads, has changed. So it always runs again.
        if not job.trial.pickled:
            with suppress(InputError):
                kept[index] = Outcome(load_result(out / RUNS / job.folder))
    return kept


def _outcomes(
    trials: dict[int, Trial], scheduler: str | None, parallel: int
) -> Generator[tuple[int, Outcome], None, None]:
    """Yield each trial's outcome as it ends. Closing the generator stops the rest."""
    from joblib import Parallel, delayed

    if not trials:
        return
    local, abandoned = Pool(parallel), Event()

    def run(index: int, cluster: Cluster | None) -> tuple[int, Outcome]:
        trial = trials[index]
        if cluster:
            work = partial(run_on_dask_worker, trial)
            if outcome := cluster.attempt(work, trial.longest_seconds, abandoned.is_set):
                return index, outcome
        with local.turn(index):
            return index, run_trial(trial, abandoned.is_set)

    with ExitStack() as stack:
        cluster = stack.enter_context(Cluster(scheduler)) if scheduler else None
        threads = min(len(trials), _MOST_SENT if cluster else parallel)
        jobs = Parallel(threads, backend="threading", return_as="generator_unordered", batch_size=1)
        outcomes = jobs(delayed(run)(index, cluster) for index in trials)
        stack.callback(list, outcomes)  # the threads end their processes before the batch ends
        stack.callback(abandoned.set)
        for _ in trials:
            yield next(outcomes)
