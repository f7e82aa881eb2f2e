"""The formulations by name. Each serves a whole solve and a window alike."""

from horizon.models.flow import FlowModel
from horizon.models.paper import PaperModel

FORMULATIONS: dict[str, type[FlowModel] | type[PaperModel]] = {"flow": FlowModel, "paper": PaperModel}
