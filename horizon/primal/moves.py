"""The compiled moves that chains make up: mending what is overdrawn, and changing a swath's pattern."""

from typing import Any

import numpy as np

from horizon.pricing.compiling import compiled
from horizon.pricing.kernel import Arrays, Shelves, Taken, Waits, _has_space, _spare
from horizon.pricing.patterns import Patterns
from horizon.primal.chains import LOGGED, MOVES, WORK, Board, Breadth, _chain, _toggle
from horizon.problem.arrays import Floats, Ints

State = tuple[Arrays, Waits, Shelves, Board]

LOG_ENTRIES = 20_000
"""Beyond the longest chains. A move that would fill half of the log is given up."""
_PUSH, _PULL = 0, 1
"""Cast at each call: a plain integer is a literal, for each of which numba would compile the search again."""
_MOST_USERS = 24
"""Space in a quota that more budget slots share is not worth offering to each after every move."""
_FARTHEST = 2
"""The most places that one move adds to a swath's largest slot, or takes from it."""


@compiled
def _undo(shelves: Shelves, board: Board, kept: Any) -> None:
    """Take back all but the first `kept` changes in the log."""
    for entry in range(board.counters[LOGGED] - 1, kept - 1, -1):
        _toggle(shelves, board, board.log[entry] >> 1, 1 - (board.log[entry] & 1))
    board.counters[LOGGED] = kept


@compiled
def _cheapest_root(shelves: Shelves, board: Board, resource: int, places: Floats) -> tuple[int, float]:
    """The budget slot to push a look from, and the cost above which another would seem better."""
    excess, root, least, second, freed, beyond = -_spare(shelves, resource), -1, np.inf, np.inf, 1.0, False
    for slot in range(shelves.start[resource], shelves.start[resource + 1]):
        size, over = shelves.size[slot], shelves.filled[slot] > places[slot] + 0.5
        for index in range(board.user_start[slot], board.user_start[slot + 1]):
            user = board.users[index]
            if size > 0 and shelves.filled[user] > board.pinned[user] and over >= beyond:
                amount = size if size < excess else excess
                known = board.pushing[user] if board.pushing[user] > -np.inf else board.estimate[user]
                loss = known / amount + size * 1e-12
                if over > beyond or loss < least:
                    second = np.inf if over > beyond else least
                    root, least, freed, beyond = user, loss, amount, over
                elif loss < second:
                    second = loss
    return root, second * freed


@compiled
def _relieve(
    net: Arrays, waits: Waits, shelves: Shelves, board: Board, resource: int, places: Floats, breadth: Breadth
) -> float:
    """Push looks off a resource until it fits, first from slots with more than their `places`.

    A price says only what a slot is worth to others, so a push that proves dear is taken back, once.
    """
    total, fresh = 0.0, True
    while _spare(shelves, resource) < 0:
        users = board.user_start[shelves.start[resource]], board.user_start[shelves.start[resource + 1]]
        for index in range(users[0], users[1] if fresh else 0):
            board.pushing[board.users[index]] = -np.inf
        root, rival = _cheapest_root(shelves, board, resource, places)
        logged, fresh = board.counters[LOGGED], False
        if root < 0 or logged > len(board.log) // 2:
            return np.inf
        cost = _chain(net, waits, shelves, board, root, np.int64(_PUSH), np.inf, breadth)
        if cost > rival and board.pushing[root] == -np.inf:
            board.pushing[root] = cost
            _undo(shelves, board, logged)
        else:
            board.pushing[root], total = -np.inf, total + cost
    return total


@compiled
def _replenish(
    net: Arrays,
    waits: Waits,
    shelves: Shelves,
    board: Board,
    resource: int,
    least_gain: float,
    breadth: Breadth,
) -> float:
    """Pull looks into a resource's spare room, for as long as that gains."""
    total = 0.0
    for index in range(
        board.user_start[shelves.start[resource]], board.user_start[shelves.start[resource + 1]]
    ):
        root = board.users[index]
        while _has_space(shelves, root) and board.counters[LOGGED] < len(board.log) // 2:
            cost = _chain(net, waits, shelves, board, root, np.int64(_PULL), -least_gain, breadth)
            if cost == np.inf:
                break
            total += cost
    return total


