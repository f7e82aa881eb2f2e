"""Which methods suit a scenario. Controllers ask this, and not which kinds of cell or resource it has."""

from typing import NamedTuple

from horizon.model.kinds import unpatterned
from horizon.model.scenario import Scenario
from horizon.solver.cells.cell_problem import cell_problem
from horizon.solver.mip.kind_rows import has_whole_model


class Abilities(NamedTuple):
    has_patterns: bool
    """Whether every resource only counts looks by size; see `ResourceKind.has_patterns`."""
    has_arc_costs: bool
    """See `CellProblem.has_arc_costs`."""
    has_whole_model: bool
    """Whether a model has rows for all its resources."""
    searches_once: bool = False
    """See `ResourceKind.searches_once`."""
    warm_ups: tuple[str, ...] = ()
    """See `ResourceKind.warm_up`."""
    times_looks: bool = False
    """Whether some kind does; see `ResourceKind.times_looks`."""

    @classmethod
    def of(cls, scenario: Scenario) -> "Abilities":
        kinds = unpatterned(scenario)
        once = bool(kinds) and all(kind.searches_once for kind in kinds)
        cells = cell_problem(scenario)
        warm_ups = tuple(kind.warm_up for kind in kinds if kind.warm_up) if kinds else (cells.warm_up,)
        return cls(
            not kinds,
            cells.has_arc_costs,
            has_whole_model(scenario),
            once,
            warm_ups,
            any(kind.times_looks for kind in kinds),
        )

    @property
    def can_dive(self) -> bool:
        """Whether the linear program over paths and patterns holds it."""
        return self.has_patterns and self.has_arc_costs

    @property
    def can_search(self) -> bool:
        """Whether a plan can be improved from where it stands. Ejection chains need costs on arcs."""
        return self.has_arc_costs or not self.has_patterns
