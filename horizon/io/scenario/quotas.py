"""Puts a scenario under its `limits`."""

import logging
from collections.abc import Collection
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from horizon.io.scenario.period_cuts import cut_at_periods
from horizon.io.scenario.source import Source
from horizon.io.scenario.spec import LimitSpec
from horizon.io.text.faults import Faults, suggestion
from horizon.io.text.names import meant_names
from horizon.model.errors import quoted
from horizon.model.rules import FLEET, Limit
from horizon.model.scenario import Scenario

log = logging.getLogger(__name__)

_A_MONDAY = datetime(2001, 1, 1, tzinfo=UTC)
"""Where the nights of a scenario with no `start` count periods from, so that they agree."""


def hours_since_origin(source: Source, night: datetime | None) -> float:
    """Find how long before hour 0 the limits' periods are counted from."""
    return (night - (source.spec.start or _A_MONDAY)) / timedelta(hours=1) if night else 0.0


def under_limits(
    scenario: Scenario, source: Source, satellites: Collection[str], night: datetime | None, faults: Faults
) -> Scenario:
    """Put a scenario under its limits. For a night, periods still count from the scenario's own hour 0."""
    specs = source.spec.limits or []
    since = hours_since_origin(source, night)
    limits = []
    used: dict[tuple[int, str, int], float] = {}
    for index, spec in enumerate(specs):
        where = source.where(f"limits.{index}")
        spec = _with_known_satellites(spec, satellites, source, where, faults)
        chosen = spec.satellites, _counted_sensors(spec, scenario, where, faults)
        owners, sensors = (None if names is None else tuple(names) for names in chosen)
        name = spec.name or str(index + 1)
        limit = Limit(name, spec.most, spec.count, spec.per, spec.hours, owners, sensors, spec.elapsed_hours)
        limits.append(replace(limit.later_by(since), until=source.hour_of(spec.until, scenario.start, where)))
        for each in spec.used:
            key = index, each.satellite or FLEET, each.period - int(limit.period_at(since))
            used[key] = used.get(key, 0.0) + each.amount
    if source.spec.satellites is not None:
        scenario = cut_at_periods(scenario, limits)
    scenario = scenario.with_limits(limits)
    quotas = scenario.quotas
    rows = quotas.labels()
    for index, limit in enumerate(limits):
        counted, where = {row[1] for row in rows if row[0] == index}, source.where(f"limits.{index}")
        if (
            limit.per == "satellite"
            and FLEET not in counted
            and any(key[:2] == (index, FLEET) for key in used)
        ):
            faults.add(where, "`used` needs a `satellite`, since the limit is per satellite")
        if limit.per == "satellite" and FLEET in counted:
            log.warning("%s: swaths that name no satellite count as those of one satellite", where)
        if not counted and not night:
            log.warning("%s: limit %s applies to no swath", where, quoted(limit.name))
    left = (quotas.most - [used.get(row, 0.0) for row in rows]).clip(min=0)
    return replace(scenario, quotas=replace(quotas, most=left))


def _counted_sensors(spec: LimitSpec, scenario: Scenario, where: str, faults: Faults) -> list[str] | None:
    """Name the sensors whose use a limit counts, or None for all. Refuse those that it cannot count."""
    named = {name: scenario.sensors[name] for name in spec.sensors or scenario.sensors}
    swaths, names = scenario.swaths, list(scenario.sensors)
    pairs = set(zip(swaths.satellite, swaths.sensor.tolist(), strict=True))
    flown = {names[sensor] for satellite, sensor in pairs if satellite in (spec.satellites or (satellite,))}
    strips = [name for name, sensor in named.items() if sensor.strip]
    if spec.count in ("looks", "cost"):
        for name in sorted(flown.intersection(strips))[:1]:
            cause = f"counts {spec.count}, but sensor {quoted(name)} takes strips"
            faults.add(where, f"{cause}; give `count: strips` or `count: seconds`, or name other `sensors`")
        return spec.sensors
    dwells = [name for name, sensor in named.items() if sensor.dwell_s and spec.count == "seconds"]
    if not strips + dwells:
        needs = "a `strip`" + ", or a `dwell_s` that a satellite with a `slew` or an aircraft uses" * (
            spec.count == "seconds"
        )
        faults.add(where, f"counts {spec.count}, but none of its sensors has {needs}")
    elif spec.per == "fleet" and flown.intersection(strips) and flown.intersection(dwells):
        cause = "cannot share its seconds between strips and dwells"
        faults.add(where, f"{cause}; give each their own limit with `sensors`, or use `per: satellite`")
    return spec.sensors if len(strips + dwells) == len(named) else strips + dwells


def _with_known_satellites(
    spec: LimitSpec, known: Collection[str], source: Source, where: str, faults: Faults
) -> LimitSpec:
    """The limit with its satellites spelt as the swaths spell them."""
    names = (*(spec.satellites or ()), *(each.satellite for each in spec.used))
    strangers = [name for name in dict.fromkeys(names) if name and name not in known]
    former = {old: new for old, new in source.former_names.items() if old in strangers and new in known}
    spelt = meant_names(strangers, known) | former
    for name in strangers:
        if name in spelt:
            log.warning("%s: reads satellite %s as %s", where, quoted(name), quoted(spelt[name]))
        else:
            hint = suggestion(name, known) or "; the swaths name no satellites"
            faults.add(where, f"unknown satellite {quoted(name)}{hint}")
    used = [
        each.model_copy(update={"satellite": spelt.get(each.satellite or "", each.satellite)})
        for each in spec.used
    ]
    satellites = spec.satellites and [spelt.get(name, name) for name in spec.satellites]
    return spec.model_copy(update={"satellites": satellites, "used": used})
