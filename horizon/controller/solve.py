"""One solve, from options to result."""

import logging
import os
import time
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from copy import copy
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any, Protocol

from horizon.controller import checkpoints, proving
from horizon.controller.dispatch import last_plan
from horizon.controller.following import EarlierRun, nearest
from horizon.controller.interruption import stopping_gently
from horizon.controller.outcome import result_of
from horizon.controller.run import Keeper, Run
from horizon.controller.settings import STRATEGY_OPTIONS, options_for_run, runner_options
from horizon.controller.strategy import Strategy, blaming, find_strategy
from horizon.controller.time_warnings import is_unsearched, report_compilation, warn_unsearched
from horizon.controller.undoing import Undoing, reserved_seconds
from horizon.io.load import PathLike, assemble, load
from horizon.io.scenario.source import Source
from horizon.io.stored.plans import read_known_plan
from horizon.io.text.writing import sole_writer
from horizon.model.choices import reachable
from horizon.model.errors import InputError
from horizon.model.options import Options
from horizon.model.plan import Plan, later_begins
from horizon.model.polishing import pruned
from horizon.model.proof import Proof, Tradeoff
from horizon.model.scenario import Scenario
from horizon.model.score import Score
from horizon.model.score import score as score_plan
from horizon.model.trimming import feasible_part
from horizon.results.result import Result
from horizon.solver.mip.effort import Effort
from horizon.solver.mip.formulations import check_formulation
from horizon.solver.operators.tasks import CheckSolver, Polish
from horizon.solver.prices import Prices
from horizon.solver.subproblem import Subproblem
from horizon.workers.call import Call
from horizon.workers.pool import Pool
from horizon.workers.runner import Runner, running, size_pool

log = logging.getLogger(__name__)

PlanLike = Plan | Result | PathLike | Iterable[tuple[str, str, int]]

_CERTIFYING_SHARE = 0.25
_WRITING_SECONDS_AN_ACCESS, _WRITING_SECONDS_A_CELL = 1e-6, 5e-5
_POLISHING_SECONDS = 3.0


def solve(
    scenario: Scenario | PathLike,
    strategy: str | Strategy | None = None,
    *,
    start_plan: PlanLike | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    **options: Any,
) -> Result:
    """Plan a scenario, given as loaded or as a path.

    `strategy` is an installed name (default "guided"), "module:Class", or an object with `solve(run)`.
    `start_plan` is a feasible plan to improve on. The plan.csv in a run's folder need not be feasible any
    more: it counts as published, so the result changes it little and has `changes`. With `out`, checkpoints
    and the result are written to that folder, and `resume` goes on from its checkpoint. The other keywords
    are the fields of `Options`; those left out come from the scenario's `solve:` section. Ctrl-C returns the
    best plan so far.
    """
    request = Request(options, strategy, start_plan, None if out is None else Path(out), resume)
    with Pool() as pool:
        return carry_out(request, scenario, pool, time.monotonic())


def score(scenario: Scenario | PathLike, plan: PlanLike) -> Score:
    """Score a Plan, a Result, a plan file or (swath, cell, resolution) triples, and list broken rules."""
    scenario = as_scenario(scenario)
    return score_plan(scenario, as_plan(scenario, plan))


def certify(scenario: Scenario | PathLike, plan: PlanLike, **options: Any) -> Result:
    """Prove bounds for a feasible plan from anywhere, leaving the plan as it is."""
    return solve(scenario, Given(), start_plan=plan, **{"gap": 0, **options, "certify": True})


class Given:
    """The strategy of a plan that is only being certified."""

    polished = False

    def solve(self, run: Run) -> None:
        """Leave the plan as it is."""


def as_scenario(scenario: Scenario | PathLike) -> Scenario:
    if isinstance(scenario, str | os.PathLike):
        return load(scenario)
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"expected a Scenario or a path, not {type(scenario).__name__}; see horizon.from_dict"
        )
    return scenario


def check_locks(scenario: Scenario, where: str) -> None:
    """Refuse locks that break a rule, since a sweep or an earlier night can take away what they need."""
    if len(locked := Plan.locked(scenario)) and (faults := score_plan(scenario, locked).faults):
        raise InputError(f"{where}: the locked looks break a rule: {faults[0]}")


