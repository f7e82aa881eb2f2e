"""Runs strategies side by side under equal limits."""

import hashlib
import json
import logging
import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict, replace
from functools import partial
from itertools import chain, count
from pathlib import Path
from threading import Event
from typing import Any

from horizon.comparing.comparison import RUNS, Comparison, Entry, save_comparison
from horizon.comparing.sweep import Sweep, variants, window_options
from horizon.comparing.trial import Outcome, Trial, pickled_strategy, run_on_dask_worker, run_trial
from horizon.io.load import PathLike
from horizon.io.stored.sealed import fingerprint
from horizon.io.text.writing import make_folder
from horizon.problem.errors import InputError
from horizon.problem.scenario import Scenario
from horizon.run.strategy import Strategy, find_strategy, is_packaged, name_of
from horizon.solving.loading import load_result
from horizon.solving.settings import STRATEGY_OPTIONS, options_for_run
from horizon.workers.cluster import Cluster
from horizon.workers.pool import Pool

log = logging.getLogger(__name__)

STRATEGIES = ("guided", "lookahead", "rolling", "cascade", "full", "greedy")
TIME_LIMIT = 60.0
_LATER_OPTIONS = ("prefetch", "scheduler", "ignore_clouds")
_MOST_SENT = 256
"""Runs that are with a cluster at once. Each has a thread here that waits for it."""


def run_comparison(
    source: Scenario | PathLike,
    strategies: Sequence[str | Strategy],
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
    for strategy in strategies:  # before the scenario is read, so that its warnings do not bury an error
        find_strategy(strategy)
        for windowing in window_options(strategy, sweep):
            options_for_run(options | windowing)
    planned = list(_trials(source, _labelled(strategies), sweep, options))
    entries, trials = [entry for entry, _ in planned], [trial for _, trial in planned]
    if out:
        make_folder(out / RUNS)
        # Nothing can tell whether a user's code, or what it reads, has changed. So it always runs again.
        entries = [entry if trial.pickled else _kept(entry, out) for entry, trial in planned]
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


def _labelled(strategies: Sequence[str | Strategy]) -> dict[str, str | Strategy]:
    """Label each strategy. An instance gets its class's name, with a number if that is taken."""
    found: dict[str, str | Strategy] = {}
    names = {each for each in strategies if isinstance(each, str)}
    for strategy in strategies:
        label = name_of(strategy)
        if not isinstance(strategy, str):
            labels = chain([label], (f"{name_of(strategy)}-{number}" for number in count(2)))
            label = next(each for each in labels if each not in found and each not in names)
        found[label] = strategy
    return found


def _trials(
    source: Scenario | PathLike, strategies: dict[str, str | Strategy], sweep: Sweep, given: dict[str, Any]
) -> Iterator[tuple[Entry, Trial]]:
    pickles = {
        label: {
            key: pickled_strategy(each)
            for key, each in zip(STRATEGY_OPTIONS, (given.get("start_strategy"), strategy), strict=True)
            if each is not None and not is_packaged(each)
        }
        for label, strategy in strategies.items()
    }
    for variant in variants(source, sweep):
        scenario, scenario_print = variant.scenario, fingerprint(variant.scenario)
        for label, strategy in strategies.items():
            for windowing in window_options(strategy, sweep):
                chosen = given | windowing | {"strategy": label}
                if not getattr(find_strategy(strategy), "solves_ahead", False):
                    chosen.pop("prefetch", None)
                options = asdict(options_for_run(chosen, {"time_limit": TIME_LIMIT}, scenario.solve))
                # Options newer than format 1 stay out of the key unless set, so kept runs are found.
                named = {
                    k: v
                    for k, v in options.items()
                    if k not in _LATER_OPTIONS or (v is not None and v is not False)
                }
                key = json.dumps([scenario_print, variant.settings, named, *pickles[label]]).encode()
                name = re.sub(r"\W", "_", label) + "-" + hashlib.sha256(key).hexdigest()[:12]
                trial = Trial(replace(scenario, solve={}), options, pickles[label])
                yield Entry(label, windowing, variant.settings, name), trial


def _kept(entry: Entry, out: Path) -> Entry:
    with suppress(InputError):
        return replace(entry, result=load_result(out / RUNS / entry.folder))
    return entry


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
        stack.callback(list, outcomes)  # the threads end their processes before the comparison ends
        stack.callback(abandoned.set)
        for _ in trials:
            yield next(outcomes)
