"""How much memory a run may use, and how much its models need."""

import logging
from contextlib import suppress
from pathlib import Path

import psutil

from horizon.workers.pool import Pool

log = logging.getLogger(__name__)

WORKER_MB = 210.0
"""A worker with the solver and the compiled kernel loaded."""
SOLVER_WORKER_MB = 90.0
"""A worker with the solver alone."""
BYTES_PER_ACCESS = 900
"""For the relaxation over paths."""

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def has_room(pool: Pool, worker_mb: float) -> bool:
    """Whether even one worker fits; if not, the user is told."""
    needed = pool.own_mb() + worker_mb
    if needed > pool.memory_mb:
        log.warning(
            "the solver needs at least %.0f MB but may use %.0f MB, so it is not run", needed, pool.memory_mb
        )
    return needed <= pool.memory_mb


def available_mb() -> float:
    """The memory that is free or already ours, within a container's limit."""
    amounts = [psutil.virtual_memory().available + psutil.Process().memory_info().rss]
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            amounts.append(int(Path(name).read_text()))
    return float(min(amounts) / 2**20)
