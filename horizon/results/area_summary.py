"""Where only the coverage of areas counts: the share that a plan covers, and the most that any can."""

import math

import numpy as np

from horizon.model.choices import Choices
from horizon.model.expectation import expected_shortfall
from horizon.model.plan import Plan
from horizon.results.phrases import counted
from horizon.results.solution import Solution

_MOST_REGIONS = 12


def facts(result: Solution) -> list[tuple[str, str]]:
    """Each cell counts by its `never`. The regions that are covered least come first."""
    scenario, whole = result.scenario, result.proof.at_stake
    if not whole:
        return []
    cells, access, rows = scenario.cells, scenario.access, np.flatnonzero(Choices.of(scenario).usable)
    every_look = Plan.of(scenario, access.swath[rows], access.cell[rows], 0 * rows)
    names, region = np.unique(cells.region.astype(str), return_inverse=True)
    worth, missed, forced = (
        np.bincount(region, cells.never * short)
        for short in (
            cells.min_looks,
            *(expected_shortfall(scenario, plan) for plan in (result.plan, every_look)),
        )
    )
    verb = "expects to cover" if scenario.cloudy else "covers"

    def shares(lost: float, least: float, of: float) -> str:
        share = math.floor(1000 * (1 - lost / of) + 1e-6) / 1000
        most = share if least >= lost else math.ceil(1000 * (1 - least / of) - 1e-6) / 1000
        return f"{verb} {share:.1%}, and no plan covers more" + f" than {most:.1%}" * bool(least < lost)

    least = max(result.bounds.bound or 0, forced.sum())
    listed = sorted(np.flatnonzero(worth).tolist(), key=lambda n: -missed[n] / worth[n]) if any(names) else []
    due = int(np.count_nonzero(cells.min_looks * cells.never))
    among = f"of the {counted(due, 'cell')} due in these hours, " * (due < len(cells))
    lines = [("Area", among + shares(result.score.never_cost, least, whole))]
    lines += [
        (f"  {names[n] or 'no region'}", shares(missed[n], forced[n], worth[n]))
        for n in listed[:_MOST_REGIONS]
    ]
    return lines + [("", f"and {len(listed) - _MOST_REGIONS:,} more regions")] * (len(listed) > _MOST_REGIONS)
