"""Which element sets describe the same satellite.

A catalogue number usually settles it, whatever the names: satellites are renamed after launch. But
design tools give every satellite one placeholder number, and people copy a number from an example.
"""

import math
from datetime import timedelta

from horizon.model import limits
from horizon.orbits.fleet import ElementSet

PLACEHOLDERS = frozenset({"0", "99999", "999999", "999999999"})

_FAR_APART_KM = 200
_COMPARABLE = timedelta(hours=6)
_OTHER_INCLINATION = math.radians(2)


def split_by_satellite(sets: list[ElementSet]) -> list[list[int]]:
    """The positions of each satellite's sets, among sets that share a number."""
    by_name: dict[str, list[int]] = {}
    for position, found in enumerate(sets):
        by_name.setdefault(found.name.casefold(), []).append(position)
    groups: list[list[int]] = []
    if sets[0].number in PLACEHOLDERS:
        for namesakes in by_name.values():
            groups += _joined([[position] for position in namesakes], sets)
    else:
        groups = _joined(list(by_name.values()), sets)
    return sorted(map(sorted, groups))


def _joined(groups: list[list[int]], sets: list[ElementSet]) -> list[list[int]]:
    """The groups in order of epoch, each joined to the first earlier one whose orbit it may share."""
    joined: list[list[int]] = []
    for group in sorted(groups, key=lambda group: min(sets[position].epoch for position in group)):
        first = min((sets[position] for position in group), key=lambda found: found.epoch)
        # Past the limit the scenario is refused anyway, so the search is not worth its time.
        for earlier in joined if len(joined) <= limits.SATELLITES else ():
            recent = (sets[position] for position in earlier[-100:])
            if not _differ(first, min(recent, key=lambda found: abs(found.epoch - first.epoch))):
                earlier += group
                break
        else:
            joined.append(group)
    return joined


def _differ(one: ElementSet, other: ElementSet) -> bool:
    a, b = one.elements, other.elements
    if abs(a.inclo - b.inclo) > _OTHER_INCLINATION:
        return True
    if abs(one.epoch - other.epoch) > _COMPARABLE:
        return False
    here, there = (elements.sgp4(a.jdsatepoch, a.jdsatepochF)[1] for elements in (a, b))
    # Element sets at one instant have had no time to drift apart.
    return math.dist(here, there) > (1 if one.epoch == other.epoch else _FAR_APART_KM)