@compiled
def _vacates(shelves: Shelves, board: Board, entry: int) -> bool:
    """Whether a logged change gives up a place that the next link of its chain does not take."""
    slot = shelves.of_look[board.log[entry] >> 1]
    for other in range(entry - 1, entry + 4, 4):
        if (
            0 <= other < board.counters[LOGGED]
            and board.log[other] & 1
            and shelves.of_look[board.log[other] >> 1] == slot
        ):
            return False
    return not board.log[entry] & 1


@compiled
def mend(
    net: Arrays,
    waits: Waits,
    shelves: Shelves,
    board: Board,
    resources: Ints,
    places: Floats,
    least_gain: float,
    relieving: Breadth,
    replenishing: Breadth,
) -> None:
    """Make these resources fit, and then use what they have to spare."""
    for index in range(len(resources)):
        while _spare(shelves, resources[index]) < 0:
            board.counters[LOGGED] = 0
            _relieve(net, waits, shelves, board, resources[index], places, relieving)
            if not board.counters[LOGGED]:
                break
    for index in range(len(resources)):
        board.counters[LOGGED] = 0
        _replenish(net, waits, shelves, board, resources[index], least_gain, replenishing)


@compiled
def try_patterns(
    net: Arrays,
    waits: Waits,
    shelves: Shelves,
    board: Board,
    patterns: Patterns,
    trials: Ints,
    allowance: Floats,
    credits: Floats,
    places: Floats,
    best: Taken,
    behind: float,
    least_gain: float,
    breadth: Breadth,
    most_work: int,
) -> float:
    """Move swaths to these patterns in turn, and undo each move that costs more than its `allowance`.

    The plan starts `behind` the one in `best`, which is kept up to date. Returns how far behind it ends.
    """
    for trial in range(len(trials)):
        if board.counters[WORK] > most_work:
            break
        swath, row = patterns.resource[trials[trial]], patterns.row[trials[trial]]
        first, stop = shelves.start[swath], shelves.start[swath + 1]
        board.counters[WORK] += 1
        if first == stop or abs(patterns.places[row, 0] - shelves.filled[first]) > _FARTHEST:
            continue
        board.counters[MOVES] += 1
        hopeful = Breadth(breadth.least, breadth.most, credits[trial])
        board.counters[LOGGED], total, same = 0, 0.0, True
        for slot in range(first, stop):
            places[slot] = np.floor(patterns.places[row, slot - first])
            same = same and places[slot] == shelves.filled[slot]
        for slot in range(first, stop):
            # With the pattern that it has already, a swath trades one look for another.
            wanted = places[slot] + (same and slot == first + trial % (stop - first))
            while shelves.filled[slot] < wanted and board.counters[LOGGED] < len(board.log) // 2:
                cost = _chain(net, waits, shelves, board, slot, np.int64(_PULL), np.inf, hopeful)
                if cost == np.inf:
                    break
                total += cost
        for slot in range(first, stop):
            for n in range(shelves.linked.shape[1]):
                if shelves.linked[slot, n] >= 0:
                    resource = shelves.resource[shelves.linked[slot, n]]
                    total += _relieve(net, waits, shelves, board, resource, places, breadth)
        for slot in range(first, stop):
            places[slot] = np.inf
        total += _replenish(net, waits, shelves, board, swath, least_gain, breadth)
        for entry in range(board.counters[LOGGED]):
            left = shelves.of_look[board.log[entry] >> 1]
            vacated = total < np.inf and board.estimate[left] > 0 and _vacates(shelves, board, entry)
            for n in range(shelves.linked.shape[1] if vacated else 0):
                if shelves.linked[left, n] >= 0:
                    resource = shelves.resource[shelves.linked[left, n]]
                    users = (
                        board.user_start[shelves.start[resource + 1]]
                        - board.user_start[shelves.start[resource]]
                    )
                    if (
                        resource != swath
                        and users <= _MOST_USERS
                        and board.replenished[resource] != board.counters[MOVES]
                    ):
                        board.replenished[resource] = board.counters[MOVES]
                        total += _replenish(net, waits, shelves, board, resource, least_gain, breadth)
        if total > allowance[trial]:
            _undo(shelves, board, np.int64(0))
        else:
            behind += total
            if behind < -least_gain:
                behind = 0.0
                for position in range(len(best)):
                    best[position] = board.taken[position]
    return behind
