"""The plain rolling horizon."""

from horizon.control.rolling import roll
from horizon.control.run import Run
from horizon.control.windows import size_and_overlap

_DEFAULT_WINDOW = 24


class Rolling:
    """Overlapping windows in time order, each blind to the swaths after it."""

    def solve(self, run: Run) -> None:
        roll(run, *size_and_overlap(run.options, _DEFAULT_WINDOW))
