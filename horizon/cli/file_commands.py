"""The commands that only write files."""

from pathlib import Path
from typing import Annotated

import typer

from horizon.cli import flags
from horizon.cli.console import progress
from horizon.model.errors import InputError


def report(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="RUN_DIR", help="The folder of a run, comparison or study, or a state folder."
        ),
    ],
) -> None:
    """Write report.html, an interactive report that works offline, into the folder."""
    import horizon

    print(horizon.write_report(folder))


def maps(
    folder: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="The folder of a run, or of one night.")],
) -> None:
    """Write a GeoJSON and a KML file for each day of the plan, into the subfolder maps."""
    import horizon

    print(f"{folder / 'maps'}: {len(horizon.write_maps(folder)):,} file(s)")


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder, new or without a scenario.")],
) -> None:
    """Write a commented starter scenario that solves as it is."""
    from horizon.io.scenario.starter import write_starter

    print(write_starter(folder))


def expand(scenario: flags.ScenarioFile, out: flags.OutFolder) -> None:
    """Write a scenario's table form: scenario.yaml, and a CSV file for each of its tables."""
    from horizon.controller import exports

    with progress(quiet=False):
        expanded = exports.expand(scenario, out)
    sizes = (
        f"{len(expanded.cells):,} cells, {len(expanded.swaths):,} swaths, {len(expanded.access):,} accesses"
    )
    print(f"{out / 'scenario.yaml'}: {sizes}")


def export(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="RUN_DIR|SCENARIO", help="A run's folder for its plan, or a scenario for its model."
        ),
    ],
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="For a plan, NAME.json (STAC) or NAME.czml. For a model, NAME.lp or NAME.mps.",
        ),
    ],
    formulation: flags.Formulation = None,
    ignore_clouds: flags.IgnoreClouds = False,
) -> None:
    """Write a run's plan as STAC items or CZML, or a scenario's whole model for another solver."""
    from horizon.results.folder import RESULT, latest_run

    if (latest_run(source) / RESULT).exists() and out.suffix.lower() not in (".lp", ".mps"):
        from horizon.results import exporting

        if formulation or ignore_clouds:
            raise InputError(
                "options formulation and ignore_clouds: are for a scenario's model, not a run's plan"
            )
        print(exporting.export(source, out))
        return
    if out.suffix.lower() in (".json", ".czml"):
        raise InputError(f"{source}: is not a run's folder; solve first, and export the --out folder")
    from horizon.controller import exports
    from horizon.io import load

    print(f"{out}: {exports.export(load.load(source), out, formulation, ignore_clouds)}")


def schema() -> None:
    """Print the JSON Schema of scenario files, for editors."""
    from horizon.io.scenario.spec import schema_text

    print(schema_text(), end="")
