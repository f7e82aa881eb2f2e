"""Workers that many solves share, since starting one takes far longer than a small solve."""

import pickle

from horizon.studies import batch
from horizon.workers.pool import Pool


class LastingPool(Pool):
    def close(self):
        pass


def share_workers(patch, pool):
    """Have every call and command in this process use the pool in place of a new one."""
    patch.setattr(Pool, "__enter__", lambda _: pool)


def run_trials_here(patch, pool):
    """Do the assignments of every batch in this process, and return a list that collects them."""
    trials = []

    def run(trial, stop, tick):
        trials.append(trial)
        strategies = {key: pickle.loads(each) for key, each in trial.pickled.items()}
        return batch.Reply(list(trial.answers(trial.options | strategies | {"jobs": 1}, pool)), "done", [])

    patch.setattr(batch, "run_alone", run)
    # The test process is large, and here it would be counted twice.
    patch.setattr(batch.Assignment, "within", lambda trial, _: trial)
    return trials
