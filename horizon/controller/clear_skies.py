"""Plans a cloudy scenario as if it were clear, since under little cloud the stronger methods for that win."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from horizon.controller.adaptive import Operator, adaptive_search
from horizon.controller.dispatch import improve
from horizon.controller.proving import start
from horizon.controller.run import Run
from horizon.model.polishing import pruned
from horizon.model.score import score
from horizon.solver.operators.tasks import AdaptCover
from horizon.solver.subproblem import Subproblem

TIME_SHARE = 0.8
"""Of what is left."""
SURE_LOSS = 0.5
"""A better plan for clear skies is taken to lose at least this share of what the first one loses to cloud."""
HEEDING_MARGIN = 3.0
"""No plan gains more than the gap, so none is sought if heeding the cloud is worth this many gaps."""


def try_clear_skies(run: Run, operators: Sequence[Operator]) -> None:
    """Search as `--ignore-clouds` would, and adapt that plan to the cloud.

    It does nothing, or stops after the first operator, where ignoring the cloud plainly loses.
    """
    if _gain_by_heeding(run) > HEEDING_MARGIN * (run.score.objective - (run.bounds.bound or 0)):
        return
    blind = run.aside(run.scenario.under_clear_skies(), TIME_SHARE * run.seconds_left)
    if not start(blind, pricing_next=True):
        return
    adaptive_search(blind, operators[:1])
    loss = score(run.scenario, blind.plan).objective - blind.score.objective
    if contends := (blind.bounds.bound or 0) + SURE_LOSS * loss < run.score.objective:
        adaptive_search(blind, operators)
    run.offer(blind.plan)
    # A look that fails can only cost more, unless it would have moved a cell's last look back.
    scenario = run.scenario
    if (scenario.access_times() >= scenario.cells.last_look[scenario.access.cell]).all():
        run.prove(blind.proof)
    run.work, run.hit_time_limit = run.work + blind.work, run.hit_time_limit or blind.hit_time_limit
    run.windows += [replace(window, objective=run.score.objective) for window in blind.windows]
    if contends and run.prices is not None:
        improve(run, [AdaptCover(Subproblem.of(run.scenario), blind.plan, prices=run.prices)])


def _gain_by_heeding(run: Run) -> float:
    """Estimate what the plan would lose without its second tries, and without its choice of clear passes."""
    scenario, access = run.scenario, run.scenario.access
    usual = np.bincount(access.cell, access.clear) / np.bincount(access.cell).clip(1)
    evened = replace(scenario, access=replace(access, clear=usual[access.cell]))
    return score(evened, pruned(scenario.under_clear_skies(), run.plan)).objective - run.score.objective
