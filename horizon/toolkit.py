"""All that a strategy may use beyond `horizon` itself. The names in `__all__` are public.

Most functions take the run, do their work in its workers within its time limit, and leave what they find
with it. docs/strategies.md describes each.
"""

from horizon.controller.adaptive import Operator, adaptive_search
from horizon.controller.carry import Carry
from horizon.controller.clear_skies import try_clear_skies
from horizon.controller.coverage import find_cover, well_covered
from horizon.controller.cutting import Window, fits, model_variables, shrunk, size_and_overlap
from horizon.controller.cutting import cut_windows as cut
from horizon.controller.improving import Method, improve_windows
from horizon.controller.models import solve_if_small, solve_whole, solve_window
from horizon.controller.myopic import roll
from horizon.controller.proving import certify, find_prices, start, tighten_bound
from horizon.controller.rolling import look_ahead
from horizon.model.state import State
from horizon.solver.construction import quick_plan, storm_plan
from horizon.solver.subproblem import Subproblem

__all__ = [
    "Carry",
    "Method",
    "Operator",
    "State",
    "Subproblem",
    "Window",
    "adaptive_search",
    "certify",
    "cut",
    "find_cover",
    "find_prices",
    "fits",
    "improve_windows",
    "look_ahead",
    "model_variables",
    "quick_plan",
    "roll",
    "shrunk",
    "size_and_overlap",
    "solve_if_small",
    "solve_whole",
    "solve_window",
    "start",
    "storm_plan",
    "tighten_bound",
    "try_clear_skies",
    "well_covered",
]
