"""Reads the `locked_strips` table, and refuses locks that break a rule."""

from dataclasses import replace

import numpy as np

from horizon.io.scenario.source import Source
from horizon.io.stored.strip_tables import STRIPS, has_strips, read_strips
from horizon.io.text.faults import Faults
from horizon.io.unused import note_unused
from horizon.model.errors import InputError
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.strip_kind import Strips, strip_name, strips_broken_alone
from horizon.model.strips import covered, outside_spans, within_maxlow

LOCKED_STRIPS = replace(
    STRIPS, name="locked_strips", required=STRIPS.required[1:], derived=(*STRIPS.derived, "strip")
)


def with_locked_strips(scenario: Scenario, source: Source, part_only: bool, nightly: bool) -> Scenario:
    """Lock each strip's looks. With `part_only`, strips outside the hours are for another plan."""
    if not has_strips(scenario):
        raise InputError(f"{source.where('locked_strips')}: needs a satellite whose sensors have a `strip`")
    faults, lines = Faults(), list(scenario.timelines)
    table = source.table(LOCKED_STRIPS, faults)
    former = {old: lines.index(new) for old, new in source.former_names.items() if new in lines}
    strips, access = read_strips(table, scenario, former), scenario.access
    rows = np.flatnonzero(~(part_only & outside_spans(scenario, strips.timeline, strips.begin, strips.end)))
    strips = strips.take(rows)
    for broken, cause in strips_broken_alone(scenario, strips):
        for n in np.flatnonzero(broken).tolist():
            faults.add(table.where(rows[n]), f"{strip_name(scenario, strips, n)} {cause(n)}")
    faults.raise_any()
    strip, own = covered(scenario, strips)
    cell, swath = access.cell[own], access.swath[own]
    counts = scenario.allows(cell, swath) & Strips().offers(scenario, own, strips.resolution[strip])
    strip, own = within_maxlow(scenario, Plan.locked(scenario), strips, strip[counts], own[counts])
    for n in np.setdiff1d(np.arange(strips.size), strip).tolist():
        idle = f"{strip_name(scenario, strips, n)} covers no cell at which it would count as a look"
        if not nightly:
            faults.add(table.where(rows[n]), idle)
        elif strips.begin[n] >= 0:
            note_unused(table.where(rows[n]), f"{idle}, and is left out", matters=True)
    for n in np.flatnonzero(np.bincount(own, minlength=1)[own] > 1)[-1:].tolist():
        faults.add(table.where(rows[strip[n]]), f"{strip_name(scenario, strips, strip[n])} overlaps another")
    faults.raise_any()
    locks = np.full(len(access), -1) if access.locked is None else access.locked.copy()
    locks[own] = strips.resolution[strip]
    scenario = Strips().pinned(
        replace(scenario, access=replace(access, locked=locks)), strips.looks(scenario, strip, own)
    )
    # A night's roll and levels are not known yet.
    for fault in () if nightly else Strips().faults(scenario, Plan.locked(scenario)):
        faults.add(table.source, fault)
    faults.raise_any()
    return scenario
