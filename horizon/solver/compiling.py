"""Compiles the inner loops with numba, once, and keeps them on disk.

Compiled functions allocate nothing and use plain loops only, which keeps that one compilation short.
Those whose names begin with an underscore can be called only from other compiled functions.
"""

import hashlib
import logging
import os
import pickle
import stat
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, cached_property
from glob import glob
from itertools import chain
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.misc.appdirs import AppDirs

from horizon.solver import linking, references

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

log = logging.getLogger("horizon.compiling")
"""A worker passes the `event` of each record to its parent: "compiling", "compiled" or "not kept"."""

_DIGEST_LENGTH = 16
_PATIENCE_SECONDS = 60
"""The longest wait for another process that is compiling the same function."""
_POLL_SECONDS = 0.005
"""Often enough that a waiting worker is not taken for a hung one."""


def compiled(function: FunctionT, inline: bool = False) -> FunctionT:
    options: dict[str, Any] = {
        "nopython": True,
        "forceinline": inline,
        "nogil": True,
        "error_model": "numpy",
        "no_cfunc_wrapper": True,
        "no_cpython_wrapper": linking.is_inner(function),
        "_nrt": False,  # no reference counts, which cost more than the loops around them
    }
    dispatcher: Any = _Dispatcher(function, targetoptions=options, pipeline_class=linking.Pipeline)
    dispatcher._cache = _ContentCache(function)
    return dispatcher


def inlined(function: FunctionT) -> FunctionT:
    """Compile a function into each of its callers, which saves a call but makes compiling slower."""
    return compiled(function, inline=True)


def is_kept(function: Any) -> bool:
    """Whether a compiled function is on disk already, for some types of arguments."""
    return bool(function._cache.holds_any(function.targetctx.codegen()))


class _Dispatcher(CPUDispatcher):
    _cache: "_ContentCache"
    _types_active_call: set[Any]

    def compile(self, sig: Any) -> Any:
        if linking.is_inner(self.py_func) or is_kept(self):
            return super().compile(sig)
        with event.trigger_event("horizon:wait"), self._cache.sole_compiler():
            return super().compile(sig)

    def typeof_pyval(self, val: Any) -> Any:
        kind = references.by_reference(super().typeof_pyval(val))
        self._types_active_call.add(kind)  # numba holds types only weakly
        return kind

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """numba would compile a function again for each constant that a caller passes."""
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


class _ContentCache(NullCache):
    """One file for each version of a function, named by a digest of all that went into it.

    numba's own cache reads only where it can also write, and misses changes to what a function calls.
    A damaged file is passed over, and one that cannot be written is done without.
    """

    def __init__(self, function: Any) -> None:
        self._function, self._name = function, f"{function.__module__}.{function.__qualname__}"
        self._beside_source = Path(function.__code__.co_filename).parent / "__pycache__"
        _file_digest(function.__code__.co_filename)  # now, in case the file changes before the first call

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)  # numba's own cache refreshes the context, which takes 0.7 s
        for folder in self._folders():
            with suppress(Exception):  # unpickling can raise anything
                with (folder / self._file_name(sig, target_context.codegen())).open("rb") as file:
                    if folder != self._beside_source and not _is_trusted(os.fstat(file.fileno())):
                        continue
                    content = file.read()
                checksum, pickled = content[:_DIGEST_LENGTH], content[_DIGEST_LENGTH:]
                if checksum.decode() == _digest(pickled):
                    return CompileResult._rebuild(target_context, *pickle.loads(pickled))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # it holds addresses in this process
            return
        pickled, name = dumps(cres._reduce()), self._file_name(sig, cres.codegen)
        content = _digest(pickled).encode() + pickled
        folders = self._folders(create=True)
        kept_in = next((folder for folder in folders if _write(folder / name, content)), None)
        if kept_in == self._beside_source:  # other folders may serve other installations too
            for path in self._beside_source.glob(f"{self._name}-*.nbc"):
                with suppress(OSError):
                    if not path.name.startswith(self._version):
                        path.unlink()
        elif kept_in not in self._lasting_folders():
            log.debug("%s has no lasting folder", self._name, extra={"event": "not kept"})

    @contextmanager
    def sole_compiler(self) -> Iterator[None]:
        """Wait for any process that has begun on this function, which is quicker than beginning again."""
        from filelock import FileLock

        writable = (folder for folder in self._folders(create=True) if os.access(folder, os.W_OK))
        with ExitStack() as held:
            with suppress(OSError, StopIteration):  # a timeout is an OSError
                lock = FileLock(next(writable) / f"{self._name}.lock", _PATIENCE_SECONDS)
                held.enter_context(lock.acquire(poll_interval=_POLL_SECONDS))
            yield

    def holds_any(self, codegen: Any) -> bool:
        prefix = self._prefix(codegen)
        return any(glob(f"{prefix}*.nbc", root_dir=folder) for folder in self._folders())

    @cached_property
    def _version(self) -> str:
        ingredients = (
            *map(_file_digest, (__file__, linking.__file__, references.__file__)),
            *_ingredients(self._function, set()),
        )
        return f"{self._name}-{_digest(repr(ingredients).encode())}"

    def _prefix(self, codegen: Any) -> str:
        machine = numba.__version__, sys.implementation.cache_tag, codegen.magic_tuple()
        return f"{self._version}-{_digest(repr(machine).encode())}"

    def _file_name(self, sig: Any, codegen: Any) -> str:
        return f"{self._prefix(codegen)}-{_digest(repr(list(map(_layout, sig))).encode())}.nbc"

    def _lasting_folders(self) -> list[Path]:
        chosen, users = os.environ.get("NUMBA_CACHE_DIR"), Path(AppDirs("numba", False).user_cache_dir)
        # For a user with no home, that last path may be left as "~/...".
        others = [self._beside_source, *([users / "horizon"] if users.is_absolute() else [])]
        return [Path(chosen, "horizon"), *others] if chosen else others

    def _folders(self, create: bool = False) -> Iterator[Path]:
        """All are read, and the first that can be written is. They hold code, so they must be trusted."""
        for folder in chain(self._lasting_folders(), _temporary_folder()):
            with suppress(OSError):
                if create:
                    folder.mkdir(0o755, parents=True, exist_ok=True)
                # Python itself runs what it finds beside the source.
                if folder == self._beside_source or _is_trusted(folder.lstat()):
                    yield folder


