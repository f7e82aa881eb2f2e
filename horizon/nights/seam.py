"""Gives each pass to exactly one night, although fresh orbit elements may move it across midnight."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from horizon.io.load import assemble
from horizon.io.scenario.source import Source
from horizon.nights.ledger import Ledger
from horizon.nights.passes import DRIFT_HOURS, PassIndex
from horizon.nights.splicing import preceded_by, with_swaths
from horizon.problem.arrays import Mask
from horizon.problem.scenario import Scenario, Swaths

log = logging.getLogger(__name__)


def assembled(source: Source, start: datetime, hours: float, **changes: Any) -> Scenario:
    """The scenario for any span, whatever its own `hours`."""
    return assemble(replace(source, spec=source.spec.model_copy(update={"hours": hours, **changes})), start)


def late_passes(scenario: Scenario, now: float) -> tuple[tuple[str, float], ...] | None:
    """The swaths that the next night may find before its start; None if the scenario ends sooner."""
    if (scenario.hours or 0) < 24:
        return None
    swaths = zip(scenario.swaths.ids, scenario.swaths.time.tolist(), strict=True)
    return tuple((name, now + hour) for name, hour in swaths if 24 - 2 * DRIFT_HOURS <= hour < 24)


def without_flown_passes(scenario: Scenario, ledger: Ledger, now: float) -> Scenario:
    """Without the swaths for which the ledger has looks already."""
    flown = _among(scenario.swaths, now, {(look.swath, look.hour) for look in ledger.looks})
    if flown.any():
        log.info("%d swath(s) have moved later, and keep the looks committed for them", flown.sum())
    return with_swaths(scenario, ~flown)


def with_early_passes(
    scenario: Scenario, source: Source, start: datetime, ledger: Ledger, now: float
) -> Scenario:
    """With the swaths that have moved to before midnight since last night, put at hour 0."""
    if ledger.night != (start - timedelta(days=1)).date().isoformat():
        return scenario
    cells, penalty = scenario.cells, next(iter(scenario.penalties))
    # Only the cells' places, since a last_look may be later than this span's start.
    places = [
        {"cell": name, "penalty": penalty} | ({"lat": lat, "lon": lon} if source.spec.satellites else {})
        for name, lat, lon in zip(cells.ids, cells.lat.tolist(), cells.lon.tolist(), strict=True)
    ]
    with _without_warnings():
        margin = assembled(
            source, start - timedelta(hours=DRIFT_HOURS), DRIFT_HOURS, cells=places, areas=None
        )
    began = now - DRIFT_HOURS
    if ledger.late_passes is None:
        moved = _among(margin.swaths, began, {(b.swath, b.hour) for b in ledger.tail if b.hour >= now})
    else:
        moved = ~_among(margin.swaths, began, set(ledger.late_passes))
    moved &= np.array([name not in scenario.swaths.position for name in margin.swaths.ids], dtype=bool)
    if not moved.any():
        return scenario
    log.info("%d swath(s) have moved to just before midnight, and are planned at hour 0", moved.sum())
    margin = with_swaths(margin, moved)
    return preceded_by(scenario, replace(margin.swaths, time=np.zeros(len(margin.swaths))), margin.access)


def _among(swaths: Swaths, zero: float, passes: set[tuple[str, float]]) -> Mask:
    """Which swaths, timed from the hour `zero`, are one of these ids and hours."""
    index = PassIndex((name, hour, "", True) for name, hour in passes)
    found = (index.find(name, zero + hour) for name, hour in zip(swaths.ids, swaths.time, strict=True))
    return np.fromiter(map(bool, found), bool)


@contextmanager
def _without_warnings() -> Iterator[None]:
    """A few minutes without a swath are no news, and the rest has been said of the night itself."""
    loggers = [logging.getLogger(name) for name in ("horizon.io", "horizon.orbits")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
