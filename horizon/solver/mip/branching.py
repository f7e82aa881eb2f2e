"""Hands a Program to the solver's branch and bound, after reduced-cost fixing.

The relaxation comes first. A solution that uses a column costs at least the relaxation plus that
column's reduced cost, so the search is given only the columns that could matter.
"""

import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import mip
import numpy as np

from horizon.model.arrays import Floats, Mask
from horizon.model.tolerances import MIP_INTEGER, MIP_OBJECTIVE, SLACK
from horizon.solver.mip.backend import new_model, release, slices
from horizon.solver.mip.effort import Effort, count_work
from horizon.solver.mip.program import Program

_OPTIMAL, _FEASIBLE = mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE
_WORK_A_COLUMN = 5000
"""A rough count for one relaxation, or ten nodes, since python-mip reports no iterations."""
FIRST_REACH = 1e-4
"""The first search takes the columns whose reduced cost is within this share of the relaxation."""
FIRST_NODES = 100
COLUMNS_AT_FULL_EFFORT = 2000
"""A search among more gets fewer nodes, in proportion."""
USUAL_OBJECTIVE = 1e3
"""Solver tolerances are absolute, so a smaller objective is scaled up to this."""
LARGEST_SCALE = 1e6
LARGEST_COST = 1e9
LEAST_SECONDS = 0.1


class Answer(NamedTuple):
    x: Floats | None
    bound: float


def branch_and_bound(
    program: Program, start: Floats, effort: Effort, size: float = USUAL_OBJECTIVE
) -> Iterator[Answer]:
    """Yield ever better answers, for an objective of about this `size`."""
    scale = float(np.clip(USUAL_OBJECTIVE / max(size, SLACK), 1, LARGEST_SCALE))
    scale = min(scale, LARGEST_COST / max(abs(program.cost).max(initial=0), SLACK))
    relaxation = _relax(program, effort, scale)
    if relaxation is None:
        return
    x, relaxed, reduced_cost = relaxation
    integer = np.array(program.integer, dtype=bool)
    integral = abs(x - x.round())[integer].max(initial=0) < MIP_INTEGER
    yield Answer(x if integral else None, relaxed)
    if integral:
        return
    bound, best, slack = relaxed, start, MIP_OBJECTIVE / scale
    # First a quick search among nearly free columns, for a solution good enough to rule out most others.
    for reach in (FIRST_REACH * abs(relaxed), math.inf):
        value = program.value(best)
        if value - bound <= effort.gap * abs(value) + 2 * slack or time.time() > effort.deadline:
            return
        complete, reach = reach >= value - relaxed, min(reach, value - relaxed)
        kept = ~integer | (reduced_cost <= reach + slack) | (x > SLACK) | (best > 0)
        nodes = effort.nodes and max(
            effort.nodes * COLUMNS_AT_FULL_EFFORT // max(int(kept.sum()), COLUMNS_AT_FULL_EFFORT),
            1,
        )
        if not complete:
            nodes = min(nodes or FIRST_NODES, FIRST_NODES)
        if complete and kept.sum() > effort.most_columns:
            return
        found, proven = _search(program, kept, best, effort, scale, nodes)
        if found is not None and program.value(found) < value:
            best = found
        bound = max(bound, min(proven, relaxed + reach))
        yield Answer(best, bound)
        if complete:
            return


def write_model(program: Program, path: Path) -> None:
    """Write LP or MPS, by the file's suffix."""
    _build(program, np.ones(len(program.cost), dtype=bool), "cbc", 1)[0].write(str(path))


def _relax(program: Program, effort: Effort, scale: float) -> tuple[Floats, float, Floats] | None:
    model, columns = _build(
        program, np.ones(len(program.cost), dtype=bool), effort.solver, scale, relaxed=True
    )
    count_work(_WORK_A_COLUMN * len(columns))
    if model.optimize(relax=True, **_time_limit(effort)) != _OPTIMAL:
        return None
    x, reduced_cost = (_read(columns, getter) for getter in (model.solver.var_get_x, model.solver.var_get_rc))
    value = model.objective_value
    release(model)
    return x, value / scale, reduced_cost / scale


def _search(
    program: Program, kept: Mask, start: Floats, effort: Effort, scale: float, nodes: int | None
) -> Answer:
    model, columns = _build(program, kept, effort.solver, scale)
    count_work(_WORK_A_COLUMN * len(columns) * min(nodes or FIRST_NODES, FIRST_NODES) / 10)
    model.seed, model.max_mip_gap, model.max_mip_gap_abs = effort.seed, effort.gap, MIP_OBJECTIVE / 100
    model.integer_tol = MIP_INTEGER
    model.start = [
        (columns[index], value) for index, value in enumerate(start[kept].tolist()) if value
    ] or None
    status = model.optimize(max_nodes=nodes or mip.INT_MAX, **_time_limit(effort))
    if status not in (_OPTIMAL, _FEASIBLE):
        return Answer(None, -math.inf)
    x = np.zeros(len(kept))
    x[kept] = _read(columns, model.solver.var_get_x)
    x[program.integer] = x[program.integer].round()
    # A search may end on its gap and still call its solution the bound; one cut short may report 1e308.
    value, reported = model.objective_value, model.objective_bound
    release(model)
    proven = value - max(effort.gap * abs(value), MIP_OBJECTIVE)
    trusted = status == _OPTIMAL or (reported is not None and reported < proven)
    return Answer(x, min(reported, proven) / scale if trusted else -math.inf)


def _read(columns: list[Any], getter: Any) -> Floats:
    return np.fromiter(map(getter, columns), float, len(columns))


def _time_limit(effort: Effort) -> dict[str, float]:
    return (
        {"max_seconds": max(effort.deadline - time.time(), LEAST_SECONDS)}
        if effort.deadline < math.inf
        else {}
    )


def _build(
    program: Program, kept: Mask, solver: str, scale: float, relaxed: bool = False
) -> tuple[Any, list[Any]]:
    def names(blocks: list[tuple[str, int]]) -> list[str]:
        return [f"{name}_{index}" for name, size in blocks for index in range(size)]

    model, column_names = new_model(solver), names(program.column_blocks)
    one = model.add_var("constant", lb=1, ub=1, obj=program.constant * scale)
    upper, cost = program.upper.tolist(), (program.cost * scale).tolist()
    kinds = (mip.CONTINUOUS, mip.CONTINUOUS if relaxed else mip.INTEGER)
    columns = [
        model.add_var(
            column_names[index], ub=upper[index], obj=cost[index], var_type=kinds[program.integer[index]]
        )
        for index in np.flatnonzero(kept).tolist()
    ]
    rows = (
        slices(program.matrix[:, kept], columns),
        program.senses,
        program.rhs.tolist(),
        names(program.row_blocks),
    )
    for (variables, values), sense, rhs, name in zip(*rows, strict=True):
        if variables:
            model.add_constr(mip.LinExpr(variables, values, -rhs, sense), name)
    model.add_constr(one == 1, "one")
    return model, columns
