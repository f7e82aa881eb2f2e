"""Scenarios with swaths or access taken out, or with the clock moved on."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from horizon.problem.arrays import Ints, Mask
from horizon.problem.rules import Quotas
from horizon.problem.scenario import Scenario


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


def first_hours(scenario: Scenario, hours: float) -> Scenario:
    stop = int(np.searchsorted(scenario.swaths.time, hours))
    return with_quotas_of(replace(scenario.only_swaths(0, stop), hours=hours), scenario.quotas)


def later_by(scenario: Scenario, hours: float) -> Scenario:
    """The swaths from this hour on, with it as hour 0. The cells' last looks are left as they are."""
    scenario = with_swaths(scenario, scenario.swaths.time >= hours)
    cells, swaths, access, quotas = scenario.cells, scenario.swaths, scenario.access, scenario.quotas
    limits = tuple(limit.later_by(hours) for limit in quotas.limits)
    passed = np.array([limit.period_at(hours) for limit in quotas.limits])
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
