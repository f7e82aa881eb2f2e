"""`horizon check`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from horizon.cli import flags
from horizon.cli.console import FAILED, INTERRUPTED, progress

_MOST_FAULTS_SHOWN = 50


def check(
    context: typer.Context,
    scenario: flags.ScenarioFile,
    plan: Annotated[Path | None, typer.Argument(metavar="[PLAN]", help="A plan to check and score.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    certify: flags.Certify = False,
    time_limit: flags.TimeLimit = None,
    gap: flags.Gap = None,
    jobs: flags.Jobs = None,
    solver: flags.Solver = None,
) -> None:
    """Validate a scenario and show what was read. With a plan, list its broken rules and score it."""
    import horizon
    from horizon.cli import understood
    from horizon.controller.settings import runner_options
    from horizon.io.load import survey
    from horizon.io.scenario.source import Source
    from horizon.io.unused import recording_unused
    from horizon.nights.checking import check_plan
    from horizon.results import wait_summary
    from horizon.results.revisit import WaitAccount
    from horizon.results.summary import as_text
    from horizon.workers.runner import running_here

    if certify and plan is None:
        raise horizon.InputError("option certify: needs a plan")
    source, interrupted = Source.from_file(scenario), False
    workers = runner_options(flags.solve_options(context)).jobs
    with recording_unused(source.spec.ignore) as unused, running_here(workers):
        if plan is None:
            (loaded, findings), faults = survey(source), list[str]()
        else:
            loaded, looks, score, faults, night = check_plan(source, plan)
    facts: dict[str, Any]
    if plan is None:
        sizes = {"cells": len(loaded.cells), "swaths": len(loaded.swaths), "accesses": len(loaded.access)}
        facts = {"valid": True, **sizes}
    else:
        facts = {"feasible": not faults, **({"night": str(night.date())} if night else {}), **score.as_dict()}
        if certify and not faults:
            with progress(quiet=as_json):
                result = horizon.certify(loaded, looks, **flags.solve_options(context))
            facts |= result.bounds._asdict() | {"widest_gap": result.bounds.widest_gap}
            interrupted = result.status == "interrupted"
    waits = WaitAccount(loaded, looks) if plan and not faults else None
    if as_json:
        facts |= {"revisit": waits.rows} if waits else {}
        facts |= {} if plan else understood.as_json(loaded, findings)
        facts |= {"unused": [note._asdict() for note in unused]} if unused else {}
        print(json.dumps(facts | {"faults": faults}))
    else:
        rows = [(name, _shown(value)) for name, value in facts.items()]
        rows += [("broken rule", fault) for fault in faults[:_MOST_FAULTS_SHOWN]]
        if len(faults) > _MOST_FAULTS_SHOWN:
            rows.append(("", f"and {len(faults) - _MOST_FAULTS_SHOWN:,} more; --json lists them all"))
        print(as_text(rows))
        if waits and (lines := wait_summary.facts(waits)):
            print(f"\n{as_text(lines)}")
        for table in () if plan else understood.as_tables(loaded, findings):
            print(f"\n{as_text(table)}")
        if unused:
            print("", *understood.unused_lines(unused), sep="\n")
    raise typer.Exit(INTERRUPTED if interrupted else FAILED if faults else 0)


def _shown(value: float | str | None) -> str:
    if isinstance(value, str):
        return value
    return ("no", "yes")[value] if isinstance(value, bool) else "-" if value is None else f"{value:.12g}"
