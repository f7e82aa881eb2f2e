"""Flies each satellite's route: on the workers, where there is enough to do to repay starting processes."""

from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass

from horizon.model.clock import seconds_in
from horizon.orbits.approaches import STEP_SECONDS
from horizon.orbits.fleet import Reach, Satellite
from horizon.orbits.legs import Ground, Span
from horizon.orbits.passes import passes_of
from horizon.orbits.swaths import Passes
from horizon.workers.call import Call, Ended
from horizon.workers.pool import Pool
from horizon.workers.runner import Runner, current_runner, size_pool

Outcome = list[Passes] | None
"""A satellite's passes, or None if its orbit has decayed."""

_LONG_FLIGHT_STEPS = 2_000_000
"""About two seconds of work."""
_STEPS_IN_A_TASK = 500_000
_CELLS_THAT_DOUBLE_THE_WORK = 5000


@dataclass(frozen=True)
class Routes:
    """What all satellites of a flight share."""

    sensors: Mapping[str, Reach]
    ground: Ground
    span: Span

    @property
    def steps(self) -> float:
        """The work of one satellite, in steps over few cells."""
        cells = len(self.ground.points)
        return seconds_in(self.span.hours) / STEP_SECONDS * (1 + cells / _CELLS_THAT_DOUBLE_THE_WORK)

    def is_long(self, satellites: list[Satellite]) -> bool:
        return len(satellites) * self.steps > _LONG_FLIGHT_STEPS

    def fly(self, satellites: list[Satellite]) -> Generator[Outcome, None, None]:
        """Yield each outcome, in order. Outside a run it uses every core, until the generator is closed."""
        if not self.is_long(satellites):
            yield from map(self.fly_one, satellites)
        elif runner := current_runner():
            yield from self._fly_on(runner, satellites)
        else:
            with Pool() as pool:
                size_pool(pool, None)
                yield from self._fly_on(Runner(pool), satellites)

    def fly_one(self, satellite: Satellite) -> Outcome:
        return passes_of(satellite, self.sensors, self.ground, self.span)

    def _fly_on(self, runner: Runner, satellites: list[Satellite]) -> Iterator[Outcome]:
        """Satellites that no worker flies are flown in this process, where a fault can be seen."""
        size, flown = max(int(_STEPS_IN_A_TASK / self.steps), 1), 0
        if runner.jobs > 1 or runner.is_remote:
            shares = (satellites[first : first + size] for first in range(0, len(satellites), size))
            outcomes: list[Outcome] = []
            for _, message in runner.stream((Call(_Fly(self, share)) for share in shares), lambda: False):
                if not isinstance(message, Ended):
                    outcomes = message
                elif message.status != "done":
                    break
                else:
                    flown += len(outcomes)
                    yield from outcomes
        yield from map(self.fly_one, satellites[flown:])


@dataclass(frozen=True)
class _Fly:
    routes: Routes
    satellites: list[Satellite]

    def run(self) -> Iterator[list[Outcome]]:
        yield list(map(self.routes.fly_one, self.satellites))
