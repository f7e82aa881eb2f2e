"""What a simulation returns: each trial's outcomes, and their means with confidence intervals."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from horizon.io.text.writing import Content, csv_text, json_text
from horizon.problem.arrays import Floats
from horizon.problem.options import Options
from horizon.simulating.campaign import Outcome
from horizon.solving.summary import as_html, as_text, counted, number

FORMAT = 1
CONFIDENCE = 0.95
PLANNERS = ("aware", "blind")
DIFFERENCE = "aware - blind"


class Estimate(NamedTuple):
    """A mean, and Student's interval for it. One trial gives no interval."""

    mean: float
    low: float | None
    high: float | None

    @classmethod
    def of(cls, sample: Floats) -> "Estimate":
        from scipy.special import stdtrit

        mean, size = float(sample.mean()), len(sample)
        if size < 2:
            return cls(mean, None, None)
        half = float(stdtrit(size - 1, (1 + CONFIDENCE) / 2) * sample.std(ddof=1) / size**0.5)
        return cls(mean, mean - half, mean + half)

    def __str__(self) -> str:
        return _short(self.mean) + ("" if self.high is None else f" +/- {_short(self.high - self.mean)}")


@dataclass(frozen=True, repr=False)
class Simulation:
    """Nightly planning that is aware of cloud, against planning that is blind to it, in the same weathers.

    `rows` has each measure's mean and 95% interval, and `trials` has every outcome.
    """

    name: str
    days: int
    options: Options
    aware: tuple[Outcome, ...]
    blind: tuple[Outcome, ...]

    def sample(self, measure: str, planner: str) -> Floats:
        """Trial by trial. A difference is paired, since both planners meet the same weather."""
        if planner == DIFFERENCE:
            return self.sample(measure, "aware") - self.sample(measure, "blind")
        return np.array([getattr(outcome, measure) for outcome in getattr(self, planner)], dtype=float)

    def estimate(self, measure: str, planner: str) -> Estimate:
        return Estimate.of(self.sample(measure, planner))

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [
            {"measure": measure, "planner": planner, **self.estimate(measure, planner)._asdict()}
            for measure in Outcome._fields
            for planner in (*PLANNERS, DIFFERENCE)
        ]

    @property
    def trials(self) -> list[dict[str, Any]]:
        return [
            {"trial": trial, "planner": planner, **outcome._asdict()}
            for trial, outcomes in enumerate(zip(self.aware, self.blind, strict=True), 1)
            for planner, outcome in zip(PLANNERS, outcomes, strict=True)
        ]

    @property
    def verdict(self) -> str:
        change, blind = self.estimate("objective", DIFFERENCE), self.estimate("objective", "blind")
        span = f"Over {counted(self.days, 'day')} and {counted(len(self.aware), 'trial')}"
        if change.low is None or change.high is None:
            return f"{span}, nothing can be concluded: an interval needs at least 2 trials."
        if change.low <= 0 <= change.high:
            return f"{span}, planning for cloud makes no difference that can be told from chance."
        size = Estimate(abs(change.mean), *sorted((abs(change.low), abs(change.high))))
        share = f", or {size.mean / blind.mean:.1%}" if blind.mean else ""
        way = "lowers" if change.mean < 0 else "raises"
        return f"{span}, planning for cloud {way} the objective by {size}{share}."

    def table(self) -> tuple[list[str], list[list[str]]]:
        columns = [*PLANNERS, DIFFERENCE]
        rows = [[name, *(str(self.estimate(name, each)) for each in columns)] for name in Outcome._fields]
        return [f"mean, {CONFIDENCE:.0%} interval", *columns], rows

    def summary(self) -> str:
        header, rows = self.table()
        return f"{as_text([header, *rows])}\n{self.verdict}"

    def files(self) -> Iterator[tuple[str, Content]]:
        for name, rows in (("simulation.csv", self.rows), ("trials.csv", self.trials)):
            yield name, csv_text(list(rows[0]), [list(row.values()) for row in rows])
        about = {"format": FORMAT, "name": self.name, "days": self.days, "options": asdict(self.options)}
        yield "simulation.json", json_text(about | {"rows": self.rows, "trials": self.trials})

    def __repr__(self) -> str:
        return f"<Simulation of {self.name!r}: {self.days} days, {len(self.aware)} trials>"

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        header, rows = self.table()
        return as_html(rows, header)


def _short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else number(float(f"{value:.4g}"))
