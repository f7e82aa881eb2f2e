"""Flies legs on the workers, where there are enough of them to repay starting processes."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

from horizon.orbits.approaches import Approaches
from horizon.orbits.legs import Leg, fly_leg
from horizon.problem.arrays import Floats
from horizon.workers.call import Call, Ended
from horizon.workers.pool import Pool
from horizon.workers.runner import Runner, current_runner, size_pool

_LONG_FLIGHT_STEPS = 2_000_000
"""About two seconds of work."""
_STEPS_IN_A_TASK = 500_000
_CELLS_THAT_DOUBLE_THE_WORK = 5000


@dataclass(frozen=True)
class _FlyLegs:
    legs: list[Leg]
    points: Floats

    def run(self) -> Iterator[list[Approaches | None]]:
        yield [fly_leg(leg, self.points) for leg in self.legs]


def is_long(legs: list[Leg], cells: int) -> bool:
    return _steps(legs, cells) > _LONG_FLIGHT_STEPS


def fly_legs(legs: list[Leg], points: Floats) -> Generator[Approaches | None, None, None]:
    """Each leg's outcome, in order. Outside a run it uses every core, until the generator is closed."""
    if not is_long(legs, len(points)):
        yield from (fly_leg(leg, points) for leg in legs)
    elif runner := current_runner():
        yield from _fly_on(runner, legs, points)
    else:
        with Pool() as pool:
            size_pool(pool, None)
            yield from _fly_on(Runner(pool), legs, points)


def _fly_on(runner: Runner, legs: list[Leg], points: Floats) -> Iterator[Approaches | None]:
    """Legs that no worker flies are flown in this process, where a fault in them can be seen."""
    size, flown = max(int(len(legs) * _STEPS_IN_A_TASK / _steps(legs, len(points))), 1), 0
    if runner.jobs > 1 or runner.is_remote:
        calls = (Call(_FlyLegs(legs[first : first + size], points)) for first in range(0, len(legs), size))
        outcomes: list[Approaches | None] = []
        for _, message in runner.stream(calls, lambda: False):
            if not isinstance(message, Ended):
                outcomes = message
            elif message.status != "done":
                break
            else:
                flown += len(outcomes)
                yield from outcomes
    yield from (fly_leg(leg, points) for leg in legs[flown:])


def _steps(legs: list[Leg], cells: int) -> float:
    """Measure the work in steps over few cells."""
    return sum(leg.stop - leg.first for leg in legs) * (1 + cells / _CELLS_THAT_DOUBLE_THE_WORK)
