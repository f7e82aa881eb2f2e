"""Picks out the batteries and recorders that strips could drain."""

from dataclasses import replace

import numpy as np

from horizon.model.clock import second_at_ms
from horizon.model.scenario import Scenario
from horizon.model.strips import roll_sights
from horizon.model.timeline import Timeline
from horizon.solver.mip.balances import binding
from horizon.solver.strips.lanes import Lanes


def with_binding_stores(scenario: Scenario, lanes: Lanes) -> list[Timeline]:
    """List the timelines, each with only the reservoirs that would run dry if it never paused in a run."""
    found = []
    for index, timeline in enumerate(scenario.timelines.values()):
        own = lanes.timeline == index
        begin, end = (
            second_at_ms(at[own] * lanes.step_ms) for at in (lanes.first_step, lanes.first_step + lanes.steps)
        )
        busy = roll_sights(begin, end, np.zeros(len(begin), dtype=np.int64)).joined(timeline.fixed)
        stores = binding(timeline, busy.take(np.argsort(busy.begin))) if own.any() else ()
        found.append(replace(timeline, reservoirs=tuple(stores)))
    return found
