"""`horizon nightly` and `horizon history`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from horizon.cli import flags
from horizon.cli.console import conclude, progress

if TYPE_CHECKING:
    from horizon.nights.tally import NightResult


def _share(text: str) -> Any:
    return typer.Option(min=0, max=1, metavar="SHARE", help=text)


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
    prefetch: flags.Prefetch = None,
    ignore_clouds: flags.IgnoreClouds = False,
    quiet: flags.Quiet = False,
    verbose: flags.Verbose = False,
) -> None:
    """Plan from a date's start, with the state that earlier nights left."""
    import horizon

    with progress(quiet, verbose):
        options = flags.solve_options(context)
        result = horizon.nightly(
            scenario,
            state,
            date,
            collected=collected,
            failed=failed,
            force=force,
            replan_from=replan_from,
            as_of=as_of,
            **options,
        )
    unmet = list(_unmet(result, require_committed_coverage, require_cycle_coverage, require_duties))
    if require_gap is not None and result.outlook and result.outlook.bounds.meet(require_gap):
        require_gap = None  # the night gives up penalty on purpose, for the sake of the days after it
    conclude(result, quiet, require_gap, require_coverage, unmet, result.signalled)


def _unmet(
    result: "NightResult", committed: float | None, cycle: float | None, duties: bool
) -> Iterator[str]:
    from horizon.problem.explain import cells_counted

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
        "committed cells",
        "cycle cells",
        "owed",
        "outlook penalty gap",
        "closed owing",
    ]
    rows = [
        [
            *(night["date"], night["status"], f"{night['covered']:,} of {night['cells']:,}"),
            *(number(night[key]) for key in ("looks", "committed", "penalty", "never_cost")),
            *(percent(night["penalty_gap"]), percent(night["gap"]), f"{night['seconds']:.1f}"),
            *(number(night[key]) for key in ("committed_covered", "cycle_covered", "cycle_owed")),
            percent((night["outlook"] or {}).get("penalty_gap")),
            ", ".join(f"{sum(s['owed'].values()):,} to {s['last_day']}" for s in night["shortfalls"] or ()),
        ]
        for night in nights
    ]
    print(json.dumps(nights) if as_json else as_text([header, *rows]))
