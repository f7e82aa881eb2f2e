"""The looks among which changes are undone, laid out as arrays for compiled loops."""

from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask, offsets
from horizon.model.beginnings import beginnings
from horizon.model.choices import Choices
from horizon.model.flying import flown
from horizon.model.plan import NO_BEGIN, Plan
from horizon.model.scenario import Scenario
from horizon.model.tolerances import LEVEL_SLACK, PLANNING_SLACK

MOST_CANDIDATES = 600_000
"""With more possible looks than this, only those of the plans in hand are candidates."""


class Candidates(NamedTuple):
    """Looks by cell and then by time, each with one resolution and one beginning."""

    first: Ints
    """Where each cell's candidates start, followed by their total."""
    cell: Ints
    stop: Ints
    """Its row in `Costs`. Candidates at one access share it."""
    low: Mask
    locked: Mask
    resource: Ints
    amount: Floats
    """[candidate, n]: the resources that it draws on, padded with -1, and how much."""
    room: Floats
    """For each resource."""
    maxlow: Ints


class Costs(NamedTuple):
    """What prices a cell's looks. The stops are each cell's last look, then the accesses, then the end.

    A curve is a sum of hinges, slope * max(wait - hours, 0). Summed from a look up to a stop, each that has
    begun gives slope * (moment - hour * position) less a constant, whether the charge is by swath or by hour.
    """

    position: Floats
    moment: Floats
    """The sum of the swaths' times before the stop, or the integral of time up to it."""
    hinge: Floats
    """[stop, n]: the position at which it begins, its slope, its hour, and the constant."""
    clear: Floats
    never: Floats
    min_looks: Ints
    expected: bool


class Lines(NamedTuple):
    """The candidates on timelines, by timeline and then by beginning. A rank is a place in that order."""

    rank: Ints
    """Of each candidate, or -1."""
    candidate: Ints
    line: Ints
    first: Ints
    """Where each timeline's ranks start, followed by their total."""
    begin: Floats
    end: Floats
    sight: Floats
    """[rank, 0 or 1]: the line of sight at its beginning and at its end."""
    first_turn_deg: Floats
    slew: Floats
    """[timeline]: its rate, its acceleration, its settling, and the second from which it is free."""
    store_line: Ints
    store: Floats
    """[reservoir]: its capacity, its start, its rates for a look and a turn, and its lowest level."""
    store_first: Ints
    second: Floats
    inflow: Floats
    """The points of all reservoirs, each from its `store_first`."""


def candidate_looks(scenario: Scenario, known: Plan) -> Ints:
    """List the looks worth considering and the known ones, as the columns of a plan, by cell and time."""
    looks = known.columns
    if (
        len(scenario.access) <= MOST_CANDIDATES
        and (every := _every_look(scenario)).shape[1] <= MOST_CANDIDATES
    ):
        looks = np.hstack((looks, every))
    swath, cell, resolution, begin = looks
    looks = looks[:, np.lexsort((begin, resolution, swath, scenario.look_times(cell, swath), cell))]
    return looks[:, np.append(True, (looks[:, 1:] != looks[:, :-1]).any(axis=0))]


def _every_look(scenario: Scenario) -> Ints:
    access, choices = scenario.access, Choices.of(scenario)
    row, kind = np.nonzero(np.isfinite(choices.cost))
    looks = np.array([access.swath[row], access.cell[row], choices.resolution[row, kind], 0 * row + NO_BEGIN])
    if not (timed := scenario.timeline_of[looks[0]] >= 0).any():
        return looks
    swath, cell, resolution, _ = looks[:, timed]
    look, begin = beginnings(scenario, row[timed], scenario.dwell_s(cell, swath, resolution))
    return np.hstack((looks[:, ~timed], [swath[look], cell[look], resolution[look], begin]))


