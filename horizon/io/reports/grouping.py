"""Groups the rows of a scenario's access reports into passes."""

import logging
import re
from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from horizon.io.reports.access_rows import read_windows
from horizon.io.scenario.source import Source
from horizon.io.text.faults import listing
from horizon.io.text.names import looks_the_same, name_key, respellings
from horizon.model.arrays import Floats, Ints, run_starts
from horizon.model.errors import quoted
from horizon.model.scenario import Access, Cells, Swaths
from horizon.orbits.swaths import LONGEST_PAUSE_SECONDS, Passes, past_limits, tabulate, too_large

log = logging.getLogger(__name__)

LONGEST_PASS_SECONDS = 90 * 60
"""A report gives no orbit, so an endless run is split at about the shortest one."""


def read_reports(source: Source, cells: Cells, start: datetime) -> tuple[Swaths, Access]:
    """A swath for each sensor on each pass, timed from `start`."""
    spec = source.spec
    read = [
        each
        for report in spec.access_reports or []
        for each in read_windows(source, report, cells.position, start)
    ]
    if not read:
        return tabulate([], list(spec.sensors), start)
    names = _in_one_spelling(
        [name for each in read for name in each.satellite], source.where("access_reports")
    )
    satellites = {name: index for index, name in enumerate(sorted(set(names)))}
    owner = np.array([satellites[name] for name in names], dtype=np.int64)
    sensor, cell, begins, ends = (np.concatenate(column) for column in list(zip(*read, strict=True))[1:])
    hour_zero = ((spec.start or start) - start) / timedelta(seconds=1)
    order = np.lexsort((begins, owner))
    if spec.start and (early := ends < hour_zero).any():
        log.warning(
            "%s: %d access(es) end before hour 0, and are left out",
            source.where("access_reports"),
            early.sum(),
        )
        order = order[~early[order]]
    if spec.start:
        begins = np.maximum(begins, hour_zero)
    found = []
    for rows in np.split(order, np.flatnonzero(run_starts(owner[order])))[1:]:
        number, middles = _passes(begins[rows], ends[rows])
        for index, name in enumerate(spec.sensors):
            mine = sensor[rows] == index
            seconds = (begins[rows][mine] + ends[rows][mine]) / 2
            found.append(Passes.of(names[rows[0]], name, middles, number[mine], cell[rows][mine], seconds))
    if past_limits(sum(len(each.second) for each in found), sum(len(each.cell) for each in found)):
        raise too_large(source.where("access_reports"))
    return tabulate(found, list(spec.sensors), start)


def _in_one_spelling(names: list[str], where: str) -> list[str]:
    """Give each satellite its commonest spelling, so that one pass does not get two budgets."""
    spelt = respellings(name for name, _ in Counter(names).most_common())
    if pairs := [
        f"{quoted(name)} as {quoted(meant)}"
        for name, meant in spelt.items()
        if not looks_the_same(name, meant)
    ]:
        log.warning("%s: reads satellite %s", where, listing(pairs, 3))
    alike: dict[tuple[str, ...], str] = {}
    for name in (name for name in dict.fromkeys(names) if name not in spelt):
        parts = tuple(part.lstrip("0") for part in re.findall(r"\d+|[^\W\d]+", name_key(name)))
        if parts and (other := alike.setdefault(parts, name)) != name:
            cause = "are read as two satellites; if they are one, spell them alike"
            log.warning("%s: %s and %s %s", where, quoted(other), quoted(name), cause)
    return [spelt.get(name, name) for name in names] if spelt else names


def _passes(begins: Floats, ends: Floats) -> tuple[Ints, Ints]:
    """The pass of each of one satellite's windows, which are in order of start, and each pass's middle."""
    firsts = np.array(list(_first_windows(begins, ends)))
    number = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(begins)))
    return number, np.round((begins[firsts] + np.maximum.reduceat(ends, firsts)) / 2).astype(np.int64)


def _first_windows(begins: Floats, ends: Floats) -> Iterator[int]:
    opened = latest = -np.inf
    for row, (begin, end) in enumerate(zip(begins.tolist(), ends.tolist(), strict=True)):
        if begin - latest > LONGEST_PAUSE_SECONDS + 1e-3 or begin - opened > LONGEST_PASS_SECONDS + 1e-3:
            opened, latest = begin, end
            yield row
        latest = max(latest, end)
