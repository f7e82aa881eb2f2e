"""How large a window's model is, and whether it fits in memory."""

from collections.abc import Sequence

import numpy as np

from horizon.mip.formulations import FORMULATIONS
from horizon.network.network import Network
from horizon.network.subproblem import Subproblem
from horizon.problem.arrays import offsets
from horizon.run.run import Run
from horizon.windows.cutting import Window
from horizon.workers import memory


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
