"""The report's map, for a notebook cell."""

from dataclasses import dataclass
from html import escape


@dataclass(frozen=True, repr=False)
class NotebookMap:
    page: str

    def __repr__(self) -> str:
        return "<Map: run this cell in Jupyter to see it>"

    def _repr_html_(self) -> str:
        """A frame keeps the map's scripts and styles apart from the notebook's."""
        style = "width:100%;height:760px;border:0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{escape(self.page)}"></iframe>'
