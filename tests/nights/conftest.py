import logging
import os

import pytest

from horizon import api
from tests.nights.standing import Standing


@pytest.fixture(autouse=True)
def quick_nights(monkeypatch, shared_workers):
    monkeypatch.setattr(api, "_page", lambda result: "")
    monkeypatch.setattr(os, "fsync", lambda _: None)
    logger = logging.getLogger("horizon")
    monkeypatch.setattr(logger, "handlers", list(logger.handlers))
    level = logger.level
    yield
    logger.setLevel(level)


@pytest.fixture
def standing(tmp_path):
    return Standing(tmp_path)
