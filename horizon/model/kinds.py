"""Lists a scenario's kinds of resource."""

from horizon.model.budget_kind import Budgets
from horizon.model.resource_kind import ResourceKind
from horizon.model.scenario import Scenario
from horizon.model.timeline_kind import Timelines


def kinds_of(scenario: Scenario) -> list[ResourceKind]:
    """List them, with the budgets first."""
    rolls = {each.slew.rolls for each in scenario.timelines.values()}
    kinds = Budgets(), Timelines(), *scenario.more_kinds
    return [kind for kind in kinds if not isinstance(kind, Timelines) or kind.rolls in rolls]


def unpatterned(scenario: Scenario) -> list[ResourceKind]:
    """List those whose rules do more than count looks. Each look on them has a price of its own."""
    return [kind for kind in kinds_of(scenario) if not kind.has_patterns]
