import time

import pytest

from horizon.comparing import batch
from horizon.comparing.trial import Outcome
from horizon.solving.solve import Request, carry_out


@pytest.fixture
def solved_here(monkeypatch, lasting_pool):
    """List the trials that are run, and run them without starting a process for each."""
    trials = []

    def run(trial, stop):
        trials.append(trial)
        request = Request(trial.options | {"jobs": 1})
        return Outcome(carry_out(request, trial.scenario, lasting_pool, time.monotonic()))

    monkeypatch.setattr(batch, "run_trial", run)
    return trials
