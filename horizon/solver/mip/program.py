"""A mixed-integer program as arrays, apart from any solver."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from horizon.model.arrays import Floats, Ints


@dataclass
class Program:
    """Minimise constant + cost @ x over 0 <= x <= upper. Built in named blocks of columns and rows."""

    constant: float = 0.0
    cost: Floats = field(default_factory=lambda: np.empty(0))
    upper: Floats = field(default_factory=lambda: np.empty(0))
    integer: list[bool] = field(default_factory=list)
    rhs: Floats = field(default_factory=lambda: np.empty(0))
    senses: list[str] = field(default_factory=list)
    column_blocks: list[tuple[str, int]] = field(default_factory=list)
    row_blocks: list[tuple[str, int]] = field(default_factory=list)
    _entries: list[list[np.ndarray]] = field(default_factory=list)

    def add_columns(self, name: str, cost: Floats, upper: ArrayLike, integer: bool) -> Ints:
        first = len(self.cost)
        self.cost = np.append(self.cost, cost)
        self.upper = np.append(self.upper, np.broadcast_to(upper, len(cost)))
        self.integer += [integer] * len(cost)
        self.column_blocks.append((name, len(cost)))
        return np.arange(first, len(self.cost))

    def add_rows(self, name: str, sense: str, rhs: ArrayLike) -> Ints:
        """Rows whose sense is "<", "=" or ">"."""
        first = len(self.rhs)
        self.rhs = np.append(self.rhs, rhs)
        self.senses += [sense] * (len(self.rhs) - first)
        self.row_blocks.append((name, len(self.rhs) - first))
        return np.arange(first, len(self.rhs))

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        self._entries.append([array.ravel() for array in np.broadcast_arrays(rows, columns, values)])

    def value(self, x: Floats) -> float:
        return self.constant + float(self.cost @ x)

    @property
    def matrix(self) -> Any:
        """In CSR form. SciPy is slow to import, and only workers need it."""
        from scipy.sparse import csr_array

        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        return csr_array((values.astype(float), (rows, columns)), shape=(len(self.rhs), len(self.cost)))
