"""The flags that several commands share. Their values are checked where the Python API's are."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option


def _value(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, show_default=False)


ScenarioFile = Annotated[Path, Argument(metavar="SCENARIO", help="A scenario file, in table or orbit form.")]
OutFolder = Annotated[Path, _value("DIR", "The folder to write to.")]
Strategy = Annotated[
    str | None,
    _value("NAME", "guided (default), lookahead, rolling, cascade, full, greedy, or module:Class."),
]
Window = Annotated[str | None, _value("SWATHS", "Swaths in a window. By default the strategy chooses.")]
Overlap = Annotated[str | None, _value("SWATHS", "Swaths that neighbouring windows share. Default: a third.")]
TimeLimit = Annotated[str | None, _value("SECONDS", "Wall time for a whole run.")]
Gap = Annotated[str | None, _value("SHARE", "Stop once the proven gaps are this small. Default: 0.001.")]
Jobs = Annotated[str | None, _value("N", "Solver processes at once. Default: the cores available.")]
Seed = Annotated[str | None, _value("N", "The same seed gives the same plan unless a time limit is hit.")]
Solver = Annotated[str | None, _value("NAME", "cbc (default), highs or gurobi.")]
Formulation = Annotated[str | None, _value("NAME", "flow (default) or paper.")]
MemoryLimit = Annotated[str | None, _value("MB", "Memory for all of a run's processes, such as 800 or 2GB.")]
Resolution = Annotated[str | None, _value("LEVEL", "The one resolution that greedy looks at.")]
StartStrategy = Annotated[str | None, _value("NAME", "Run this strategy first, and start from its plan.")]
Prefetch = Annotated[
    str | None, _value("N", "Windows that lookahead solves ahead. The default follows --jobs.")
]
Scheduler = Annotated[str | None, _value("ADDRESS", "Run the tasks on this Dask cluster.")]
IgnoreClouds = Annotated[
    bool, Option("--ignore-clouds", help="Plan as if all were clear; still score under cloud.")
]
Certify = Annotated[bool, Option("--certify", help="Prove bounds for the plan, whatever made it.")]
Cluster = Annotated[str | None, _value("ADDRESS", "Send the runs to this Dask cluster.")]
Parallel = Annotated[int, Option(metavar="N", help="Runs at once on this machine.")]
Quiet = Annotated[bool, Option("--quiet", help="Print only warnings and errors.")]
Verbose = Annotated[bool, Option("--verbose", help="Print each operator's work and gain, turn by turn.")]
RequireGap = Annotated[
    float | None, Option(min=0, max=1, metavar="SHARE", help="Exit 3 unless the proven gaps are this small.")
]
RequireCoverage = Annotated[
    float | None,
    Option(min=0, max=1, metavar="SHARE", help="Exit 3 unless this share of the cells gets a look."),
]

_SOLVE_FLAGS = {
    "strategy": Strategy,
    "window": Window,
    "overlap": Overlap,
    "time_limit": TimeLimit,
    "gap": Gap,
    "jobs": Jobs,
    "seed": Seed,
    "solver": Solver,
    "formulation": Formulation,
    "memory_limit": MemoryLimit,
    "resolution": Resolution,
    "prefetch": Prefetch,
    "certify": Certify,
    "ignore_clouds": IgnoreClouds,
}

_Command = Callable[..., None]


def with_solve_flags(*but: str) -> Callable[[_Command], _Command]:
    """Give a command the solve options as flags, but for those named and those that it declares itself.

    The command reads them with `solve_options`.
    """

    def decorate(command: _Command) -> _Command:
        own = inspect.signature(command).parameters
        added = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=False if flag in (Certify, IgnoreClouds) else None,
                annotation=flag,
            )
            for name, flag in _SOLVE_FLAGS.items()
            if name not in (*own, *but)
        ]

        @wraps(command)
        def run(**given: Any) -> None:
            command(**{name: given[name] for name in own})

        run.__signature__ = inspect.Signature([*own.values(), *added])  # type: ignore[attr-defined]
        return run

    return decorate


def solve_options(context: Context) -> dict[str, Any]:
    """Collect the command's flags that are solve options and were given."""
    from horizon.io.scenario.spec import SolveSpec

    given = {
        name: value for name, value in context.params.items() if name in SolveSpec.model_fields and value
    }
    return given | ({"certify": True} if context.params.get("require_gap") is not None else {})
