"""`horizon compare`."""

from typing import Annotated

import typer

from horizon.cli import flags
from horizon.cli.console import progress, wrote

_RMIN = "Thresholds for all cells (1,2,3) or for one penalty class (high=3,4). May be repeated."


@flags.with_solve_flags("strategy", "window", "overlap")
def compare(
    context: typer.Context,
    scenario: flags.ScenarioFile,
    out: flags.OutFolder,
    strategies: Annotated[
        str, typer.Option(metavar="LIST", help="The strategies to run, by name or as module:Class.")
    ] = "guided,lookahead,rolling,cascade,full,greedy",
    windows: Annotated[str | None, typer.Option(metavar="LIST", help="Windows, in swaths.")] = None,
    overlaps: Annotated[str | None, typer.Option(metavar="LIST", help="Overlaps, in swaths.")] = None,
    hours: Annotated[str | None, typer.Option(metavar="LIST", help="Horizon lengths, in hours.")] = None,
    swaths: Annotated[str | None, typer.Option(metavar="LIST", help="Horizon lengths, in swaths.")] = None,
    rmin: Annotated[list[str] | None, typer.Option(metavar="[CLASS=]LIST", help=_RMIN)] = None,
    maxlow: Annotated[
        str | None, typer.Option(metavar="LIST", help="Low looks allowed for each cell.")
    ] = None,
    scheduler: flags.Cluster = None,
    parallel: flags.Parallel = 1,
    quiet: flags.Quiet = False,
) -> None:
    """Run strategies under equal limits (60 s each unless set), and write comparison.csv and report.html.

    Lists are comma-separated, and every combination is run. Finished runs in the folder are kept.
    """
    import horizon
    from horizon.studies.comparing.sweep import ALL_CLASSES

    thresholds: dict[str, str] = {}
    for text in rmin or []:
        name, _, values = text.rpartition("=")
        name = name or ALL_CLASSES
        thresholds[name] = f"{thresholds[name]},{values}" if name in thresholds else values
    with progress(quiet):
        comparison = horizon.compare(
            scenario,
            strategies,
            out=out,
            windows=windows,
            overlaps=overlaps,
            hours=hours,
            swaths=swaths,
            rmin=thresholds,
            maxlow=maxlow,
            scheduler=scheduler,
            parallel=parallel,
            **flags.solve_options(context),
        )
    if not quiet:
        print(comparison.summary(), wrote(out, "comparison.csv", "report.html", "runs/"), sep="\n\n")
