"""Leaves out the accesses for which the forecast has more cloud than their cell's `max_cloud`."""

import logging
from dataclasses import replace

import numpy as np

from horizon.io.scenario.source import Source
from horizon.model.choices import usable_accesses
from horizon.model.errors import InputError, quoted
from horizon.model.scenario import Scenario

log = logging.getLogger(__name__)


def within_cloud_limits(scenario: Scenario, source: Source, nightly: bool) -> Scenario:
    cells, access, most = scenario.cells, scenario.access, scenario.cells.limit("max_cloud")
    if not len(limited := np.flatnonzero(most < 100)):
        return scenario
    if access.clear is None:
        if source.spec.clouds is not None:
            return scenario
        name = cells.order[limited[0]]
        who = f"order {quoted(name)}" if name else f"cell {quoted(cells.ids[limited[0]])}"
        raise InputError(f"{source.label}: {who} has `max_cloud`, which needs a forecast under `clouds`")
    cloud = (100 * (1 - access.clear)).round(9)
    over = cloud > most[access.cell]
    if access.locked is not None and (held := over & (access.locked >= 0)).any():
        row = held.argmax()
        swath, cell = scenario.swaths.ids[access.swath[row]], cells.ids[access.cell[row]]
        lock = f"the lock of {quoted(swath)} on {quoted(cell)}"
        cause = f"{lock} has {cloud[row]:.3g}% cloud, and max_cloud is {most[access.cell[row]]:g}"
        if not nightly:
            raise InputError(f"{source.where('locked')}: {cause}")
        log.warning(
            "%s: %s; it is kept", source.where("locked"), cause
        )  # a fresh forecast must not cost the night
        over &= ~held
    usable, least, texts = usable_accesses(scenario), np.full(len(cells), np.inf), cells.ruled_out.copy()
    np.minimum.at(least, access.cell[usable], np.where(over, cloud, -1)[usable])
    for at in np.flatnonzero(np.isfinite(least) & (least >= 0)).tolist():
        texts[at] = f"max_cloud is {most[at]:g}, and the clearest pass has {least[at]:.4g}% cloud"
    kept = np.flatnonzero(~over)
    within = replace(scenario, access=access.take(kept, access.cell[kept], access.swath[kept]))
    return within.with_cells(ruled_out=texts)
