"""Refuses timelines that cannot be planned, and warns of keys that no timeline uses."""

import logging
from itertools import permutations

import numpy as np

from horizon.io.scenario.source import Source
from horizon.io.text.faults import Faults, suggestion
from horizon.io.unused import note_unused
from horizon.model.clock import hours_in
from horizon.model.errors import quoted
from horizon.model.flying import moment
from horizon.model.scenario import Scenario
from horizon.model.tolerances import LEVEL_SLACK

log = logging.getLogger(__name__)


def check_sensors(scenario: Scenario, source: Source, faults: Faults) -> None:
    """Check that each sensor has what the satellites that carry it need, with a timeline or without."""
    spec, swaths = source.spec, scenario.swaths
    if not spec.has_timelines:
        for key in sorted({"step_s", "stations", "contacts"} & spec.model_fields_set):
            note_unused(source.where(key), "is ignored, since no satellite has a `slew`", True, key)
        if not any(sensor.dwell_s is not None for sensor in spec.sensors.values()):
            return
    agile, names = {each.name for each in scenario.orbits if each.agility}, list(spec.sensors)
    carried = [(each.name, sensor) for each in scenario.orbits for sensor in each.sensors]
    carried += zip(swaths.satellite, (names[index] for index in swaths.sensor.tolist()), strict=True)
    aircraft = {name for each in spec.aircraft or () for name in each.names}
    carried = [(owner, name) for owner, name in carried if owner not in aircraft]
    for cell in np.flatnonzero(scenario.cells.dwell_s == 0)[:1] if spec.has_timelines else ():
        faults.add(
            source.where("cells"),
            f"cell {quoted(scenario.cells.ids[cell])}: `dwell_s` must be above 0 on a timeline",
        )
    for (name, timed), satellite in {(name, owner in agile): owner for owner, name in carried[::-1]}.items():
        sensor, where = spec.sensors[name], source.where(f"sensors.{name}")
        owner = f"satellite {quoted(satellite)}" if satellite else "a swath with no satellite"
        if sensor.strip:
            continue
        if timed and 0 in scenario.sensors[name].dwell_s.values():
            faults.add(where, f"`dwell_s` must be above 0, since {owner} has a `slew`")
        elif timed:
            for key in ("dwell_s", "off_nadir_deg"):
                if not getattr(sensor, key):
                    faults.add(where, f"needs `{key}`, since {owner} has a `slew`")
        elif sensor.cost is None and sensor.budgets is None:
            advice = "give the satellite a `slew`, or the sensor a `cost`"
            faults.add(
                where, f"has only `dwell_s`, and {owner} has no `slew`, so nothing limits its looks; {advice}"
            )
        elif not spec.has_timelines and sensor.dwell_s and name not in spec.airborne:
            note_unused(where, "`dwell_s` is ignored, since no satellite has a `slew`", True, "dwell_s")
    for name, built in scenario.sensors.items():
        for one, other in permutations(built.dwell_s, 2):
            if built.cost[one] < built.cost[other] and built.dwell_s[one] > built.dwell_s[other]:
                cause = f"resolution {one} costs less than resolution {other} but dwells longer"
                faults.add(source.where(f"sensors.{name}"), f"{cause}; cost and `dwell_s` must rise together")
                break
    if spec.timelines:
        _check_tables(scenario, source, agile, faults)


def _check_tables(scenario: Scenario, source: Source, agile: set[str], faults: Faults) -> None:
    swaths, cells, access = scenario.swaths, scenario.cells, scenario.access
    flying = set(swaths.satellite) - {""}
    for name in sorted(agile - flying) if flying - agile else ():
        if (hint := suggestion(name, sorted(flying - agile))).startswith("; did"):
            log.warning("%s: satellite %s has no swaths%s", source.where("timelines"), quoted(name), hint)
    timed = np.array([name in agile for name in swaths.satellite], dtype=bool)[access.swath]
    for cell in np.unique(access.cell[timed & np.isnan(cells.lat + cells.lon)[access.cell]]).tolist():
        cause = "needs a lat and a lon, since a satellite with a timeline looks at it"
        faults.add(source.where("cells"), f"cell {quoted(cells.ids[cell])} {cause}")


def check_idling(scenario: Scenario, source: Source, faults: Faults) -> None:
    """Refuse a battery that runs down even if its satellite takes no look."""
    for name, timeline in scenario.timelines.items():
        for reservoir in timeline.reservoirs:
            second, level = reservoir.levels()
            if after := int((level < -LEVEL_SLACK * reservoir.capacity).argmax()):
                empty = round(np.interp(0, level[[after, after - 1]], second[[after, after - 1]]))
                when = f"at {moment(scenario, empty)} (hour {hours_in(empty):.2f})"
                cause = f"idling alone takes the battery of {quoted(name)} below its least level {when}"
                where = source.where("timelines" if source.spec.timelines else "satellites")
                faults.add(where, f"{cause}; check its `idle_w`, `sun_w` and `start_wh`")


def warn_of_slow_tracking(scenario: Scenario, source: Source) -> None:
    """Name a satellite whose slew rate stands in for `track_deg_s`, and is too slow for a cell below it."""
    from horizon.orbits.reach import overhead_deg_s

    slews = (each.slew for each in source.spec.satellites or source.spec.timelines or ())
    unstated = {slew.rate_deg_s for slew in slews if slew and slew.track_deg_s is None}
    for name, timeline in scenario.timelines.items():
        if (rate := timeline.slew.track_deg_s) in unstated and rate < (
            needed := overhead_deg_s(timeline.ephemeris)
        ):
            unstated.remove(rate)
            log.warning(
                "%s: satellite %s can follow a cell at only %g degrees a second, and one straight below "
                "moves at %.2f, so it loses looks; if it tracks faster than it slews, set `slew.track_deg_s`",
                *(source.label, quoted(name), rate, needed),
            )
