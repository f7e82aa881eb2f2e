"""Lays out a study's runs, all over the same hours, and has them solved."""

import logging
import math
import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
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
from horizon.studies.batch import check_parallel, pickled_strategies
from horizon.studies.comparing.sweep import over_hours
from horizon.studies.fleets import month
from horizon.studies.fleets.case import Case
from horizon.studies.fleets.digest import MET
from horizon.studies.fleets.losses import fleet_sizes, satellites_of, without
from horizon.studies.fleets.shelf import Shelf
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
from horizon.studies.trial import Job, Trial, TrialOutcome, run_jobs
from horizon.workers.runner import running_here

log = logging.getLogger(__name__)


_Varied = tuple[str, Settings, Source | Scenario]


class _Fleet(NamedTuple):
    """One of the given scenarios, with one combination of values."""

    name: str
    settings: Settings
    source: Source | None
    scenario: Callable[[], Scenario]
    """Fetches it from the shelf."""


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
    shelf, pickled, where = Shelf(), pickled_strategies(request.given), runner_options(request.options)
    varied, skipped = _varied(given, axes)
    with running_here(where.jobs):
        fleets = _fleets(varied, axes, shelf)
    _warn_of_idle_keys(fleets, axes)
    if lose_each and (count := sum(1 + len(satellites_of(each.scenario())) for each in fleets)) > MOST_RUNS:
        raise InputError(f"option lose_each: {count:,} runs are over the limit of {MOST_RUNS:,}")

    def trial_of(fleet: _Fleet, lost: str) -> Trial:
        return Trial.of(without(fleet.scenario(), lost), request.given, pickled)

    def keep(index: int, outcome: TrialOutcome) -> Case:
        return planned[index].ended(outcome, shelf)

    runs = {_run_name(fleet, axes, len(given) > 1): fleet for fleet in fleets}
    planned, jobs = [], []
    for run, fleet in runs.items():
        for case, scenario in _cases(fleet, run, lose_each):
            # The scenario's fingerprint leaves out what only names and judges the waits.
            targets = {name: curve.revisit_hours for name, curve in scenario.penalties.items()}
            about = [case.run, targets, scenario.cells.region.tolist()]
            folder = Trial.of(scenario, request.given, pickled).folder_name(case.run, about)
            planned.append(replace(case, folder=folder))
            jobs.append(Job(case.run, folder, partial(trial_of, fleet, case.lost), not pickled))
    with loading_quietly():
        cases = run_jobs(jobs, keep, out, scheduler, parallel)
    with running_here(where.jobs):
        months = dict(pair for run, fleet in runs.items() for pair in _months(fleet, run, cases))
    ended = tuple(replace(case, month=months.get(case.run)) for case in cases)
    study = Study(listed(list(dict.fromkeys(fleet.name for fleet in fleets)), 4), ended, tuple(skipped))
    if out:
        save_study(study, out)
    return study


def _months(fleet: _Fleet, run: str, cases: list[Case]) -> Iterator[tuple[str, month.Month]]:
    """Test a month of orbits for each of a fleet's runs that met its targets over less."""
    met = [case for case in cases if case.whole == run and case.targets == MET]
    if met and met[0].solved.hours < month.HOURS:
        log.info("%s: testing its orbits over %d days", run, month.DAYS)
        found = month.fly_month(fleet.source, fleet.scenario(), [case.lost for case in met])
        yield from zip((case.run for case in met), found, strict=True)


def _varied(given: Sequence[Scenario | PathLike], axes: Sequence[Axis]) -> tuple[list[_Varied], list[str]]:
    """Validate every value before any orbit is flown, since flying may take minutes. Say what is skipped."""
    if not given:
        raise InputError("a study needs at least one scenario")
    read = [
        Source.from_file(Path(each)) if isinstance(each, str | os.PathLike) else as_scenario(each)
        for each in given
    ]
    varied: list[_Varied] = []
    skipped: list[str] = []
    for name, each in zip(_distinct_names(read), read, strict=True):
        if isinstance(each, Source):
            valid, invalid = variations(each, axes)
            varied += [(name, *variation) for variation in valid]
            skipped += [f"In {name}, " * (len(read) > 1) + sentence for sentence in invalid]
        elif axes:
            raise InputError(
                "option vary: sets keys of a file, so give the scenario's path and not a Scenario"
            )
        else:
            varied.append((name, {}, each))
    for sentence in skipped:
        log.warning("option vary: %s", sentence.removesuffix("."))
    return varied, skipped


