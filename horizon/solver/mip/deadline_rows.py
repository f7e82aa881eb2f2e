"""The rows of delivery times. Between two volumes of a link,

    the looks that are released and due within them <= their difference,

which is enough for all to be sent in time. See Horn, "Some simple scheduling algorithms" (1974).
"""

import numpy as np

from horizon.model.arrays import Ints
from horizon.model.timeline import Timeline
from horizon.solver.mip.program import Program
from horizon.solver.mip.turns import FlowNodes

_SCALE = 100.0
"""The solver's tolerance is then finer than the rule's."""


def keep_deadlines(program: Program, timeline: Timeline, nodes: FlowNodes, taken: Ints) -> None:
    """Add the rows that some choice of these nodes, one for each access, could break."""
    urgent, link = np.flatnonzero(nodes.sights.due < np.inf)[::-1], timeline.downlink
    release, gbit, due = link.jobs(timeline.parcels(nodes.sights.take(urgent))).T
    held_from, held, held_due = link.jobs(link.aboard).T
    for last in np.unique(np.append(due, held_due[held_due < np.inf])).tolist():
        own = np.flatnonzero(due <= last)
        _, first, access = np.unique(nodes.access[urgent[own]], return_index=True, return_inverse=True)
        largest, most = np.zeros(len(first)), np.zeros(len(own))
        np.maximum.at(largest, access, gbit[own])
        most[first] = largest
        since = np.unique(np.append(release[own], held_from[held_due <= last]))
        since = since[since <= np.append(release[due == last], held_from[held_due == last]).max()]
        room = last - since - ((held_from >= since[:, None]) & (held_due <= last)) @ held
        counts = (-np.maximum.accumulate(release[own][::-1])[::-1]).searchsorted(-since, "right")
        for row in np.flatnonzero((np.append(0, np.cumsum(most))[counts] > room) & (counts > 0)).tolist():
            within = own[: counts[row]]
            limit = program.add_rows("deadline", "<", [_SCALE * max(room[row], 0)])
            program.put(limit, taken[urgent[within]], _SCALE * gbit[within])
