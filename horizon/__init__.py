"""A rolling-horizon look planner for imaging satellites.

The names in `__all__` are the public API. Submodules other than `toolkit` are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from horizon.version import __version__ as __version__

if TYPE_CHECKING:
    from horizon.api import compare, draw_map, nightly, simulate, study, write_maps, write_report
    from horizon.controller.run import Run
    from horizon.controller.solve import certify, score, solve
    from horizon.controller.strategy import Strategy
    from horizon.io.load import from_dict, load
    from horizon.model.errors import HorizonError, InputError, TooLargeError
    from horizon.model.plan import Look, Plan
    from horizon.model.scenario import Scenario
    from horizon.model.score import Score
    from horizon.results.exporting import export
    from horizon.results.loading import load_result
    from horizon.results.result import Result
    from horizon.studies.comparing.comparison import Comparison
    from horizon.studies.fleets.study import Study
    from horizon.studies.quoting import Quotation, quote
    from horizon.studies.simulating.simulation import Simulation

__all__ = [
    "Comparison",
    "HorizonError",
    "InputError",
    "Look",
    "Plan",
    "Quotation",
    "Result",
    "Run",
    "Scenario",
    "Score",
    "Simulation",
    "Strategy",
    "Study",
    "TooLargeError",
    "certify",
    "compare",
    "draw_map",
    "export",
    "from_dict",
    "load",
    "load_result",
    "nightly",
    "quote",
    "score",
    "simulate",
    "solve",
    "study",
    "write_maps",
    "write_report",
]

_HOMES = {
    "api": ("compare", "draw_map", "nightly", "simulate", "study", "write_maps", "write_report"),
    "controller.run": ("Run",),
    "controller.strategy": ("Strategy",),
    "model.errors": ("HorizonError", "InputError", "TooLargeError"),
    "model.plan": ("Look", "Plan"),
    "model.scenario": ("Scenario",),
    "model.score": ("Score",),
    "studies.comparing.comparison": ("Comparison",),
    "studies.simulating.simulation": ("Simulation",),
    "studies.fleets.study": ("Study",),
    "studies.quoting": ("Quotation", "quote"),
    "results.exporting": ("export",),
    "results.loading": ("load_result",),
    "io.load": ("from_dict", "load"),
    "results.result": ("Result",),
    "controller.solve": ("certify", "score", "solve"),
}


def __getattr__(name: str) -> Any:
    # Names load on first use, so that `horizon --help` and the workers start at once.
    if name == "toolkit":
        return import_module("horizon.toolkit")
    for home, names in _HOMES.items():
        if name in names:
            _import_process_pools()
            return getattr(import_module(f"horizon.{home}"), name)
    raise AttributeError(f"module 'horizon' has no attribute {name!r}")


def _import_process_pools() -> None:
    """Import what joblib needs, whose hook for Python's exit is refused once the main thread has ended."""
    try:
        import_module("concurrent.futures.process")
    except RuntimeError:
        threading: Any = import_module("threading")
        register, threading._register_atexit = threading._register_atexit, id
        try:
            import_module("concurrent.futures.process")
        finally:
            threading._register_atexit = register


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
