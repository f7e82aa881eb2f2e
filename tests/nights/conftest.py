import logging
import os

import pytest

from horizon import api
from horizon.nights import nightly
from horizon.workers.pool import Pool
from tests.nights.standing import Standing


class LastingPool(Pool):
    """Starting a worker for each night would take most of these tests' time."""

    def close(self):
        pass


@pytest.fixture(scope="session")
def lasting_pool():
    pool = LastingPool()
    yield pool
    Pool.close(pool)


@pytest.fixture(autouse=True)
def quick_nights(monkeypatch, lasting_pool):
    monkeypatch.setattr(api, "_page", lambda result: "")
    monkeypatch.setattr(nightly, "Pool", lambda: lasting_pool)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    logger = logging.getLogger("horizon")
    monkeypatch.setattr(logger, "handlers", list(logger.handlers))
    level = logger.level
    yield
    logger.setLevel(level)


@pytest.fixture
def standing(tmp_path):
    return Standing(tmp_path)
