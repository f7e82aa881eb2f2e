"""One run of a comparison."""

from dataclasses import dataclass

from horizon.results.result import Result
from horizon.studies.trial import Outcome


@dataclass(frozen=True)
class Entry:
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
        return Outcome(self.result, self.failure).status

    @property
    def title(self) -> str:
        return ", ".join(filter(None, (self.label, self.case)))
