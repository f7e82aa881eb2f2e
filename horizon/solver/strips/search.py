"""Lays a plan out for the compiled search, runs that, and reads the plan back."""

import time
from dataclasses import replace

import numpy as np

from horizon.model.arrays import Floats, Ints, offsets
from horizon.model.choices import LOW
from horizon.model.clock import ms_at_second
from horizon.model.plan import Plan
from horizon.model.state import quota_use
from horizon.model.strip_rule import MILLI
from horizon.model.strips import (
    StripTable,
    due_at,
    first_roll,
    roll_sights,
    rolls_of,
    strip_sights,
    strip_use,
)
from horizon.model.timeline import Sights
from horizon.model.tolerances import PLANNING_SLACK
from horizon.solver.cells.numbering import stop_of
from horizon.solver.cells.pricer import Pricer
from horizon.solver.mip.effort import count_work
from horizon.solver.routes.deadlines import Outbox
from horizon.solver.routes.steps import Stores
from horizon.solver.strips import annealing, holding
from horizon.solver.strips.annealing import MOST_CHANGES, Hunt
from horizon.solver.strips.holding import FIELDS, LENGTH, ROLL, ROW, CellLooks, HeldStrips, StripDeadlines
from horizon.solver.strips.lanes import Lanes
from horizon.solver.strips.stores import with_binding_stores
from horizon.solver.subproblem import Tolls

STAGES = 60
"""The heat falls in this many steps."""
_END_MS = 2**50
THRIFT = 0.8
"""Under a limit on seconds; see `Hunt.thrift`."""


