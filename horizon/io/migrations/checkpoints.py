"""Opens the checkpoints of earlier releases."""

import logging
from pathlib import Path
from typing import Any

from horizon.io.migrations.reach import with_earlier_reach
from horizon.io.migrations.rules import CHANGE, under_earlier_rules, with_locks_of
from horizon.io.stored.sealed import CHARGED_WINDOWS, digest_of, fingerprint, rules_in_use
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.trimming import feasible_part

log = logging.getLogger(__name__)


def as_todays(checkpoint: dict[str, Any], scenario: Scenario, path: Path) -> dict[str, Any]:
    """Convert a checkpoint. One of another scenario keeps its fingerprint."""
    checkpoint = {"operators": {}} | (checkpoint if "stage" in checkpoint else _from_format_1(checkpoint))
    checkpoint["options"] = {"ignore_clouds": False} | checkpoint["options"]
    running = checkpoint["options"].get("strategy" if checkpoint["stage"] else "start_strategy")
    if (running or checkpoint["options"].get("strategy")) == "guided" and "turn" in checkpoint["memo"]:
        checkpoint["memo"].setdefault("turns", {}).setdefault("prices", 1)  # that key said that it had prices
    today = fingerprint(scenario)
    if checkpoint["scenario"] == today or not _is_of(checkpoint, scenario):
        return checkpoint
    is_same = not scenario.timelines and _charging_throughout(under_earlier_rules(scenario)) == today
    if is_same:
        return checkpoint | {"scenario": today}
    stored = Plan.of(scenario, *checkpoint["plan"])
    plan = feasible_part(scenario, stored)
    message = "%s: was saved %s; the search starts anew from the %d of its %d looks that still fit"
    log.warning(message, path, CHANGE, len(plan), len(stored))
    # What it proved holds only for the earlier rules, and its journal follows a name that is now gone.
    proof: dict[str, Any] = {"never_bound": None, "tradeoffs": [], "prices": None, "misproved": False}
    search = {"name": "", "stage": 0, "memo": {}, "draft": None, "windows": [], "trace": []}
    looks = [
        column.tolist()
        for column in (plan.swath, plan.cell, plan.resolution, plan.begin)
        if column is not None
    ]
    return checkpoint | proof | search | {"scenario": today, "plan": looks}


def _is_of(checkpoint: dict[str, Any], scenario: Scenario) -> bool:
    """Whether it is this scenario's under the earlier rules, with or without locks that now break a rule."""
    if checkpoint["scenario"] in (_earlier_fingerprint(scenario), _charging_throughout(scenario)):
        return True
    if scenario.timelines:
        return bool(checkpoint["scenario"] == _charging_throughout(with_earlier_reach(scenario)))
    swath, cell = checkpoint["plan"][:2]
    if max(swath, default=0) >= len(scenario.swaths) or max(cell, default=0) >= len(scenario.cells):
        return False
    stored = Plan.of(scenario, *checkpoint["plan"][:3])
    if (scenario.access.find(stored.cell, stored.swath) < 0).any():
        return False
    broken = Plan.from_looks(scenario, set(stored) - set(feasible_part(scenario, stored)))
    return bool(
        checkpoint["scenario"]
        == _earlier_fingerprint(with_locks_of(scenario, Plan.locked(scenario) + broken))
    )


def _charging_throughout(scenario: Scenario) -> str:
    """Give the fingerprint of release 0.3, which charged a cell outside its window too."""
    return digest_of(
        scenario, {name: rule for name, rule in rules_in_use(scenario).items() if name != CHARGED_WINDOWS}
    )


def _earlier_fingerprint(scenario: Scenario) -> str:
    earlier = under_earlier_rules(scenario)
    rules = rules_in_use(earlier)
    if "opens" in rules:
        rules |= {"opens": earlier.cells.opens, "closes": earlier.cells.closes}
    return digest_of(earlier, rules)


def _from_format_1(content: dict[str, Any]) -> dict[str, Any]:
    """Convert format 1, which kept the stage and `rolling`'s looks in the memo, and priced only swaths."""
    options, memo = content["options"], content["memo"]
    stage = int(bool(options.get("start_strategy")) and "stage" in memo)
    if stage and memo["stage"] == 1:
        del memo["stage"]
    strategy = options.get("strategy") if stage else options.get("start_strategy") or options.get("strategy")
    return content | {
        "name": "",
        "stage": stage,
        "draft": memo.pop("looks", None) if strategy == "rolling" else None,
        "prices": content["prices"] and {"of_swath": content["prices"], "of_quota": []},
        "misproved": False,
    }
