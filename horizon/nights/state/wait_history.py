"""A cell's waits over any number of nights, in a bounded space."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from horizon.explain.waits import Waits
from horizon.model.arrays import Floats

MOST_LENGTHS = 12
_OPEN_HOURS = 2.0
"""A later night's look may still come before a look that is this near the end of the hours summed up."""


class WaitHistory(NamedTuple):
    times: Sequence[float]
    """The own times of its latest looks, in order. The waits before the first are summed up."""
    lengths: Sequence[Sequence[float]] = ()
    """Pairs of hours and a count, in order. Similar waits share their mean, but the longest is exact."""
    longest_from: float = 0.0

    def since(self, opens: float) -> "WaitHistory":
        """Leave out the waits before a window that opens at this hour."""
        if opens <= self.times[0]:
            return self
        return WaitHistory([opens, *(hour for hour in self.times if hour > opens)])


Looks = Iterable[tuple[str, float]]
"""Each look's cell and own time."""


def open_waits(histories: Mapping[str, WaitHistory], looks: Looks, end: Floats | float) -> Waits:
    """Find the waits that are not summed up, for these cells in order. Looks at other cells are left out."""
    position = {cell: index for index, cell in enumerate(histories)}
    stored = ((cell, hour) for cell, history in histories.items() for hour in history.times[1:])
    pairs = [(position[cell], hour) for cell, hour in (*stored, *looks) if cell in position]
    cell, hour = np.array(pairs, dtype=float).reshape(-1, 2).T
    first = np.array([history.times[0] for history in histories.values()], dtype=float)
    return Waits.between(cell.astype(np.int64), hour, first, end)


def extended(
    histories: Mapping[str, WaitHistory], looks: Looks, until: float, most: int = MOST_LENGTHS
) -> dict[str, WaitHistory]:
    """Add all the looks of the swaths up to an hour. Each history keeps at most `most` lengths."""
    if not histories:
        return {}
    waits, found = open_waits(histories, looks, math.inf), {}
    begins, hours, starts = waits.begins.round(9).tolist(), waits.hours.tolist(), waits.starts.tolist()
    over = np.bincount(waits.cell, waits.ends <= until - _OPEN_HOURS).astype(int).tolist()
    for index, (cell, (_, lengths, longest_from)) in enumerate(histories.items()):
        first, stop = starts[index], starts[index] + over[index]
        if (longest := max(hours[first:stop], default=-1)) > (lengths[-1][0] if lengths else -1):
            longest_from = begins[hours.index(longest, first)]
        merged = _merged(sorted([*map(tuple, lengths), *((each, 1) for each in hours[first:stop])]), most)
        found[cell] = WaitHistory(begins[stop : starts[index + 1]], merged, longest_from)
    return found


def _merged(lengths: list[tuple[float, ...]], most: int) -> list[tuple[float, ...]]:
    """Join the neighbours that add the least variance, as in Ward's clustering, but never the longest."""

    def variance(at: int) -> float:
        (shorter, some), (longer, others) = lengths[at : at + 2]
        return (longer - shorter) ** 2 * some * others / (some + others)

    while len(lengths) > most:
        at = min(range(len(lengths) - 2), key=variance)
        (shorter, some), (longer, others) = lengths[at : at + 2]
        mean = (shorter * some + longer * others) / (some + others)
        lengths[at : at + 2] = [(min(round(mean, 6), longer), some + others)]
    return lengths
