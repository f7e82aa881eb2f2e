"""Workers that many solves share, since starting one takes far longer than a small solve."""

import time

from horizon.controller.solve import Request, carry_out
from horizon.studies import batch
from horizon.studies.trial import Outcome
from horizon.workers.pool import Pool


class LastingPool(Pool):
    def close(self):
        pass


def share_workers(patch, pool):
    """Have every call and command in this process use the pool in place of a new one."""
    patch.setattr(Pool, "__enter__", lambda _: pool)


def run_trials_here(patch, pool):
    """Run the trials of comparisons and studies in this process, and return a list that collects them."""
    trials = []

    def run(trial, stop):
        trials.append(trial)
        request = Request(trial.options | {"jobs": 1})
        return Outcome(carry_out(request, trial.scenario, pool, time.monotonic()))

    patch.setattr(batch, "run_trial", run)
    return trials
