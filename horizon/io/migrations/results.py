"""Opens the results of earlier releases."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from horizon.io.load import assemble
from horizon.io.migrations.rules import CHANGE, charged_throughout, under_earlier_rules, with_locks_of
from horizon.io.scenario.source import Source
from horizon.io.stored.plans import read_known_plan
from horizon.model.errors import InputError
from horizon.model.plan import Plan
from horizon.model.proof import Bounds
from horizon.model.scenario import Scenario
from horizon.model.score import Score, score
from horizon.model.trimming import feasible_part

log = logging.getLogger(__name__)


def with_every_key(content: dict[str, Any]) -> dict[str, Any]:
    """Give a result.json the keys that its release did not write, or that only a night's has."""
    empty: dict[str, Any] = {key: {} for key in ("orbits", "timeline_prices", "operators")}
    empty |= {key: [] for key in ("limits", "deferred", "known_misses", "order_status")}
    return empty | {"origin": "", "changes": None, "outlook_gap": None, "outlook_savings": None} | content


def stored_scenario(path: Path) -> Scenario:
    """Read a run's copy of its scenario, less any locks that only the earlier rules allowed."""
    source = Source.from_file(path)
    try:
        return assemble(source)
    except InputError:
        if not isinstance(source.spec.locked, str) or source.spec.has_timelines:
            raise
        free = assemble(replace(source, spec=source.spec.model_copy(update={"locked": None})))
        locks = read_known_plan(source.folder / source.spec.locked, free)
        if not score(under_earlier_rules(free), locks).feasible:
            raise
        return with_locks_of(free, feasible_part(free, locks))


def stored_score(scenario: Scenario, plan: Plan, stored: dict[str, Any], path: Path) -> Score:
    """Score a stored plan. One that was judged by earlier rules keeps the score that it was stored with."""
    today = score(scenario, plan)
    if today.feasible and scenario.by_hour and not np.isclose(today.penalty, stored["penalty"], rtol=1e-9):
        then = score(charged_throughout(scenario), plan)
        if np.isclose(then.penalty, stored["penalty"], rtol=1e-9):
            message = (
                "%s: an earlier release charged cells outside their windows. It keeps its penalty of %.6g"
            )
            log.warning(
                message + " and its bounds; the penalty would now be %.6g", path, then.penalty, today.penalty
            )
            return then
    if today.feasible or not (then := score(under_earlier_rules(scenario), plan)).feasible:
        return today
    message = "%s: was planned %s; it now breaks %d rule(s), so plan again before flying it. The first: %s"
    log.warning(message, path, CHANGE, len(today.faults), today.faults[0])
    return then


def stored_status(scenario: Scenario, status: str, bounds: Bounds, gap: float) -> str:
    """Withdraw a status that the bounds do not prove. Under cloud, `--gap` was once judged more loosely."""
    if not scenario.cloudy or status not in ("optimal", "gap_met") or bounds.optimal:
        return status
    return "gap_met" if bounds.meet(gap) else "finished"
