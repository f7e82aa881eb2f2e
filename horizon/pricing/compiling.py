"""Compiles the inner loops with numba, once, and keeps them on disk.

Compiled functions allocate nothing and use plain loops only, which keeps that one compilation short.
Those whose names begin with an underscore can be called only from other compiled functions.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from numba import njit
from numba.core.caching import FunctionCache

from horizon.problem import tolerances

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


class _MendingCache(FunctionCache):
    """A damaged cache is discarded, and one that cannot be written is done without."""

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        """numba notices a change to a function's own file, but not to the files of those that it calls."""
        names = self._py_func.__globals__.values()
        called = {value.py_func.__code__.co_filename for value in names if hasattr(value, "py_func")}
        stamps = [os.stat(file).st_mtime for file in sorted({*called, tolerances.__file__})]
        return super()._index_key(sig, codegen), *stamps

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def compiled(function: FunctionT) -> FunctionT:
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "no_cfunc_wrapper": True,
        "no_cpython_wrapper": function.__name__[0] == "_",
        "_nrt": False,  # no reference counts, which cost more than the loops around them
    }
    dispatcher: Any = njit(**options)(function)
    with suppress(RuntimeError):  # no folder is writable
        dispatcher._cache = _MendingCache(function)
    return dispatcher


def is_kept(function: Any) -> bool:
    """Whether a compiled function seems to be on disk already."""
    with suppress(Exception):
        return bool(function._cache._cache_file._load_index())
    return False
