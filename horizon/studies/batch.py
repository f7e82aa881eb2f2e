"""Runs the assignments of a comparison, a study or a simulation, each in a process of its own."""

import logging
import math
import pickle
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from logging.handlers import BufferingHandler
from threading import Event, Lock
from typing import Any, NamedTuple, Self

import cloudpickle

from horizon.controller.settings import STRATEGY_OPTIONS
from horizon.controller.strategy import Strategy, blaming, find_strategy, is_packaged, name_of
from horizon.model.errors import InputError
from horizon.model.scenario import Scenario
from horizon.workers import memory
from horizon.workers.call import Call
from horizon.workers.cluster import Cluster
from horizon.workers.pool import Pool

_MOST_SENT = 256
"""Assignments that are with a cluster at once. Each has a thread here that waits for it."""


class Reply(NamedTuple):
    """All that an assignment yielded, how its process ended, and what it warned of."""

    answers: list[Any]
    status: str
    warnings: list[str]


@dataclass(frozen=True)
class Assignment:
    """Work on one scenario. Its options are settled, so that it does the same wherever it is sent."""

    scenario: Scenario
    options: dict[str, Any]
    pickled: dict[str, bytes]
    """The strategies that are not packaged, by the option that gave them."""

    @property
    def longest_seconds(self) -> float:
        """The time after which its process is killed."""
        return math.inf

    def answers(self, given: dict[str, Any], pool: Pool) -> Iterator[Any]:
        """Do the work. `given` are the options with their strategies loaded."""
        raise NotImplementedError

    def within(self, megabytes: float, **limits: Any) -> Self:
        least = min(self.options["memory_limit"] or math.inf, max(megabytes, 1))
        return replace(self, options=self.options | limits | {"memory_limit": least})

    def run(self) -> Iterator[tuple[Any, list[str]]]:
        """Yield each answer with the warnings that led up to it."""
        given = dict(self.options)
        for key, strategy in self.pickled.items():
            with blaming(given[key], "could not be loaded in the process of its run"):
                given[key] = pickle.loads(strategy)
        warned = BufferingHandler(capacity=1_000_000)
        warned.setLevel(logging.WARNING)
        logging.getLogger("horizon").addHandler(warned)
        with Pool() as pool:
            for answer in self.answers(given, pool):
                yield answer, [record.getMessage() for record in warned.buffer]
                warned.flush()


def pickled_strategies(given: Mapping[str, Any]) -> dict[str, bytes]:
    """Pickle the strategies among the options that are not packaged."""
    chosen = {key: given[key] for key in STRATEGY_OPTIONS if given.get(key) is not None}
    return {key: _pickled(each) for key, each in chosen.items() if not is_packaged(each)}


def _pickled(given: str | Strategy) -> bytes:
    """Pickle a strategy with the code that it uses from its own module, which a cluster may not have."""
    strategy = find_strategy(given)
    module = sys.modules.get(type(strategy).__module__)
    with ExitStack() as stack, blaming(name_of(given), "cannot be sent to another process"):
        if module and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return cloudpickle.dumps(strategy)


def check_parallel(parallel: int) -> None:
    if parallel < 1:
        raise InputError(f"option parallel: {parallel} must be at least 1")


def run_batch(
    assignments: Sequence[Callable[[], Assignment]],
    finish: Callable[[int, Reply], object],
    parallel: int,
    scheduler: str | None = None,
    tick: Callable[[], object] = lambda: None,
) -> None:
    """Make each assignment when its turn comes, and give its position and its reply to `finish` as it ends.

    The `parallel` assignments on this machine share the memory limit with this process. `tick` is called
    for each answer that one of them gives. Neither it nor `finish` is called from two threads at once.
    """
    from joblib import Parallel, delayed

    if not assignments:
        return
    local, abandoned, reporting = Pool(min(parallel, len(assignments))), Event(), Lock()
    own_mb, available_mb = local.own_mb(), memory.available_mb()

    def hear() -> None:
        with reporting:
            tick()

    def reply_to(index: int, cluster: Cluster | None) -> Reply | None:
        if cluster and not abandoned.is_set():
            sent = assignments[index]()
            work = partial(_run_on_dask_worker, sent)
            if reply := cluster.attempt(work, sent.longest_seconds, abandoned.is_set):
                return reply
        with local.turn(index):
            if abandoned.is_set():
                return None
            assignment = assignments[index]()
            share_mb = ((assignment.options["memory_limit"] or available_mb) - own_mb) / local.jobs
            return run_alone(assignment.within(share_mb), abandoned.is_set, hear)

    def attend(index: int, cluster: Cluster | None) -> None:
        if (reply := reply_to(index, cluster)) and reply.status != "stopped":
            with reporting:
                finish(index, reply)

    with ExitStack() as stack:
        cluster = stack.enter_context(Cluster(scheduler)) if scheduler else None
        # With one thread to spare, the next assignment runs while a reply is saved, and no replies pile up.
        threads = _MOST_SENT if cluster else local.jobs + 1
        each = Parallel(min(threads, len(assignments)), "threading", "generator_unordered", batch_size=1)
        ends = each(delayed(attend)(index, cluster) for index in range(len(assignments)))
        stack.callback(list, ends)  # the threads end their processes before the batch ends
        stack.callback(abandoned.set)
        for _ in assignments:
            next(ends)


def run_alone(
    assignment: Assignment, stop: Callable[[], bool], tick: Callable[[], object] = lambda: None
) -> Reply:
    """Do an assignment in a new process, which dies with this one."""
    answers: list[Any] = []
    warnings: list[str] = []

    def hear(_: int, message: tuple[Any, list[str]]) -> None:
        answers.append(message[0])
        warnings.extend(message[1])
        tick()

    with Pool() as pool:
        ended = pool.complete(Call(assignment, assignment.longest_seconds), hear, stop)
    return Reply(answers, ended.status, warnings)


def _run_on_dask_worker(assignment: Assignment, host: Pool, stop: Callable[[], bool]) -> Reply:
    """Use one of the worker's threads, or as many as `jobs` asks, and their share of its memory."""
    jobs = min(assignment.options["jobs"] or 1, host.jobs)
    share_mb = (host.memory_mb - host.own_mb()) * jobs / host.jobs
    with host.turn(jobs=jobs):
        return run_alone(assignment.within(share_mb, jobs=jobs), stop)
