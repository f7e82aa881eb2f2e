"""Makes the swaths and accesses of a scenario in orbit form."""

from collections import Counter
from dataclasses import fields, replace
from datetime import datetime, timedelta

from horizon.io.elements.satellites import read_satellites
from horizon.io.findings import Findings, SatelliteFinding
from horizon.io.scenario.node_limit import refuse_far_too_many_nodes
from horizon.io.scenario.source import Source
from horizon.io.scenario.strips import widened
from horizon.model.errors import InputError
from horizon.model.scenario import Access, Cells, Swaths
from horizon.orbits.fleet import Reach
from horizon.orbits.flight import fly
from horizon.orbits.legs import Span


def fly_satellites(
    source: Source,
    cells: Cells,
    start: datetime | None,
    nightly: bool,
    early_hours: float,
    findings: Findings,
    night_hours: float,
) -> tuple[Swaths, Access]:
    if start is None:
        raise InputError(f"{source.where('start')}: is required with `satellites`")
    span = Span(start, source.spec.hours or 0, whole_passes=nightly, early_hours=early_hours)
    end, planned_end = (
        start + timedelta(hours=hours) for hours in (span.hours, min(span.hours, night_hours))
    )
    satellites = read_satellites(source, start, end, not nightly, planned_end if nightly else None)
    if (solved := source.solved_orbits) is not None:
        satellites = [replace(each, orbit=solved[each.name]) for each in satellites if each.name in solved]
    reaches = {
        name: Reach(*(getattr(sensor, each.name) for each in fields(Reach)))
        for name, sensor in source.spec.sensors.items()
    }
    reaches = widened(reaches, satellites, source)
    refuse_far_too_many_nodes(source, satellites, reaches, cells, span)
    swaths, access, left_out = fly(satellites, reaches, cells, span, source.label)
    findings.flown = tuple(each for each in satellites if each.name not in left_out)
    counts = Counter(swaths.satellite)
    for each in satellites:
        number = getattr(each.orbit, "number", None)
        findings.satellites.append(
            SatelliteFinding(each.name, counts[each.name], number, each.orbit.epoch, left_out.get(each.name))
        )
    return swaths, access