class StripSearch:
    """Holds a feasible plan, of which only the strips that are not locked can change."""

    def __init__(
        self, pricer: Pricer, lanes: Lanes, plan: Plan, seed: int, tolls: Tolls | None = None
    ) -> None:
        self._network, self._lanes, scenario = pricer.network, lanes, pricer.network.scenario
        strips, strip = StripTable.of(scenario, plan)
        fixed = strips.fixed_in(scenario)
        stays = fixed | np.isin(np.arange(strips.size), strip[plan.locked_in(scenario)])
        self._others = plan.where(np.append(stays, True)[strip])
        left = scenario.quotas.most - quota_use(scenario, plan) + strip_use(scenario, strips.take(~stays))
        published, reward, toll = self._published(tolls)
        self._ground = self._ground_of(pricer, plan, toll)
        link = self._link_of(strip_sights(scenario, self._others))
        self._fleet = self._fleet_of(strips.take(stays & ~fixed), link, left, published, reward, seed)
        self._hunt = self._hunt_of(np.flatnonzero(reward))
        held = self._in_lanes(strips.take(~stays))
        holding.hold(lanes, self._ground, self._fleet, np.column_stack((held, self._most_urgent(held))))

    def anneal(self, work: float, heats: Floats, never_prices: Floats, last_call: float) -> None:
        """Go through some heats, each a share of what one strip is worth. Short of time, it cools sooner."""
        state, stage, began = (self._lanes, self._ground, self._fleet), 0, time.time()
        worth = annealing.anneal(*state, self._hunt, 0, 0.0, never_prices[0])
        while stage < len(heats):
            annealing.anneal(
                *state, self._hunt, int(work / len(heats)) + 1, worth * heats[stage], never_prices[stage]
            )
            count_work(work / len(heats))
            spent = (time.time() - began) / max(last_call - began, 1e-9)
            stage = max(stage + 1, int(min(spent, 1) * len(heats)))

    @property
    def plan(self) -> Plan:
        lanes, network, fleet = self._lanes, self._network, self._fleet
        held = fleet.strips[np.arange(fleet.strips.shape[1]) < fleet.held[:, None]]
        own = held[held[:, ROW] >= 0][:, [ROW, LENGTH, ROLL]].T
        strip, entry = lanes.entries_in(*own)
        strip, stop = (
            each[self._ground.taken[stop_of(lanes.look[entry])] > 0]
            for each in (strip, stop_of(lanes.look[entry]))
        )
        rows = network.scenario.access.find(network.cell_of_stop[stop], network.swath[stop])
        return self._others + lanes.table(*own).looks(network.scenario, strip, rows)

    def _in_lanes(self, strips: StripTable) -> Ints:
        first, stop = self._lanes.rows_of(strips)
        return np.column_stack((first, stop - first, self._lanes.rolls.searchsorted(strips.roll)))

    def _most_urgent(self, held: Ints) -> Ints:
        found, due = np.full(len(held), -1), self._fleet.link.due
        if len(due):
            strip, entry = self._lanes.entries_in(*held.T)
            own = np.flatnonzero(
                (self._ground.taken[stop_of(self._lanes.look[entry])] > 0) & (due[entry] < np.inf)
            )
            own = own[np.argsort(-due[entry[own]])]
            found[strip[own]] = entry[own]
        return found

    def _link_of(self, locked: list[tuple[Ints, Sights]]) -> StripDeadlines:
        lanes, network, scenario = self._lanes, self._network, self._network.scenario
        due, (release, gbit), aboard = np.empty(0), np.zeros((2, len(lanes.lane))), []
        line, begin, stop = (
            lanes.timeline[lanes.run[lanes.lane]],
            lanes.step.astype(float) * scenario.step_s,
            stop_of(lanes.look),
        )
        if scenario.cells.has_deadlines:
            due = due_at(scenario, scenario.access.find(network.cell_of_stop[stop], network.swath[stop]))
        for index, timeline in enumerate(scenario.timelines.values()):
            link = timeline.downlink
            staying = link.aboard.joined(timeline.parcels(locked[index][1].joined(timeline.fixed))).in_order()
            aboard.append(link.jobs(staying.take(staying.due < np.inf)))
            if len(due) and timeline.recorder:
                own, urgent = np.flatnonzero(line == index), (line[lanes.row] == index) & (due < np.inf)
                rows = roll_sights(begin[own], begin[own] + scenario.step_s, 0 * own)
                (release[own], gbit[own], _), due[urgent] = (
                    link.jobs(timeline.parcels(rows)).T,
                    link.volume(due[urgent]),
                )
        most, start = 1 + len(begin) * bool(len(due)), offsets(list(map(len, aboard)))
        room = np.empty((most, 3)), np.arange(most), Outbox.for_looks(most + start[-1])
        return StripDeadlines(due, release, gbit, np.concatenate(aboard), start, *room)

    def _published(self, tolls: Tolls | None) -> tuple[Ints, Floats, Floats]:
        """A published look is unchanged only in its own strip, so that strip earns the tolls of them all."""
        lanes, network = self._lanes, self._network
        published, reward = np.zeros((len(lanes.lane), 2), dtype=np.int64), np.zeros(len(lanes.lane))
        if tolls is None:
            return published, reward, np.empty(0)
        old, find = tolls.published, network.scenario.access.find
        (strips, strip), toll = StripTable.of(network.scenario, old), tolls.of_access.copy()
        held, earned = self._in_lanes(strips), np.bincount(strip + 1, toll[find(old.cell, old.swath)])[1:]
        whole = held[:, LENGTH] * lanes.step_ms == strips.end - strips.begin
        published[held[whole, ROW]], reward[held[whole, ROW]] = held[whole, 1:], earned[whole]
        toll[find(old.cell, old.swath)], stop = 0, stop_of(lanes.look)
        return published, reward, toll[find(network.cell_of_stop[stop], network.swath[stop])]

    def _ground_of(self, pricer: Pricer, plan: Plan, toll: Floats) -> CellLooks:
        network, cells = self._network, len(self._network.count)
        looks, taken = network.looks_in_order(plan), np.zeros(len(network.swath), dtype=np.int8)
        taken[looks.stop] = 1 + looks.kind
        lows = np.maximum(network.lows - np.bincount(looks.member[looks.kind == LOW], minlength=cells), 0)
        return CellLooks._make(
            (
                *(pricer.arrays, pricer.waits, network.clear, network.scenario.cloudy, taken),
                *(network.group_of_stop[stop_of(self._lanes.look)], toll),
                *(np.bincount(looks.member, minlength=cells), lows, np.empty(cells)),
                np.zeros(len(taken) * bool(network.lows.any()), dtype=bool),
                np.empty(network.owed.max(initial=0)),
            )
        )

    def _fleet_of(
        self,
        locked: StripTable,
        link: StripDeadlines,
        left: Floats,
        published: Ints,
        reward: Floats,
        seed: int,
    ) -> HeldStrips:
        lanes, timelines = self._lanes, with_binding_stores(self._network.scenario, self._lanes)
        staying = []
        for index, timeline in enumerate(timelines):
            sights = locked.take(locked.timeline == index).sights.joined(timeline.fixed)
            sights = sights.take(np.argsort(sights.begin))
            rows = ms_at_second(sights.begin), ms_at_second(sights.end), rolls_of(sights.first)
            outset = -_END_MS, np.ceil(round(1000 * timeline.free_from, 3)), first_roll(timeline)
            staying.append(np.vstack((outset, np.column_stack(rows), (_END_MS, _END_MS, 0))).astype(np.int64))
        every = np.concatenate([lanes.rolls, *(each[:, 2] for each in staying)])
        unit, count = max(np.gcd.reduce(every), 1), np.array(list(map(len, staying)))
        most = np.bincount(lanes.timeline, lanes.steps, len(timelines)) / lanes.shortest.min() + count
        strips = np.full((len(timelines), int(most.max()) + 1, FIELDS), -1)
        for own, given in zip(strips, staying, strict=True):
            own[: len(given), holding.BEGIN :] = given // (1, 1, unit)
        degrees = np.arange(np.ptp(every) // unit + 1) * unit / MILLI
        stores = tuple(store for each in timelines for store in each.reservoirs)
        most_looks = (
            lanes.entry_start[np.minimum(np.arange(len(lanes.lane)) + lanes.longest.max(), len(lanes.lane))]
            - lanes.entry_start[:-1]
        ).max()
        return HeldStrips._make(
            (
                *(
                    strips,
                    count,
                    np.array([each.slew.seconds(degrees) for each in timelines]),
                    lanes.rolls // unit,
                ),
                *(
                    Stores.of(replace(timelines[0], reservoirs=stores)),
                    offsets([len(each.reservoirs) for each in timelines]),
                ),
                *(link, np.append(left, np.inf) + PLANNING_SLACK, published, reward),
                np.full((MOST_CHANGES + 1, FIELDS), -1),
                np.empty((2 * MOST_CHANGES * most_looks, 3), dtype=np.int64),
                np.array([0, 0, 0, seed]),
            )
        )

    def _hunt_of(self, published: Ints) -> Hunt:
        lanes, stop = self._lanes, stop_of(self._lanes.look)
        order, count = np.argsort(stop, kind="stable"), np.bincount(stop, minlength=len(self._network.swath))
        at = offsets(count)[:-1, None] + np.arange(count.max()) % np.maximum(count, 1)[:, None]
        entry_of = np.where(count[:, None] > 0, order.take(at, mode="clip"), -1)
        quotas, entries = len(self._network.scenario.quotas), len(stop)
        first, last = np.full(quotas + 1, entries), np.zeros(quotas + 1, dtype=np.int64)
        np.minimum.at(first, lanes.quota, lanes.entry_start[:-1, None])
        np.maximum.at(last, lanes.quota, lanes.entry_start[1:, None])
        spans = np.where((first < last)[:, None], np.column_stack((first, last)), (0, entries))
        spans[-1], longest = (0, entries), int(lanes.longest.max())
        so_far = np.empty((2 * longest + 1, (lanes.high - lanes.low).max() + 1))
        return Hunt(
            entry_of,
            spans,
            published,
            so_far,
            np.empty(longest, dtype=np.int64),
            np.empty(longest),
            THRIFT * bool(lanes.by_seconds.any()),
        )
