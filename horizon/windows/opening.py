"""The first steps of a priced strategy: a quick plan, then prices over the whole horizon."""

import math
from dataclasses import dataclass

from horizon.network.prices import Prices
from horizon.network.subproblem import Subproblem
from horizon.primal.heuristics import quick_plan
from horizon.problem.plan import Plan
from horizon.run.dispatch import Offers, improve, perform
from horizon.run.run import Run
from horizon.windows.cutting import Window, cut
from horizon.windows.reopening import reopen
from horizon.workers import memory
from horizon.workers.finding import Finding
from horizon.workers.pool import PRELOAD, SECOND_PRELOAD
from horizon.workers.tasks import FindPrices, PriceBlock, ProveByPrices, SolverTask


@dataclass(frozen=True)
class BlockParams:
    accesses: int = 200_000
    """A long horizon is priced in blocks of about this size."""
    memories: float = 4.0
    """But a block is at least this many times as long as the longest curve."""
    seam_memories: float = 2.5
    """The window over each seam between blocks is this many times that long."""


BLOCKS = BlockParams()


def start(run: Run) -> bool:
    """Start the workers and hold a quick plan. False if the workers can add nothing to it."""
    if useful := workers_can_help(run):
        run.pool.warm(1, *PRELOAD)
        run.pool.warm(2, *SECOND_PRELOAD)
    run.offer(quick_plan(run.scenario, run.plan))
    return useful


def workers_can_help(run: Run) -> bool:
    return len(run.scenario.access) > 0 and memory.has_room(run.pool, memory.WORKER_MB)


def find_prices(run: Run, roundings: int = 2, finely: bool = True) -> None:
    """Prices and their bound, with up to two quick `roundings` on the way. A lost worker is replaced once.

    Unless `finely`, it takes half the time and the bound is a little looser.
    """
    if len(blocks(run)) > 1:
        return _price_in_blocks(run, plan=roundings > 0)
    for _ in range(2):
        task = FindPrices(Subproblem.of(run.scenario), run.plan, roundings, finely, seconds=math.inf)
        statuses = improve(run, [task], lambda: run.prices is not None and run.bounds.meet(run.options.gap))
        if statuses not in (["crashed"], ["hung"]):
            return


def blocks(run: Run) -> list[Window]:
    """The stretches in which the horizon is priced. Curves go flat, so distant ones hardly touch."""
    scenario, swaths = run.scenario, len(run.scenario.swaths)
    pairs = min(len(scenario.access) / BLOCKS.accesses, swaths / (BLOCKS.memories * _memory(run))) // 2
    return cut(swaths, swaths if scenario.cloudy or not pairs else math.ceil(swaths / (2 * pairs)), 0)


def _memory(run: Run) -> float:
    """The swaths that pass, on average, before the longest curve goes flat."""
    times, hours = run.scenario.swaths.time, max(curve.hours[-1] for curve in run.scenario.penalties.values())
    return max(len(times) * hours / max(times[-1] - times[0], hours, 1), 2)


def _price_in_blocks(run: Run, plan: bool) -> None:
    """Price and plan the blocks side by side, then the seams between them, and join the prices.

    Each swath takes its prices from a window whose edges are far from it.
    """
    scenario, offers, parts = run.scenario, Offers(run), blocks(run)
    found: dict[tuple[int, int], tuple[Subproblem, Prices]] = {}

    def take(task: SolverTask, finding: Finding) -> None:
        if finding.prices is not None:
            found[task.subproblem.span] = task.subproblem, finding.prices
        if plan:
            offers.take(task, finding)

    def joined(pieces: list[tuple[Window, int, int]]) -> Prices | None:
        cuts = [(found.get((w.first, w.stop)), first - w.first, stop - w.first) for w, first, stop in pieces]
        known = [own[1].within(scenario, first, stop) for own, first, stop in cuts if own]
        return Prices.joined(known) if len(known) == len(cuts) else None

    reach = max(int(BLOCKS.seam_memories * _memory(run) / 4), 1)
    seams = [Window(w.stop - 2 * reach, w.stop, min(w.stop + 2 * reach, parts[-1].stop)) for w in parts[:-1]]
    for windows in (parts, seams):
        for _ in range(2):
            waiting = [window for window in windows if (window.first, window.stop) not in found]
            subproblems = reopen(scenario, run.plan, waiting) if waiting else ()
            perform(
                run, (PriceBlock(part, part.part_of(run.plan)) for part in subproblems), take, lambda: False
            )
            offers.flush()
    pieces, first = [], 0
    for block, seam in zip(parts, seams, strict=False):
        pieces += [
            (block, first, seam.commit - reach),
            (seam, seam.commit - reach, first := seam.commit + reach),
        ]
    prices = joined([*pieces, (parts[-1], first, parts[-1].stop)]) or joined(
        [(w, w.first, w.stop) for w in parts]
    )
    if prices:
        run.prices = prices
        improve(run, [ProveByPrices(Subproblem.of(scenario), Plan.of(scenario), prices, seconds=math.inf)])
