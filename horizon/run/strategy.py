"""The Strategy protocol, and how strategies are found."""

import sys
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any, Protocol

from horizon.problem.errors import HorizonError, InputError, quoted
from horizon.run.run import Run

GROUP = "horizon.strategies"
_DISTRIBUTION = "lom-horizon"
_BUILT_IN = Path(__file__).parents[2] / "strategies" / "__init__.py"
_STAND_IN = "horizon_built_in_strategies"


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
        strategy: Strategy = _load(installed[name])()
    except Exception as error:  # other people's code
        raise HorizonError(
            f"strategy {quoted(name)} could not be loaded: {type(error).__name__}: {error}"
        ) from error
    return strategy


def _load(point: EntryPoint) -> Any:
    """Where a user's own `strategies` hides the built-in ones, those are loaded under another name."""
    ours = point.dist is not None and point.dist.name.replace("_", "-") == _DISTRIBUTION
    if not ours or _origin_of_strategies() == _BUILT_IN.resolve():
        return point.load()
    if _STAND_IN not in sys.modules and (spec := spec_from_file_location(_STAND_IN, _BUILT_IN)):
        sys.modules[_STAND_IN] = module_from_spec(spec)
    return getattr(import_module(f"{_STAND_IN}.{point.module.partition('.')[2]}"), point.attr)


def _origin_of_strategies() -> Path | None:
    try:
        spec = find_spec("strategies")
    except ValueError:  # a module of that name that was not imported from anywhere
        return None
    return Path(spec.origin).resolve() if spec and spec.origin else None
