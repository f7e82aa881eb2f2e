"""One run of a study, and what it proves about other runs."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from horizon.results.result import Result
from horizon.studies.comparing.contest import ties
from horizon.studies.fleets.digest import Digest
from horizon.studies.fleets.month import Month
from horizon.studies.fleets.shelf import Shelf
from horizon.studies.trial import TrialOutcome


@dataclass(frozen=True)
class Case:
    """A run's name, what was varied and lost for it, and its result if it gave one."""

    run: str
    scenario: str
    settings: dict[str, Any]
    lost: str
    whole: str
    """The run that has the same fleet with nothing lost."""
    satellites: int
    folder: str
    failure: str = ""
    note: str = ""
    aircraft: int = 0
    month: Month | None = None
    """For a run that met its targets over less than a month."""
    status: str = ""
    digest: Digest | None = field(default=None, repr=False)
    fetch: Callable[[], Result | None] = field(default=lambda: None, repr=False, compare=False)

    def ended(self, outcome: TrialOutcome, shelf: Shelf) -> "Case":
        result = outcome.result
        return replace(
            self,
            failure=outcome.failure,
            note=outcome.note,
            status=outcome.status,
            digest=Digest.of(result) if result else None,
            fetch=shelf.put(result and replace(result)),  # the copy has none of the cached waits
        )

    @cached_property
    def result(self) -> Result | None:
        """It takes no memory until it is asked for."""
        return self.fetch()

    @property
    def solved(self) -> Digest:
        """The digest of a run that is known to have a result."""
        assert self.digest
        return self.digest

    @property
    def cost(self) -> float:
        return self.solved.score.objective

    @property
    def targets(self) -> str | None:
        return self.digest.targets if self.digest else None

    def ties(self, other: "Case") -> bool:
        """Say whether the best plans of both are proven to cost the same."""
        proven = (case.solved.bounds.optimal or case.cost < 1e-9 for case in (self, other))
        return all(proven) and ties(self.solved.score, other.solved.score)

    def beats(self, other: "Case") -> bool:
        """Say whether this plan is proven better than any that the other run could have found."""
        bounds = other.solved.bounds
        least = other.cost if bounds.optimal else bounds.bound or bounds.never_bound or 0
        return self.cost < least and not ties(self.solved.score, other.solved.score)
