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


def has_room(pool: Pool, worker_mb: float) -> bool:
    """Say whether even one worker fits, and tell the user if not."""
    needed = pool.own_mb() + worker_mb
    if needed > pool.memory_mb:
        log.warning(
            "the solver needs at least %.0f MB but may use %.0f MB, so it is not run", needed, pool.memory_mb
        )
    return needed <= pool.memory_mb


def available_mb(root: Path = Path("/")) -> float:
    """Measure the memory that is free or already ours, within the limit of each of our control groups."""
    amounts = [psutil.virtual_memory().available + psutil.Process().memory_info().rss]
    for path in _limit_files(root):
        with suppress(OSError, ValueError):
            amounts.append(int(path.read_text()))
    return float(min(amounts) / 2**20)


def release_freed() -> None:
    """Hand freed memory back to the system, where the C library would keep it for reuse."""
    with suppress(AttributeError, OSError, TypeError):  # only glibc has this function
        ctypes.CDLL(None).malloc_trim(0)


def _limit_files(root: Path) -> Iterator[Path]:
    """Name the limit files of the process's control group and its parents, in either version."""
    memberships, mount = ["0::/", "0:memory:/"], root / "sys/fs/cgroup"
    with suppress(OSError):
        memberships += (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    for membership in memberships:
        controllers, _, group = membership.partition(":")[2].partition(":")
        own = PurePosixPath(group.lstrip("/"))
        for level in (own, *own.parents):
            if not controllers:
                yield mount / level / "memory.max"
            elif "memory" in controllers.split(","):
                yield from (
                    mount / name / level / "memory.limit_in_bytes" for name in {"memory", controllers}
                )
