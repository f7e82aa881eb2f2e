"""Runs strategies side by side under equal limits."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, count
from pathlib import Path
from typing import Any

from horizon.controller.settings import options_for_run, runner_options
from horizon.controller.strategy import Strategy, find_strategy, name_of
from horizon.io.load import PathLike
from horizon.model.errors import InputError
from horizon.model.scenario import Scenario
from horizon.studies.batch import check_parallel, pickled_strategies
from horizon.studies.comparing.comparison import Comparison, save_comparison
from horizon.studies.comparing.contestant import Contestant
from horizon.studies.comparing.sweep import Sweep, variants, window_options
from horizon.studies.trial import Job, Trial, TrialOutcome, run_jobs
from horizon.workers.runner import running_here

STRATEGIES = ("guided", "lookahead", "rolling", "cascade", "full", "greedy")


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
    check_parallel(parallel)
    for strategy in strategies:  # before the scenario is read, so that its warnings do not bury an error
        find_strategy(strategy)
        for windowing in window_options(strategy, sweep):
            options_for_run(options | windowing)
    with running_here(runner_options(options).jobs):
        entries, jobs = _planned(source, _labelled(strategies), sweep, options)

    def keep(index: int, outcome: TrialOutcome) -> Contestant:
        return replace(entries[index], result=outcome.result, failure=outcome.failure, note=outcome.note)

    ended = run_jobs(jobs, keep, out, scheduler, parallel)
    comparison = Comparison(jobs[0].trial().scenario.name, tuple(ended))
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


def _planned(
    source: Scenario | PathLike, strategies: dict[str, str | Strategy], sweep: Sweep, given: dict[str, Any]
) -> tuple[list[Contestant], list[Job]]:
    pickles = {label: pickled_strategies(given | {"strategy": each}) for label, each in strategies.items()}
    entries, jobs = [], []
    for variant in variants(source, sweep):
        for label, strategy in strategies.items():
            for windowing in window_options(strategy, sweep):
                chosen = given | windowing | {"strategy": label}
                if not getattr(find_strategy(strategy), "solves_ahead", False):
                    chosen.pop("prefetch", None)
                trial = partial(Trial.of, variant.scenario, chosen, pickles[label])
                entry = Contestant(
                    label, windowing, variant.settings, trial().folder_name(label, variant.settings)
                )
                entries.append(entry)
                jobs.append(Job(entry.title, entry.folder, trial, not pickles[label]))
    return entries, jobs
