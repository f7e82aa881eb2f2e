"""`horizon study`."""

from pathlib import Path
from typing import Annotated

import typer

from horizon.cli import flags
from horizon.cli.console import progress, wrote

_VARY = (
    "Set a dotted key of the scenario to each value, as in satellites.0.walker.count=4,8,12. "
    "Keys parted by commas take each value together, as in satellites.0.walker.count,planes=4,6,8. "
    "May be repeated, and every combination is run."
)


@flags.with_solve_flags()
def study(
    context: typer.Context,
    scenarios: Annotated[list[Path], typer.Argument(metavar="SCENARIO", help="One or more scenario files.")],
    out: flags.OutFolder,
    vary: Annotated[list[str] | None, typer.Option(metavar="KEY=A,B,C", help=_VARY)] = None,
    lose_each: Annotated[bool, typer.Option("--lose-each", help="Add a run without each satellite.")] = False,
    scheduler: flags.Cluster = None,
    parallel: flags.Parallel = 1,
    quiet: flags.Quiet = False,
) -> None:
    """Find which fleet meets the revisit targets, or which loss hurts most.

    Every run is charged by the hour, over the same hours, and has 60 s unless --time-limit is set. Finished
    runs in the folder are kept.
    """
    import horizon

    with progress(quiet):
        options = flags.solve_options(context)
        found = horizon.study(
            scenarios,
            out=out,
            vary=vary,
            lose_each=lose_each,
            scheduler=scheduler,
            parallel=parallel,
            **options,
        )
    if not quiet:
        print(found.summary(), wrote(out, "study.csv", "report.html", "runs/"), sep="\n\n")
