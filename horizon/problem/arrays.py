"""Array types and the few array idioms that the whole package shares."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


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


def numbered_pairs(owner: Ints, size: Floats) -> tuple[Ints, Ints, Floats]:
    """Number the distinct pairs, by owner and falling size.

    Return each pair's number and each number's pair.
    """
    order = np.lexsort((-size, owner))
    opens = run_starts(owner[order]) | run_starts(size[order])
    number = np.empty(len(order), dtype=np.int64)
    number[order] = np.cumsum(opens) - 1
    return number, owner[order][opens], size[order][opens]
