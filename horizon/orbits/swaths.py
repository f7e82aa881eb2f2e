"""Gathers each sensor's passes into a scenario's swaths and access."""

from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from horizon.model import limits
from horizon.model.arrays import Floats, Ints, run_starts, stable_order
from horizon.model.clock import hours_in
from horizon.model.errors import InputError
from horizon.model.scenario import Access, Swaths

LONGEST_PAUSE_SECONDS = 20 * 60
SLOT_SECONDS = 30 * 60
"""A long time in reach gives a swath in each half hour of UTC, so that no plan's start can move them."""

NarrowInts = NDArray[np.signedinteger[Any]]
"""Positions in 32 bits, which halves the memory of a year of access."""


class Passes(NamedTuple):
    """Some passes of one sensor. `cell` holds the cells of each in turn, `size` of them."""

    satellite: str
    sensor: str
    second: Ints
    size: Ints
    cell: NarrowInts
    offset: NarrowInts
    """The seconds from the pass's middle to each cell's closest approach."""
    off_nadir_deg: Floats | None

    @classmethod
    def of(
        cls,
        satellite: str,
        sensor: str,
        middles: Ints,
        number: Ints,
        cell: Ints,
        seconds: Floats,
        off_nadir_deg: Floats | None = None,
    ) -> "Passes":
        """From each approach's pass number, cell and time. A cell's first in a pass counts.

        Passes with no cell are dropped.
        """
        # One sort of packed keys is several times faster than an argsort.
        row_bits, cell_bits = len(cell).bit_length(), int(cell.max(initial=0)).bit_length()
        packed = np.sort((number << cell_bits | cell) << row_bits | np.arange(len(cell)))
        rows = packed[run_starts(packed >> row_bits)] & ((1 << row_bits) - 1)
        size = np.bincount(number[rows], minlength=len(middles))
        offset = np.rint(seconds[rows] - np.repeat(middles, size)).astype(np.int32)
        angles = None if off_nadir_deg is None else off_nadir_deg[rows].round(2)
        cells = cell[rows].astype(np.int32)
        return cls(satellite, sensor, middles[size > 0], size[size > 0], cells, offset, angles)


def slot_of(start: datetime, seconds: Floats) -> Ints:
    """Number the half hours of UTC that hold these seconds from `start`."""
    return ((seconds + start.timestamp() % SLOT_SECONDS) // SLOT_SECONDS).astype(np.int64)


def slot_middle(start: datetime, slot: Ints) -> Floats:
    return (slot + 0.5) * SLOT_SECONDS - start.timestamp() % SLOT_SECONDS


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
    prefixes = [f"{passes.satellite}/{passes.sensor}/" for passes in found]
    moments = np.datetime64(start.replace(tzinfo=None), "s") + second[order].astype("timedelta64[s]")
    stamps = " ".join(np.datetime_as_string(moments).tolist()).replace("-", "").replace(":", "").split()
    swaths = Swaths(
        ids=tuple(prefixes[index] + stamp for index, stamp in zip(owner, stamps, strict=True)),
        time=hours_in(second[order]),
        sensor=np.array([sensors.index(passes.sensor) for passes in found], dtype=np.int64)[owner],
        satellite=tuple(found[index].satellite for index in owner),
    )
    time = hours_in(np.concatenate([none, *(passes.offset for passes in found)]))
    angles = _angles(found)
    found.clear()
    swath: NarrowInts = np.repeat(np.argsort(order).astype(np.int32), size)
    time += swaths.time[swath]
    # Access would sort the rows itself, but more slowly.
    order = stable_order(cell.astype(np.int64) * len(swaths) + swath)
    cell, swath, time, angles = (
        cell[order],
        swath[order],
        time[order],
        None if angles is None else angles[order],
    )
    del order
    return swaths, Access(cell, swath, time=time, off_nadir_deg=angles)


def _angles(found: list[Passes]) -> Floats | None:
    if all(passes.off_nadir_deg is None for passes in found):
        return None
    return np.concatenate(
        [
            np.full(len(each.cell), np.nan) if each.off_nadir_deg is None else each.off_nadir_deg
            for each in found
        ]
    )
