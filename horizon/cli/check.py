"""`horizon check`."""

import json
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from horizon.cli import flags
from horizon.cli.console import FAILED, INTERRUPTED, progress

if TYPE_CHECKING:
    from horizon.io.findings import AreaFinding, Findings, SatelliteFinding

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
    from horizon.io.load import survey
    from horizon.io.scenario.source import Source
    from horizon.io.stored.plans import read_plan
    from horizon.solving.summary import as_text

    if certify and plan is None:
        raise horizon.InputError("option certify: needs a plan")
    loaded, findings = survey(Source.from_file(scenario))
    sizes = {"cells": len(loaded.cells), "swaths": len(loaded.swaths), "accesses": len(loaded.access)}
    facts: dict[str, Any] = {"valid": True, **sizes}
    faults, interrupted = [], False
    if plan is not None:
        looks, strangers = read_plan(plan, loaded)
        score = horizon.score(loaded, looks)
        faults = [*strangers, *score.faults]
        facts = {"feasible": not faults, **score.as_dict()}
        if certify and not faults:
            with progress(quiet=as_json):
                result = horizon.certify(loaded, looks, **flags.solve_options(context))
            facts |= result.bounds._asdict()
            interrupted = result.status == "interrupted"
    if as_json:
        print(json.dumps(facts | ({} if plan else _as_json(findings)) | {"faults": faults}))
    else:
        rows = [(name, _shown(value)) for name, value in facts.items()]
        rows += [("broken rule", fault) for fault in faults[:_MOST_FAULTS_SHOWN]]
        if len(faults) > _MOST_FAULTS_SHOWN:
            rows.append(("", f"and {len(faults) - _MOST_FAULTS_SHOWN:,} more; --json lists them all"))
        print(as_text(rows))
        for table in () if plan else _as_tables(findings):
            print(f"\n{as_text(table)}")
    raise typer.Exit(INTERRUPTED if interrupted else FAILED if faults else 0)


def _shown(value: float | None) -> str:
    return ("no", "yes")[value] if isinstance(value, bool) else "-" if value is None else f"{value:.12g}"


def _as_json(findings: "Findings") -> dict[str, Any]:
    from horizon.io.text.timestamps import format_timestamp

    satellites = [
        each._asdict() | {"epoch": each.epoch and format_timestamp(each.epoch)}
        for each in findings.satellites
    ]
    areas = [each._asdict() | {"extent": each.extent and each.extent._asdict()} for each in findings.areas]
    return {key: found for key, found in (("satellites", satellites), ("areas", areas)) if found}


def _as_tables(findings: "Findings") -> Iterator[list[tuple[str, ...]]]:
    if findings.satellites:
        yield [("satellite", "number", "epoch (UTC)", "swaths"), *map(_satellite_row, findings.satellites)]
    if findings.areas:
        yield [("area", "cells", "south to north", "west to east"), *map(_area_row, findings.areas)]


def _satellite_row(found: "SatelliteFinding") -> tuple[str, ...]:
    # A TLE's epoch is a fraction of a day, which may fall just short of the second.
    epoch = f"{found.epoch + timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}" if found.epoch else "-"
    swaths = f"left out: {found.left_out}" if found.left_out else f"{found.swaths:,}"
    return found.name, found.number or "-", epoch, swaths


def _area_row(found: "AreaFinding") -> tuple[str, ...]:
    if found.extent is None:
        return found.file, "0", "-", "-"
    south, north, west, east = (
        f"{abs(edge):.2f}{letters[edge < 0]}"
        for edge, letters in zip(found.extent, ("NS", "NS", "EW", "EW"), strict=True)
    )
    return found.file, f"{found.cells:,}", f"{south} to {north}", f"{west} to {east}"
