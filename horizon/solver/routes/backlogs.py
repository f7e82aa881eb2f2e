"""Delivery times, relaxed to reservoirs so that `levels` can price them.

Take the looks that must be sent within D seconds. What is left of them at second t must fit in what the link
can send from t to t + D. The room that remains is a level: it rises as the link sends at t + D, falls as
such a look is recorded, and is at most that whole volume.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.model.downlink import SENDING_SLACK, Downlink
from horizon.model.timeline import Timeline

MOST_CLASSES = 3
"""Other delivery times are rounded up to these many."""


class Backlog(NamedTuple):
    """It serves `Levels` as a reservoir does."""

    urgency: int
    """The looks of this class draw on it, and so do those of the earlier classes."""
    link: Downlink
    within_s: float
    capacity: float
    look_rate: float
    turn_rate: float = 0.0
    name: str = "backlog"

    def inflow_by(self, second: Floats) -> Floats:
        return self.link.volume(second + self.within_s)

    def limits(self, second: Floats) -> tuple[Floats, Floats]:
        """Find, at rising seconds, the least level and the level with no looks."""
        link, aboard, sent = self.link, self.link.aboard, self.link.volume(second)
        left = np.zeros(len(second))
        if len(aboard.due):
            since = aboard.end[0]
            held = aboard.gbit[(aboard.end <= since) & (aboard.due <= since + self.within_s)].sum()
            left = (held + link.volume(since) - sent).clip(0) * (second >= since)
        return np.full(len(second), -SENDING_SLACK), (self.inflow_by(second) - sent - left).clip(0)


def backlogs(
    timelines: Sequence[Timeline], owner: Ints, within_s: Floats, longest_dwell_s: float
) -> tuple[list[list[Backlog]], Ints]:
    """Give each timeline's backlogs, and the class of each look, which is -1 with no delivery time."""
    urgent = within_s < np.inf
    classes = np.unique(within_s[urgent])
    if len(classes) > MOST_CLASSES:
        shares = np.linspace(0, 1, MOST_CLASSES + 1)[1:]
        classes = np.unique(np.quantile(within_s[urgent], shares, method="higher"))
    urgency = np.where(urgent, classes.searchsorted(within_s), -1)
    return [
        [
            # A look's first bit is due a dwell later than its last.
            Backlog(own, line.downlink, classes[own] + longest_dwell_s, store.capacity, store.look_rate)
            for store in line.reservoirs
            if store.name == "recorder"
            for own in np.unique(urgency[urgent & (owner == index)]).tolist()
        ]
        for index, line in enumerate(timelines)
    ], urgency
