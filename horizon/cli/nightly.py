"""`horizon nightly` and `horizon history`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from horizon.cli import flags
from horizon.cli.console import conclude, progress


def nightly(
    context: typer.Context,
    scenario: flags.ScenarioFile,
    state: Annotated[Path, typer.Option(metavar="DIR", help="The folder that holds every night.")],
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="Default: the next UTC day.")] = None,
    collected: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The planned looks that happened.")
    ] = None,
    failed: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The planned looks that did not.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Plan a date that later nights built on.")] = False,
    require_gap: flags.RequireGap = None,
    require_coverage: flags.RequireCoverage = None,
    strategy: flags.Strategy = None,
    window: flags.Window = None,
    overlap: flags.Overlap = None,
    time_limit: flags.TimeLimit = None,
    gap: flags.Gap = None,
    jobs: flags.Jobs = None,
    seed: flags.Seed = None,
    solver: flags.Solver = None,
    formulation: flags.Formulation = None,
    memory_limit: flags.MemoryLimit = None,
    resolution: flags.Resolution = None,
    certify: flags.Certify = False,
    quiet: flags.Quiet = False,
) -> None:
    """Plan from a date's start, with the state that earlier nights left."""
    import horizon

    with progress(quiet):
        options = flags.solve_options(context)
        result = horizon.nightly(
            scenario, state, date, collected=collected, failed=failed, force=force, **options
        )
    conclude(result, quiet, require_gap, require_coverage)


def history(
    state: Annotated[Path, typer.Argument(metavar="STATE_DIR", help="The --state folder of nightly runs.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show coverage, gaps and time by night."""
    from horizon.nights import nightly
    from horizon.solving.summary import as_text, number, percent

    nights = nightly.history(state)
    header = [
        "date",
        "status",
        "covered",
        "looks",
        "committed",
        "penalty",
        "never_cost",
        "penalty gap",
        "gap",
        "seconds",
    ]
    rows = [
        [
            *(night["date"], night["status"], f"{night['covered']:,} of {night['cells']:,}"),
            *(number(night[key]) for key in ("looks", "committed", "penalty", "never_cost")),
            *(percent(night["penalty_gap"]), percent(night["gap"]), f"{night['seconds']:.1f}"),
        ]
        for night in nights
    ]
    print(json.dumps(nights) if as_json else as_text([header, *rows]))
