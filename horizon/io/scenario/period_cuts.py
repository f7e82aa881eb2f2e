"""Cuts the swaths of dwells where a limit on seconds renews, so that each look counts by its own period."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from horizon.model.clock import utc_at_hour
from horizon.model.rules import Limit
from horizon.model.scenario import Scenario, Swaths


def cut_at_periods(scenario: Scenario, limits: Sequence[Limit]) -> Scenario:
    """The part that holds a swath's time keeps its id. Any other gets its first access's time."""
    swaths, access, sensors = scenario.swaths, scenario.access, list(scenario.sensors)
    hour, keys = scenario.access_times(), [access.swath]
    for limit in (each for each in limits if each.count == "seconds" and each.hours):
        pairs = zip(swaths.satellite, swaths.sensor.tolist(), strict=True)
        counted = np.array([limit.owner(name, sensors[n]) is not None for name, n in pairs], dtype=bool)
        later = limit.period_at(hour.clip(min=0)) - limit.period_at(swaths.time)[access.swath]
        keys.append(later * (counted & (scenario.timeline_of >= 0))[access.swath])
    if not len(rows := np.flatnonzero(np.any(keys[1:], axis=0))) or scenario.start is None:
        return scenario
    parts, part = np.unique(np.array(keys)[:, rows], axis=1, return_inverse=True)
    time, swath = np.full(parts.shape[1], np.inf), access.swath.copy()
    np.minimum.at(time, part.ravel(), hour[rows].clip(min=0))
    more, swath[rows] = swaths.take(parts[0]), len(swaths) + part.ravel()
    stamps = (f"{utc_at_hour(scenario.start, at):%Y%m%dT%H%M%S}" for at in time)
    ids = (f"{name.rpartition('/')[0] or name}/{stamp}" for name, stamp in zip(more.ids, stamps, strict=True))
    every = Swaths(
        (*swaths.ids, *ids),
        np.append(swaths.time, time),
        np.append(swaths.sensor, more.sensor),
        swaths.satellite + more.satellite,
    )
    order = np.argsort(every.time, kind="stable")
    access = replace(access, time=hour).take(slice(None), access.cell, np.argsort(order)[swath])
    return replace(scenario, swaths=every.take(order), access=access)
