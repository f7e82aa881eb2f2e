"""Prices a long horizon by overlapping domain decomposition, in red-black order.

Curves go flat, so distant stretches hardly touch. Each block overlaps its two neighbours.

    1. price and plan the first two even blocks, and estimate all other prices from theirs
    2. do the other even blocks side by side, and then the odd ones, each starting from that estimate
    3. take each swath's prices from the block whose edges are furthest from it, and bound the whole by them

See Shin, Zavala and Anitescu, "Decentralized schemes with overlap for solving graph-structured optimization
problems" (2020).
"""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from horizon.controller.cutting import Window
from horizon.controller.dispatch import Offers, learn, perform
from horizon.controller.reopening import reopen
from horizon.controller.run import Run
from horizon.model.arrays import Floats, Ints
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.solver.operators.tasks import (
    BoundAtPrices,
    FillBlock,
    Finding,
    PriceBlock,
    SolverTask,
    SumOverCells,
    cell_batches,
)
from horizon.solver.prices import Prices
from horizon.solver.subproblem import Subproblem
from horizon.workers.memory import release_freed

BLOCK_ACCESSES = 200_000
"""A long horizon is priced in blocks of about this size."""
ONE_SEARCH_ACCESSES = 2_500_000
"""Up to this size, a search that trades looks across the whole horizon in one turn is not cut up."""
BLOCK_MEMORIES = 4.0
"""But a block is about this many times as long as the longest curve, if that is more."""
MARGIN_MEMORIES = 0.5
"""It is solved with this many times that length on either side."""
_PILOTS = 2
_PROOF_MARGIN = 1.5
"""Under a time limit, the last bound is left this many times as long as the first took."""


class Block(NamedTuple):
    """The swaths whose prices a block gives, and those that it is solved over."""

    core: Window
    solved: Window

    @property
    def key(self) -> str:
        return f"{self.solved.first}:{self.solved.stop}"


def blocks(run: Run) -> list[Block]:
    """Cut a long horizon into a multiple of four blocks, to keep two workers busy. A short one has none."""
    scenario, swaths = run.scenario, len(run.scenario.swaths)
    if not swaths or (run.abilities.searches_once and len(scenario.access) <= ONE_SEARCH_ACCESSES):
        return []
    times, hours = scenario.swaths.time, scenario.memory_hours
    memory = max(swaths * hours / max(times[-1] - times[0], hours, 1), 2)
    count = 4 * int(min(len(scenario.access) / BLOCK_ACCESSES, swaths / (BLOCK_MEMORIES * memory)) / 4 + 0.5)
    margin, edges = (
        math.ceil(MARGIN_MEMORIES * memory),
        np.linspace(0, swaths, count + 1).astype(int).tolist(),
    )
    return [
        Block(Window(first, stop, stop), Window(max(first - margin, 0), stop, min(stop + margin, swaths)))
        for first, stop in pairwise(edges)
    ]


def fill_blocks(run: Run) -> bool:
    """Offer a quick plan that is made block by block. False if there are none, or not all were filled."""
    # Only counts can be shared out before there is a plan.
    cores, filled = [block.core for block in blocks(run) if run.abilities.has_patterns], list[Ints]()

    def take(task: SolverTask, finding: Finding) -> None:
        if finding.plan is not None:
            filled.append(task.subproblem.lifted(finding.plan))

    if cores:
        parts = reopen(run.scenario, run.plan, cores)
        perform(run, (FillBlock(part, part.part_of(run.plan)) for part in parts), take, lambda: False)
    if whole := 0 < len(filled) == len(cores):
        run.offer(run.plan.with_columns(np.hstack(filled)))
    return whole


def price_in_blocks(run: Run, plan: bool) -> None:
    """Find prices and their bound block by block and, with `plan`, a plan."""
    pricing = _Pricing(run, plan)
    even, odd = pricing.blocks[::2], pricing.blocks[1::2]
    pricing.solve(even[:_PILOTS])
    if even[_PILOTS:] or math.isfinite(run.seconds_left):
        pricing.prove()
    pricing.solve(even)
    pricing.solve(odd)
    run.seconds_to_go = None
    if pricing.prove() and not pricing.left(pricing.blocks):
        run.progress.blocks = None


