"""Gathers each sensor's passes into a scenario's swaths and access."""

from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from horizon.problem import limits
from horizon.problem.arrays import Ints, run_starts
from horizon.problem.errors import InputError
from horizon.problem.scenario import Access, Swaths

LONGEST_PAUSE_SECONDS = 20 * 60

NarrowInts = NDArray[np.signedinteger[Any]]
"""Positions in 32 bits, which halves the memory of a year of access."""


class Passes(NamedTuple):
    """Some passes of one sensor. `cell` holds the cells of each in turn, `size` of them."""

    satellite: str
    sensor: str
    second: Ints
    size: Ints
    cell: NarrowInts

    @classmethod
    def of(cls, satellite: str, sensor: str, middles: Ints, number: Ints, cell: Ints) -> "Passes":
        """From (pass number, cell) pairs, which may repeat. Passes with no cell are dropped."""
        pairs = np.sort(number << 32 | cell)
        pairs = pairs[run_starts(pairs)]
        size = np.bincount(pairs >> 32, minlength=len(middles))
        return cls(
            satellite, sensor, middles[size > 0], size[size > 0], (pairs & 0xFFFFFFFF).astype(np.int32)
        )


def past_limits(swaths: float, accesses: float) -> bool:
    return swaths > limits.SWATHS or accesses > limits.ACCESS_ROWS


def too_large(where: str, finding: str = "expands") -> InputError:
    return InputError(
        f"{where}: {finding} past the limit of {limits.SWATHS:,} swaths or {limits.ACCESS_ROWS:,} "
        "access rows; use fewer hours, fewer satellites or larger cells"
    )


def tabulate(found: list[Passes], sensors: list[str], start: datetime) -> tuple[Swaths, Access]:
    """A swath for each pass, in time order and then in the order given. `found` is emptied, to free it."""
    none = np.empty(0, dtype=np.int32)
    second = np.concatenate([none, *(passes.second for passes in found)])
    size = np.concatenate([none, *(passes.size for passes in found)])
    cell: NarrowInts = np.concatenate([none, *(passes.cell for passes in found)])
    order = np.argsort(second, kind="stable")
    owner = np.repeat(np.arange(len(found)), [len(passes.second) for passes in found])[order].tolist()
    swaths = Swaths(
        ids=tuple(
            f"{found[index].satellite}/{found[index].sensor}/{start + timedelta(seconds=at):%Y%m%dT%H%M%S}"
            for index, at in zip(owner, second[order].tolist(), strict=True)
        ),
        time=second[order] / 3600,
        sensor=np.array([sensors.index(passes.sensor) for passes in found], dtype=np.int64)[owner],
        satellite=tuple(found[index].satellite for index in owner),
    )
    found.clear()
    return swaths, Access(cell, np.repeat(np.argsort(order).astype(np.int32), size))
