"""One cell's cheapest path under cloud, by a labelling algorithm with dominance.

See Irnich and Desaulniers, "Shortest path problems with resource constraints" (2005). A beam search finds a
good path. For a bound, labels are merged in place of being dropped, as in a relaxed decision diagram.

A label stands for a choice of looks up to the current stop. Its column for a later stop m holds

    G(m) = prices paid + expected penalty until m, if there is no further look before m,

and a look at stop j that succeeds with chance p turns that into

    G'(m) = price + (1 - p) * G(m) + p * (G(j) + wait(j, m)).

The end of the horizon is one more column, which also holds the expected never_cost; and for b = 1, 2, ... a
column holds what would be left of that after b more successes. Whatever looks follow, the final cost is a sum
of these columns with weights that are not negative. So the columnwise least of two labels is a lower bound on
both, which is how their number is kept down in a proof.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from horizon.model.arrays import Floats, Ints
from horizon.model.tolerances import SLACK
from horizon.solver.cells.shortest_path import (
    NetworkArrays,
    Occupancy,
    PriceRule,
    Scratch,
    Taken,
    WaitCosts,
    _adopt_path,
    _load_prices,
    _quote_prices,
    _stop_of,
    _wait,
    _write_path,
)
from horizon.solver.compiling import compiled, inlined

_NEAR = 0.1
"""Labels this near the best, as a share of the cell's idle penalty for each stop, matter about as much."""
_DOUBT = 0.2
"""The share of a guess at a cell's later looks that is spread over all of its stops."""
ABREAST = 4
"""Labels are scored this many at a time, so that their sums overlap. The rows must be a multiple of it."""


class Labels(NamedTuple):
    """Working space for one cell. Columns for the end and the duties sit just before the next stop's."""

    clear: Floats
    flat_from: Ints
    """For each stop: a later one of its cell, by which a look there is as old as matters."""
    columns: Floats
    here: Floats
    """Each label's column for the current stop."""
    score: Floats
    """Its cost if the guess at later looks is right."""
    lows: Ints
    step: Ints
    partner: Ints
    loss: Floats
    steps: Ints
    """[step]: a look, and the step before it or -1."""
    guess: Floats
    """The chance of a success at each stop."""
    later: Floats
    """[stop, b]: the chance of b successes from that stop on, by the guess."""
    odds: Floats
    """The weight that the guess gives each column."""
    waited: Floats


@compiled
def _guess(net: NetworkArrays, scratch: Scratch, labels: Labels, cell: int, length: int) -> None:
    """Take `scratch.path` as the guess."""
    base, stops, later = net.start[cell], net.start[cell + 1] - net.start[cell], labels.later
    for stop in range(stops):
        labels.guess[stop] = _DOUBT * (length + 1) / (stops + 1)
    for step in range(length):
        labels.guess[_stop_of(scratch.path[step]) - base] += 1 - _DOUBT
    for successes in range(later.shape[1]):
        later[stops, successes] = successes == 0
    for stop in range(stops - 1, -1, -1):
        labels.guess[stop] *= labels.clear[base + stop]
        chance, fewer = labels.guess[stop], 0.0
        for successes in range(later.shape[1]):
            later[stop, successes] = (1 - chance) * later[stop + 1, successes] + chance * fewer
            fewer = later[stop + 1, successes]


@inlined
def _advance(net: NetworkArrays, labels: Labels, cell: int, stop: int, far: int, count: int) -> int:
    """Move the labels on to a stop, and return the last stop that now has a column."""
    base, extra, columns = net.start[cell], max(net.owed[cell], 1), labels.columns
    while base + far < labels.flat_from[base + stop]:
        far += 1
        new, added = uint64(extra + far), net.lead[base + far] - net.lead[base + far - 1]
        for label in range(uint64(count)):
            columns[label, new] = columns[label, new - uint64(1)] + added
    for label in range(uint64(count)):
        labels.here[label] = columns[label, uint64(extra + stop)]
    for column in range(stop + extra, stop, -1):
        for label in range(uint64(count)):
            columns[label, uint64(column)] = columns[label, uint64(column - 1)]
    return far


