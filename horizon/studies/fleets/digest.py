"""The few figures of a result that a study's answer, table and charts are made from."""

import hashlib
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from horizon.explain.waits import Revisit
from horizon.model.arrays import Floats, Mask
from horizon.model.plan import Plan
from horizon.model.proof import Bounds
from horizon.model.scenario import Scenario
from horizon.model.score import Score, cell_penalties
from horizon.model.tolerances import BOUND_OVERSHOOT
from horizon.results.delivery import DeliveryAccount
from horizon.results.result import Result

MET, ORBITS, BOUND, OPEN = "met", "ruled out by orbits", "ruled out by a bound", "not met, not ruled out"

Place = tuple[str, str]
"""("region", name) or ("penalty", name)."""


class LongestWait(NamedTuple):
    """One cell's worst wait."""

    place: str
    """Its region, or else its own name."""
    hours: float
    target: float
    """NaN if it has none."""

    @classmethod
    def where_most(cls, scenario: Scenario, rank: Floats, waits: Floats, target: Floats) -> "LongestWait":
        cell, cells = int(np.nan_to_num(rank).argmax()), scenario.cells
        return cls(str(cells.region[cell] or cells.ids[cell]), float(waits[cell]), float(target[cell]))

    @property
    def share_of_target(self) -> float:
        return float(np.nan_to_num(self.hours / self.target))


@dataclass(frozen=True)
class Digest:
    """It does not grow with the cells, the accesses or the looks."""

    score: Score
    bounds: Bounds
    status: str
    missed: int
    hours: float
    scale: str
    """A digest of how plans are charged. Only the costs of runs that share it can be compared."""
    targets: str | None
    """Whether the plan meets every target, or what proves that none can. None without targets."""
    waits: Revisit
    """Those of all cells."""
    places: dict[Place, Revisit]
    place_targets: dict[Place, set[float]]
    """With infinity for the cells that have none."""
    late: int
    worst: LongestWait
    """The one furthest over its target or, if none is over, the longest."""
    late_with_every_look: int
    tightest: LongestWait
    """With every look, the one that is longest beside its target."""
    all_in_regions: bool
    has_outages: bool
    is_cloudy: bool
    is_too_short: bool
    """Whether some cell is on target with no look at all."""
    delivery: DeliveryAccount | None
    """Without its regions and orders."""
    ground: str
    """A digest of the stations, what they can receive, and the recorders."""

    @classmethod
    def of(cls, result: Result) -> "Digest":
        scenario, account = result.scenario, result.wait_account
        revisits = account.revisits
        worst, least, target = revisits.waits.worst, revisits.reachable_worst, revisits.target
        rank = np.where(revisits.late, worst / target, 0) if revisits.late.any() else worst * account.watched
        aims = np.nan_to_num(target, nan=np.inf)
        sent, recorders = (
            result.delivery,
            sorted({repr(line.recorder) for line in scenario.timelines.values()}),
        )
        ground = (
            [each[:7] for each in scenario.stations],
            [use.capacity_gbit for use in (sent.stations if sent else ())],
        )
        return cls(
            score=result.score,
            bounds=result.bounds,
            status=result.status,
            missed=len(result.missed),
            hours=scenario.end_hour,
            scale=_scale(scenario),
            targets=None if revisits.on_target is None else _finding(result, least > target),
            waits=revisits.over("", "", np.arange(len(scenario.cells))),
            places={(row.by, row.name): row for row in revisits.rows},
            place_targets={place: set(aims[cells].tolist()) for place, cells in revisits.groups.items()},
            late=int(revisits.late.sum()),
            worst=LongestWait.where_most(scenario, rank, worst, target),
            late_with_every_look=int((least > target).sum()),
            tightest=LongestWait.where_most(scenario, least / target, least, target),
            all_in_regions=all(revisits.region),
            has_outages=bool(scenario.outages),
            is_cloudy=scenario.cloudy,
            is_too_short=bool((scenario.end_hour - scenario.cells.last_look <= target).any()),
            delivery=sent and replace(sent, rows=sent.rows[: 1 + len(sent.stations)]),
            ground=hashlib.sha256(repr((ground, recorders)).encode()).hexdigest(),
        )


def _scale(scenario: Scenario) -> str:
    cells = scenario.cells
    curves = [[*map(float, curve.hours + curve.values)] for curve in scenario.penalties.values()]
    columns = cells.penalty, cells.weight, cells.never, cells.min_looks, cells.last_look.round(6)
    parts = cells.ids, curves, [(column + 0.0).tolist() for column in columns], round(scenario.end_hour, 6)
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _finding(result: Result, out_of_reach: Mask) -> str:
    if not result.wait_account.revisits.late.any():
        return MET
    if out_of_reach.any():
        return ORBITS
    return BOUND if _bound_rules_out_targets(result) else OPEN


def _bound_rules_out_targets(result: Result) -> bool:
    """Say whether every plan is proven to cost more than one that meets the targets possibly could.

    In such a plan a cell with a target has no penalty, and at least the looks that its waits need. Any other
    cell costs at most what it would with no look.
    """
    scenario, target = result.scenario, result.wait_account.revisits.target
    if scenario.cloudy:  # a plan on target still has a penalty, for the looks that may fail
        return False
    cells, aimed = scenario.cells, np.isfinite(target)
    needed = np.where(aimed, np.ceil((scenario.end_hour - cells.last_look) / target - 1e-6) - 1, 0)
    never_cost = float(cells.never @ np.maximum(cells.min_looks - np.maximum(needed, 0), 0))
    penalty = float(cell_penalties(scenario, Plan.of(scenario))[~aimed].sum())
    proof = result.proof.borne_out_by(result.score)
    pairs = [
        (proof.never_bound or 0, never_cost),
        *((line.at(never_cost), penalty) for line in proof.tradeoffs),
    ]
    return any(least > most + BOUND_OVERSHOOT * max(most, result.score.penalty, 1) for least, most in pairs)
