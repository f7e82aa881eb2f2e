"""How a horizon is cut into windows, and whether their models fit in memory."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from horizon.controller.run import Run
from horizon.model.arrays import offsets
from horizon.model.options import Options
from horizon.model.scenario import Scenario
from horizon.solver.cells.network import Network
from horizon.solver.mip.formulations import FORMULATIONS
from horizon.solver.subproblem import Subproblem
from horizon.workers import memory


class Window(NamedTuple):
    """Swaths first:stop, of which first:commit are not in the next window."""

    first: int
    commit: int
    stop: int

    def is_whole(self, scenario: Scenario) -> bool:
        return self.stop - self.first == len(scenario.swaths)


def window_at(first: int, swaths: int, size: int, overlap: int) -> Window:
    """Make the window that begins at `first`. The last one commits all of itself."""
    stop = min(first + size, swaths)
    return Window(first, stop if stop == swaths else stop - overlap, stop)


def cut_windows(swaths: int, size: int, overlap: int, shift: int = 0) -> list[Window]:
    """Cut windows over all swaths. With a `shift`, the first is shorter by that much."""
    windows: list[Window] = []
    first = 0
    while first < swaths:
        windows.append(window_at(first, swaths, size - shift * (not windows), overlap))
        first = windows[-1].commit
    return windows


def size_and_overlap(options: Options, default: int) -> tuple[int, int]:
    """Choose the window that the user set, or else the default, made large enough for the user's overlap."""
    size = options.window or max(default, 2 * (options.overlap or 0))
    return size, size // 3 if options.overlap is None else options.overlap


def shrunk(size: int, overlap: int) -> tuple[int, int]:
    """Choose a smaller window, with its overlap in proportion."""
    smaller = max(size * 2 // 3, 1)
    return smaller, overlap * smaller // size


def fits(run: Run, windows: Sequence[Window]) -> bool:
    """Say whether the windows' relaxations should fit in memory, two at a time where two workers do."""
    spare = run.pool.memory_mb - run.pool.own_mb()
    return relaxation_mb(run, windows) <= spare / (2 if spare > 3 * memory.WORKER_MB else 1)


def relaxation_mb(run: Run, windows: Sequence[Window]) -> float:
    """Estimate what a worker needs for the largest of them."""
    before = offsets(np.bincount(run.scenario.access.swath, minlength=len(run.scenario.swaths)))
    largest = max(int(before[window.stop] - before[window.first]) for window in windows)
    return memory.WORKER_MB + largest * memory.BYTES_PER_ACCESS / 2**20


def model_variables(run: Run, subproblem: Subproblem) -> int:
    """Count the variables in a subproblem's whole model, in the run's formulation."""
    return FORMULATIONS[run.options.formulation].variables(subproblem, Network.of(subproblem))


def model_mb(run: Run, subproblem: Subproblem) -> float:
    """Estimate the memory that the run uses while the solver has that model."""
    model = model_variables(run, subproblem) * FORMULATIONS[run.options.formulation].bytes_per_variable
    return run.pool.own_mb() + memory.SOLVER_WORKER_MB + model / 2**20
