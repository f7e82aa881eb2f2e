"""How hard a plan works each timeline."""

from typing import NamedTuple

import numpy as np

from horizon.explain.blocking import BATTERY, RECORDER
from horizon.model.arrays import Floats
from horizon.model.flying import flown
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.timeline import Sequence, Timeline


class Workload(NamedTuple):
    """One satellite's looks. A turn's time includes the settling."""

    satellite: str
    looks: int
    look_s: float
    turn_s: float
    busy: float
    """The share of the horizon that it spends looking or turning."""
    lowest_wh: float | None
    fullest_gbit: float | None
    least_wh: float | None
    capacity_wh: float | None
    capacity_gbit: float | None


def workloads(scenario: Scenario, plan: Plan) -> list[Workload]:
    found, satellite = [], np.array(scenario.swaths.satellite, dtype=object)
    looks = np.bincount(plan.swath, minlength=len(satellite))
    for each in flown(scenario, plan):
        sequence, (first, last) = each.sequence, each.timeline.span
        look_s = float((each.sights.end - each.sights.begin).sum())
        turn_s = float(sequence.turn_s[sequence.look >= 0].sum())
        held = {name: level for name, (_, level) in gauges(each.timeline, sequence).items()}
        lowest = float(held[BATTERY].min()) if BATTERY in held else None
        fullest = float(held[RECORDER].max()) if RECORDER in held else None
        busy = (look_s + turn_s) / (last - first)
        battery, recorder = each.timeline.battery, each.timeline.recorder
        sizes = (battery.least_wh, battery.capacity_wh) if battery else (None, None)
        levels = lowest, fullest, *sizes, recorder.capacity_gbit if recorder else None
        found.append(
            Workload(
                each.satellite, int(looks[satellite == each.satellite].sum()), look_s, turn_s, busy, *levels
            )
        )
    return found


def gauges(timeline: Timeline, sequence: Sequence) -> dict[str, tuple[Floats, Floats]]:
    """Give the battery's charge and the recorder's content, as seconds and levels, linear in between."""
    found = {}
    for reservoir in timeline.reservoirs:
        net = reservoir.less(sequence.load)
        second, level = net.levels()
        # A reservoir that fills up between two of these seconds stays level from then on.
        rise, room = np.diff(net.inflow), reservoir.capacity - level[:-1]
        fills = np.flatnonzero((rise > room) & (room > 0))
        second = np.insert(
            second, fills + 1, second[fills] + np.diff(second)[fills] * room[fills] / rise[fills]
        )
        level = np.insert(level, fills + 1, reservoir.capacity).clip(0, reservoir.capacity)
        if reservoir.name == BATTERY and timeline.battery:
            found[BATTERY] = second, timeline.battery.least_wh + level
        else:
            found[RECORDER] = second, reservoir.capacity - level
    return found
