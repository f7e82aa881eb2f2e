"""The interactive report, and the map for notebooks."""

from horizon.report.notebook import draw_map

__all__ = ["draw_map"]
