"""The report's map, for a notebook cell."""

from dataclasses import dataclass
from html import escape

from horizon.problem.errors import InputError
from horizon.report.page import map_page
from horizon.solving.result import Result


@dataclass(frozen=True, repr=False)
class NotebookMap:
    page: str

    def __repr__(self) -> str:
        return "<Map: run this cell in Jupyter to see it>"

    def _repr_html_(self) -> str:
        """A frame keeps the map's scripts and styles apart from the notebook's."""
        style = "width:100%;height:900px;border:0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{escape(self.page)}"></iframe>'


def draw_map(result: Result) -> NotebookMap:
    """The map of a result, with its time slider and cell search. A notebook shows what this returns."""
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, not {type(result).__name__}; see horizon.load_result")
    return NotebookMap(map_page(result))