@inlined
def _note_waits(net: NetworkArrays, waits: WaitCosts, labels: Labels, cell: int, stop: int, far: int) -> None:
    """Write the penalty from a look at this stop until each later one that has a column."""
    base, curve, weight = net.start[cell], net.curve[cell], net.weight[cell]
    since, shift = net.instant[base + stop], max(net.owed[cell], 1) - base
    later, last, pieces = base + stop + 1, base + far, 0 if len(waits.hour) else waits.piece_begins.shape[2]
    # Where the sum is in pieces, they come in order, which spares `_wait` its search for each.
    for piece in range(pieces):
        ends = waits.piece_begins[curve, since, piece + 1] if piece + 1 < pieces else len(waits.elapsed)
        constant, by_swath = waits.lines[curve, since, piece, 0], waits.lines[curve, since, piece, 1]
        by_time = waits.lines[curve, since, piece, 2]
        while later <= last and net.instant[uint64(later)] < ends:
            until = net.instant[uint64(later)]
            waited = constant + by_swath * until + by_time * waits.elapsed[uint64(until)]
            labels.waited[uint64(shift + later)] = weight * waited
            later += 1
    for rest in range(later, last + 1):
        labels.waited[uint64(shift + rest)] = weight * _wait(waits, curve, since, net.instant[uint64(rest)])


@inlined
def _rate(labels: Labels, count: int, stop: int, extra: int, far: int) -> None:
    """Weigh the columns by the guess, and score the labels."""
    unseen, odds, columns = 1.0, labels.odds, labels.columns
    for later in range(uint64(stop + 1), uint64(far + 1)):
        odds[uint64(extra) + later] = unseen * labels.guess[later]
        unseen *= 1 - labels.guess[later]
    odds[extra + far] += max(unseen - labels.later[stop + 1, 0], 0.0)
    for successes in range(extra):
        odds[stop + 1 + successes] = labels.later[stop + 1, successes]
    for label in range(0, count, ABREAST):
        a, b, c, d = uint64(label), uint64(label + 1), uint64(label + 2), uint64(label + 3)
        of_a = of_b = of_c = of_d = 0.0
        for column in range(uint64(stop + 1), uint64(extra + far + 1)):
            of_a += odds[column] * columns[a, column]
            of_b += odds[column] * columns[b, column]
            of_c += odds[column] * columns[c, column]
            of_d += odds[column] * columns[d, column]
        labels.score[a], labels.score[b], labels.score[c], labels.score[d] = of_a, of_b, of_c, of_d


@inlined
def _extend(
    labels: Labels,
    old: int,
    new: int,
    first: int,
    extra: int,
    end: int,
    price: float,
    chance: float,
    tail: float,
) -> None:
    """Write label `new`: label `old` with a look at the current stop."""
    columns, paid = labels.columns, price + chance * labels.here[old]
    for column in range(first, first + extra):
        fewer_owed = columns[old, column + 1] if column + 1 < first + extra else 0.0
        columns[new, column] = (1 - chance) * columns[old, column] + chance * fewer_owed
    columns[new, first] += paid + chance * tail
    source, target, score = uint64(old), uint64(new), 0.0
    for column in range(uint64(first), uint64(first + extra)):
        score += labels.odds[column] * columns[target, column]
    for column in range(uint64(first + extra), uint64(end)):
        cost = paid + (1 - chance) * columns[source, column] + chance * labels.waited[column]
        columns[target, column] = cost
        score += labels.odds[column] * cost
    labels.score[target] = score


@inlined
def _move(labels: Labels, old: int, new: int, first: int, end: int) -> None:
    for column in range(uint64(first), uint64(end)):
        labels.columns[uint64(new), column] = labels.columns[uint64(old), column]
    labels.score[new], labels.lows[new], labels.step[new] = (
        labels.score[old],
        labels.lows[old],
        labels.step[old],
    )


