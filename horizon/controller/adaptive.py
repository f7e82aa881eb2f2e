"""Adaptive large-neighbourhood search: one loop that applies whichever operator has gained most for its work.

    1. take the operators that apply
    2. choose the one that has stalled least since the last progress; among those, one not yet tried, or else
       the one whose last turn closed the most of the gap for its work
    3. apply it; the run accepts a plan only if it is better than the incumbent

It ends when time is up, when the gap is met, or after `PATIENCE` stalls in a row that include every operator.
See Ropke and Pisinger, "An adaptive large neighborhood search heuristic for the pickup and delivery problem
with time windows" (2006). Their choice is random and ours is not, since a run has only some tens of turns.
"""

import logging
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from horizon.controller.run import Run
from horizon.results.records import OperatorRecord

log = logging.getLogger("horizon.windows.adaptive")  # the name that the manual gives

LEAST_PROGRESS = 0.03
"""A turn that closes less than this share of the gap has stalled."""
PATIENCE = 6
"""The loop goes on for at least this many stalled turns in a row."""
RESTART_PATIENCE = 2
"""The same where a plan cannot be searched from, but only made anew. Later restarts gain next to nothing."""


@dataclass(frozen=True)
class Operator:
    """A row of a strategy's table. It sends tasks, which the functions in `solver.operators` carry out.

    `apply` and `applies` get the run, and the turns that this operator has had.
    """

    name: str
    apply: Callable[[Run, int], object]
    applies: Callable[[Run, int], bool] = lambda run, turn: True
    required: Callable[[Run], bool] = lambda run: False
    """Whether it has one turn even if the gap is met."""
    reserve: bool = False
    """Whether it waits until the others have stalled."""


def adaptive_search(run: Run, operators: Sequence[Operator]) -> None:
    """Apply the operators until the run is done or none gains. Ties go by their order."""
    turns = Counter(run.progress.turns)
    stalls, rate = Counter[str](), dict[str, float]()
    patience = PATIENCE if run.abilities.can_search else RESTART_PATIENCE

    def rank(operator: Operator) -> tuple[int, bool, float]:
        name = operator.name
        # A reserve operator ranks as if it had stalled once more, unless its last turn made progress.
        waits = operator.reserve and rate.get(name, 0) == 0
        return stalls[name] + waits, turns[name] > 0, -rate.get(name, 0)

    while not run.stopping:
        usable = [operator for operator in operators if operator.applies(run, turns[operator.name])]
        if run.abilities.searches_once and not run.options.time_limit:
            usable = [operator for operator in usable if not turns[operator.name]]
        if run.done or (stalls.total() >= patience and all(stalls[each.name] for each in usable)):
            usable = [operator for operator in usable if operator.required(run) and not turns[operator.name]]
        if not usable:
            return
        chosen = min(usable, key=rank)
        progress, work = _take_turn(run, chosen, turns[chosen.name])
        if progress > LEAST_PROGRESS:
            rate[chosen.name] = progress / max(work, 1)
            stalls.clear()
        else:
            rate[chosen.name] = 0 if chosen.reserve else progress / max(work, 1)
            stalls[chosen.name] += 1
        if not run.stopping:  # a turn that was cut short is taken again when the run is resumed
            turns[chosen.name] += 1
            run.progress.turns = dict(turns)


def _take_turn(run: Run, operator: Operator, turn: int) -> tuple[float, int]:
    """Apply an operator and record it. Return the share of the gap that it closed, and its work."""
    objective, never_bound, lower, work = run.score.objective, run.bounds.never_bound, _lower(run), run.work
    operator.apply(run, turn)
    work, gain = run.work - work, objective - run.score.objective
    proven = max(_lower(run) - lower, (run.bounds.never_bound or 0) - (never_bound or 0), 0)
    if work or gain or proven:
        run.operators[operator.name] = run.operators.get(operator.name, OperatorRecord()).plus(
            work, gain, proven
        )
        log.debug(
            "%6.1f s  operator %s, turn %d: work %.0f million, objective down by %.6g, bounds up by %.6g",
            *(run.seconds, operator.name, turn + 1, work / 1e6, gain, proven),
        )
    return (gain + proven) / (run.score.objective - _lower(run) + gain + proven or 1), work


def _lower(run: Run) -> float:
    """Find the best proven objective, at the plan's own never_cost where that is bounded apart."""
    bounds = run.bounds
    return (bounds.bound or 0) if run.score.expected else run.score.never_cost + (bounds.penalty_bound or 0)
