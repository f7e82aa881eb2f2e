"""Why a night misses a cell, where its own hours do not tell."""

from collections import Counter

from horizon.explain import obstacles
from horizon.explain.causes import Miss
from horizon.nights.state.ledger import Ledger
from horizon.results.phrases import counted
from horizon.results.result import Result

_NO_PASS = {each.words for each in (obstacles.NEVER_OVERFLOWN, obstacles.WINDOW)}


def known_misses(night: Result, outlook: Result | None, earlier: Ledger, since: float) -> dict[str, Miss]:
    """Ask the outlook and the earlier nights about the missed cells. The cycle began at `since`."""
    later = {miss.cell: miss for miss in outlook.missed} if outlook else {}
    requests, position = night.scenario.requests, night.scenario.cells.position
    failed = Counter(
        look.cell
        for look in earlier.looks
        if not look.flown and look.cell in position and (look.hour >= since or requests[position[look.cell]])
    )
    found = {}
    for miss in night.missed:
        known, lost = later.get(miss.cell, miss), failed[miss.cell]
        few = known.cause == obstacles.TOO_FEW_PASSES.words and lost
        if few or (known.cause in _NO_PASS and (lost or earlier.was_passed(miss.cell))):
            rules = (f"{counted(lost, 'look')} failed",) * bool(lost)
            found[miss.cell] = Miss(miss.cell, obstacles.NO_PASS_LEFT.words, (), rules)
        elif known.cause != miss.cause:
            found[miss.cell] = Miss(miss.cell, known.cause, (), known.rules, known.shared)
    return found
