"""Runs strategies side by side under equal limits."""

import hashlib
import json
import logging
import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

from horizon.comparing.comparison import RUNS, Comparison, Entry, save_comparison
from horizon.comparing.sweep import Sweep, variants, window_options
from horizon.comparing.trial import Outcome, longest_seconds, run_on_dask_worker, run_trial
from horizon.io.load import PathLike
from horizon.io.stored.sealed import fingerprint
from horizon.io.text.writing import make_folder
from horizon.problem.errors import InputError
from horizon.problem.scenario import Scenario
from horizon.run.strategy import find_strategy
from horizon.solving.loading import load_result
from horizon.solving.settings import settle_options
from horizon.workers.cluster import Cluster
from horizon.workers.pool import Pool

log = logging.getLogger(__name__)

STRATEGIES = ("guided", "lookahead", "rolling", "cascade", "full", "greedy")
TIME_LIMIT = 60.0
_LATER_OPTIONS = ("prefetch", "scheduler", "ignore_clouds")
_MOST_SENT = 256
"""Runs that are with a cluster at once. Each has a thread here that waits for it."""


class _Trial(NamedTuple):
    entry: Entry
    scenario: Scenario
    options: dict[str, Any]


def run_comparison(
    source: Scenario | PathLike,
    strategies: Sequence[str],
    sweep: Sweep,
    options: dict[str, Any],
    out: Path | None,
    scheduler: str | None,
    parallel: int,
) -> Comparison:
    """Run every trial that `out` does not hold yet, and keep each as it ends."""
    if not strategies:
        raise InputError("option strategies: name at least one")
    if parallel < 1:
        raise InputError(f"option parallel: {parallel} must be at least 1")
    for name in strategies:  # before the scenario is read, so that its warnings do not bury an error
        find_strategy(name)
        for windowing in window_options(name, sweep):
            settle_options(options | windowing)
    trials = list(_trials(source, list(dict.fromkeys(strategies)), sweep, options))
    entries = [trial.entry for trial in trials]
    if out:
        make_folder(out / RUNS)
        entries = [_kept(entry, out) for entry in entries]
    waiting = {index: trial for index, trial in enumerate(trials) if entries[index].result is None}
    if len(waiting) < len(trials):
        log.info("%d of %d runs are kept from before", len(trials) - len(waiting), len(trials))
    with closing(_outcomes(waiting, scheduler, parallel)) as outcomes:
        for index, (result, failure, note, warnings) in outcomes:
            entry = entries[index] = replace(entries[index], result=result, failure=failure, note=note)
            if result and out:
                result.save(out / RUNS / entry.folder)
            label = ", ".join(filter(None, (entry.label, entry.case)))
            for warning in warnings:
                log.warning("%s: %s", label, warning)
            share = sum(bool(e.status) for e in entries) / len(entries)
            log.info("%s: %s", label, entry.status, extra={"share_done": share})
    comparison = Comparison(trials[0].scenario.name, tuple(entries))
    if out:
        save_comparison(comparison, out)
    return comparison


def _trials(
    source: Scenario | PathLike, strategies: list[str], sweep: Sweep, given: dict[str, Any]
) -> Iterator[_Trial]:
    for variant in variants(source, sweep):
        scenario, scenario_print = variant.scenario, fingerprint(variant.scenario)
        for strategy in strategies:
            for windowing in window_options(strategy, sweep):
                chosen = given | windowing | {"strategy": strategy}
                if not getattr(find_strategy(strategy), "solves_ahead", False):
                    chosen.pop("prefetch", None)
                options = asdict(settle_options({"time_limit": TIME_LIMIT}, scenario.solve, chosen))
                # Options newer than format 1 stay out of the key unless set, so kept runs are found.
                named = {
                    k: v
                    for k, v in options.items()
                    if k not in _LATER_OPTIONS or (v is not None and v is not False)
                }
                key = json.dumps([scenario_print, variant.settings, named]).encode()
                name = re.sub(r"\W", "_", strategy) + "-" + hashlib.sha256(key).hexdigest()[:12]
                yield _Trial(
                    Entry(strategy, windowing, variant.settings, name), replace(scenario, solve={}), options
                )


def _kept(entry: Entry, out: Path) -> Entry:
    with suppress(InputError):
        return replace(entry, result=load_result(out / RUNS / entry.folder))
    return entry


def _outcomes(
    trials: dict[int, _Trial], scheduler: str | None, parallel: int
) -> Generator[tuple[int, Outcome], None, None]:
    """Each trial's outcome as it ends. Closing the generator stops the rest."""
    from joblib import Parallel, delayed

    if not trials:
        return
    local, abandoned = Pool(parallel), Event()

    def run(index: int, cluster: Cluster | None) -> tuple[int, Outcome]:
        _, scenario, options = trials[index]
        if cluster:
            work = partial(run_on_dask_worker, scenario, options)
            if outcome := cluster.attempt(work, longest_seconds(options), abandoned.is_set):
                return index, outcome
        with local.turn(index):
            return index, run_trial(scenario, options, abandoned.is_set)

    with ExitStack() as stack:
        cluster = stack.enter_context(Cluster(scheduler)) if scheduler else None
        threads = min(len(trials), _MOST_SENT if cluster else parallel)
        jobs = Parallel(threads, backend="threading", return_as="generator_unordered", batch_size=1)
        outcomes = jobs(delayed(run)(index, cluster) for index in trials)
        stack.callback(list, outcomes)  # the threads end their processes before the comparison ends
        stack.callback(abandoned.set)
        for _ in trials:
            yield next(outcomes)
