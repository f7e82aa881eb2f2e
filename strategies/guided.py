"""The default strategy: a table of operators, which `toolkit.adaptive_search` applies."""

from horizon import Run, toolkit
from horizon.toolkit import Method, Operator, Window

TINY = 500
"""Variables. A model this small goes to the solver at once."""
ONE_DIVE_UP_TO = 160
"""Swaths. A longer horizon is dived in windows of this size, since a dive's time grows faster than that."""
WINDOWS_TO_ROLL = 4
"""With this many windows, the first pass over them is a rolling one."""
ONE_SEARCH_UP_TO, ONE_UNPATTERNED_SEARCH_UP_TO = 300_000, 120_000
"""Accesses. A longer horizon is annealed in windows of a quarter of this. Timelines need more memory."""
LARGE_LOOK, NARROW = 0.04, 300
"""A fleet's least cost of a look, and most accesses a swath on average. There annealing beats the dive."""
RESTARTS = 2
"""Of a search for sorties."""
FINE_GAP = 0.001
"""Whoever asks for this gap gets one whole dive even if it is met, as that often ends far inside it."""
_MOST_ACCESSES_IN_A_WINDOW = 1_000_000
_GOLDEN = (3 - 5**0.5) / 2
"""Shifting by this share of a step, turn after turn, keeps new edges far from all earlier ones."""


class Guided:
    """Prices first, then whichever operator gains most, until the gap is met or none gains."""

    solves_ahead = True

    def solve(self, run: Run) -> None:
        if toolkit.start(run, pricing_next=True):
            toolkit.adaptive_search(run, ROUTING if run.abilities.times_looks else OPERATORS)


# When each operator applies.


def _first_turn(run: Run, turn: int) -> bool:
    return turn == 0


def _always(run: Run) -> bool:
    return True


def _is_short(run: Run) -> bool:
    return len(run.scenario.swaths) <= ONE_DIVE_UP_TO


def _is_fleet(run: Run) -> bool:
    """Say whether swaths are many and narrow and hold few looks, as a real fleet's do."""
    scenario, rmin = run.scenario, int(run.scenario.cells.rmin.min())
    costs = [cost for each in scenario.sensors.values() for level, cost in each.cost.items() if level >= rmin]
    narrow = len(scenario.access) <= NARROW * len(scenario.swaths)
    return narrow and min(costs, default=0) >= LARGE_LOOK and not _is_short(run)


def _is_cloudy(run: Run) -> bool:
    return run.score.expected


def _asked_to_roll(run: Run) -> bool:
    return bool(run.options.prefetch)


def _skips_dives(run: Run) -> bool:
    return _is_fleet(run) or not run.abilities.can_dive


def _prices_gain(run: Run, turn: int) -> bool:
    """Where each look has its own price, every turn goes on from the last one's, and rounds them anew."""
    return turn == 0 or not run.abilities.has_patterns


def _restarts(run: Run, turn: int) -> bool:
    able = run.abilities
    return able.has_patterns and (not able.can_dive or (_is_fleet(run) and turn == 0))


def _anneals(run: Run, turn: int) -> bool:
    return run.abilities.can_search and _skips_dives(run)


def _misses_looks(run: Run, turn: int) -> bool:
    """Under cloud there is only a bound to find, which is the same each time."""
    return not toolkit.well_covered(run) and not (turn and _is_cloudy(run))


def _rolls(run: Run, turn: int) -> bool:
    long = not _skips_dives(run) and len(_windows(run, "dive")) >= WINDOWS_TO_ROLL
    return turn == 0 and (long or _asked_to_roll(run))


def _dives_whole(run: Run, turn: int = 0) -> bool:
    return not _skips_dives(run) and len(_windows(run, "dive")) == 1


def _dives_windows(run: Run, turn: int) -> bool:
    return not _skips_dives(run) and not _dives_whole(run)


def _bound_is_stale(run: Run, turn: int) -> bool:
    """A bound on the penalty is for one never_cost. A whole dive proves it anyway."""
    moved = not _is_cloudy(run) and run.progress.bounded != run.score.never_cost
    if not run.abilities.has_patterns:  # `prices` does the same, but for the price on never_cost
        return moved and run.score.never_cost > 0 and run.score.penalty > 0
    return not _dives_whole(run) and (turn == 0 or moved)


# What each operator does.


def _price(run: Run, turn: int) -> None:
    toolkit.find_prices(run, roundings=1 if _is_short(run) else 2, turn=turn)


