"""Opens the results and checkpoints that were stored under the rules of an earlier release."""

import logging
from pathlib import Path
from typing import Any

from horizon.io.stored.sealed import earlier_fingerprint, fingerprint
from horizon.model.earlier_rules import under_earlier_rules
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.score import Score, score
from horizon.model.trimming import feasible_part

log = logging.getLogger(__name__)

_CHANGE = "under the rules of an earlier release, which judged times differently"


def stored_score(scenario: Scenario, plan: Plan, path: Path) -> Score:
    """A plan that breaks only today's rules keeps the score that it was stored with."""
    today = score(scenario, plan)
    if today.feasible or not (then := score(under_earlier_rules(scenario), plan)).feasible:
        return today
    message = "%s: was planned %s; it now breaks %d rule(s), so plan again before flying it. The first: %s"
    log.warning(message, path, _CHANGE, len(today.faults), today.faults[0])
    return then


def under_todays_rules(checkpoint: dict[str, Any], scenario: Scenario, path: Path) -> dict[str, Any]:
    """An earlier release's checkpoint of this scenario as today's. Any other is returned as it is."""
    today = fingerprint(scenario)
    if checkpoint["scenario"] == today or checkpoint["scenario"] != earlier_fingerprint(scenario):
        return checkpoint
    if fingerprint(under_earlier_rules(scenario)) == today:
        return checkpoint | {"scenario": today}
    stored = Plan.of(scenario, *checkpoint["plan"])
    plan = feasible_part(scenario, stored)
    message = "%s: was saved %s; the search starts anew from the %d of its %d looks that still fit"
    log.warning(message, path, _CHANGE, len(plan), len(stored))
    # What it proved holds only for the earlier rules, and its journal follows a name that is now gone.
    proof: dict[str, Any] = {
        "never_bound": None,
        "tradeoffs": [],
        "prices": None,
        "misproved": False,
        "trace": [],
    }
    search = {"name": "", "stage": 0, "memo": {}, "draft": None, "windows": []}
    looks = [column.tolist() for column in (plan.swath, plan.cell, plan.resolution)]
    return checkpoint | proof | search | {"scenario": today, "plan": looks}
