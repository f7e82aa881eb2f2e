"""Groups the rows of a scenario's access reports into passes."""

import logging
import re
from collections import Counter
from datetime import datetime, timedelta

import numpy as np

from horizon.io.reports.access_rows import read_windows
from horizon.io.scenario.source import Source
from horizon.io.text.faults import listing
from horizon.io.text.names import looks_the_same, name_key, respellings
from horizon.model import limits
from horizon.model.arrays import Floats, Ints, ranges, run_starts
from horizon.model.errors import quoted
from horizon.model.scenario import Access, Cells, Swaths
from horizon.orbits.swaths import (
    LONGEST_PAUSE_SECONDS,
    SLOT_SECONDS,
    Passes,
    past_limits,
    slot_middle,
    slot_of,
    tabulate,
    too_large,
)

log = logging.getLogger(__name__)

LONGEST_PASS_SECONDS = 90 * 60
"""A report gives no orbit, so a longer stretch is cut at multiples of this in UTC."""
_ROUNDING_SECONDS = 1e-3
_SEAM_SECONDS = 1.0
"""Windows this close together are one time in reach, which a tool has written in pieces."""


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
    ends = np.minimum(ends, hour_zero + 3600 * limits.HOURS)
    found, accesses, where = [], 0, source.where("access_reports")
    for rows in np.split(order, np.flatnonzero(run_starts(owner[order])))[1:]:
        name, first = names[rows[0]], np.maximum(begins[rows], hour_zero if spec.start else -np.inf)
        if _longest_in_reach(sensor[rows] * len(cells) + cell[rows], begins[rows], ends[rows]) > SLOT_SECONDS:
            if past_limits(0, accesses + (ends[rows] - first).sum() / SLOT_SECONDS):
                raise too_large(where)
            window, seconds, number, middles = _half_hours(start, first, ends[rows])
            rows, middles = rows[window], middles.clip(min=round(hour_zero) if spec.start else middles.min())
        else:
            seconds, (number, middles) = (first + ends[rows]) / 2, _passes(start, first, ends[rows])
        for index, each in enumerate(spec.sensors):
            mine = sensor[rows] == index
            found.append(Passes.of(name, each, middles, number[mine], cell[rows][mine], seconds[mine]))
            accesses += len(found[-1].cell)
    if past_limits(sum(len(each.second) for each in found), accesses):
        raise too_large(where)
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


def _longest_in_reach(pair: Ints, begins: Floats, ends: Floats) -> float:
    """Join the windows of each pair of sensor and cell, and give the seconds that the longest lasts."""
    order = np.lexsort((begins, pair))
    # Each pair's windows are moved past those of the pair before, so that one running maximum serves all.
    apart = np.cumsum(run_starts(pair[order])) * (ends.max() - begins.min() + 2 * _SEAM_SECONDS)
    _, lengths = _stretches(begins[order] + apart, ends[order] + apart, _SEAM_SECONDS)
    return float(lengths.max()) - 10 * _ROUNDING_SECONDS


def _stretches(begins: Floats, ends: Floats, pause: float) -> tuple[Ints, Floats]:
    """Give the stretch of each window, in order of start, and each stretch's length. A pause ends one."""
    opens = begins - np.append(-np.inf, np.maximum.accumulate(ends)[:-1]) > pause + _ROUNDING_SECONDS
    firsts = np.flatnonzero(opens)
    return np.cumsum(opens) - 1, np.maximum.reduceat(ends, firsts) - begins[firsts]


def _passes(start: datetime, begins: Floats, ends: Floats) -> tuple[Ints, Ints]:
    """The pass of each of one satellite's windows, which are in order of start, and each pass's middle."""
    stretch, lengths = _stretches(begins, ends, LONGEST_PAUSE_SECONDS)
    piece = (begins + start.timestamp() + _ROUNDING_SECONDS) // LONGEST_PASS_SECONDS
    opens = run_starts(stretch) | (run_starts(piece) & (lengths[stretch] > LONGEST_PASS_SECONDS))
    firsts = np.flatnonzero(opens)
    middles = (begins[firsts] + np.maximum.reduceat(ends, firsts)) / 2
    return np.cumsum(opens) - 1, np.round(middles).astype(np.int64)


def _half_hours(start: datetime, begins: Floats, ends: Floats) -> tuple[Ints, Floats, Ints, Ints]:
    """Give a window an access in each half hour that it meets, as near to that one's middle as it lasts.

    Return each access's window, second and pass, the nearest first, and each pass's middle.
    """
    first = slot_of(start, begins + _ROUNDING_SECONDS)
    stop = np.maximum(slot_of(start, ends - _ROUNDING_SECONDS), first) + 1
    window = np.repeat(np.arange(len(begins)), stop - first)
    slots, number = np.unique(ranges(first, stop), return_inverse=True)
    middles = slot_middle(start, slots)
    seconds = middles[number].clip(begins[window], ends[window])
    order = np.argsort(abs(seconds - middles[number]), kind="stable")
    return window[order], seconds[order], number[order], np.round(middles).astype(np.int64)
