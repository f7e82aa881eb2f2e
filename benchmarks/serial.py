"""What a long solve's parent does by itself, which more workers cannot shorten."""

import os
import signal
import time
import traceback
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

import horizon
from benchmarks.fleet_sections import stretched_orbits
from benchmarks.running import Bench, table
from horizon.io.load import load
from horizon.network.subproblem import spliced
from horizon.orbits.flight import fly
from horizon.problem.score import Scorer
from horizon.run.checkpoints import Checkpointer
from horizon.solving.folder import save_run
from horizon.solving.summary import facts

_STEPS = {
    load.__code__: "reading",
    fly.__code__: "joining the flown legs",
    spliced.__code__: "joining plans",
    Scorer.score.__code__: "scoring",
    Checkpointer.__init__.__code__: "checkpoints",
    Checkpointer.save.__code__: "checkpoints",
    Checkpointer.save_window.__code__: "checkpoints",
    save_run.__code__: "writing",
    facts.__code__: "the summary",
}
_SAMPLE_SECONDS = 0.005


def serial(bench: Bench) -> str:
    """Solve --days from the orbit form to 1%, and give each step's share of all processor time."""
    case, before = stretched_orbits(bench, bench.days), os.times()
    with _sampled() as seconds:
        result = horizon.solve(case, out=bench.folder / "out", gap=0.01)
        result.summary()
    user, system, workers_user, workers_system, wall = (
        a - b for a, b in zip(os.times(), before, strict=True)
    )
    parent, workers = user + system, workers_user + workers_system
    steps = {step: seconds[step] for step in _STEPS.values()}
    steps["other: cutting, sending and taking in tasks"] = parent - sum(steps.values())
    steps |= {"all of the parent": parent, "the workers": workers}
    rows = [[step, f"{spent:.1f}", f"{spent / (parent + workers):.1%}"] for step, spent in steps.items()]
    run = f"{bench.days} days, {len(result.plan):,} looks: {wall:.0f} s, {result.peak_memory_mb:,.0f} MB"
    return table([run, "processor seconds", "share"], rows)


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
