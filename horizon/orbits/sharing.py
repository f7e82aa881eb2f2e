"""Gives each antenna to one satellite at a time, and each satellite one station at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from pkgutil import resolve_name
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats
from horizon.orbits.views import StationView, without

_SOLVER = "horizon.solver.mip.antennas:stretches"
"""Loaded only where antennas are short."""
_LONGEST_TURN_S, _SHORTEST_TURN_S = 1200.0, 10.0
_TIER_WORTH = np.array([16, 8, 4, 1.2, 1])
"""Of a gigabit: with a deadline, in each half of the expected load, and in each half of the view."""


class Need(NamedTuple):
    """The gigabits that a satellite is likely to have on board, for each of some of its views."""

    urgent: Floats
    expected: Floats


Needs = Callable[[int, Floats, Floats], Need]
"""Takes a satellite, and the beginnings and the ends of all its views in order."""


def shared(views: list[StationView], antennas: Sequence[float], needs: Needs) -> list[StationView]:
    """Cut the views down until no station serves more satellites than it has antennas."""
    free, contested = _parted(views, antennas)
    if not contested:
        return views
    # A satellite does not compete while it has as fast a link elsewhere.
    own = _by(free, "satellite")
    wanted = [
        view._replace(begin=begin, end=end)
        for view in contested
        for first, last in without(np.array([view[:2]]), _as_fast(own[view.satellite], view)).tolist()
        for begin, end in pairwise(
            np.linspace(first, last, 2 + int((last - first) // _LONGEST_TURN_S)).round(3)
        )
    ]
    if not wanted:
        return free
    wanted.sort(key=lambda view: view.begin + view.end)
    begin, end, *_ = np.array(wanted).T
    found = resolve_name(_SOLVER)(begin, end, _turns(wanted, antennas), *_tiers(wanted, own, needs))
    given = [
        view._replace(begin=a, end=b) for view, (a, b) in zip(wanted, found.T.round(3).tolist(), strict=True)
    ]
    held = _by((view for view in given if view.end - view.begin >= _SHORTEST_TURN_S), "station")
    for station, rivals in _by(wanted, "station").items():
        granted = _joined(_filled(rivals, held[station], int(antennas[station])))
        free += [view for view in granted if view.end - view.begin >= _SHORTEST_TURN_S]
    return free


def one_at_a_time(views: Iterable[StationView]) -> list[StationView]:
    """Keep the fastest of one satellite's views at each time, or among equals the one that began first."""
    return _joined(
        max(present, key=lambda view: view.gbit_s)._replace(begin=begin, end=end)
        for begin, end, present in _pieces(views)
    )


def _parted(
    views: list[StationView], antennas: Sequence[float]
) -> tuple[list[StationView], list[StationView]]:
    """Part the views that are sure of an antenna from the runs of overlapping ones that are not."""
    contested: set[StationView] = set()
    for station, own in _by(
        (v for v in views if v.gbit_s and antennas[v.station] < np.inf), "station"
    ).items():
        run, is_short = set[StationView](), False
        for *_, present in _pieces(own):
            if run.isdisjoint(present):
                contested |= run if is_short else set()
                run, is_short = set(), False
            run.update(present)
            is_short |= len(present) > antennas[station]
        contested |= run if is_short else set()
    return [view for view in views if view not in contested], sorted(contested)


def _as_fast(others: list[StationView], view: StationView) -> Floats:
    near = [o[:2] for o in others if o.begin < view.end and view.begin < o.end and o.gbit_s >= view.gbit_s]
    return np.reshape(near, (-1, 2))


def _turns(views: list[StationView], antennas: Sequence[float]) -> np.ndarray:
    """Pair each view with the one before it on its satellite, and on the antenna that is free first."""
    lanes: dict[tuple[str, int], list[int]] = {}
    pairs = []
    for index, view in enumerate(views):
        for key, count in (
            (("satellite", view.satellite), 1),
            (("station", view.station), antennas[view.station]),
        ):
            if len(lasts := lanes.setdefault(key, [])) == count:
                lasts.remove(earlier := min(lasts, key=lambda last: views[last].end))
                pairs.append((earlier, index))
            lasts.append(index)
    return np.unique(np.array(pairs, dtype=np.int64).reshape(-1, 2), axis=0)


def _tiers(
    views: list[StationView], free: dict[int, list[StationView]], needs: Needs
) -> tuple[Floats, Floats]:
    """Find the seconds in each view's tiers, and what each second is worth."""
    begin, end, satellite, _, gbit_s = np.array(views).T
    urgent, expected = np.zeros((2, len(views)))
    for each in np.unique(satellite).astype(int).tolist():
        rows = np.flatnonzero(satellite == each)
        spells = np.reshape([view[:2] for view in (*(views[row] for row in rows), *free[each])], (-1, 2))
        order = np.argsort(spells[:, 1], kind="stable")
        urgent[rows], expected[rows] = np.array(needs(each, *spells[order].T))[
            :, np.argsort(order)[: len(rows)]
        ]
    half, length = expected / gbit_s / 2, end - begin
    return np.array([urgent / gbit_s, half, half, length / 2, length]), np.outer(_TIER_WORTH, gbit_s)


def _filled(views: list[StationView], given: list[StationView], antennas: int) -> Iterator[StationView]:
    """Hand an antenna that the turns leave idle to a satellite in view, first to one that has it."""
    holders: list[int] = []
    # A stretch that was given stands among the views with a negative rate.
    for begin, end, present in _pieces([*views, *(view._replace(gbit_s=-1) for view in given)]):
        entitled = {view.satellite for view in present if view.gbit_s < 0}
        rivals = [view for view in present if view.gbit_s > 0]
        rivals.sort(
            key=lambda view: (view.satellite not in entitled, view.satellite not in holders, -view.end)
        )
        holders = [view.satellite for view in rivals[:antennas]]
        yield from (view._replace(begin=begin, end=end) for view in rivals[:antennas])


def _pieces(views: Iterable[StationView]) -> Iterator[tuple[float, float, list[StationView]]]:
    """Cut time wherever a view begins or ends, and list the views of each piece that has some."""
    waiting, present = sorted(views, reverse=True), list[StationView]()
    for begin, end in pairwise(sorted({edge for view in waiting for edge in view[:2]})):
        while waiting and waiting[-1].begin <= begin:
            present.append(waiting.pop())
        if present := [view for view in present if view.end > begin]:
            yield begin, end, present


def _joined(views: Iterable[StationView]) -> list[StationView]:
    """Join the touching pieces of each contact. They are in time order."""
    found, latest = list[StationView](), dict[tuple[int, int], int]()
    for view in views:
        last = latest.get(view[2:4])
        if last is not None and found[last].end == view.begin:
            found[last] = found[last]._replace(end=view.end)
        else:
            latest[view[2:4]] = len(found)
            found.append(view)
    return found


def _by(views: Iterable[StationView], key: str) -> dict[int, list[StationView]]:
    groups: dict[int, list[StationView]] = defaultdict(list)
    for view in views:
        groups[getattr(view, key)].append(view)
    return groups
