"""The formulations by name. Each serves a whole solve and a window alike."""

from horizon.model.errors import InputError
from horizon.model.kinds import unpatterned
from horizon.model.scenario import Scenario
from horizon.solver.mip.flow import FlowModel
from horizon.solver.mip.paper import PaperModel

FORMULATIONS: dict[str, type[FlowModel] | type[PaperModel]] = {"flow": FlowModel, "paper": PaperModel}


def check_formulation(scenario: Scenario, formulation: str) -> None:
    """Refuse a formulation that cannot state the scenario's charge or resources."""
    if scenario.by_hour and formulation == "paper":
        raise InputError(
            "option formulation: the paper's model charges by the swath, and this scenario charges by the "
            "hour; use --formulation flow, or set `charge: swaths`"
        )
    for kind in unpatterned(scenario) if formulation == "paper" else ():
        raise InputError(f"option formulation: the paper's model has no {kind.name}; use --formulation flow")
