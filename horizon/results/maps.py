"""A plan's map files: one of each format, or one for each day where no viewer would open the whole."""

import logging
import re
from pathlib import Path

import numpy as np

from horizon.io.stored.footprints import Footprint, footprints
from horizon.io.stored.looks import has_places, instants, look_hours
from horizon.io.stored.plan_kml import plan_kml
from horizon.io.stored.plans import plan_geojson
from horizon.io.text.writing import Content, sole_writer, write_files
from horizon.model.arrays import Ints
from horizon.model.errors import InputError
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario

log = logging.getLogger(__name__)

GEOJSON, KML, MAPS = "plan.geojson", "plan.kml", "maps"
MOST_LOOKS = 100_000
"""A map of this many looks takes about 30 MB."""
_DAY_FILE = re.compile(r"plan-(\d{4}-\d\d-\d\d|day-\d+)\.(geojson|kml)")


def whole_maps(scenario: Scenario, plan: Plan) -> dict[str, Content]:
    """Make plan.geojson and plan.kml, or say why they are left out."""
    if not has_places(scenario):
        return {}
    if len(plan := _placed(scenario, plan)) <= MOST_LOOKS:
        return _files(scenario, plan, ["plan"], None)
    if len(single := plan.where(plan.ways == 0)) <= MOST_LOOKS:  # the footprints show the others
        return _files(scenario, single, ["plan"], None, plan)
    log.warning(
        "%s left out, since %s looks are more than the %s that a map may hold. "
        "`horizon maps DIR`, or `horizon.write_maps`, writes a map for each day",
        f"{GEOJSON} and {KML} are" if scenario.start else f"{GEOJSON} is",
        f"{len(plan):,}",
        f"{MOST_LOOKS:,}",
    )
    return {}


def save_daily_maps(scenario: Scenario, plan: Plan, folder: Path) -> list[Path]:
    """Write the maps of each day that has a look into a subfolder, in place of an earlier plan's."""
    if not has_places(scenario):
        raise InputError(f"{scenario.name}: no cell has a lat and a lon, so there is nothing to map")
    plan = _placed(scenario, plan)
    hours = look_hours(scenario, plan)
    if scenario.start:
        dates, file = np.unique(instants(scenario.start, hours).astype("datetime64[D]"), return_inverse=True)
        names = [f"plan-{date}" for date in dates]
    else:
        days, file = np.unique(np.maximum(hours // 24, 0), return_inverse=True)
        names = [f"plan-day-{day + 1:03.0f}" for day in days]
    files = _files(scenario, plan, names, file) if names else {}
    with sole_writer(folder):
        write_files(
            folder, {f"{MAPS}/{name}": content for name, content in files.items()}, daily_maps(folder)
        )
    return [folder / MAPS / name for name in sorted(files)]


def daily_maps(folder: Path) -> list[str]:
    """Name the daily maps in a folder. Other files in the subfolder may be the user's own."""
    return [
        f"{MAPS}/{path.name}" for path in (folder / MAPS).glob("plan-*") if _DAY_FILE.fullmatch(path.name)
    ]


def _placed(scenario: Scenario, plan: Plan) -> Plan:
    return plan.where(np.isfinite(scenario.cells.lat + scenario.cells.lon)[plan.cell])


def _files(
    scenario: Scenario, plan: Plan, names: list[str], file: Ints | None, outlined: Plan | None = None
) -> dict[str, Content]:
    shapes: list[list[Footprint]] = [[] for _ in names]
    for each in footprints(scenario, outlined or plan):
        shapes[0 if file is None else file[each.look]].append(each)
    writers = {"geojson": plan_geojson} | ({"kml": plan_kml} if scenario.start else {})
    return {
        f"{name}.{suffix}": content
        for suffix, write in writers.items()
        for name, content in zip(names, write(scenario, plan, shapes, file), strict=True)
    }
