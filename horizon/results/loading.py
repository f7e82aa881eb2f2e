"""Reads a run's folder back."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from horizon.explain.causes import Miss
from horizon.explain.explain import limit_uses
from horizon.io.load import PathLike
from horizon.io.migrations.results import stored_scenario, stored_score, stored_status, with_every_key
from horizon.io.stored.orbits import orbits_from_json
from horizon.io.stored.plans import read_known_plan
from horizon.io.stored.sealed import read_versioned
from horizon.model.arrays import Floats
from horizon.model.errors import InputError
from horizon.model.options import Options
from horizon.model.plan import Plan
from horizon.model.proof import Proof, Tradeoff
from horizon.model.scenario import Scenario
from horizon.results.changes import Changes
from horizon.results.folder import PLAN, RESULT
from horizon.results.orders import OrderStatus
from horizon.results.records import Milestone, OperatorRecord, WindowRecord
from horizon.results.result import Result
from horizon.results.solution import FORMAT

SCORED_PLAN = "plan-as-scored.csv"
"""A night has this if its plan.csv also lists flown looks that no longer fit its scenario."""


def load_result(folder: PathLike) -> Result:
    """Read back a run's folder, or one night's."""
    path = Path(folder) / RESULT
    content = with_every_key(read_versioned(path, FORMAT))
    try:
        orbits = orbits_from_json(content["orbits"], path)
        scenario = replace(
            stored_scenario(path.parent / content["scenario"]), orbits=orbits, origin=content["origin"]
        )
        plan = read_known_plan(
            path.parent / (SCORED_PLAN if (path.parent / SCORED_PLAN).exists() else PLAN), scenario
        )
        scored, savings = (
            stored_score(scenario, plan, content, path.parent / PLAN),
            content["outlook_savings"],
        )
        if not scored.feasible or not np.allclose(
            (scored.penalty, scored.never_cost), (content["penalty"], content["never_cost"]), rtol=1e-9
        ):
            raise InputError(
                f"{path.parent / PLAN}: is not the plan that {RESULT} describes; use `horizon check`"
            )
        stored = Proof(content["never_bound"], tuple(Tradeoff(**line) for line in content["tradeoffs"]))
        proof, options = Proof.at_outset(scenario) | stored, Options(**content["options"])
        return Result(
            scenario=scenario,
            plan=plan,
            score=scored,
            proof=proof,
            status=stored_status(scenario, str(content["status"]), proof.bounds(scored), options.gap),
            options=options,
            seconds=float(content["seconds"]),
            peak_memory_mb=float(content["peak_memory_mb"]),
            windows=tuple(WindowRecord(**window) for window in content["windows"]),
            trace=tuple(Milestone(**milestone) for milestone in content["trace"]),
            prices=content["prices"]
            and {name: float(content["prices"][name]) for name in scenario.swaths.ids},
            versions=dict(content["versions"]),
            quota_prices=_quota_prices(content["limits"], scenario),
            timeline_prices={
                name: {part: float(saved) for part, saved in dict(own).items()}
                for name, own in dict(content["timeline_prices"]).items()
            },
            changes=Changes.from_json(content["changes"]) if content["changes"] else None,
            deferred=frozenset(content["deferred"]),
            known_misses={
                cell: Miss(cell, cause, (), tuple(rules), tuple(shared))
                for cell, cause, rules, shared in content["known_misses"]
            },
            outlook_savings=savings and {int(limit): float(saved) for limit, saved in savings.items()},
            known_orders=[OrderStatus(**row) for row in content["order_status"]] or None,
            outlook_gap=None if content["outlook_gap"] is None else float(content["outlook_gap"]),
            operators={name: OperatorRecord(**totals) for name, totals in dict(content["operators"]).items()},
        )
    except InputError:
        raise
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path}: is damaged: {error} is missing or wrong") from None


def _quota_prices(uses: list[dict[str, Any]], scenario: Scenario) -> Floats | None:
    """Match stored prices by name, satellite and period, since the table form numbers its quotas anew."""
    if not uses or uses[0]["price"] is None:
        return None
    known = defaultdict(list)
    for use in uses:
        known[use["name"], use["satellite"], round(use["begins"] or 0, 6)].append(float(use["price"]))
    prices, own = np.zeros(len(scenario.quotas)), limit_uses(scenario, Plan.of(scenario), None)
    # A quota with no stored price gets 0.
    found = (known[use.name, use.satellite, round(use.begins or 0, 6)] or [0.0] for use in own)
    prices[scenario.resources.quotas] = [stored.pop(0) for stored in found]
    return prices
