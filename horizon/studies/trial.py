"""One run of a comparison or a study, in a process of its own."""

import logging
import math
import pickle
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from logging.handlers import BufferingHandler
from typing import Any, NamedTuple

import cloudpickle

from horizon.controller.settings import STRATEGY_OPTIONS, options_for_run
from horizon.controller.solve import Request, carry_out
from horizon.controller.strategy import Strategy, blaming, find_strategy, is_packaged, name_of
from horizon.model.errors import CloudError, HorizonError, InputError, TooLargeError
from horizon.model.scenario import Scenario
from horizon.results.result import Result
from horizon.solver.mip.formulations import check_formulation
from horizon.workers.call import Call, Ended
from horizon.workers.pool import Pool

TIME_LIMIT = 60.0


class Outcome(NamedTuple):
    """A result, or the status and note of a run that gave none; and what the run warned of."""

    result: Result | None
    failure: str = ""
    note: str = ""
    warnings: tuple[str, ...] = ()

    @property
    def status(self) -> str:
        if self.result is None:
            return self.failure
        starved = any(window.status == "out of memory" for window in self.result.windows)
        return "out of memory" if starved and self.result.status == "finished" else self.result.status


@dataclass(frozen=True)
class Trial:
    scenario: Scenario
    options: dict[str, Any]
    pickled: dict[str, bytes]
    """The strategies that are not packaged, by the option that gave them."""

    @classmethod
    def of(cls, scenario: Scenario, given: Mapping[str, Any], pickled: dict[str, bytes]) -> "Trial":
        """Settle the options, so that the run does the same wherever it is sent."""
        options = options_for_run(given, {"time_limit": TIME_LIMIT}, scenario.solve)
        check_formulation(scenario, options.formulation)
        return cls(replace(scenario, solve={}), asdict(options), pickled)

    @property
    def longest_seconds(self) -> float:
        """The time after which the run is killed."""
        return 1.5 * self.options["time_limit"] + 30

    def run(self) -> Iterator[Outcome]:
        given = dict(self.options)
        for key, strategy in self.pickled.items():
            with blaming(given[key], "could not be loaded in the process of its run"):
                given[key] = pickle.loads(strategy)
        warned = BufferingHandler(capacity=1_000_000)
        warned.setLevel(logging.WARNING)
        logging.getLogger("horizon").addHandler(warned)
        try:
            with Pool() as pool:
                result = carry_out(Request(given), self.scenario, pool, time.monotonic())
            names = {key: self.options[key] for key in self.pickled}
            outcome = Outcome(replace(result, options=replace(result.options, **names)))
        except TooLargeError as error:
            outcome = Outcome(None, "too large", str(error))
        except CloudError as error:
            outcome = Outcome(None, "refused", str(error))
        except InputError:
            raise
        except HorizonError as error:
            outcome = Outcome(None, "failed", str(error))
        yield outcome._replace(warnings=tuple(record.getMessage() for record in warned.buffer))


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


def run_trial(trial: Trial, stop: Callable[[], bool]) -> Outcome:
    """Solve in a new process, on whichever machine this is called."""
    with Pool() as pool:
        for _, message in pool.stream([Call(trial, trial.longest_seconds)], stop):
            if not isinstance(message, Ended):
                return message
            status, _, note = message.status.partition(": ")
            return Outcome(None, status, note)
    return Outcome(None, "stopped")


def run_on_dask_worker(trial: Trial, host: Pool, stop: Callable[[], bool]) -> Outcome:
    """Solve with one of the worker's threads, or as many as `jobs` asks, and with their share of memory."""
    options = trial.options
    jobs = min(options["jobs"] or 1, host.jobs)
    share_mb = max((host.memory_mb - host.own_mb()) * jobs / host.jobs, 1)
    limits = {"jobs": jobs, "memory_limit": min(options["memory_limit"] or math.inf, share_mb)}
    with host.turn(jobs=jobs):
        return run_trial(replace(trial, options=options | limits), stop)
