"""A linear program that gains rows and columns, and is solved again from its last basis."""

from typing import Any

import mip
import numpy as np
from scipy.sparse import csc_array, csr_array

from horizon.mip.backend import new_model, read_all, slices
from horizon.mip.effort import count_work
from horizon.problem.arrays import Floats, Ints
from horizon.problem.tolerances import LP_ZERO

_WORK_A_LINE = 150
"""What each row and column counts in one solve."""


class LinearProgramError(RuntimeError):
    """The solver gave no optimum for a program that has one."""


class GrowingLP:
    """Minimise cost @ x over x >= 0 with rows of the form matrix @ x <= rhs."""

    def __init__(self, solver: str) -> None:
        self._model = new_model(solver)
        # mip writes an empty row onto the first column, so that one is a placeholder.
        self._placeholder = self._model.add_var(ub=0)
        self._columns: list[Any] = []
        self._rows: list[Any] = []
        self._present = np.empty(0, dtype=np.int64)
        self._reshaped = True

    @property
    def shape(self) -> tuple[int, int]:
        return len(self._rows), len(self._columns)

    def add_rows(self, rhs: Floats, matrix: csr_array | None = None) -> Ints:
        first, self._reshaped = len(self._rows), True
        entries = slices(matrix, self._columns) if matrix is not None else (([], []) for _ in rhs)
        for (columns, values), limit in zip(entries, rhs.tolist(), strict=True):
            row = mip.LinExpr(columns or [self._placeholder], values or [1.0], -limit, "<")
            self._rows.append(self._model.add_constr(row))
        return np.arange(first, len(self._rows))

    def add_columns(self, cost: Floats, matrix: csc_array) -> Ints:
        first, self._reshaped = len(self._columns), True
        for (rows, values), price in zip(slices(matrix, self._rows), cost.tolist(), strict=True):
            self._columns.append(self._model.add_var(obj=price, column=mip.Column(rows, values)))
        self._present = np.append(self._present, np.arange(first, len(self._columns)))
        return np.arange(first, len(self._columns))

    def remove_dearest(self, candidates: Ints, keep: int) -> Ints:
        """Remove all but `keep` of some unused columns, by reduced cost, and return their positions.

        The other columns keep their numbers. None goes if the shape has changed since the last solve:
        mip would then read reduced costs from memory that CBC has freed.
        """
        if self._reshaped:
            return np.empty(0, dtype=np.int64)
        reduced = np.array([self._columns[column].rc for column in candidates.tolist()])
        dearest = np.argsort(reduced, kind="stable")[keep:]
        dearest = dearest[reduced[dearest] > LP_ZERO]
        if len(dearest):
            self._model.remove([self._columns[column] for column in candidates[dearest].tolist()])
            self._present = np.setdiff1d(self._present, candidates[dearest])
            self._reshaped = True
        return dearest

    def set_cost(self, column: int, cost: float) -> None:
        self._columns[column].obj = float(cost)

    def set_lower(self, column: int, lower: float) -> None:
        self._columns[column].lb = float(lower)

    def set_rhs(self, row: int, rhs: float) -> None:
        self._rows[row].rhs = float(rhs)

    def solve(self) -> tuple[float, Floats, Floats]:
        """Return the optimal value, x, and each row's price."""
        if (status := self._model.optimize(relax=True)) != mip.OptimizationStatus.OPTIMAL:
            raise LinearProgramError(f"the linear program ended as {status.name}")
        count_work(_WORK_A_LINE * (len(self._rows) + len(self._present)))
        solver, self._reshaped = self._model.solver, False
        x = np.zeros(len(self._columns))
        x[self._present] = read_all(self._model, solver.var_get_x, self._model.vars)[1:]
        duals = read_all(self._model, solver.constr_get_pi, self._model.constrs)
        return self._model.objective_value, x, np.maximum(-duals, 0)
