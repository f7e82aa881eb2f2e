"""Plans a cloudy scenario as if it were clear, since under little cloud the stronger methods for that win."""

from collections.abc import Sequence
from dataclasses import replace

from horizon.controller.adaptive import Operator, adaptive_search
from horizon.controller.dispatch import improve
from horizon.controller.proving import start
from horizon.controller.run import Run
from horizon.model.score import score
from horizon.solver.operators.tasks import AdaptCover
from horizon.solver.subproblem import Subproblem

TIME_SHARE = 0.8
"""Of what is left."""
SURE_LOSS = 0.5
"""A better plan for clear skies is taken to lose at least this share of what the first one loses to cloud."""


def try_clear_skies(run: Run, operators: Sequence[Operator]) -> None:
    """Search as `--ignore-clouds` would, and adapt that plan to the cloud.

    It stops after the first operator if a plan that ignores the cloud is plainly worse than the one in hand.
    """
    blind = run.aside(run.scenario.under_clear_skies(), TIME_SHARE * run.seconds_left)
    if not start(blind):
        return
    adaptive_search(blind, operators[:1])
    loss = score(run.scenario, blind.plan).objective - blind.score.objective
    if contends := (blind.bounds.bound or 0) + SURE_LOSS * loss < run.score.objective:
        adaptive_search(blind, operators)
    run.offer(blind.plan)
    run.work, run.hit_time_limit = run.work + blind.work, run.hit_time_limit or blind.hit_time_limit
    run.windows += [replace(window, objective=run.score.objective) for window in blind.windows]
    if contends and run.prices is not None:
        improve(run, [AdaptCover(Subproblem.of(run.scenario), blind.plan, prices=run.prices)])
