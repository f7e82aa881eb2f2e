"""Brings a scenario of format 1 up to date."""

import logging

from horizon.io.scenario.fleet_spec import KeplerSpec
from horizon.io.scenario.spec import FORMAT, ScenarioSpec
from horizon.model import limits
from horizon.model.beginnings import ANGLE_MARGIN_DEG
from horizon.model.clock import seconds_in
from horizon.model.errors import quoted

log = logging.getLogger(__name__)

_NOTICEABLE_SECONDS = 120


def migrated(spec: ScenarioSpec, label: str, is_stored: bool) -> ScenarioSpec:
    """Give the scenario that a file meant when it was written. `is_stored` says that a run kept it."""
    if spec.format == FORMAT:
        return spec
    spec = spec.model_copy(update={"format": FORMAT})
    named = [(each.name, each.kepler) for each in spec.satellites or ()]
    for name, kepler in named + [(each.satellite, each.kepler) for each in spec.timelines or ()]:
        if kepler and "j2" not in kepler.model_fields_set:
            kepler.j2 = False
            if spec.satellites and (late := _seconds_moved(kepler, spec)) >= _NOTICEABLE_SECONDS:
                log.warning(
                    "%s: `format: 1` flies %s without the Earth's bulge, which moves its passes by up to "
                    "%.0f minutes; write `format: 2`, or `j2: false` to keep two-body motion",
                    *(label, quoted(name or ""), late / 60),
                )
    if is_stored:
        _allow_its_plan(spec)
    return spec


def _seconds_moved(kepler: KeplerSpec, spec: ScenarioSpec) -> float:
    from horizon.orbits.fleet import Kepler
    from horizon.orbits.motion import bulge_seconds

    age = (spec.start - kepler.epoch).total_seconds() if spec.start and kepler.epoch else 0
    furthest = max(abs(age), abs(age + seconds_in(spec.hours or 0)))
    return bulge_seconds(Kepler(**kepler.model_dump()), furthest)


def _allow_its_plan(spec: ScenarioSpec) -> None:
    """A plan of format 1 used each angle to its limit, and tracked a cell at any rate."""
    for timeline in spec.timelines or ():
        timeline.slew.track_deg_s = limits.RATE_DEG_S
    for sensor in spec.sensors.values():
        if sensor.off_nadir_deg:
            least, greatest = sensor.off_nadir_deg
            sensor.off_nadir_deg = max(least - ANGLE_MARGIN_DEG, 0), min(greatest + ANGLE_MARGIN_DEG, 90)