def _clear_skies(run: Run, turn: int) -> None:
    toolkit.try_clear_skies(run, OPERATORS)


def _solve_if_tiny(run: Run, turn: int) -> None:
    toolkit.solve_if_small(run, TINY)


def _solve_if_small(run: Run, turn: int) -> None:
    toolkit.solve_if_small(run)


def _cover(run: Run, turn: int) -> None:
    toolkit.find_cover(run, turn=turn)


def _roll(run: Run, turn: int) -> None:
    """Reach every swath in one pass, which is saved window by window.

    The prefetch is fixed, so that the plan does not depend on --jobs.
    """
    first, commit, stop = _windows(run, "dive")[0]
    prefetch, until_done = WINDOWS_TO_ROLL - 1, not _asked_to_roll(run)
    toolkit.look_ahead(run, stop - first, stop - commit, prefetch, until_done)


def _dive_whole(run: Run, turn: int) -> None:
    _improve(run, "dive", insist=turn == 0 and run.options.gap <= FINE_GAP)


def _bound(run: Run, turn: int) -> None:
    """The bound takes one worker, so the others improve the plan meanwhile."""
    never_cost = run.score.never_cost
    _improve(run, "search" if _skips_dives(run) else "dive", tighten=True)
    if not run.stopping:
        run.progress.bounded = never_cost


def _improve(run: Run, method: Method, tighten: bool = False, insist: bool = False) -> None:
    """Apply a method to windows. Their edges, and the seeds, are new in each of the run's rounds."""
    progress = run.progress
    number = progress.round or int(progress.committed is not None)  # a rolling pass has used round 0's edges
    if not toolkit.improve_windows(run, _windows(run, method, number), method, number, tighten, insist):
        progress.shrinks += 1
    progress.round = number + 1


def _windows(run: Run, method: Method, number: int = 0) -> list[Window]:
    """Cut one round's windows. They shrink until they fit in memory, and once more each time that ran out."""
    swaths, accesses = len(run.scenario.swaths), len(run.scenario.access)
    if method == "dive":
        usual = min(swaths, ONE_DIVE_UP_TO)
    else:
        most = ONE_SEARCH_UP_TO if run.abilities.has_patterns else ONE_UNPATTERNED_SEARCH_UP_TO
        most = _MOST_ACCESSES_IN_A_WINDOW if run.abilities.times_looks else most  # a sortie spans many swaths
        usual = swaths if accesses <= most else swaths * most // (4 * accesses)
    usual = max(min(usual, _MOST_ACCESSES_IN_A_WINDOW * swaths // accesses), 2)
    size, overlap = toolkit.size_and_overlap(run.options, usual)
    size, overlap, shrinks = min(size, swaths), min(overlap, swaths - 1), run.progress.shrinks
    while size > 4 and (shrinks > 0 or not toolkit.fits(run, toolkit.cut(swaths, size, overlap))):
        (size, overlap), shrinks = toolkit.shrunk(size, overlap), shrinks - 1
    shift = int((size - overlap) * (number * _GOLDEN % 1)) if size < swaths else 0
    return toolkit.cut(swaths, size, overlap, shift)


OPERATORS = (
    Operator("prices", _price, _prices_gain, required=_always),
    Operator("tiny model", _solve_if_tiny, _first_turn),
    Operator("clear skies", _clear_skies, lambda run, turn: turn == 0 and _is_cloudy(run), required=_always),
    Operator("restart", lambda run, turn: _improve(run, "restart"), _restarts),
    Operator("cover", _cover, _misses_looks, required=_always),
    Operator("roll", _roll, _rolls, required=_asked_to_roll),
    Operator("dive", _dive_whole, _dives_whole, required=_always),
    Operator("dive windows", lambda run, turn: _improve(run, "dive"), _dives_windows),
    Operator("bound", _bound, _bound_is_stale),
    Operator("anneal", lambda run, turn: _improve(run, "search"), _anneals),
    Operator("small model", _solve_if_small, _first_turn, reserve=True),
)
ROUTING = (
    Operator("prices", _price, _first_turn, required=_always),
    Operator("restart", lambda run, turn: _improve(run, "restart"), lambda run, turn: turn < RESTARTS),
    Operator("bound", _bound, _first_turn),
    Operator("cover", _cover, lambda run, turn: turn == 0 and _misses_looks(run, turn)),
    Operator("roll", _roll, _rolls, required=_asked_to_roll),
    Operator("anneal", lambda run, turn: _improve(run, "search")),
)
"""For aircraft, whose prices only give the bound and do not guide their search."""