def as_plan(scenario: Scenario, plan: PlanLike) -> Plan:
    if isinstance(plan, str | os.PathLike):
        return read_known_plan(Path(plan), scenario)
    if isinstance(plan, Result):
        start, plan = plan.scenario.start, plan.plan
        if plan.begin is not None and start and scenario.start:
            plan = replace(
                plan, begin=later_begins(plan.begin, (start - scenario.start) / timedelta(hours=1))
            )
    return plan.on(scenario) if isinstance(plan, Plan) else Plan.from_looks(scenario, plan)


class PriceKeeper(Protocol):
    def estimate(self, scenario: Scenario) -> Prices | None: ...

    def keep(self, scenario: Scenario, prices: Prices) -> None: ...


@dataclass(frozen=True)
class Request:
    """The arguments of `solve`."""

    options: Mapping[str, Any]
    strategy: str | Strategy | None = None
    start_plan: PlanLike | None = None
    out: Path | None = None
    resume: bool = False
    required_gap: float | None = None
    """Undoing changes to a published plan may not take its proven gap past this."""
    price_book: PriceKeeper | None = None
    """Has the prices of a related solve to start from, and takes this one's."""

    def __post_init__(self) -> None:
        """Refuse what is wrong for any scenario, before one is read and its warnings bury the error."""
        if self.resume and self.out is None:
            raise InputError("option resume: needs `out`, the folder that holds the checkpoint")
        _options_and_stages(self)

    @property
    def given(self) -> dict[str, Any]:
        """The options with the strategy among them."""
        return {**self.options} | ({} if self.strategy is None else {"strategy": self.strategy})


def carry_out(request: Request, source: Scenario | PathLike, pool: Pool, began: float) -> Result:
    """Solve with the caller's workers, and a clock that has run since `began`."""
    with sole_writer(request.out):
        read = (
            Source.from_file(Path(source)) if isinstance(source, str | os.PathLike) else as_scenario(source)
        )
        defaults = read.spec.solve.model_dump(exclude_none=True) if isinstance(read, Source) else read.solve
        with runner_for(pool, runner_options(defaults, request.options)):  # it also flies the orbits
            result = solve_step(request, assemble(read) if isinstance(read, Source) else read, pool, began)
    if not isinstance(request.strategy, Given) and is_unsearched(result, request.start_plan is not None):
        warn_unsearched(result)
    return result


def solve_step(request: Request, scenario: Scenario, pool: Pool, began: float) -> Result:
    """Solve without warning of a missing search, since this solve may be one of several."""
    out = request.out
    check_locks(scenario, scenario.name)
    saved = (
        checkpoints.read(out, scenario)
        if out and request.resume and (out / checkpoints.NAME).exists()
        else {}
    )
    if request.resume and not saved:
        log.warning("%s: has no checkpoint, so the run starts from the beginning", out)
    earlier = (
        {key: saved["options"].get(key) for key in (*checkpoints.SHAPING_OPTIONS, "gap", "prefetch")}
        if saved
        else {}
    )
    options, stages = _options_and_stages(request, scenario.solve, earlier)
    check_formulation(scenario, options.formulation)
    planned = scenario.under_clear_skies() if options.ignore_clouds else scenario
    options = options if scenario.cloudy else replace(options, ignore_clouds=False)
    run = Run(
        planned, replace(options, jobs=size_pool(pool, options.jobs, options.memory_limit)), pool, began
    )
    with (
        running(pool, options.scheduler, options.time_limit) as run.runner,
        stopping_gently(run.interrupt),
    ):
        if options.solver != "cbc":
            list(pool.stream([Call(CheckSolver(options.solver))], lambda: run.stopping))
        if saved:
            checkpoints.restore(run, saved)
        earlier_run = (
            None if isinstance(request.strategy, Given) else EarlierRun.at(request.start_plan, scenario)
        )
        deadline, book = run.deadline, request.price_book
        run.estimate = book.estimate(planned) if book else None
        if earlier_run:
            run.offer(feasible_part(planned, earlier_run.published.plan))
            run.deadline -= reserved_seconds(run.seconds_left)
        elif request.start_plan is not None:
            _start_from(run, request.start_plan)
        if out:
            run.keeper = checkpoints.Checkpointer(out, scenario)
        _run_stages(run, stages)
        if book and run.prices:
            book.keep(planned, run.prices)
        if options.ignore_clouds:
            run = _under_cloud(run, scenario)
        result = result_of(run)
        if earlier_run:
            undoing = Undoing(
                pool, options.seed, deadline - time.monotonic(), lambda: run.interrupted, run.prices
            )
            result = nearest(result, earlier_run.published, undoing, request.required_gap)
            result = replace(result, changes=earlier_run.compared_with(result))
        pool.used_mb()
        report_compilation(pool, options, run.runner.cluster)
        result = replace(result, seconds=run.seconds, peak_memory_mb=pool.peak_mb)
        if out:
            result.save(out)
    return result


