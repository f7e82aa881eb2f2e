"""The Strategy protocol, and how strategies are found."""

from importlib.metadata import entry_points
from typing import Protocol

from horizon.problem.errors import HorizonError, InputError, quoted
from horizon.run.run import Run

GROUP = "horizon.strategies"


class Strategy(Protocol):
    """A class that takes no arguments, registered under the entry-point group `horizon.strategies`."""

    def solve(self, run: Run) -> None:
        """Offer the run ever better plans, until `run.done` is true or nothing more can be gained."""


def find_strategy(name: str) -> Strategy:
    installed = entry_points(group=GROUP)
    if name not in installed.names:
        choices = ", ".join(sorted(installed.names)) or "none; install the package with pip"
        raise InputError(f"unknown strategy {quoted(name)}; installed: {choices}")
    try:
        strategy: Strategy = installed[name].load()()
    except Exception as error:  # other people's code
        raise HorizonError(
            f"strategy {quoted(name)} could not be loaded: {type(error).__name__}: {error}"
        ) from error
    return strategy
