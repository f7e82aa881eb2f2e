"""Flies a plan's looks along their timelines, and says which rules they break."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import cache
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.beginnings import allowed_seconds, meets_gap, meets_outage, sent_late
from horizon.model.clock import NO_BEGIN, second_at_ms
from horizon.model.plan import Plan
from horizon.model.reservoir import Reservoir
from horizon.model.scenario import Scenario
from horizon.model.strips import strip_sights
from horizon.model.timeline import Sequence, Sights, Timeline


class Flown(NamedTuple):
    """One satellite's part of a plan.

    `rows` are its looks' positions in the plan, in the order of `sights`.
    """

    satellite: str
    timeline: Timeline
    rows: Ints
    sights: Sights

    @property
    def sequence(self) -> Sequence:
        return self.timeline.sequence(self.sights)


def flown(scenario: Scenario, plan: Plan) -> Iterator[Flown]:
    """Give each timeline its looks. Those that have no beginning are left out.

    One that takes strips gets those instead, each with one of its looks.
    """
    if scenario.timelines:
        line, begin = (
            np.where(plan.begins == NO_BEGIN, -1, scenario.timeline_of[plan.swath]),
            second_at_ms(plan.begins),
        )
        end = begin + scenario.dwell_s(plan.cell, plan.swath, plan.resolution)
        strips = cache(lambda: strip_sights(scenario, plan))
        for index, (satellite, timeline) in enumerate(scenario.timelines.items()):
            if timeline.slew.rolls:
                yield Flown(satellite, timeline, *strips()[index])
                continue
            rows = np.flatnonzero(line == index)
            cells, cell = scenario.cells, plan.cell[rows]
            sights = timeline.sights(cells.points[cell], begin[rows], end[rows], cells.within_s[cell])
            yield Flown(satellite, timeline, rows, sights)


def dwelt(scenario: Scenario, plan: Plan) -> Iterator[Flown]:
    """Do as `flown` does, for the timelines whose looks are dwells."""
    return (each for each in flown(scenario, plan) if not each.timeline.slew.rolls)


def timeline_faults(scenario: Scenario, plan: Plan) -> list[str]:
    """Word each rule of the timelines that a plan breaks. Every look must have its access and resolution."""

    def named(row: int) -> str:
        return f"swath {plan.swath_ids[plan.swath[row]]} looks at cell {plan.cell_ids[plan.cell[row]]}"

    faults = [
        f"{named(row)} {cause(row)}"
        for broken, cause in broken_alone(scenario, plan)
        for row in np.flatnonzero(broken).tolist()
    ]
    for satellite, timeline, rows, sights in dwelt(scenario, plan):
        sequence = timeline.sequence(sights)
        for n in np.flatnonzero(~sequence.fits).tolist():
            look = (
                named(rows[sequence.look[n]])
                if sequence.look[n] >= 0
                else f"{satellite} has another plan's look"
            )
            faults.append(
                f"{look} at {moment(scenario, sequence.sights.begin[n])}, but {turn_text(sequence, n)}"
            )
        for reservoir, second, amount in timeline.shortfalls(sequence):
            due = rows[sights.due == second].tolist() if reservoir.name == "downlink" else []
            subject = f"{named(due[0])}, but " if due else ""
            faults.append(subject + shortfall_text(scenario, satellite, reservoir, second, amount))
    return faults


def turn_text(sequence: Sequence, n: int) -> str:
    """Word why the turn before a look does not fit."""
    free = sequence.free_s[n]
    has = f"has {free:.2f} s" if free >= 0 else f"is busy for {-free:.2f} s more"
    return (
        f"needs {sequence.turn_s[n]:.2f} s to turn {sequence.turn_deg[n]:.2f} degrees and settle, and {has}"
    )


def shortfall_text(
    scenario: Scenario, satellite: str, reservoir: Reservoir, second: float, amount: float
) -> str:
    if reservoir.name == "downlink":
        when = f"when deliver_within_hours runs out at {moment(scenario, second)}"
        return f"the downlink of {satellite} has {amount:.4g} Gbit left to send {when}"
    verb = "overflows by" if reservoir.name == "recorder" else "falls below its least level by"
    by = f"{amount:.4g} {reservoir.unit} at {moment(scenario, second)}"
    return f"the {reservoir.name} of {satellite} {verb} {by}"


def moment(scenario: Scenario, second: float) -> str:
    """Word a second from hour 0."""
    if scenario.start is None:
        return f"second {second:.10g}"
    text = (scenario.start + timedelta(seconds=round(second, 3))).strftime("%Y-%m-%dT%H:%M:%S.%f")
    return text.rstrip("0").removesuffix(".") + "Z"


def flyable_part(scenario: Scenario, plan: Plan) -> Plan:
    """Drop looks, but never a locked one, until the timelines can be flown."""
    locked = plan.locked_in(scenario)
    keep = locked | ~np.logical_or.reduce([broken for broken, _ in broken_alone(scenario, plan)])
    for _, timeline, rows, sights in dwelt(scenario, plan):
        while len(dropped := to_drop(timeline, sights.take(keep[rows]), locked[rows[keep[rows]]])):
            keep[rows[keep[rows]][dropped]] = False
    kept = plan.where(keep)
    # The locks can be flown together, but perhaps not at the beginnings that this plan gave them.
    return Plan.locked(scenario) if locked.any() and timeline_faults(scenario, kept) else kept


def broken_alone(scenario: Scenario, plan: Plan) -> list[tuple[Mask, Callable[[int], str]]]:
    """List the rules that a look can break by itself: the looks that do, and how to word it for each."""
    timed, has_begin = scenario.timeline_of[plan.swath] >= 0, plan.begins != NO_BEGIN
    rows, begin = (
        scenario.access.find(plan.cell, plan.swath),
        np.where(has_begin, second_at_ms(plan.begins), 0),
    )
    dwell, (first, last) = (
        scenario.dwell_s(plan.cell, plan.swath, plan.resolution),
        allowed_seconds(scenario, rows),
    )

    def lasting(row: int) -> str:
        return f"for {dwell[row]:g} s from {moment(scenario, begin[row])}"

    def outside(row: int) -> str:
        if not first[row] <= last[row]:
            return f"{lasting(row)}, but it is never in reach within its own hours and the plan's"
        edges = " to ".join(moment(scenario, round(edge[row], 1)) for edge in (first, last))
        return (
            f"{lasting(row)}, but it is in reach, and within its own hours and the plan's, only from {edges}"
        )

    judged, step = timed & has_begin, f"{scenario.step_s:g}"
    return [
        (timed & ~has_begin, lambda row: "with no beginning; give its utc"),
        (
            judged & (plan.begins % scenario.step_ms != 0),
            lambda row: f"{lasting(row)}, which is off the grid of {step} s",
        ),
        (judged & ~((first <= begin) & (begin + dwell <= last)), outside),
        (
            judged & meets_outage(scenario, plan.swath, begin, dwell),
            lambda row: f"{lasting(row)}, which meets an outage",
        ),
        (
            judged & meets_gap(scenario, rows, begin, dwell),
            lambda row: f"{lasting(row)}, when it is under a least angle or too fast to track",
        ),
        (
            judged & sent_late(scenario, rows, begin, dwell),
            lambda row: f"{lasting(row)}, which no contact can send within its deliver_within_hours",
        ),
    ]


def to_drop(timeline: Timeline, sights: Sights, locked: Mask) -> Ints:
    """Choose looks whose dropping mends the first faults. With none, nothing more can be mended."""
    sequence = timeline.sequence(sights)
    free = ~np.append(locked, True)[sequence.look]
    opens_fault = ~sequence.fits & np.append(True, sequence.fits[:-1])
    late = np.flatnonzero(opens_fault)
    blamed = np.where(free[late], late, late - 1)
    if len(blamed := blamed[(blamed >= 0) & free[blamed]]):
        return sequence.look[blamed]
    for reservoir, second, amount in timeline.shortfalls(sequence):
        draws = sequence.sights.due <= second if reservoir.name == "downlink" else True
        latest = np.flatnonzero(free & draws & (sequence.sights.begin - sequence.turn_s < second))[::-1]
        saved: Floats = np.cumsum(reservoir.look_rate * (sequence.sights.end - sequence.sights.begin)[latest])
        if len(latest):
            return sequence.look[latest[: saved.searchsorted(amount / 2) + 1]]
    return np.empty(0, dtype=np.int64)
