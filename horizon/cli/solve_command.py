"""`horizon solve`."""

import logging
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from horizon.cli import flags
from horizon.cli.console import conclude, progress, wrote
from horizon.model.errors import InputError

if TYPE_CHECKING:
    from horizon.results.result import Result

log = logging.getLogger(__name__)


@flags.with_solve_flags()
def solve(
    context: typer.Context,
    scenario: flags.ScenarioFile,
    out: flags.OutFolder,
    strategy: flags.Strategy = None,
    start_strategy: flags.StartStrategy = None,
    start_plan: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A feasible plan to improve on, or a run's plan.csv to change little."
        ),
    ] = None,
    scheduler: flags.Scheduler = None,
    report: Annotated[bool, typer.Option("--report", help="Also write report.html.")] = False,
    maps: Annotated[
        bool, typer.Option("--maps", help="Also write map files for each day, into maps/.")
    ] = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on from the checkpoint in the --out folder.")
    ] = False,
    require_gap: flags.RequireGap = None,
    require_coverage: flags.RequireCoverage = None,
    quiet: flags.Quiet = False,
    verbose: flags.Verbose = False,
) -> None:
    """Plan a scenario, and write plan.csv and result.json."""
    began = time.monotonic()
    from horizon.workers.pool import PRELOAD, Pool

    with Pool() as pool, progress(quiet, verbose):
        if strategy in (None, "guided", "lookahead", "cascade") and not scheduler:
            pool.warm(1, *PRELOAD)  # it loads while the scenario is read
        from horizon.controller.solve import Request, carry_out
        from horizon.io.text.writing import sole_writer

        options = flags.solve_options(context) | {"scheduler": scheduler}
        request = Request(options, strategy, start_plan, out, resume, require_gap)
        with sole_writer(out):
            result = carry_out(request, scenario, pool, began)
            pool.close()
            if report:
                from horizon.api import write_report

                write_report(result, out / "report.html")
            maps = maps and _write_maps(result, out)
    routes = ["routes.csv"] * bool(result.aircraft)
    written = wrote(out, "plan.csv", *routes, "result.json", *["report.html"] * report, *["maps/"] * maps)
    conclude(result, quiet, require_gap, require_coverage, written=written)


def _write_maps(result: "Result", out: Path) -> bool:
    """A plan that cannot be mapped is a plan all the same."""
    from horizon.api import write_maps

    try:
        return bool(write_maps(result, out))
    except InputError as error:
        log.warning("%s", error)
        return False
