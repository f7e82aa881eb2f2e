"""Scenarios with swaths or access taken out, or with the clock moved on."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from horizon.model.arrays import Ints, Mask
from horizon.model.plan import later_begins
from horizon.model.rules import Quotas
from horizon.model.scenario import Scenario
from horizon.nights.carrier import carriers

AFTER_HOURS = 2.0
"""A night's resources go on this long after its hours, for its last passes and the eclipse after them."""


def with_access(scenario: Scenario, keep: Mask) -> Scenario:
    """A locked look keeps its access."""
    access = scenario.access
    return without_access(
        scenario, np.flatnonzero(~keep if access.locked is None else ~keep & (access.locked < 0))
    )


def without_access(scenario: Scenario, dropped: Ints) -> Scenario:
    """Less these rows of its access, and any locks on them."""
    access = scenario.access
    rows = np.delete(np.arange(len(access)), dropped)
    return replace(scenario, access=access.take(rows, access.cell[rows], access.swath[rows]))


def with_swaths(scenario: Scenario, keep: Mask) -> Scenario:
    access, quotas = scenario.access, scenario.quotas
    rows = np.flatnonzero(keep[access.swath])
    return replace(
        scenario,
        swaths=scenario.swaths.take(np.flatnonzero(keep)),
        access=access.take(rows, access.cell[rows], (np.cumsum(keep) - 1)[access.swath[rows]]),
        quotas=replace(quotas, of_swath=quotas.of_swath[:, keep]) if quotas.limits else quotas,
        budgets=None if scenario.budgets is None else scenario.budgets[keep],
    )


def with_quotas_of(scenario: Scenario, known: Quotas) -> Scenario:
    """Under the same limits, spelt out anew for its swaths. A known quota keeps what it has left."""
    return replace(scenario, quotas=scenario.with_limits(known.limits).quotas.left_as_in(known))


def first_hours(scenario: Scenario, hours: float, after_hours: float = AFTER_HOURS) -> Scenario:
    stop = int(np.searchsorted(scenario.swaths.time, hours))
    first = replace(scenario.only_swaths(0, stop), hours=hours)
    for carrier in carriers(first):
        first = carrier.until(first, hours + after_hours)
    return with_quotas_of(first, scenario.quotas)


def later_by(scenario: Scenario, hours: float) -> Scenario:
    """The swaths from this hour on, with it as hour 0. The cells' last looks are left as they are."""
    scenario = with_swaths(scenario, scenario.swaths.time >= hours)
    for carrier in carriers(scenario):
        scenario = carrier.later_by(scenario, hours)
    cells, swaths, access, quotas = scenario.cells, scenario.swaths, scenario.access, scenario.quotas
    limits = tuple(limit.later_by(hours) for limit in quotas.limits)
    passed = np.array([limit.period_at(hours) for limit in quotas.limits])
    if access.locked_begin is not None:
        access = replace(access, locked_begin=later_begins(access.locked_begin, -hours))
    return replace(
        scenario.with_cells(opens=cells.opens - hours, closes=cells.closes - hours),
        swaths=replace(swaths, time=swaths.time - hours),
        access=access if access.time is None else replace(access, time=access.time - hours),
        quotas=replace(quotas, limits=limits, period=quotas.period - passed[quotas.limit]),
        outages=tuple(
            out._replace(begins=out.begins - hours, ends=out.ends - hours) for out in scenario.outages
        ),
        start=scenario.start and scenario.start + timedelta(hours=hours),
        hours=scenario.hours and scenario.hours - hours,
    )