def laid_out(scenario: Scenario, looks: Ints) -> tuple[Candidates, Costs, Lines]:
    (swath, cell, resolution, _), cells, resources = looks, scenario.cells, scenario.resources
    rows, stop = np.unique(access := scenario.access.find(cell, swath), return_inverse=True)
    locks = scenario.access.locked
    candidates = Candidates(
        first=offsets(np.bincount(cell, minlength=len(cells))),
        cell=cell.copy(),
        stop=len(cells) + stop,
        low=resolution < cells.rmin[cell],
        locked=np.zeros(len(cell), bool) if locks is None else locks[access] >= 0,
        resource=np.ascontiguousarray(resources.of_swath[swath]),
        amount=np.where(resources.by_cost, scenario.look_cost(swath, resolution)[:, None], 1.0),
        room=resources.most + PLANNING_SLACK,
        maxlow=cells.maxlow.copy(),
    )
    return candidates, _costs(scenario, rows), _lines(scenario, looks)


def _costs(scenario: Scenario, rows: Ints) -> Costs:
    cells, access, (begins, ends) = scenario.cells, scenario.access, scenario.charged
    looks, times = (access.cell[rows], access.swath[rows]), scenario.swaths.time
    owner = np.append(np.arange(len(cells)), looks[0])
    since = np.append(cells.last_look, scenario.look_times(*looks))
    position = np.concatenate((np.full(len(cells), begins), scenario.look_positions(*looks), [ends]))

    def moment(at: Floats) -> Floats:
        return at**2 / 2 if scenario.by_hour else np.append(0, np.cumsum(times))[at.astype(np.int64)]

    curves = scenario.penalties.values()
    hinge = np.zeros((len(owner), max(len(curve.hours) for curve in curves), 4))
    hinge[:, :, 0] = np.inf
    for index, curve in enumerate(curves):
        own, slope = np.flatnonzero(cells.penalty[owner] == index), np.diff(curve.slopes, prepend=0)
        hour = since[own, None] + np.array(curve.hours)[slope != 0]
        at = hour.clip(begins, ends) if scenario.by_hour else times.searchsorted(hour, "right").astype(float)
        slope = cells.weight[owner[own], None] * slope[slope != 0]
        hinge[own, : hour.shape[1]] = np.stack((at, slope, hour, moment(at) - hour * at), axis=-1)
    clear = np.append(np.ones(len(cells)), np.ones(len(rows)) if access.clear is None else access.clear[rows])
    duties = cells.never.copy(), cells.min_looks.copy()
    return Costs(position.astype(float), moment(position), hinge, clear, *duties, scenario.cloudy)


def _lines(scenario: Scenario, looks: Ints) -> Lines:
    # A plan sorts its looks by swath and cell, and keeps the order of those that share both.
    in_plan, none = np.lexsort((looks[1], looks[0])), np.empty(0, np.int64)
    parts = [(none, np.empty(0), np.empty(0), np.empty((0, 2, 3)), np.empty(0))]
    for _, timeline, rows, sights in flown(scenario, Plan.of(scenario, *looks)):
        order = np.argsort(sights.begin, kind="stable")
        sights = sights.take(order)
        aims = np.stack((sights.first, sights.last), axis=1)
        parts.append((in_plan[rows[order]], sights.begin, sights.end, aims, timeline.first_turn_deg(sights)))
    candidate, begin, end, sight, first_turn_deg = map(np.concatenate, zip(*parts, strict=True))
    rank, sizes = np.full(looks.shape[1], -1), [len(part[0]) for part in parts[1:]]
    rank[candidate] = np.arange(len(candidate))
    timelines = list(scenario.timelines.values())
    slews = [(t.slew.rate_deg_s, t.slew.accel_deg_s2, t.slew.settle_s, t.free_from) for t in timelines]
    stores = [each for timeline in timelines for each in timeline.reservoirs]
    figures = [(r.capacity, r.start, r.look_rate, r.turn_rate, -LEVEL_SLACK * r.capacity) for r in stores]
    return Lines(
        rank=rank,
        candidate=candidate,
        line=scenario.timeline_of[looks[0, candidate]],
        first=offsets(sizes),
        begin=begin,
        end=end,
        sight=sight,
        first_turn_deg=first_turn_deg,
        slew=np.array(slews, dtype=float).reshape(-1, 4),
        store_line=np.array([n for n, line in enumerate(timelines) for _ in line.reservoirs], np.int64),
        store=np.array(figures, dtype=float).reshape(-1, 5),
        store_first=offsets([len(each.second) for each in stores]),
        second=np.concatenate([np.empty(0), *(each.second for each in stores)]),
        inflow=np.concatenate([np.empty(0), *(each.inflow for each in stores)]),
    )
