"""`horizon simulate`."""

from typing import Annotated

import typer

from horizon.cli import flags
from horizon.cli.console import progress, wrote


@flags.with_solve_flags("prefetch", "certify", "ignore_clouds")
def simulate(
    context: typer.Context,
    scenario: flags.ScenarioFile,
    out: flags.OutFolder,
    days: Annotated[int, typer.Option(metavar="N", help="The nights that each trial plans and flies.")] = 7,
    trials: Annotated[int, typer.Option(metavar="K", help="How many weathers to draw.")] = 20,
    time_limit: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="Wall time for each night. Default: 10.")
    ] = None,
    jobs: Annotated[
        str | None, typer.Option(metavar="N", help="Trials at once. Default: the cores available.")
    ] = None,
    seed: Annotated[str | None, typer.Option(metavar="N", help="Varies the weather and the search.")] = None,
    quiet: flags.Quiet = False,
) -> None:
    """Fly nightly replanning against sampled weather, with and without planning for cloud."""
    import horizon

    with progress(quiet):
        simulation = horizon.simulate(scenario, days, trials, out=out, **flags.solve_options(context))
    if not quiet:
        print(simulation.summary(), wrote(out, "simulation.csv", "trials.csv", "report.html"), sep="\n\n")
