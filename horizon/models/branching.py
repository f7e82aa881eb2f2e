"""Hands a Program to the solver."""

import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import mip
import numpy as np

from horizon.models.backend import new_model, slices
from horizon.models.effort import Effort
from horizon.models.program import Program
from horizon.problem.arrays import Floats

_SOLVED = (mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE)


class Answer(NamedTuple):
    x: Floats | None
    bound: float


def branch_and_bound(program: Program, start: Floats, effort: Effort, size: float = 1e3) -> Iterator[Answer]:
    """The relaxation's answer and then, unless that is integral, the search's.

    The solver's tolerances are absolute, so an objective of small `size` is scaled up.
    """
    scale = float(np.clip(1e3 / max(size, 1e-9), 1, 1e6))
    scale = min(scale, 1e9 / max(abs(program.cost).max(initial=0), 1e-9))
    model, columns = _build(program, effort.solver, scale)
    model.seed, model.max_mip_gap, model.max_mip_gap_abs = effort.seed, effort.gap, 1e-7
    model.integer_tol, integer = 1e-8, np.array(program.integer, dtype=bool)

    def solution() -> Floats:
        return np.fromiter(map(model.solver.var_get_x, columns), float, len(columns))

    def limits() -> dict[str, float]:
        return {"max_seconds": max(effort.deadline - time.time(), 0.1)} if effort.deadline < math.inf else {}

    relaxed = -math.inf
    if model.optimize(relax=True, **limits()) == mip.OptimizationStatus.OPTIMAL:
        x, relaxed = solution(), model.objective_value
        integral = abs(x - x.round())[integer].max(initial=0) < 1e-8
        yield Answer(x if integral else None, relaxed / scale)
        if integral:
            return
    if time.time() > effort.deadline:
        return
    model.start = [(columns[index], start[index]) for index in np.flatnonzero(start).tolist()] or None
    status = model.optimize(max_nodes=effort.nodes or mip.INT_MAX, **limits())
    if status in _SOLVED:
        value = model.objective_value
        # A search may end on its gap and still call its plan the bound; one cut short may report 1e308.
        proven = value - max(effort.gap * abs(value), 1e-5)
        reported = model.objective_bound
        trusted = status == mip.OptimizationStatus.OPTIMAL or (reported is not None and reported < proven)
        yield Answer(solution(), max(relaxed, min(reported, proven) if trusted else relaxed) / scale)


def write_model(program: Program, path: Path) -> None:
    """Write LP or MPS, by the file's suffix."""
    _build(program, "cbc", 1)[0].write(str(path))


def _build(program: Program, solver: str, scale: float) -> tuple[Any, list[Any]]:
    def names(blocks: list[tuple[str, int]]) -> Iterator[str]:
        return (f"{name}_{index}" for name, size in blocks for index in range(size))

    model = new_model(solver)
    one = model.add_var("constant", lb=1, ub=1, obj=program.constant * scale)
    described = names(program.column_blocks), program.upper.tolist(), (program.cost * scale).tolist()
    columns = [
        model.add_var(name, ub=upper, obj=cost, var_type=mip.INTEGER if integer else mip.CONTINUOUS)
        for name, upper, cost, integer in zip(*described, program.integer, strict=True)
    ]
    rows = slices(program.matrix, columns), program.senses, program.rhs.tolist(), names(program.row_blocks)
    for (variables, values), sense, rhs, name in zip(*rows, strict=True):
        if variables:
            model.add_constr(mip.LinExpr(variables, values, -rhs, sense), name)
    model.add_constr(one == 1, "one")
    return model, columns
