"""Deadlines on one link."""

import numpy as np

from horizon.model.downlink import Downlink, Parcels


def test_trying_many_parcels_at_once_is_as_trying_each_among_all_the_others():
    random, begin = np.random.default_rng(0), 5000.0 * np.arange(20)
    link = Downlink(begin, begin + random.uniform(100, 600, 20), np.zeros(20, int), np.full(20, 0.15))

    def parcels(count, offset):
        second = 20.0 * np.sort(random.choice(4500, count, replace=False)) + offset
        return Parcels(
            second, second + 10, np.full(count, 8.0), second + random.choice([5e3, 9e3, np.inf], count)
        )

    held, more = parcels(150, 0), parcels(100, 10)
    while late := link.overdue(held):
        held = held.take(held.due != late[0])
    each = [link.overdue(held.joined(more.take(slice(n, n + 1)))) or (0, 0) for n in range(100)]
    found = link.each_overdue(held, more)
    assert 5 < np.count_nonzero(found[0]) < 60 and np.allclose(found[0], np.array(each)[:, 1])
