"""The looks that strips can take, laid out by step and roll.

A *run* is a stretch of one timeline in which cells keep coming abeam; no strip covers cells of two. A *lane*
is one sensor at one resolution in one run. It has a *row* for each of the run's steps, and each row has an
*entry* for each look that comes abeam in it. So a strip is some rows of a lane, and a roll.
"""

from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Ints, Mask, offsets, ranges, run_starts
from horizon.model.choices import LOW, SHARP
from horizon.model.clock import hour_at_ms
from horizon.model.scenario import Scenario
from horizon.model.strips import (
    StripTable,
    abeam,
    by_seconds,
    covering,
    outages_of,
    outside_spans,
    quotas_at,
    strip_modes,
    strip_timeline_of,
)
from horizon.solver.cells.network import Network
from horizon.solver.cells.numbering import look_at


class Lanes(NamedTuple):
    """Runs are sorted by timeline and time, lanes by run, and a row's entries by roll."""

    step_ms: int
    rolls: Ints
    """Those of all sensors, rising. Elsewhere a roll is a position in here."""
    by_seconds: Mask
    """For each limit."""
    # For each mode, which is a sensor at one resolution:
    sensor: Ints
    resolution: Ints
    shortest: Ints
    longest: Ints
    allows: Mask
    """[mode, roll]."""
    # For each run:
    timeline: Ints
    first_step: Ints
    steps: Ints
    lane_start: Ints
    # For each lane:
    run: Ints
    mode: Ints
    row_start: Ints
    # For each row:
    lane: Ints
    step: Ints
    entry_start: Ints
    clear_steps: Ints
    """How many rows, from this one on, are within the hours and free of outages."""
    quota: Ints
    """[row, limit]: what a strip that begins here counts in, or -1."""
    # For each entry:
    row: Ints
    look: Ints
    low: Ints
    high: Ints
    """Rolls low:high cover it."""

    @classmethod
    def of(cls, scenario: Scenario, rows: Ints, look: Ints, roomy: bool = False) -> "Lanes":
        """Lay out some accesses. `look` numbers what a sharp and a low strip take at each, or is -1.

        A run holds every strip that no shorter one outdoes or, if `roomy`, every one that covers anything.
        """
        access, step_ms, modes = scenario.access, scenario.step_ms, list(strip_modes(scenario))
        grids = [rule.rolls(level) for _, level, rule in modes]
        rolls, (millisecond, roll_deg) = np.unique(np.concatenate(grids)), abeam(scenario, rows)
        shortest, longest = np.array([rule.steps(step_ms) for *_, rule in modes]).T.copy()
        parts = []
        for mode, (sensor, level, rule) in enumerate(modes):
            own = np.where(level < scenario.cells.rmin[access.cell[rows]], look[:, LOW], look[:, SHARP])
            covered = np.less(*covering(grids[mode], roll_deg, rule.fov_deg[level]))
            at = np.flatnonzero((scenario.swaths.sensor[access.swath[rows]] == sensor) & covered & (own >= 0))
            parts.append([at, own[at], 0 * at + mode, *covering(rolls, roll_deg[at], rule.fov_deg[level])])
        at, look, mode_of, low, high = np.hstack(parts)
        line, step = strip_timeline_of(scenario)[access.swath[rows[at]]], millisecond[at] // step_ms
        run_of, timeline, first, last = _runs(line, step, 2 * int(longest.max()))
        # Beginning sooner than it must can move a strip into another period of a limit.
        early, pad = first - longest.max() + 1, int((longest if roomy else shortest).max()) - 1
        shifts = np.zeros(len(first), dtype=bool)
        for limit in scenario.quotas.limits:
            shifts |= limit.period_at(hour_at_ms(early * step_ms)) != limit.period_at(
                hour_at_ms(first * step_ms)
            )
        first = np.where(shifts, early, first - pad)
        steps = last + 1 + pad - first
        keys, lane_of = np.unique(run_of * len(modes) + mode_of, return_inverse=True)
        run, mode_of_lane = np.divmod(keys, len(modes))
        row_start, lane = offsets(steps[run]), np.repeat(np.arange(len(run)), steps[run])
        row, row_step = row_start[lane_of] + step - first[run_of], ranges(first[run], (first + steps)[run])
        order = np.lexsort((roll_deg[at], row))
        sensors, levels = np.array([mode[:2] for mode in modes]).T.copy()
        spell = timeline[run[lane]], row_step * step_ms, (row_step + 1) * step_ms
        barred = np.flatnonzero(outside_spans(scenario, *spell) | outages_of(scenario, *spell))
        stop = np.append(barred, len(lane))[barred.searchsorted(np.arange(len(lane)))]
        return cls._make(
            (
                *(step_ms, rolls, by_seconds(scenario)),
                *(sensors, levels, shortest, longest, np.array([np.isin(rolls, grid) for grid in grids])),
                *(timeline, first, steps, offsets(np.bincount(run, minlength=len(first)))),
                *(run, mode_of_lane, row_start),
                *(lane, row_step, offsets(np.bincount(row, minlength=len(lane)))),
                np.minimum(stop, row_start[lane + 1]) - np.arange(len(lane)),
                quotas_at(scenario, spell[0], sensors[mode_of_lane[lane]], spell[1]).T.copy(),
                *(column[order] for column in (row, look, low, high)),
            )
        )

    def table(self, row: Ints, length: Ints, roll: Ints) -> StripTable:
        """State the strips that begin at some rows."""
        lane, begin = self.lane[row], self.step[row] * self.step_ms
        mode, end = self.mode[lane], begin + length * self.step_ms
        line = self.timeline[self.run[lane]]
        return StripTable(line, self.sensor[mode], self.resolution[mode], begin, end, self.rolls[roll])

    def rows_of(self, strips: StripTable) -> tuple[Ints, Ints]:
        """Find the first and the stop of the rows that each strip has in its own lane, if any."""
        modes = (strips.sensor[:, None] == self.sensor) & (strips.resolution[:, None] == self.resolution)
        owner = (self.timeline[self.run] * len(self.sensor) + self.mode)[self.lane]
        keys, own = (
            (owner << 40) + self.step,
            (strips.timeline * len(self.sensor) + modes.argmax(axis=1)) << 40,
        )
        order = np.argsort(keys, kind="stable")
        first, stop = (
            keys[order].searchsorted(own + at // self.step_ms) for at in (strips.begin, strips.end)
        )
        row = np.append(order, 0)[first]
        return row, row + stop - first

    def entries_in(self, row: Ints, length: Ints, roll: Ints) -> tuple[Ints, Ints]:
        """List each pair of one of some strips and an entry that it covers."""
        first, stop = self.entry_start[row], self.entry_start[row + length]
        strip, entry = np.repeat(np.arange(len(row)), stop - first), ranges(first, stop)
        kept = (self.low[entry] <= roll[strip]) & (roll[strip] < self.high[entry])
        return strip[kept], entry[kept]


def lanes_of(network: Network, roomy: bool = False) -> Lanes:
    """Lay out a network that is not grouped. An entry's look is numbered as in the network."""
    scenario = network.scenario
    stop = np.flatnonzero(strip_timeline_of(scenario)[network.swath] >= 0)
    cell, offered = network.cell_of_stop[stop], np.isfinite(network.cost[stop])
    sharp = np.where(offered[:, SHARP], look_at(stop, SHARP), -1)
    # Where low looks cannot run out, they stand in as sharp ones.
    stands_in = (scenario.cells.maxlow[cell] > 0) & (network.lows[cell] == 0)
    low = np.where(offered[:, LOW], look_at(stop, LOW), np.where(stands_in, sharp, -1))
    return Lanes.of(
        scenario, scenario.access.find(cell, network.swath[stop]), np.column_stack((sharp, low)), roomy
    )


def _runs(timeline: Ints, step: Ints, pause: int) -> tuple[Ints, Ints, Ints, Ints]:
    """Give each of some steps its run, and each run its timeline and its first and last step."""
    keys, which = np.unique((timeline << 40) + step + (1 << 39), return_inverse=True)
    line, step = keys >> 40, keys % (1 << 40) - (1 << 39)
    opens = run_starts(line) | (np.diff(step, prepend=step[:1]) > pause)
    return (np.cumsum(opens) - 1)[which], line[opens], step[opens], step[np.roll(opens, -1)]
