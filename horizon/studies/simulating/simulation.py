"""What a simulation returns: each trial's outcomes, and their means with confidence intervals."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from horizon.io.text.writing import Content, csv_text, json_text
from horizon.model.arrays import Floats
from horizon.model.options import Options
from horizon.results.summary import as_html, as_text, counted, number
from horizon.studies.simulating.campaign import WeatherOutcome
from horizon.studies.wording import as_html_paragraphs, as_paragraph, share

FORMAT = 1
CONFIDENCE = 0.95
PLANNERS = ("aware", "blind")
DIFFERENCE = "aware - blind"
PLAIN_NAMES = {
    "aware": "planning for cloud",
    "blind": "ignoring cloud",
    DIFFERENCE: "difference",
    "on_target": "cells on target",
    "worst_hours": "worst wait, hours",
    "cells_seen": "cells seen",
    "cells_missed": "cells missed",
    "looks": "looks taken",
    "failed_looks": "looks lost to cloud",
    "penalty": "penalty",
    "objective": "total cost",
}
"""What people read for the names in the files. The summary lists these measures, in this order."""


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
        """Show the interval to two figures, and the mean to the same place."""
        half = 0.0 if self.high is None else self.high - self.mean
        if half <= 1e-9 * abs(self.mean):
            return number(round(self.mean) if abs(self.mean) >= 100 else float(f"{self.mean:.3g}") + 0.0)
        places = 1 - math.floor(math.log10(float(f"{half:.2g}")))
        return " +/- ".join(
            f"{round(value, places) + 0.0:,.{max(places, 0)}f}" for value in (self.mean, half)
        )

    @property
    def sign(self) -> int:
        """Whether the whole interval is above zero (1), below it (-1), or neither."""
        return 0 if self.low is None or self.high is None else (self.low > 0) - (self.high < 0)

    def __abs__(self) -> "Estimate":
        if self.mean >= 0 or self.low is None or self.high is None:
            return self
        return Estimate(-self.mean, -self.high, -self.low)


@dataclass(frozen=True, repr=False)
class Simulation:
    """Nightly planning that is aware of cloud, against planning that is blind to it, in the same weathers.

    `rows` has each measure's mean and 95% interval, and `trials` has every outcome.
    """

    name: str
    days: int
    options: Options
    aware: tuple[WeatherOutcome, ...]
    blind: tuple[WeatherOutcome, ...]

    def sample(self, measure: str, planner: str) -> Floats:
        """Trial by trial. A difference is paired, since both planners meet the same weather."""
        if planner == DIFFERENCE:
            return self.sample(measure, "aware") - self.sample(measure, "blind")
        return np.array([getattr(outcome, measure) for outcome in getattr(self, planner)], dtype=float)

    def estimate(self, measure: str, planner: str) -> Estimate:
        return Estimate.of(self.sample(measure, planner))

    @property
    def measures(self) -> list[str]:
        """Those that apply to the scenario."""
        return [name for name, value in self.aware[0]._asdict().items() if value is not None]

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [
            {"measure": measure, "planner": planner, **self.estimate(measure, planner)._asdict()}
            for measure in self.measures
            for planner in (*PLANNERS, DIFFERENCE)
        ]

    @property
    def trials(self) -> list[dict[str, Any]]:
        return [
            {"trial": trial, "planner": planner, **{name: getattr(outcome, name) for name in self.measures}}
            for trial, outcomes in enumerate(zip(self.aware, self.blind, strict=True), 1)
            for planner, outcome in zip(PLANNERS, outcomes, strict=True)
        ]

    @property
    def verdict(self) -> str:
        change, blind = self.estimate("objective", DIFFERENCE), self.estimate("objective", "blind")
        span = f"Over {counted(self.days, 'day')} and {counted(len(self.aware), 'trial')}"
        if change.low is None:
            return "An interval needs at least 2 trials, so nothing can be concluded."
        if not change.sign:
            said = "makes no difference to the total cost that can be told from chance"
        else:
            size = f"{abs(change)}" + (f", or {share(abs(change.mean) / blind.mean)}" if blind.mean else "")
            said = f"{'lowers' if change.sign < 0 else 'raises'} the total cost by {size}"
        effects = [
            sentence.format(abs(effect), words[effect.sign < 0])
            for measure, sentence, *words in (
                ("on_target", "It keeps {} {} cells on target.", "more", "fewer"),
                ("cells_missed", "It misses {} {} cells.", "more", "fewer"),
                ("worst_hours", "Its worst wait is {} hours {}.", "longer", "shorter"),
            )
            if measure in self.measures and (effect := self.estimate(measure, DIFFERENCE)).sign
        ]
        return " ".join([f"{span}, planning for cloud {said}.", *effects])

    def table(self, plus_minus: str = " +/- ") -> tuple[list[str], list[list[str]]]:
        columns = [*PLANNERS, DIFFERENCE]
        rows = [
            [plain, *(str(self.estimate(name, each)).replace(" +/- ", plus_minus) for each in columns)]
            for name, plain in PLAIN_NAMES.items()
            if name in self.measures
        ]
        return [f"mean, {CONFIDENCE:.0%} interval", *(PLAIN_NAMES[each] for each in columns)], rows

    def summary(self) -> str:
        header, rows = self.table()
        return f"{as_paragraph(self.verdict)}\n\n{as_text([header, *rows])}"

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
        return as_html_paragraphs([self.verdict]) + as_html(rows, header)
