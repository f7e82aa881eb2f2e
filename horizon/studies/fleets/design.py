"""Lays out a study's runs, all over the same hours, and has them solved."""

import logging
import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from horizon.controller.settings import runner_options
from horizon.controller.solve import Request, as_scenario, check_locks
from horizon.io.load import PathLike, assemble
from horizon.io.scenario.source import Source
from horizon.io.stored.sealed import fingerprint
from horizon.model.errors import InputError, quoted
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.results.phrases import counted, listed
from horizon.studies.batch import Job, check_parallel, folder_name, run_batch
from horizon.studies.comparing.sweep import over_hours
from horizon.studies.fleets.case import Case
from horizon.studies.fleets.losses import satellites_of, without
from horizon.studies.fleets.study import Study, loading_quietly, save_study
from horizon.studies.fleets.variation import (
    MOST_RUNS,
    Axis,
    Settings,
    as_text,
    blaming_values,
    keys_of,
    short_keys,
    variations,
)
from horizon.studies.trial import Trial, pickled_strategies
from horizon.workers.runner import running_here

log = logging.getLogger(__name__)


class _Fleet(NamedTuple):
    """One of the given scenarios, with one combination of values."""

    name: str
    settings: Settings
    scenario: Scenario


def run_study(
    given: Sequence[Scenario | PathLike],
    axes: Sequence[Axis],
    lose_each: bool,
    request: Request,
    out: Path | None,
    scheduler: str | None,
    parallel: int,
) -> Study:
    """Run every case that `out` does not hold yet. All input is checked before the first solve."""
    check_parallel(parallel)
    for key in (key for axis in axes for key in keys_of(axis.key)):
        if key.startswith("solve.") and request.given.get(key.removeprefix("solve.")) is not None:
            raise InputError(f"option vary: {key} is also given as an option, which would override it")
    with running_here(runner_options(request.options).jobs):
        pickled, fleets = pickled_strategies(request.given), _fleets(given, axes)
    _warn_of_idle_keys(fleets, axes)
    if not any("hours" in keys_of(axis.key) for axis in axes):
        fleets = _over_the_same_hours(fleets)
    if lose_each and (count := sum(1 + len(satellites_of(each.scenario)) for each in fleets)) > MOST_RUNS:
        raise InputError(f"option lose_each: {count:,} runs are over the limit of {MOST_RUNS:,}")
    cases, jobs = [], []
    for fleet in fleets:
        for case, scenario in _cases(fleet, _run_name(fleet, axes, len(given) > 1), lose_each):
            trial = Trial.of(scenario, request.given, pickled)
            # The scenario's fingerprint leaves out what only names and judges the waits.
            targets = {name: curve.revisit_hours for name, curve in scenario.penalties.items()}
            folder = folder_name(case.run, trial, [case.run, targets, scenario.cells.region.tolist()])
            cases.append(replace(case, folder=folder))
            jobs.append(Job(case.run, folder, trial))
    with loading_quietly():
        outcomes = run_batch(jobs, out, scheduler, parallel)
    ended = (
        replace(case, result=outcome.result, failure=outcome.failure, note=outcome.note)
        for case, outcome in zip(cases, outcomes, strict=True)
    )
    study = Study(listed(list(dict.fromkeys(fleet.name for fleet in fleets)), 4), tuple(ended))
    if out:
        save_study(study, out)
    return study


def _fleets(given: Sequence[Scenario | PathLike], axes: Sequence[Axis]) -> list[_Fleet]:
    if not given:
        raise InputError("a study needs at least one scenario")
    read = [
        Source.from_file(Path(each)) if isinstance(each, str | os.PathLike) else as_scenario(each)
        for each in given
    ]
    # Every value is validated before any orbit is flown, since flying may take minutes.
    varied: list[tuple[str, Settings, Source | Scenario]] = []
    for name, each in zip(_distinct_names(read), read, strict=True):
        if isinstance(each, Source):
            varied += [(name, *variation) for variation in variations(each, axes)]
        elif axes:
            raise InputError(
                "option vary: sets keys of a file, so give the scenario's path and not a Scenario"
            )
        else:
            varied.append((name, {}, each))
    fleets = []
    for name, settings, each in varied:
        with blaming_values(settings):
            fleets.append(_Fleet(name, settings, assemble(each) if isinstance(each, Source) else each))
    return fleets