def _options_and_stages(request: Request, *defaults: Mapping[str, Any]) -> tuple[Options, list[Strategy]]:
    given = request.given
    if isinstance(request.strategy, Given):
        given["start_strategy"], defaults = None, tuple({**each, "start_strategy": None} for each in defaults)
    options = options_for_run(given, *defaults)
    chosen = (getattr(options, key) if given.get(key) is None else given[key] for key in STRATEGY_OPTIONS)
    stages = [find_strategy(each) for each in chosen if each is not None]
    solves_ahead = any(getattr(stage, "solves_ahead", False) for stage in stages)
    if defaults and not solves_ahead and options_for_run(given).prefetch:
        raise InputError(
            f"option prefetch: strategy {options.strategy} solves no windows ahead; use --strategy lookahead"
        )
    return options, stages


def runner_for(pool: Pool, options: Options) -> AbstractContextManager[Runner]:
    """Make the runner on which all flights and all solves with this pool run, while inside."""
    size_pool(pool, options.jobs, options.memory_limit)
    return running(pool, options.scheduler, options.time_limit)


def _start_from(run: Run, given: PlanLike) -> None:
    plan = as_plan(run.scenario, given)
    if faults := score_plan(run.scenario, plan).faults:
        where = given if isinstance(given, str | os.PathLike) else "start_plan"
        more = f" (and {len(faults) - 1} more)" if len(faults) > 1 else ""
        raise InputError(f"{where}: the plan is not feasible: {faults[0]}{more}")
    run.offer(plan)


def _run_stages(run: Run, stages: list[Strategy]) -> None:
    """Run the start strategy, if any, in half of the time; then the main one; then certify."""
    writing = _WRITING_SECONDS_AN_ACCESS * len(run.scenario.access)
    writing += _WRITING_SECONDS_A_CELL * len(run.scenario.cells)
    deadline = run.deadline - min(writing, max(run.seconds_left, 0) / 3)
    if not reachable(run.scenario).any():
        run.prove(Proof(run.score.never_cost, (Tradeoff(0.0, run.score.never_cost, run.score.penalty),)))
    for index, strategy in enumerate(stages):
        if index < run.stage:
            continue
        share = 0.5 if index + 1 < len(stages) else 1 - _CERTIFYING_SHARE * run.options.certify
        run.deadline = time.monotonic() + share * (deadline - time.monotonic())
        name = run.options.strategy if index + 1 == len(stages) else run.options.start_strategy
        with blaming(str(name), "failed"):
            strategy.solve(run)
        if run.interrupted:
            break
        if index + 1 < len(stages):
            run.stage, run.memo, run.draft = index + 1, {}, None
    run.deadline = deadline
    if getattr(stages[-1], "polished", True):
        _polish(run)
    if run.options.certify and not run.options.ignore_clouds:
        proving.certify(run)
    run.checkpoint()


def _polish(run: Run) -> None:
    """Give the plan its last touches, even if that takes a little of the time limit's allowance."""
    run.restate(pruned(run.scenario, run.plan))
    if not run.abilities.has_patterns and len(run.plan):
        task, until = (
            Polish(Subproblem.of(run.scenario), run.plan),
            max(run.deadline, time.monotonic()) + _POLISHING_SECONDS,
        )
        plan = last_plan(
            run.pool, task, Effort("cbc", 0, 0), lambda: run.interrupted or time.monotonic() > until, run.plan
        )
        run.restate(plan)


def _under_cloud(blind: Run, scenario: Scenario) -> Run:
    """Score a run that ignored cloud under it. What it proved holds only for clear skies."""
    run = copy(blind)
    run.scenario, run.score = scenario, score_plan(scenario, blind.plan)
    run.proof, run.prices, run.trace, run.keeper = Proof.at_outset(scenario), None, [], Keeper()
    run.note_progress()
    if run.options.certify:
        proving.certify(run)
    return run