@inlined
def _best_to_extend(labels: Labels, count: int, lows: int, first: int, extra: int, chance: float) -> int:
    """Find the label with this many low looks that would score best after a look here."""
    best, least = -1, np.inf
    for label in range(uint64(count)):
        success = labels.here[label]
        for column in range(first + 1, first + extra):
            success += labels.odds[column - 1] * labels.columns[label, column]
        score = (1 - chance) * labels.score[label] + chance * success
        better = (labels.lows[label] == lows) & (score < least)  # no branch, which would be mispredicted
        best, least = int(int64(label)) if better else best, score if better else least
    return best


@inlined
def _drop_worst(labels: Labels, count: int, lows: int, most: int, first: int, end: int) -> int:
    """Leave at most `most` labels with this many low looks, and return the new count."""
    alike = count
    while alike > most:
        worst, highest, alike = -1, -np.inf, 0
        for label in range(uint64(count)):
            is_alike, score = labels.lows[label] == lows, labels.score[label]
            worse = is_alike & (score > highest)
            worst, highest = int(int64(label)) if worse else worst, score if worse else highest
            alike += is_alike
        if alike > most:
            count, alike = count - 1, alike - 1
            if worst != count:
                _move(labels, count, worst, first, end)
    return count


@compiled
def _find_partner(labels: Labels, label: int, count: int, first: int, end: int, floor: float) -> None:
    """Find the label that loses least by a merge with this one, relative to its height above `floor`."""
    least, columns, own = np.inf, labels.columns, uint64(label)
    for other in range(count):
        if other != label and labels.partner[other] >= 0 and labels.lows[other] <= labels.lows[label]:
            lost, distance = 0.0, labels.score[other] - floor
            if labels.score[other] - labels.score[label] >= least * distance:
                continue
            for column in range(uint64(first), uint64(end)):
                lost += labels.odds[column] * max(columns[uint64(other), column] - columns[own, column], 0.0)
                if lost >= least * distance:
                    break
            if lost < least * distance:
                least, labels.partner[label] = lost / distance, other
                if not lost:
                    break
    labels.loss[label] = least


@compiled
def _merge(labels: Labels, count: int, most: int, first: int, end: int, unit: float) -> int:
    """Merge the labels that are dominated, then others until `most` are left. Return the new count."""
    floor, left, columns = np.inf, count, labels.columns
    for label in range(count):
        labels.partner[label], floor = label, min(floor, labels.score[label] - unit)
    for label in range(count):
        _find_partner(labels, label, count, first, end, floor)
    while True:
        label = 0
        for other in range(count):
            if labels.loss[other] < labels.loss[label]:
                label = other
        partner = labels.partner[label]
        if labels.loss[label] == np.inf or (labels.loss[label] > 0 and left <= most):
            break
        if labels.partner[partner] < 0:
            _find_partner(labels, label, count, first, end, floor)
            continue
        for column in range(first, end):
            columns[partner, column] = min(columns[partner, column], columns[label, column])
        labels.partner[label], labels.loss[label], left = -1, np.inf, left - 1
    kept = 0
    for label in range(count):
        if labels.partner[label] >= 0:
            _move(labels, label, kept, first, end)
            kept += 1
    return kept


