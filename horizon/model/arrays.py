"""Array types and the few array idioms that the whole package shares."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

_LONG_RUN = 16
"""Runs of this length are sorted faster one at a time."""


def freeze(owner: object, dtype: DTypeLike, *names: str) -> None:
    """Replace the named fields of a frozen dataclass with read-only copies."""
    for name in names:
        array = np.array(getattr(owner, name), dtype=dtype)
        array.flags.writeable = False
        object.__setattr__(owner, name, array)


def offsets(counts: ArrayLike) -> Ints:
    """Find where each run of the given lengths starts, followed by their total."""
    return np.concatenate(([0], np.cumsum(counts))).astype(np.int64)


def ranges(starts: Ints, stops: Ints) -> Ints:
    """Join range(start, stop) for each pair."""
    begins = offsets(stops - starts)
    return np.arange(begins[-1]) + np.repeat(starts - begins[:-1], stops - starts)


def run_starts(values: NDArray[Any]) -> Mask:
    """Mark each value that differs from the one before it."""
    starts = np.ones(len(values), dtype=bool)
    starts[1:] = values[1:] != values[:-1]
    return starts


def stable_order(values: NDArray[Any]) -> Ints:
    """Argsort whole numbers stably. One sort of packed keys is several times faster than numpy's argsort."""
    row_bits = len(values).bit_length()
    if max(int(values.max(initial=0)), -int(values.min(initial=0))).bit_length() + row_bits > 63:
        return np.argsort(values, kind="stable")
    packed = np.left_shift(values, row_bits, dtype=np.int64)
    packed |= np.arange(len(values))
    packed.sort()
    packed &= (1 << row_bits) - 1
    return packed


def sorted_within(owner: Ints, values: Floats) -> Floats:
    """Sort values by their owners, who are numbered from 0, and then by size."""
    counts = np.bincount(owner)
    if len(values) < _LONG_RUN * len(counts):
        by_size = np.argsort(values)  # two plain sorts take a third of lexsort's time
        return values[by_size[stable_order(owner[by_size])]]
    values = values[stable_order(owner)] if (owner[1:] < owner[:-1]).any() else values.copy()
    for run in np.split(values, np.cumsum(counts)):
        run.sort()
    return values


def search_within(
    owner: Ints, values: Floats, wanted_owner: Ints, wanted: Floats, side: Literal["left", "right"] = "left"
) -> Ints:
    """Do as `np.searchsorted` does, among values that are sorted by their owners and then by size."""
    distinct, rank = np.unique(values, return_inverse=True)
    stride = np.int64(len(distinct) + 1)
    return np.searchsorted(owner * stride + rank, wanted_owner * stride + distinct.searchsorted(wanted, side))


def numbered(values: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    """Find the distinct values, and each value's position among them. Close whole numbers need no sort."""
    if (
        len(values)
        and values.dtype.kind in "if"
        and float(values.max()) - float(low := values.min()) < len(values)
    ):
        step = (values - low).astype(np.int64)
        if (step + low == values).all():
            found = np.bincount(step) > 0
            return np.flatnonzero(found) + low, (np.cumsum(found) - 1)[step]
    return np.unique(values, return_inverse=True)


def numbered_pairs(owner: Ints, size: Floats) -> tuple[Ints, Ints, Floats]:
    """Number the distinct pairs, by owner and falling size.

    Return each pair's number and each number's pair.
    """
    order = np.lexsort((-size, owner))
    opens = run_starts(owner[order]) | run_starts(size[order])
    number = np.empty(len(order), dtype=np.int64)
    number[order] = np.cumsum(opens) - 1
    return number, owner[order][opens], size[order][opens]
