"""The shortest strip over each of some accesses that comes nearest to fitting among a plan's own."""

import numpy as np

from horizon.model.arrays import Ints
from horizon.model.clock import second_at_ms
from horizon.model.flying import Flown
from horizon.model.scenario import Scenario
from horizon.model.strip_rule import MILLI
from horizon.model.strips import (
    StripTable,
    abeam,
    covering,
    first_roll,
    outages_of,
    outside_spans,
    rolls_of,
    strip_modes,
    strip_timeline_of,
)

_BARRED = 1e9
"""Ranks a strip that could not be flown even alone, or whose look would not count, after all others."""


def nearest_strips(flown: Flown, part: Scenario, rows: Ints) -> StripTable:
    """Choose one for each of some accesses of one timeline. Some roll must cover each."""
    timeline, sights, access, step_ms = flown.timeline, flown.sequence.sights, part.access, part.step_ms
    (millisecond, roll_deg), line = abeam(part, rows), strip_timeline_of(part)[access.swath[rows]]
    ends, begins = np.append(sights.end, timeline.free_from), np.append(sights.begin, np.inf)
    held, cell = np.append(rolls_of(sights.first), first_roll(timeline)), access.cell[rows]
    best, least = np.zeros((len(StripTable._fields), len(rows)), dtype=np.int64), np.full(len(rows), np.inf)
    for sensor, level, rule in strip_modes(part):
        rolls, steps = rule.rolls(level), rule.steps(step_ms)[0]
        first, stop = covering(rolls, roll_deg, rule.fov_deg[level])
        own = np.flatnonzero((part.swaths.sensor[access.swath[rows]] == sensor) & (first < stop))
        coarse = level < part.cells.rmin[cell[own]]
        rank = coarse * np.where(part.cells.maxlow[cell[own]] > 0, 1e-6, _BARRED)
        for early in range(steps):
            begin = (millisecond[own] // step_ms - early) * step_ms
            end, place = begin + steps * step_ms, sights.begin.searchsorted(second_at_ms(begin), "right")
            into, onward = second_at_ms(begin) - ends[place - 1], begins[place] - second_at_ms(end)
            # Of the rolls that the turn into it reaches, the nearest to the next strip's fits best.
            reach = MILLI * timeline.slew.degrees(into).clip(min=0)
            low, high = (
                rolls.searchsorted(held[place - 1] - reach),
                rolls.searchsorted(held[place - 1] + reach, "right"),
            )
            roll = rolls[rolls.searchsorted(held[place]).clip(low, high - 1).clip(first[own], stop[own] - 1)]
            turns = (timeline.slew.seconds(abs(roll - held[at]) / MILLI) for at in (place - 1, place))
            late = sum(np.maximum(needs - has, 0) for needs, has in zip(turns, (into, onward), strict=True))
            late += rank + _BARRED * (
                outside_spans(part, line[own], begin, end) | outages_of(part, line[own], begin, end)
            )
            better = late < least[own]
            least[own[better]] = late[better]
            best[:, own[better]] = np.array(np.broadcast_arrays(line[own], sensor, level, begin, end, roll))[
                :, better
            ]
    return StripTable(*best)