@compiled
def _set_labels(
    net: NetworkArrays,
    waits: WaitCosts,
    scratch: Scratch,
    labels: Labels,
    cell: int,
    most: int,
    proving: bool,
) -> tuple[float, int]:
    """Write a path at `scratch.price` backward to `scratch.path`, and return a value and its length.

    When `proving`, no path costs less than the value. Otherwise the value is the path's own, and only the
    best look at each stop is tried.
    """
    base, stops = net.start[cell], net.start[cell + 1] - net.start[cell]
    extra, columns, count, far, steps = max(net.owed[cell], 1), labels.columns, 1, 0, 0
    for successes in range(extra):
        columns[0, successes] = net.never[cell] * (net.owed[cell] - successes)
    columns[0, 0] += net.idle[cell]
    columns[0, extra] = net.lead[base] if stops else 0.0
    labels.lows[0], labels.step[0] = 0, -1
    for stop in range(stops):
        far = _advance(net, labels, cell, stop, far, count)
        is_barred = min(scratch.price[stop, 0], scratch.price[stop, 1]) == np.inf
        if is_barred and not (proving or net.locked[base + stop]):
            continue
        _note_waits(net, waits, labels, cell, stop, far)
        _rate(labels, count, stop, extra, far)
        first, end, before, chance = stop + 1, extra + far + 1, count, labels.clear[base + stop]
        for kind in range(2):
            price = scratch.price[stop, kind]
            for turn in range(0 if price == np.inf else before if proving else net.lows[cell] + 1):
                old = turn if proving else _best_to_extend(labels, before, turn, first, extra, chance)
                if old >= 0 and labels.lows[old] + kind <= net.lows[cell]:
                    _extend(labels, old, count, first, extra, end, price, chance, net.tail[base + stop])
                    labels.steps[steps, 0], labels.steps[steps, 1] = (
                        2 * (base + stop) + kind,
                        labels.step[old],
                    )
                    labels.lows[count], labels.step[count] = labels.lows[old] + kind, steps
                    count, steps = count + 1, steps + 1
        if net.locked[base + stop]:
            count -= before
            for label in range(count):
                _move(labels, before + label, label, first, end)
        if proving:
            unit = _NEAR * net.idle[cell] / stops + SLACK * (net.never[cell] + 1)
            count = _merge(labels, count, most + net.lows[cell], first, end, unit)
        for lows in range(0 if proving else net.lows[cell] + 1):
            count = _drop_worst(labels, count, lows, most, first, end)
    best, length = 0, 0
    for label in range(count):
        if columns[label, stops] < columns[best, stops]:
            best = label
    step = labels.step[best]
    while step >= 0:
        scratch.path[length], step = labels.steps[step, 0], labels.steps[step, 1]
        length += 1
    return columns[best, stops], length


@compiled
def price_cells(
    net: NetworkArrays,
    waits: WaitCosts,
    scratch: Scratch,
    labels: Labels,
    look_price: Floats,
    beam: int,
    proof_labels: int,
    value: Floats,
    length: Ints,
    looks: Ints,
) -> int:
    """Find a good path for every cell, and return how many looks were written to `looks`.

    With `proof_labels`, each value is a lower bound.
    """
    written = 0
    for cell in range(len(value)):
        _load_prices(net, scratch, cell, look_price)
        length[cell] = 0
        for turn in range(3 if proof_labels else 2):
            _guess(net, scratch, labels, cell, length[cell])
            most = proof_labels if turn == 2 else beam
            value[cell], length[cell] = _set_labels(net, waits, scratch, labels, cell, most, turn == 2)
        written = _write_path(scratch, length[cell], looks, written)
    return written


@compiled
def reroute(
    net: NetworkArrays,
    waits: WaitCosts,
    scratch: Scratch,
    labels: Labels,
    occupancy: Occupancy,
    cells: Ints,
    taken: Taken,
    rule: PriceRule,
    beam: int,
) -> None:
    """Give each cell in turn a good path, with its present one as the guess."""
    for turn in range(len(cells)):
        cell, length = cells[turn], 0
        for stop in range(net.start[cell], net.start[cell + 1]):
            if taken[stop]:
                scratch.path[length] = 2 * stop
                length += 1
        _guess(net, scratch, labels, cell, length)
        _quote_prices(net, scratch, occupancy, cell, taken, rule)
        length = _set_labels(net, waits, scratch, labels, cell, beam, False)[1]
        _adopt_path(net, scratch, occupancy, cell, taken, length, rule.strict)
