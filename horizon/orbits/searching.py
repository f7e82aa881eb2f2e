"""Searches in time, many at once."""

from collections.abc import Callable

import numpy as np

from horizon.model.arrays import Floats, Mask

Margin = Callable[[Floats], Floats]
"""Takes a second for each search, and is negative where a rule fails."""

SCAN_SECONDS = 10.0
"""A shorter eclipse or contact may be missed."""
_HALVINGS, _SECANTS, _GOLDEN_STEPS = 8, 3, 18
_GOLDEN = (5**0.5 - 1) / 2


def crossing(margin: Margin, inside: Floats, outside: Floats) -> Floats:
    """Find how far a margin holds on the way from each second inside to one outside.

    That is `inside` itself if it fails there, and `outside` if it never does.
    """
    high, low = margin(inside), margin(outside)
    outside = np.where(high < 0, inside, outside)
    for step in range(_HALVINGS + _SECANTS):
        middle = inside + (outside - inside) * (0.5 if step < _HALVINGS else _share(high, low))
        value = margin(middle)
        holds = value >= 0
        inside, high = np.where(holds, middle, inside), np.where(holds, value, high)
        outside, low = np.where(holds, outside, middle), np.where(holds, low, value)
    return inside + (outside - inside) * _share(high, low)


def spells_in(margin: Margin, second: Floats, holds: Mask) -> Floats:
    """List the first and last second of each spell in which a margin holds, from where it does in a scan."""
    flips = np.flatnonzero(holds[1:] != holds[:-1])
    edges = crossing(margin, second[flips + ~holds[flips]], second[flips + holds[flips]])
    return np.concatenate((second[:1][holds[:1]], edges, second[-1:][holds[-1:]])).reshape(-1, 2)


def _share(high: Floats, low: Floats) -> Floats:
    return np.where(low >= 0, 1, np.clip(high / np.maximum(high - low, 1e-30), 0, 1))


def lowest(margin: Margin, first: Floats, last: Floats) -> Floats:
    """Find when a margin with one dip is least, from each first second to its last, by golden section."""
    one, other = first, last
    best = other + _GOLDEN * (one - other)
    least = margin(best)
    for _ in range(_GOLDEN_STEPS):
        value = margin(probe := one + other - best)
        better = value < least
        loser, best = np.where(better, best, probe), np.where(better, probe, best)
        least = np.minimum(value, least)
        one, other = np.where(loser < best, loser, one), np.where(loser < best, other, loser)
    for end in (first, last):
        best = np.where((value := margin(end)) < least, end, best)
        least = np.minimum(value, least)
    return best
