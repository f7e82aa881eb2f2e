import os
import time

import pytest

from horizon.workers.call import Call
from horizon.workers.pool import Pool


class Spin:
    def run(self):
        yield "started"
        while True:
            pass


class Hoard:
    def __init__(self, most_mb=2000):
        self.most_mb = most_mb

    def run(self):
        yield "started"
        held = []
        while 8 * len(held) < self.most_mb:
            held.append(b"x" * 2**23)
            time.sleep(0.01)


class Gate:
    """Waits between two messages until it is opened."""

    def __init__(self, path):
        self.path = path

    def open(self):
        self.path.touch()

    def is_reached(self):
        return self.path.with_suffix(".reached").exists()

    def run(self):
        yield f"at {self.path.name}"
        self.path.with_suffix(".reached").touch()
        while not self.path.exists():
            time.sleep(0.001)
        yield f"past {self.path.name}"


class Fail:
    def run(self):
        yield "started"
        raise RuntimeError("no solution")


@pytest.mark.slow
def test_the_pool_outlasts_every_way_a_call_can_go_wrong():
    calls = [Call(Fail()), Call(Spin(), kill_after=1), Call(Hoard())]
    with Pool() as workers:
        workers.memory_mb = workers.own_mb() + 400
        messages = [
            getattr(message, "status", message) for _, message in workers.stream(calls, lambda: False)
        ]
    assert messages == [
        "started",
        "failed: RuntimeError: no solution",
        "started",
        "timed out",
        "started",
        "out of memory",
    ]


class ReadEnvironment:
    def run(self):
        yield dict(os.environ)


def test_a_worker_inherits_the_environment_but_not_dasks_slow_allocator_setting(monkeypatch):
    monkeypatch.setenv("MALLOC_TRIM_THRESHOLD_", "65536")
    monkeypatch.setenv("MALLOC_ARENA_MAX", "2")
    with Pool() as workers:
        (_, inherited), _ = workers.stream([Call(ReadEnvironment())], lambda: False)
    assert inherited["MALLOC_ARENA_MAX"] == "2"
    assert "MALLOC_TRIM_THRESHOLD_" not in inherited
