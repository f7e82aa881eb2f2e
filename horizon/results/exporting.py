"""Writes a plan in the formats of catalogues and globes."""

from pathlib import Path

from horizon.io.load import PathLike
from horizon.io.stored.looks import has_places
from horizon.io.text.writing import write_files
from horizon.model.errors import InputError
from horizon.results.folder import RESULT, latest_run
from horizon.results.loading import load_result
from horizon.results.result import Result

STAC, CZML = (".json", ".geojson"), (".czml",)


def export(run: Result | PathLike, path: PathLike) -> Path:
    """Write the looks of a result, or of a run's folder, as STAC items (.json) or as CZML (.czml)."""
    if (out := Path(path)).suffix.lower() not in STAC + CZML:
        raise InputError(f"{out}: the name must end in .json for STAC items, or in .czml")
    if out.name == RESULT:
        raise InputError(f"{out}: is the name of a run's own result; choose another")
    result = run if isinstance(run, Result) else load_result(latest_run(Path(run)))
    scenario = result.scenario
    if scenario.start is None or not has_places(scenario):
        raise InputError(f"{scenario.name}: cannot be exported without a `start`, and cells with lat and lon")
    if out.suffix.lower() in STAC:
        from horizon.results.stac import stac_text as text
    else:
        from horizon.results.czml import czml_text as text
    write_files(out.parent, {out.name: text(scenario, result.plan, scenario.start)})
    return out