def _fleets(varied: list[_Varied], axes: Sequence[Axis], shelf: Shelf) -> list[_Fleet]:
    """Read the tables, settle the hours, and only then fly the orbits, so that no pass has to be cut."""
    tables: dict[int, Callable[[], Scenario]] = {}
    ends: list[tuple[float, bool]] = []
    for at, (_, settings, each) in enumerate(varied):
        if isinstance(each, Source) and each.spec.satellites is not None:
            ends.append((each.spec.hours or 0, True))
        else:
            with blaming_values(settings):
                table = assemble(each) if isinstance(each, Source) else each
            tables[at] = shelf.put(replace(table, charge="hours"))
            ends.append((table.end_hour, bool(table.hours)))
    varies_hours = any("hours" in keys_of(axis.key) for axis in axes)
    common = None if varies_hours else _common_end([name for name, *_ in varied], ends)
    fleets = []
    for at, ((name, settings, each), (own, _)) in enumerate(zip(varied, ends, strict=True)):
        source, end = each if isinstance(each, Source) else None, common or own
        with blaming_values(settings):
            if source and at not in tables:
                scenario = assemble(source, hours=None if end == own else end)
            else:
                scenario = over_hours(tables[at](), end)
        # With its end stated, losing the satellite of the last swath cannot move it.
        scenario = replace(scenario, charge="hours", hours=end or None)
        check_locks(scenario, name)
        fleets.append(_Fleet(name, settings, source, shelf.put(scenario)))
    return fleets


def _warn_of_idle_keys(fleets: list[_Fleet], axes: Sequence[Axis]) -> None:
    """A valid key may be overridden, as `never` is by the cells' own column. Its runs would only tie."""
    varied = [axis.key for axis in axes if axis.values[1:] and not axis.key.startswith("solve")]
    prints = [fingerprint(fleet.scenario()) for fleet in fleets if varied]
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


def _common_end(names: list[str], ends: list[tuple[float, bool]]) -> float:
    """Find the earliest end that a scenario states, or else the last swath of any."""
    end = min((hour for hour, is_stated in ends if is_stated), default=max(ends)[0])
    if not end:
        raise InputError(f"{names[0]}: has no hours to charge; give it `hours`")
    if moved := list(dict.fromkeys(name for name, (own, _) in zip(names, ends, strict=True) if own != end)):
        log.warning(
            "every run is charged up to hour %g so that they compare, which moves the end of %s",
            end,
            listed(moved),
        )
    return end


def _run_name(fleet: _Fleet, axes: Sequence[Axis], with_scenario: bool) -> str:
    """Name a run by what sets it apart."""
    varied = short_keys([axis.key for axis in axes if len(axis.values) > 1])
    parts = [f"{short}={as_text(fleet.settings[key])}" for key, short in varied.items()]
    return ", ".join([fleet.name] * (with_scenario or not parts) + parts)


def _cases(fleet: _Fleet, run: str, lose_each: bool) -> Iterator[tuple[Case, Scenario]]:
    scenario = fleet.scenario()
    names, sizes = satellites_of(scenario), fleet_sizes(scenario)
    settings = {key: _stored(value) for key, value in fleet.settings.items()}
    whole = Case(run, fleet.name, settings, "", run, sizes["satellites"], "", aircraft=sizes["aircraft"])
    yield whole, scenario
    if lose_each and not names:
        raise InputError(f"option lose_each: the swaths of {quoted(fleet.name)} name no `satellite` to lose")
    for name in names if lose_each else ():
        rest = without(scenario, name)
        if locks := len(Plan.locked(scenario)) - len(Plan.locked(rest)):
            log.warning("%s: losing %s also drops its %s", run, name, counted(locks, "locked look"))
        left: dict[str, Any] = fleet_sizes(rest)
        yield replace(whole, run=f"{run}, without {name}", lost=name, **left), rest


def _stored(value: Any) -> float | str:
    """Keep a number as one, so that it can be plotted, and anything else as text."""
    text = as_text(value)
    with suppress(ValueError):
        if math.isfinite(number := float(text)):
            return int(number) if number.is_integer() else number
    return text
