"""Runs the command line, and measures what its main process does, which more workers cannot shorten.

The last line on standard error gives each step's processor seconds, as JSON.
"""

import json
import os
import signal
import sys
import time
import traceback
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from horizon.cli.main import main as command_line
from horizon.controller.checkpoints import Checkpointer
from horizon.io.load import assemble
from horizon.model.score import Scorer
from horizon.orbits.flight import fly
from horizon.results.folder import save_run
from horizon.solver.subproblem import spliced

_STEPS = {
    assemble.__code__: "reading",
    fly.__code__: "joining the satellites' passes",
    spliced.__code__: "joining plans",
    Scorer.score.__code__: "scoring",
    Checkpointer.__init__.__code__: "checkpoints",
    Checkpointer.save.__code__: "checkpoints",
    Checkpointer.save_window.__code__: "checkpoints",
    save_run.__code__: "writing",
}
_SAMPLE_SECONDS = 0.005


def main() -> None:
    try:
        with _sampled() as seconds:
            command_line()
    finally:  # the command line ends by exiting
        _report(seconds)


def _report(seconds: dict[str, float]) -> None:
    times = os.times()
    parent, steps = times.user + times.system, {step: seconds[step] for step in _STEPS.values()}
    steps["other: starting, and cutting, sending and taking in tasks"] = parent - sum(steps.values())
    steps |= {"all of the main process": parent, "the workers": times.children_user + times.children_system}
    print(json.dumps(steps), file=sys.stderr)


@contextmanager
def _sampled() -> Iterator[dict[str, float]]:
    """Charge this thread's processor time, a sample at a time, to the innermost step that is under way."""
    seconds, last = defaultdict[str, float](float), time.thread_time()

    def sample(number: int, frame: FrameType | None) -> None:
        nonlocal last
        stack = (each.f_code for each, _ in traceback.walk_stack(frame))
        spent, last = time.thread_time() - last, time.thread_time()
        seconds[next((_STEPS[code] for code in stack if code in _STEPS), "")] += spent

    earlier = signal.signal(signal.SIGPROF, sample)
    signal.setitimer(signal.ITIMER_PROF, _SAMPLE_SECONDS, _SAMPLE_SECONDS)
    try:
        yield seconds
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, earlier)


if __name__ == "__main__":
    main()
