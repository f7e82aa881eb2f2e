import io
import logging
import os
import signal
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout

import pytest

from horizon.cli.main import _start_quickly, main
from horizon.controller.dispatch import STRICT
from horizon.controller.solve import Request, carry_out
from horizon.workers.pool import Pool
from tests.sharing import LastingPool, run_trials_here, share_workers

os.environ[STRICT] = "1"
# A shell's background job ignores Ctrl-C, and the commands that tests start would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
_start_quickly()  # as `cli_here` would, part of the way through the tests


@pytest.fixture(scope="session")
def lasting_pool():
    pool = LastingPool()
    yield pool
    Pool.close(pool)


@pytest.fixture(scope="session")
def solve(lasting_pool):
    """`horizon.solve`, with workers that outlive one test."""

    def solve(scenario, strategy=None, start_plan=None, out=None, resume=False, **options):
        request = Request({"jobs": 1, **options}, strategy, start_plan, out, resume)
        result = carry_out(request, scenario, lasting_pool, time.monotonic())
        assert {window.status for window in result.windows} <= {"done", "stopped"}, result.windows
        return result

    return solve


@pytest.fixture
def shared_workers(monkeypatch, lasting_pool):
    share_workers(monkeypatch, lasting_pool)


@pytest.fixture
def solved_here(monkeypatch, lasting_pool):
    """List the trials that are run, and run them without starting a process for each."""
    return run_trials_here(monkeypatch, lasting_pool)


@pytest.fixture
def cli_here(monkeypatch, shared_workers):
    """`helpers.cli`, in this process."""

    def cli_here(*arguments):
        monkeypatch.setattr(sys, "argv", ["horizon", *map(str, arguments)])
        logger, on_sigterm = logging.getLogger("horizon"), signal.getsignal(signal.SIGTERM)
        level, handlers = logger.level, list(logger.handlers)
        out, err = io.StringIO(), io.StringIO()
        try:
            with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as ended:
                main()
        finally:
            signal.signal(signal.SIGTERM, on_sigterm)
            logger.setLevel(level)
            logger.handlers = handlers
        return subprocess.CompletedProcess(arguments, ended.value.code, out.getvalue(), err.getvalue())

    return cli_here
