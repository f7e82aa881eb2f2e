"""A linear program that gains rows and columns, and is solved again from its last basis."""

from collections.abc import Iterable
from typing import Any

import mip
import numpy as np
from scipy.sparse import csc_array, csr_array

from horizon.model.arrays import Floats, Ints
from horizon.solver.mip.backend import new_model, read_all, slices
from horizon.solver.mip.effort import count_work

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

    @property
    def shape(self) -> tuple[int, int]:
        return len(self._rows), len(self._columns)

    def add_rows(self, rhs: Floats, entries: tuple[Ints, Ints, Floats] | None = None) -> Ints:
        """Add rows, and return their numbers. Each entry is a position among them, a column and a value."""
        first = len(self._rows)
        rows: Iterable[tuple[list[Any], list[float]]] = [([], [])] * len(rhs)
        if entries:
            rows = slices(csr_array((entries[2], entries[:2]), (len(rhs), self.shape[1])), self._columns)
        for (columns, values), limit in zip(rows, rhs.tolist(), strict=True):
            row = mip.LinExpr(columns or [self._placeholder], values or [1.0], -limit, "<")
            self._rows.append(self._model.add_constr(row))
        return np.arange(first, len(self._rows))

    def add_columns(self, cost: Floats, row: Ints, position: Ints, value: Floats) -> Ints:
        """Add columns, and return their numbers. Each entry is a row, a position among them and a value."""
        first, matrix = len(self._columns), csc_array((value, (row, position)), (self.shape[0], len(cost)))
        matrix.eliminate_zeros()
        for (rows, values), price in zip(slices(matrix, self._rows), cost.tolist(), strict=True):
            self._columns.append(self._model.add_var(obj=price, column=mip.Column(rows, values)))
        return np.arange(first, len(self._columns))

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
        count_work(_WORK_A_LINE * sum(self.shape))
        solver = self._model.solver
        x = read_all(self._model, solver.var_get_x, self._model.vars)[1:]
        duals = read_all(self._model, solver.constr_get_pi, self._model.constrs)
        return self._model.objective_value, x, np.maximum(-duals, 0)