def _ingredients(function: Any, seen: set[Any]) -> Iterator[str]:
    """The function's file, the constants that numba builds into it, and the same for all that it calls."""
    seen.add(function)
    yield _file_digest(function.__code__.co_filename)
    names = list(_names(function.__code__))
    values = [function.__globals__.get(name) for name in names]
    values += [cell.cell_contents for cell in function.__closure__ or ()]
    modules = [vars(value) for value in values if isinstance(value, ModuleType)]
    for value in values + [module.get(name) for module in modules for name in names]:
        if isinstance(value, numba.core.dispatcher.Dispatcher) and value.py_func not in seen:
            yield from _ingredients(value.py_func, seen)
        elif isinstance(value, int | float | str | tuple | np.generic | np.ndarray):
            yield repr(value.tolist() if isinstance(value, np.ndarray) else value)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _layout(kind: Any) -> Any:
    """An argument's type, with the order of a named tuple's fields, which its name leaves out."""
    return str(kind), getattr(kind, "fields", None), [_layout(each) for each in getattr(kind, "types", ())]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_DIGEST_LENGTH]


@cache
def _file_digest(path: str) -> str:
    return _digest(Path(path).read_bytes())


def _write(path: Path, content: bytes) -> bool:
    """Write a file whole or not at all, and say which."""
    draft = path.with_name(f"{uuid.uuid4().hex}.partial")
    try:
        draft.touch(0o644, exist_ok=False)
        draft.write_bytes(content)
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        return False
    return True


def _temporary_folder() -> Iterator[Path]:
    with suppress(OSError):  # there may be no place for temporary files
        yield Path(tempfile.gettempdir(), f"horizon-compiled-{getattr(os, 'geteuid', lambda: None)()}")


def _is_trusted(found: os.stat_result) -> bool:
    """Whether only this user, the superuser or the installation's owner can write a file or folder."""
    if sys.platform == "win32":  # where modes say nothing, and each user's folders are private
        return True
    owners = os.geteuid(), 0, os.stat(__file__).st_uid
    return found.st_uid in owners and not found.st_mode & 0o022 and not stat.S_ISLNK(found.st_mode)


class _Announcer(event.Listener):
    def on_start(self, _: Any) -> None:
        log.debug("compiling", extra={"event": "compiling"})

    def on_end(self, _: Any) -> None:
        log.debug("compiled", extra={"event": "compiled"})


event.register("numba:compile", _Announcer())
event.register("horizon:wait", _Announcer())
