"""The Strategy protocol, and how strategies are found."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module, invalidate_caches
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol

from horizon.controller.run import Run
from horizon.model.errors import HorizonError, InputError, quoted

GROUP = "horizon.strategies"
_DISTRIBUTION = "lom-horizon"
_BUILT_IN = Path(__file__).parents[2] / "strategies" / "__init__.py"
_STAND_IN, _CURRENT_FOLDER = "horizon_built_in_strategies", "horizon_current_folder"


class Strategy(Protocol):
    """An object with a `solve` method. A class that is given by name must take no arguments."""

    def solve(self, run: Run) -> None:
        """Offer the run ever better plans, until `run.done` is true or nothing more can be gained."""


def name_of(strategy: str | Strategy) -> str:
    return strategy if isinstance(strategy, str) else type(strategy).__name__.lower()


def is_packaged(strategy: str | Strategy) -> bool:
    """Say whether this is the name of an entry point, and neither `module:Class` nor an instance."""
    return isinstance(strategy, str) and ":" not in strategy


def find_strategy(given: str | Strategy) -> Strategy:
    """Make the strategy that an installed name or `module:Class` stands for, or check an instance."""
    if isinstance(given, type):
        raise InputError(f"strategy {given.__name__} is a class; give an instance, as in {given.__name__}()")
    strategy: Any = given
    if isinstance(given, str):
        with blaming(given, "could not be loaded"):
            strategy = (_installed_class(given) if is_packaged(given) else _imported_class(given))()
    if not callable(getattr(strategy, "solve", None)):
        raise InputError(f"strategy {quoted(name_of(given))} has no method solve(run)")
    return strategy


@contextmanager
def blaming(name: str, what: str) -> Iterator[None]:
    """Turn an exception in a strategy's code into one line that says where it was raised."""
    try:
        yield
    except (HorizonError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        frames = [
            (frame.f_globals.get("__file__", frame.f_code.co_filename), line)
            for frame, line in traceback.walk_tb(error.__traceback__)
            if frame.f_globals.get("__name__", "").split(".")[0] not in ("horizon", "importlib", "contextlib")
        ]
        lines = [f" ({file}, line {line})" for file, line in frames if file == frames[0][0]]
        cause = " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")
        raise HorizonError(f"strategy {quoted(name)} {what}: {cause}{''.join(lines[-1:])}") from error


@cache  # since looking reads a file of every installed package
def _installed_class(name: str) -> Any:
    installed = entry_points(group=GROUP)
    if name not in installed.names:
        choices = ", ".join(sorted(installed.names)) or "none; install the package with pip"
        raise InputError(f"unknown strategy {quoted(name)}; installed: {choices}; or give module:Class")
    return _load(installed[name])


def _imported_class(name: str) -> Any:
    """Import `module:Class`, from the current folder if the module is there."""
    module, _, attribute = name.partition(":")
    parts, here = module.split("."), Path.cwd()
    if not all(part.isidentifier() for part in (*parts, attribute)) or module.endswith(".py"):
        raise InputError(f"strategy {quoted(name)} is not of the form module:Class, as mine:Mine for mine.py")
    if str(here) not in sys.path:
        sys.path.append(str(here))  # last, so that the folder hides nothing that horizon imports
    invalidate_caches()
    if _source_in(here, parts) and _origin(parts[0]) not in (None, _source_in(here, parts[:1])):
        # Another module has the name, as the built-in `strategies` does.
        sys.modules.setdefault(_CURRENT_FOLDER, ModuleType(_CURRENT_FOLDER)).__path__ = [str(here)]
        module = f"{_CURRENT_FOLDER}.{module}"
    try:
        found = getattr(import_module(module), attribute, None)
    except ModuleNotFoundError as error:
        if not f"{module}.".startswith(f"{error.name}."):
            raise
        raise InputError(f"strategy {quoted(name)}: no module {module} is installed or in {here}") from None
    if not isinstance(found, type):
        raise InputError(f"strategy {quoted(name)}: its module has no class {attribute}")
    return found


def _load(point: EntryPoint) -> Any:
    """Load an entry point. Where a user's own `strategies` hides the built-in ones, those are renamed."""
    ours = point.dist is not None and point.dist.name.replace("_", "-") == _DISTRIBUTION
    if not ours or _origin("strategies") == _BUILT_IN.resolve():
        return point.load()
    if _STAND_IN not in sys.modules and (spec := spec_from_file_location(_STAND_IN, _BUILT_IN)):
        sys.modules[_STAND_IN] = module_from_spec(spec)
    return getattr(import_module(f"{_STAND_IN}.{point.module.partition('.')[2]}"), point.attr)


def _source_in(folder: Path, parts: list[str]) -> Path | None:
    path = folder.joinpath(*parts)
    return next((f.resolve() for f in (path / "__init__.py", path.with_suffix(".py")) if f.is_file()), None)


def _origin(module: str) -> Path | None:
    try:
        spec = find_spec(module)
    except ValueError:  # a module of that name that was not imported from anywhere
        return None
    return Path(spec.origin).resolve() if spec and spec.origin else None
