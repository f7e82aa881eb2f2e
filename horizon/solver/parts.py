"""Splits a subproblem where no resource links its cells."""

from dataclasses import replace

import numpy as np

from horizon.model.arrays import run_starts
from horizon.model.choices import Choices
from horizon.model.kinds import unpatterned
from horizon.solver.subproblem import Subproblem

_MOST_PARTS = 8
_SMALLEST_WORTH_SPLITTING = 500


def independent_parts(subproblem: Subproblem) -> list[Subproblem]:
    """Split the cells into subproblems that share no resource. Small components are bundled."""
    scenario = subproblem.scenario
    usable = Choices.of(scenario).usable
    cell, swath = scenario.access.cell[usable], scenario.access.swath[usable]
    if len(cell) < _SMALLEST_WORTH_SPLITTING:
        return [subproblem]
    import networkx

    # A cell ties its swaths together; linking each to the next is enough.
    links = np.unique((swath[:-1] << 32 | swath[1:])[~run_starts(cell)[1:]])
    # So does any resource that they share.
    for shared in (
        *scenario.quotas.of_swath,
        *(kind.resource_of(scenario) for kind in unpatterned(scenario)),
    ):
        order = np.argsort(shared, kind="stable")
        tied = ~run_starts(shared[order])[1:] & (shared[order][1:] >= 0)
        links = np.append(links, (order[:-1] << 32 | order[1:])[tied])
    accesses = np.bincount(swath, minlength=len(scenario.swaths))
    graph = networkx.Graph(zip((links >> 32).tolist(), (links & 0xFFFFFFFF).tolist(), strict=True))
    graph.add_nodes_from(np.flatnonzero(accesses).tolist())
    components = sorted(map(sorted, networkx.connected_components(graph)), key=lambda c: -accesses[c].sum())
    bundles = min(len(components), _MOST_PARTS, len(cell) * 2 // _SMALLEST_WORTH_SPLITTING)
    if bundles < 2:
        return [subproblem]
    load, bundle_of_swath = np.zeros(bundles), np.zeros(len(accesses), dtype=np.int64)
    for component in components:
        bundle_of_swath[component] = lightest = load.argmin()
        load[lightest] += accesses[component].sum()
    bundle_of_cell = np.zeros(len(scenario.cells), dtype=np.int64)
    bundle_of_cell[cell] = bundle_of_swath[swath]
    return [_alone(subproblem.only(np.flatnonzero(bundle_of_cell == bundle))) for bundle in range(bundles)]


def _alone(part: Subproblem) -> Subproblem:
    """Forget the resources of the other parts."""
    scenario = part.scenario
    for kind in unpatterned(scenario):
        used = kind.resource_of(scenario)[scenario.access.swath[Choices.of(scenario).usable]]
        scenario = kind.only(scenario, np.unique(used))
    return replace(part, scenario=scenario)
