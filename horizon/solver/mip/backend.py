"""Makes python-mip models. Only worker processes import this."""

import ctypes
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

import mip
import numpy as np
from scipy.sparse import csc_array, csr_array

from horizon.model.arrays import Floats
from horizon.model.errors import InputError

_ADVICE = {
    "cbc": "reinstall the packages mip and cbcbox",
    "highs": "install the package highsbox (the `highs` extra)",
    "gurobi": "install the package gurobipy, with a licence",
}


class _SeededModel(mip.Model):
    def optimize(self, *arguments: Any, **keywords: Any) -> Any:
        if self.solver_name.lower() == "highs":  # mip passes these on only to the other solvers
            self.solver._set_int_option_value("random_seed", self.seed)
            self.solver._set_double_option_value("mip_feasibility_tolerance", self.integer_tol)
        return super().optimize(*arguments, **keywords)


def new_model(solver: str) -> Any:
    """An empty, silent, single-threaded model."""
    logging.getLogger("mip").disabled = True
    # mip prefers highspy where it is installed, but can only load highsbox's library.
    sys.modules.setdefault("highspy", None)  # type: ignore[arg-type]
    try:
        _load(solver)
        model = _SeededModel(solver_name=solver)
    except Exception as error:  # each solver's interface fails in a way of its own
        cause = " ".join(str(error).split()).partition(". ")[0] or type(error).__name__
        raise InputError(f"solver {solver} is not available ({cause}); {_ADVICE[solver]}") from None
    model.verbose = 0
    model.threads = 1
    if solver == "cbc":
        _reset_cbc_randomness()
    return model


def _reset_cbc_randomness() -> None:
    """Reset the generators that CBC's seed does not reach, or a plan would depend on the worker's past."""
    with suppress(OSError, ValueError, AttributeError):  # another build may not export them
        library = ctypes.CDLL(mip.cbc.libfile)
        ctypes.c_uint.in_dll(library, "_ZZ11CoinDrand48bjE4last").value = 123456
        library.srand(1)


@cache
def _load(solver: str) -> None:
    """Make and free one model.

    cffi looks a C function up on first use, under a lock. If that first use is a destructor that the
    garbage collector runs while cffi holds the lock, the process deadlocks.
    """
    release(mip.Model(solver_name=solver))


def release(model: Any) -> None:
    """Free the solver's memory now; a model refers to itself, and would wait for the garbage collector."""
    model.solver = None


def read_all(model: Any, getter: Callable[[Any], Any], items: Any) -> Floats:
    """A solution's value for each of a model's variables or constraints."""
    count = len(items)
    if model.solver_name.lower() == "gurobi":
        return np.fromiter(map(getter, items), float, count)
    # The other getters index an array with `idx`, so a slice reads it in one call instead of thousands.
    return np.fromiter(getter(SimpleNamespace(idx=slice(0, count))), float, count)


def slices(matrix: csr_array | csc_array, owners: list[Any]) -> Iterator[tuple[list[Any], list[float]]]:
    """Each row of a CSR matrix, or column of a CSC one, as mip's objects and their coefficients."""
    objects = [owners[index] for index in matrix.indices.tolist()]
    values, bounds = matrix.data.tolist(), matrix.indptr.tolist()
    for first, stop in pairwise(bounds):
        yield objects[first:stop], values[first:stop]
