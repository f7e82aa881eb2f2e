"""How much memory a run may use, and how much its models need."""

import ctypes
import logging
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

from horizon.workers.pool import Pool

log = logging.getLogger(__name__)

WORKER_MB = 210.0
"""A worker with the solver and the compiled kernel loaded."""
BUSY_WORKER_MB = 1.25 * WORKER_MB
SOLVER_WORKER_MB = 90.0
"""A worker with the solver alone."""
BYTES_PER_ACCESS = 900
"""For the relaxation over paths."""
_RECLAIMABLE = "active_file", "inactive_file", "slab_reclaimable"


def has_room(pool: Pool, worker_mb: float) -> bool:
    """Say whether even one worker fits, and tell the user if not."""
    needed = pool.own_mb() + worker_mb
    if needed > pool.memory_mb:
        log.warning(
            "the solver needs at least %.0f MB but may use %.0f MB, so it is not run", needed, pool.memory_mb
        )
    return needed <= pool.memory_mb


def available_mb(root: Path = Path("/"), held_mb: float | None = None) -> float:
    """Measure the memory that is free or already ours, on the machine and in each of our control groups.

    `held_mb` is what is ours, by default this process's own.
    """
    held = psutil.Process().memory_info().rss if held_mb is None else held_mb * 2**20
    amounts = [psutil.virtual_memory().available + held]
    for limit, usage in _limit_files(root):
        with suppress(OSError, ValueError):  # there is no such limit
            amounts.append(int(limit.read_text()) - max(_in_use(usage) - held, 0))
    return max(min(amounts) / 2**20, 1.0)


def release_freed() -> None:
    """Hand freed memory back to the system, where the C library would keep it for reuse."""
    with suppress(AttributeError, OSError, TypeError):  # only glibc has this function
        ctypes.CDLL(None).malloc_trim(0)


def _in_use(usage: Path) -> int:
    """Count a control group's bytes, but for the cached files that the kernel would drop to make room."""
    used = 0
    with suppress(OSError, ValueError):
        used = int(usage.read_text())
        counts = dict(map(str.split, usage.with_name("memory.stat").read_text().splitlines()))
        used -= sum(int(counts.get(f"total_{name}", counts.get(name, 0))) for name in _RECLAIMABLE)
    return used


def _limit_files(root: Path) -> Iterator[tuple[Path, Path]]:
    """Name the files of limit and of usage, for our control group and its parents, in either version."""
    memberships, mount = ["0::/", "0:memory:/"], root / "sys/fs/cgroup"
    with suppress(OSError):
        memberships += (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    for membership in memberships:
        controllers, _, group = membership.partition(":")[2].partition(":")
        own = PurePosixPath(group.lstrip("/"))
        for level in (own, *own.parents):
            if not controllers:  # past memory.high, the kernel slows a group almost to a halt
                for name in ("memory.max", "memory.high"):
                    yield mount / level / name, mount / level / "memory.current"
            elif "memory" in controllers.split(","):
                for folder in {mount / "memory" / level, mount / controllers / level}:
                    yield folder / "memory.limit_in_bytes", folder / "memory.usage_in_bytes"
