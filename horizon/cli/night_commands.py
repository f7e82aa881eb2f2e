"""`horizon nightly` and `horizon history`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from horizon.cli import flags
from horizon.cli.console import conclude, progress, wrote

if TYPE_CHECKING:
    from horizon.nights.tally import NightResult


def _share(text: str) -> Any:
    return typer.Option(min=0, max=1, metavar="SHARE", help=text)


@flags.with_solve_flags()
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
    telemetry: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Measured levels of batteries and recorders.")
    ] = None,
    as_of: Annotated[
        str | None, typer.Option(metavar="TIMESTAMP", help="How far the --collected list reaches, or `now`.")
    ] = None,
    replan_from: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="TIMESTAMP", help="Keep the night's looks before this time, or `now`."
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Plan a date that later nights built on.")] = False,
    scheduler: flags.Scheduler = None,
    require_gap: flags.RequireGap = None,
    require_coverage: flags.RequireCoverage = None,
    require_committed_coverage: Annotated[
        float | None, _share("Exit 3 unless the night commits a look at this share of the cells.")
    ] = None,
    require_cycle_coverage: Annotated[
        float | None, _share("Exit 3 if a cycle closes with less than this share of the cells looked at.")
    ] = None,
    require_duties: Annotated[
        bool, typer.Option("--require-duties", help="Exit 3 if a cycle closes with looks owed.")
    ] = False,
    quiet: flags.Quiet = False,
    verbose: flags.Verbose = False,
) -> None:
    """Plan from a date's start, with the state that earlier nights left."""
    import horizon

    with progress(quiet, verbose):
        options = flags.solve_options(context) | {"scheduler": scheduler}
        result = horizon.nightly(
            scenario,
            state,
            date,
            collected=collected,
            failed=failed,
            force=force,
            replan_from=replan_from,
            as_of=as_of,
            telemetry=telemetry,
            require_gap=require_gap,
            **options,
        )
    unmet = list(_unmet(result, require_committed_coverage, require_cycle_coverage, require_duties))
    if require_gap is not None and result.outlook and result.outlook.bounds.meet(require_gap):
        require_gap = None  # the night gives up penalty on purpose, for the sake of the days after it
    folder = state / result.folder_waits.ledger.night
    files = [name for name in ("plan.csv", "changes.csv", "report.html") if (folder / name).exists()]
    written = f"{wrote(folder, *files)}\n{wrote(state, 'revisit.csv')}"
    conclude(result, quiet, require_gap, require_coverage, unmet, result.signalled, written)


def _unmet(
    result: "NightResult", committed: float | None, cycle: float | None, duties: bool
) -> Iterator[str]:
    from horizon.explain.explain import cells_counted

    night = result.night
    for name, least, covered, cells, subject in (
        (
            "committed",
            committed,
            night.committed_covered,
            cells_counted(result.coverage),
            "committed looks cover",
        ),
        (
            "cycle",
            cycle if night.cycle_closes else None,
            night.cycle_covered,
            night.cycle_cells,
            "cycle covers",
        ),
    ):
        if least is not None and cells and (share := covered / cells) < least:
            yield f"--require-{name}-coverage {least:g} is not met: the {subject} {share:.4g} of the cells"
    for shortfall in night.shortfalls if duties else ():
        yield f"--require-duties is not met: {shortfall}"


def history(
    state: Annotated[Path, typer.Argument(metavar="STATE_DIR", help="The --state folder of nightly runs.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show each night's looks, changes, waits and gap."""
    from horizon.nights import history_table, nightly

    nights = nightly.history(state)
    print(json.dumps(nights) if as_json else history_table.history_text(nights))
