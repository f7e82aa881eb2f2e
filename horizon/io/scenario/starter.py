"""The scenario that `horizon init` writes."""

from importlib.resources import files
from pathlib import Path

from horizon.io.scenario.spec import schema_text
from horizon.io.text.writing import write_files
from horizon.model.errors import InputError


def write_starter(folder: Path) -> Path:
    """Write the starter files, never over others, and return the scenario's path."""
    templates = files("horizon.io.scenario") / "templates"
    contents = {name: (templates / name).read_text("utf-8") for name in ("areas.geojson", "scenario.yaml")}
    contents["scenario.schema.json"] = schema_text()
    for name in contents:
        if (folder / name).exists():
            raise InputError(f"{folder / name}: already exists; choose another folder")
    write_files(folder, contents)
    return folder / "scenario.yaml"
