"""The formulations by name. Each serves a whole solve and a window alike."""

from horizon.mip.flow import FlowModel
from horizon.mip.paper import PaperModel

FORMULATIONS: dict[str, type[FlowModel] | type[PaperModel]] = {"flow": FlowModel, "paper": PaperModel}
