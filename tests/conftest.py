import os
import time

import pytest

from horizon.run.dispatch import STRICT
from horizon.solving.solve import Request, carry_out
from horizon.workers.pool import Pool

os.environ[STRICT] = "1"


@pytest.fixture(scope="session")
def solve():
    """`horizon.solve`, with workers that outlive one test."""
    with Pool() as pool:

        def solve(scenario, strategy=None, start_plan=None, out=None, resume=False, **options):
            request = Request({"jobs": 1, **options}, strategy, start_plan, out, resume)
            result = carry_out(request, scenario, pool, time.monotonic())
            assert {window.status for window in result.windows} <= {"done", "stopped"}, result.windows
            return result

        yield solve


class LastingPool(Pool):
    """Starting a worker for each night would take most of a chain's time."""

    def close(self):
        pass


@pytest.fixture(scope="session")
def lasting_pool():
    pool = LastingPool()
    yield pool
    Pool.close(pool)
