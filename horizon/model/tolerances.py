"""Every tolerance that decides whether a plan is feasible, better or proven."""

SLACK = 1e-9
"""A resource may be overdrawn by this much, so that a hundred looks at 0.01 fit a budget of 1."""
PLANNING_SLACK = 0.999 * SLACK
"""What the solver allows itself: just less, so that the order of a sum cannot break the rule."""
ROUNDING = 2e-13
"""The most that floating point can move a sum of costs."""
SAME = 1e-12
"""Two scores this close, relatively, are equal."""
BOUND_ERROR = 1e-11
"""Taken off a priced bound, relative to the sums that make it, for floating-point error."""
BOUND_OVERSHOOT = 1e-7
"""A bound that passes a plan's own score by less than this, relatively, is rounding and not a defect."""
OPTIMAL = 1e-6
"""A gap this small counts as none."""
WHOLE = 1e-4
"""A linear program's value this near a whole number is whole."""
LP_ZERO = 1e-6
"""A linear program's value or price below this is noise."""
MIP_INTEGER = 1e-8
"""How far the solver may leave an integer from whole."""
MIP_OBJECTIVE = 1e-5
"""How far the solver's scaled objective and bound may be off."""
TURN_SLACK_DEG = 1e-5
"""A turn may be this much wider than its time allows."""
LEVEL_SLACK = 1e-8
"""A battery or a recorder may be overdrawn by this share of its capacity."""
