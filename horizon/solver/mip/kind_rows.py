"""The part of a whole model that a kind of resource adds, where counting looks by size is not enough.

Such rows choose the way in which each look is taken, so the cells' own model only chooses accesses.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from horizon.model.arrays import Ints
from horizon.model.errors import CannotModelError
from horizon.model.kinds import unpatterned
from horizon.model.scenario import Scenario
from horizon.solver.cells.network import Network
from horizon.solver.mip.program import Program


def has_whole_model(scenario: Scenario) -> bool:
    kinds = unpatterned(scenario)
    return len(kinds) <= 1 and all(kind.rows for kind in kinds)


def stops_only(network: Network) -> Network:
    """Offer one look at each stop, if a kind's rows choose the resolution."""
    if not unpatterned(network.scenario):
        return network
    return replace(network, cost=np.tile([0, np.inf], (len(network.swath), 1)), lows=0 * network.lows)


def add_rows(program: Program, network: Network, stop: Ints, column: Ints) -> Any:
    """Add them, tied to the `column`s that visit each `stop`, and return them. None if there are none."""
    return (rows := _rows(network.scenario)) and rows(program, network, stop, column)


def added_variables(scenario: Scenario) -> int:
    return rows.variables(scenario) if (rows := _rows(scenario)) else 0


def _rows(scenario: Scenario) -> Any:
    kinds = unpatterned(scenario)
    if not has_whole_model(scenario):
        names = " together with ".join(kind.name for kind in kinds)
        raise CannotModelError(f"one whole model cannot hold {names}; use --strategy guided")
    return kinds[0].part("rows") if kinds else None
