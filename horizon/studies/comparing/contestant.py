"""One run of a comparison."""

from dataclasses import dataclass

from horizon.results.result import Result
from horizon.studies.trial import TrialOutcome

DECOMPOSES = {
    "guided": True,
    "lookahead": True,
    "rolling": True,
    "cascade": True,
    "full": False,
    "greedy": False,
}


@dataclass(frozen=True)
class Contestant:
    """One run: its strategy, window options and scenario settings, and its result if it gave one."""

    strategy: str
    windowing: dict[str, int]
    settings: dict[str, float]
    folder: str
    result: Result | None = None
    failure: str = ""
    note: str = ""

    @property
    def label(self) -> str:
        return " ".join([self.strategy, *(f"{name} {value}" for name, value in self.windowing.items())])

    @property
    def case(self) -> str:
        return ", ".join(f"{name} {value:g}" for name, value in self.settings.items())

    @property
    def status(self) -> str:
        return TrialOutcome(self.result, self.failure).status

    @property
    def decomposes(self) -> bool | None:
        """Whether its strategy solves the problem in parts. Of a user's own, only its windows can tell."""
        if self.strategy in DECOMPOSES or self.result is None:
            return DECOMPOSES.get(self.strategy)
        swaths = len(self.result.scenario.swaths)
        return any(window.stop - window.first < swaths for window in self.result.windows) or None

    @property
    def title(self) -> str:
        return ", ".join(filter(None, (self.label, self.case)))
