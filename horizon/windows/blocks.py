"""Prices a long horizon by overlapping domain decomposition.

Curves go flat, so distant stretches hardly touch.

    1. price and plan disjoint blocks side by side
    2. do the same for a window over each boundary between them
    3. join the prices, each swath's from a window whose edges are far from it, and bound the whole by them

See Shin, Zavala and Anitescu, "Decentralized schemes with overlap for solving graph-structured optimization
problems" (2020).
"""

import math
import time

from horizon.network.cell_problem import cell_problem
from horizon.network.prices import Prices
from horizon.network.subproblem import Subproblem
from horizon.operators.tasks import BoundAtPrices, Finding, PriceBlock, SolverTask
from horizon.problem.plan import Plan
from horizon.run.dispatch import Offers, improve, perform
from horizon.run.run import Run
from horizon.windows.cutting import Window, cut_windows
from horizon.windows.reopening import reopen

Piece = tuple[Window, int, int]
"""A window, and the swaths first:stop that take their prices from it."""
BLOCK_ACCESSES = 200_000
"""A long horizon is priced in blocks of about this size."""
BLOCK_MEMORIES = 4.0
"""But a block is at least this many times as long as the longest curve."""
BOUNDARY_MEMORIES = 2.5
"""The window over each boundary between blocks is this many times that long."""


def blocks(run: Run) -> list[Window]:
    """Cut the stretches in which the horizon is priced. An even number keeps two workers busy."""
    scenario, swaths = run.scenario, len(run.scenario.swaths)
    pairs = min(len(scenario.access) / BLOCK_ACCESSES, swaths / (BLOCK_MEMORIES * _memory(run))) // 2
    split = pairs > 0 and cell_problem(scenario).has_arc_costs and not scenario.timelines
    return cut_windows(swaths, math.ceil(swaths / (2 * pairs)) if split else swaths, 0)


def _memory(run: Run) -> float:
    """Count the swaths that pass, on average, before the longest curve goes flat."""
    times, hours = run.scenario.swaths.time, max(curve.hours[-1] for curve in run.scenario.penalties.values())
    return max(len(times) * hours / max(times[-1] - times[0], hours, 1), 2)


def price_in_blocks(run: Run, plan: bool) -> None:
    """Find prices and their bound block by block and, with `plan`, a plan."""
    parts, reach = blocks(run), max(int(BOUNDARY_MEMORIES * _memory(run) / 4), 1)
    boundaries = [
        Window(w.stop - 2 * reach, w.stop, min(w.stop + 2 * reach, parts[-1].stop)) for w in parts[:-1]
    ]
    edges = [0, *(window.commit + side * reach for window in boundaries for side in (-1, 1)), parts[-1].stop]
    in_turn = sorted([*parts, *boundaries])
    pricing, unjoined = _Pricing(run, plan, in_turn), [(w, w.first, w.stop) for w in parts]
    pricing.solve(parts)
    if math.isfinite(run.seconds_left):
        pricing.prove(unjoined)
    pricing.solve(boundaries)
    run.seconds_to_go = None
    if pricing.prove(list(zip(in_turn, edges, edges[1:], strict=False))) or pricing.prove(unjoined):
        del run.memo["blocks"]


class _Pricing:
    """The prices of each finished window stand in the run's memo, so that a resumed run need not redo it."""

    def __init__(self, run: Run, plan: bool, windows: list[Window]) -> None:
        self._run, self._plan, self._offers = run, plan, Offers(run)
        self._found = run.memo.setdefault("blocks", {})
        self._to_do = sum(w.stop - w.first for w in windows if _key(w.first, w.stop) not in self._found)
        self._began, self._done = time.monotonic(), 0

    def solve(self, windows: list[Window]) -> None:
        """Price the windows that are left. A lost worker's window is tried once more."""
        run = self._run
        for _ in range(2):
            if waiting := [
                window for window in windows if _key(window.first, window.stop) not in self._found
            ]:
                tasks = (PriceBlock(p, p.part_of(run.plan)) for p in reopen(run.scenario, run.plan, waiting))
                perform(run, tasks, self._take, lambda: False)
                self._offers.flush()

    def prove(self, pieces: list[Piece]) -> bool:
        """Join the pieces' prices, and bound the whole horizon by them. False if that could not be done."""
        run, scenario, known = self._run, self._run.scenario, []
        for window, first, stop in pieces:
            if run.stopping or not (found := self._found.get(_key(window.first, window.stop))):
                return False
            part = scenario.only_cells(scenario.access.cell[:0], window.first, window.stop)
            known.append(Prices.from_json(found).within(part, first - window.first, stop - window.first))
        run.prices = Prices.joined(known)
        task = BoundAtPrices(Subproblem.of(scenario), Plan.of(scenario), prices=run.prices, seconds=math.inf)
        return improve(run, [task], lambda: False) == ["done"]

    def _take(self, task: SolverTask, finding: Finding) -> None:
        if self._plan:
            self._offers.take(task, finding)
        if finding.prices is not None:
            first, stop = task.subproblem.span
            self._found[_key(first, stop)], self._done = finding.prices.to_json(), self._done + stop - first
            self._run.seconds_to_go = (time.monotonic() - self._began) * (self._to_do / self._done - 1)


def _key(first: int, stop: int) -> str:
    return f"{first}:{stop}"