class _Pricing:
    """The prices of each finished block stand in the run's memo, so that a resumed run need not redo it."""

    def __init__(self, run: Run, plan: bool) -> None:
        self._run, self._plan, self._offers, self.blocks = run, plan, Offers(run), blocks(run)
        self._found = run.progress.blocks = dict(run.progress.blocks)
        self._to_do, self._began, self._proof_seconds = len(self.left(self.blocks)), time.monotonic(), 0.0

    def left(self, among: list[Block]) -> list[Block]:
        return [block for block in among if block.key not in self._found]

    def solve(self, among: list[Block]) -> None:
        """Price those that are left. A lost worker's block is tried once more."""
        run = self._run
        for _ in range(2):
            if waiting := self.left(among):
                perform(run, self._tasks(waiting), self._take, self._must_prove)
                self._offers.flush()

    def prove(self) -> bool:
        """Bound the whole horizon by the prices so far, with its cells shared out. Say if that was done."""
        run, began, paid = self._run, time.monotonic(), list[Finding]()
        if run.stopping or (prices := self._joined()) is None:
            return False
        run.prices, whole, batches = prices, Subproblem.of(_unnamed(run.scenario)), cell_batches(run.scenario)
        release_freed()  # the workers are about to need their most
        if not run.abilities.has_patterns:  # then the resources' side is the larger, and needs all cells
            task = BoundAtPrices(whole, Plan.locked(whole.scenario), prices=prices, seconds=math.inf)
            return self._proved(task, began)
        parts = (whole.only(cells) for cells in batches)
        tasks = (SumOverCells(p, Plan.of(p.scenario), prices=prices, seconds=math.inf) for p in parts)
        perform(run, tasks, lambda _, finding: paid.append(finding), lambda: False)
        if len(payments := [each.payments for each in paid if each.payments]) < len(batches):
            return False
        swaths = whole.only(batches[0][:0])
        task = BoundAtPrices(swaths, Plan.of(swaths.scenario), payments, prices=prices, seconds=math.inf)
        return self._proved(task, began)

    def _proved(self, task: SolverTask, began: float) -> bool:
        statuses = perform(self._run, [task], lambda _, finding: learn(self._run, finding), lambda: False)
        self._proof_seconds = time.monotonic() - began
        return statuses == ["done"]

    def _must_prove(self) -> bool:
        return self._run.seconds_left < _PROOF_MARGIN * self._proof_seconds

    def _tasks(self, waiting: list[Block]) -> Iterator[SolverTask]:
        scenario, plan, prices = self._run.scenario, self._run.plan, self._joined() or self._run.prices
        for part in reopen(scenario, plan, [block.solved for block in waiting]):
            hint = prices and prices.within(scenario, part.first, part.stop)
            yield PriceBlock(part, part.part_of(plan), prices=hint)

    def _take(self, task: SolverTask, finding: Finding) -> None:
        if self._plan:
            self._offers.take(task, finding)
        if finding.prices is not None:
            part = task.subproblem
            block = next(each for each in self.blocks if each.key == "{}:{}".format(*part.span))
            core = block.core.first - part.first, block.core.stop - part.first
            self._found[block.key] = finding.prices.within(part.scenario, *core).to_json()
            left = len(self.left(self.blocks))
            self._run.seconds_to_go = (time.monotonic() - self._began) * left / (self._to_do - left)

    def _joined(self) -> Prices | None:
        """Join the blocks' prices, with an estimate for each that is left. None if all are."""
        known = {b: Prices.from_json(self._found[b.key]) for b in self.blocks if b.key in self._found}
        if not known:
            return None
        of_swath = np.full(len(self._run.scenario.swaths), np.nan)
        for (core, _), prices in known.items():
            of_swath[core.first : core.stop] = prices.of_swath
        of_swath, some = _completed(self._run, of_swath), next(iter(known.values()))
        return Prices.joined(
            [
                known.get(block)
                or Prices(of_swath[block.core.first : block.core.stop], 0 * some.of_quota, some.never_price)
                for block in self.blocks
            ]
        )


def _unnamed(scenario: Scenario) -> Scenario:
    """Blank the swaths' ids, which a bound does not need and which are slow to send with every batch."""
    return replace(scenario, swaths=replace(scenario.swaths, ids=("",) * len(scenario.swaths)))


def _completed(run: Run, of_swath: Floats) -> Floats:
    """Estimate the prices that are NaN. A swath gets the mean of what its cells meet elsewhere."""
    access, cells = run.scenario.access, len(run.scenario.cells)
    if not np.isnan(of_swath).any():
        return of_swath
    known = ~np.isnan(of_swath)[access.swath]
    cell = access.cell[known]
    of_cell = np.bincount(cell, of_swath[access.swath[known]], cells) / np.bincount(cell, None, cells).clip(1)
    total, count = (np.bincount(access.swath, each, len(of_swath)) for each in (of_cell[access.cell], None))
    return np.where(np.isnan(of_swath), total / count.clip(1), of_swath)