def _warn_of_idle_keys(fleets: list[_Fleet], axes: Sequence[Axis]) -> None:
    """A valid key may be overridden, as `never` is by the cells' own column. Its runs would only tie."""
    varied = [axis.key for axis in axes if axis.values[1:] and not axis.key.startswith("solve")]
    prints = [fingerprint(replace(fleet.scenario, charge="hours")) for fleet in fleets if varied]
    for key in varied:
        others = [(fleet.name, as_text(fleet.settings | {key: None})) for fleet in fleets]
        if len(set(zip(others, prints, strict=True))) == len(set(others)):
            log.warning("option vary: every value of %s gives the same problem to solve", key)


def _distinct_names(read: Sequence[Source | Scenario]) -> list[str]:
    """Namesakes go by their files and then, if those are the same too, get a number."""
    uses = Counter(each.name for each in read)
    names = [each.label if uses[each.name] > 1 and isinstance(each, Source) else each.name for each in read]
    return [
        f"{name} #{names[: at + 1].count(name)}" if names.count(name) > 1 else name
        for at, name in enumerate(names)
    ]


def _over_the_same_hours(fleets: list[_Fleet]) -> list[_Fleet]:
    """End all at the earliest end that a scenario states, or else at the last swath of any."""
    stated = [fleet.scenario.end_hour for fleet in fleets if fleet.scenario.hours]
    end = min(stated) if stated else max(fleet.scenario.end_hour for fleet in fleets)
    if not end:
        raise InputError(f"{fleets[0].name}: has no hours to charge; give it `hours`")
    if moved := list(dict.fromkeys(fleet.name for fleet in fleets if fleet.scenario.end_hour != end)):
        log.warning(
            "every run is charged up to hour %g so that they compare, which moves the end of %s",
            end,
            listed(moved),
        )
    same = [fleet._replace(scenario=over_hours(fleet.scenario, end)) for fleet in fleets]
    for fleet in same:
        check_locks(fleet.scenario, fleet.name)
    return same


def _run_name(fleet: _Fleet, axes: Sequence[Axis], with_scenario: bool) -> str:
    """Name a run by what sets it apart."""
    varied = short_keys([axis.key for axis in axes if len(axis.values) > 1])
    parts = [f"{short}={as_text(fleet.settings[key])}" for key, short in varied.items()]
    return ", ".join([fleet.name] * (with_scenario or not parts) + parts)


def _cases(fleet: _Fleet, run: str, lose_each: bool) -> Iterator[tuple[Case, Scenario]]:
    # With its end stated, losing the satellite of the last swath cannot move it.
    scenario = replace(fleet.scenario, charge="hours", hours=fleet.scenario.end_hour or None)
    names = satellites_of(scenario)
    settings = {key: _stored(value) for key, value in fleet.settings.items()}
    whole = Case(run, fleet.name, settings, "", run, len(names), "")
    yield whole, scenario
    if lose_each and not names:
        raise InputError(f"option lose_each: the swaths of {quoted(fleet.name)} name no `satellite` to lose")
    for name in names if lose_each else ():
        rest = without(scenario, name)
        if locks := len(Plan.locked(scenario)) - len(Plan.locked(rest)):
            log.warning("%s: losing %s also drops its %s", run, name, counted(locks, "locked look"))
        yield replace(whole, run=f"{run}, without {name}", lost=name, satellites=len(names) - 1), rest


def _stored(value: Any) -> float | str:
    """Keep a number as one, so that it can be plotted, and anything else as text."""
    text = as_text(value)
    with suppress(ValueError):
        if math.isfinite(number := float(text)):
            return int(number) if number.is_integer() else number
    return text
