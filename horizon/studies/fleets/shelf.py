"""Holds a study's scenarios and results out of memory, since it may have a thousand of each."""

import pickle
import weakref
from collections.abc import Callable
from functools import partial
from tempfile import SpooledTemporaryFile
from threading import Lock
from typing import Any, TypeVar

_BYTES_IN_MEMORY = 2**24

ItemT = TypeVar("ItemT")


class Shelf:
    """A temporary file that only this process can reach. It goes when nothing on it is needed any more."""

    def __init__(self) -> None:
        self._file, self._lock = SpooledTemporaryFile(_BYTES_IN_MEMORY), Lock()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def put(self, item: ItemT) -> Callable[[], ItemT]:
        """Store an item, and give the call that fetches a copy of it."""
        with self._lock:
            place = self._file.seek(0, 2)
            pickle.dump(item, self._file, protocol=5)
        return partial(self._fetch, place)

    def _fetch(self, place: int) -> Any:
        with self._lock:
            self._file.seek(place)
            return pickle.load(self._file)
