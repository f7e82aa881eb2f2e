"""Runs strategies side by side under equal limits."""

import hashlib
import json
import logging
import re
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from horizon.comparing.comparison import RUNS, Comparison, Entry, save_comparison
from horizon.comparing.sweep import Sweep, variants, window_options
from horizon.comparing.trial import Outcome, isolated
from horizon.io.load import PathLike
from horizon.io.stored.sealed import fingerprint
from horizon.io.text.writing import make_folder
from horizon.problem.errors import HorizonError, InputError
from horizon.problem.scenario import Scenario
from horizon.run.strategy import find_strategy
from horizon.solving.folder import load_result
from horizon.solving.result import Result
from horizon.solving.settings import settle_options
from horizon.workers.cluster import connected

log = logging.getLogger(__name__)

STRATEGIES = ("guided", "lookahead", "rolling", "cascade", "full", "greedy")
TIME_LIMIT = 60.0
_LATER_OPTIONS = ("prefetch", "scheduler", "ignore_clouds")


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
    for index, outcome in _outcomes(waiting, scheduler, parallel):
        if isinstance(outcome, Result):
            entry = entries[index] = replace(entries[index], result=outcome)
            if out:
                outcome.save(out / RUNS / entry.folder)
        else:
            entry = entries[index] = replace(entries[index], failure=outcome[0], note=outcome[1])
        log.info(
            "%s: %s",
            ", ".join(filter(None, (entry.label, entry.case))),
            entry.status,
            extra={"share_done": sum(bool(e.status) for e in entries) / len(entries)},
        )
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


def _numbered(index: int, run: Callable[[], Outcome]) -> tuple[int, Outcome]:
    return index, run()


def _outcomes(
    trials: dict[int, _Trial], scheduler: str | None, parallel: int
) -> Iterator[tuple[int, Outcome]]:
    from joblib import Parallel, delayed, parallel_config

    if not trials:
        return
    with ExitStack() as stack:
        if scheduler:
            stack.enter_context(connected(scheduler))
            stack.enter_context(parallel_config("dask", n_jobs=-1, wait_for_workers_timeout=60))
            run: Callable[..., Outcome] = isolated
        else:
            stack.enter_context(parallel_config("threading", n_jobs=parallel))
            abandoned = threading.Event()
            stack.callback(abandoned.set)
            run = partial(isolated, stop=abandoned.is_set)
        # As arguments, joblib would scatter the scenarios to Dask workers, where a lost worker loses them.
        calls = [
            delayed(partial(_numbered, index, partial(run, trial.scenario, trial.options)))()
            for index, trial in trials.items()
        ]
        try:
            yield from Parallel(return_as="generator_unordered", batch_size=1, pre_dispatch="all")(calls)
        except HorizonError:
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {(str(error).splitlines() or [''])[0]}"
            raise HorizonError(f"the comparison stopped ({cause}); run it again to go on") from error
