"""The plain rolling horizon."""

from horizon.network.subproblem import Subproblem
from horizon.run.run import Run
from horizon.windows.cutting import size_and_overlap
from horizon.windows.rolling import model_variables, roll

_DEFAULT_WINDOW = 24
_DEFAULT_VARIABLES = 80_000
"""Unless the user sets it, the window shrinks until its model is about this small."""


class Rolling:
    """Overlapping windows in time order, each blind to the swaths after it."""

    def solve(self, run: Run) -> None:
        swaths, size = len(run.scenario.swaths), _DEFAULT_WINDOW
        while (
            size > 4
            and not run.options.window
            and self._variables(run, min(size, swaths)) > _DEFAULT_VARIABLES
        ):
            size = size * 2 // 3
        roll(run, *size_and_overlap(run.options, size))

    def _variables(self, run: Run, size: int) -> int:
        firsts = {0, (len(run.scenario.swaths) - size) // 2}
        return max(model_variables(run, Subproblem.of(run.scenario, first, first + size)) for first in firsts)
