"""What more capacity in each swath is worth."""

import numpy as np
from matplotlib.axes import Axes

from horizon.report.figures import colour
from horizon.solving.result import Result

TITLE = "Swath prices"
CAPTION = (
    "The penalty that more budget would save at the margin, per whole budget. "
    "Where cells are crowded out, it includes a value for covering them."
)
HEIGHT = 2.4


def draw(result: Result, axes: Axes) -> None:
    prices = list((result.prices or {}).values())
    axes.stairs(
        prices, np.arange(len(prices) + 1) + 0.5, fill=True, color=colour(0), rasterized=len(prices) > 500
    )
    axes.set(xlabel="swath", ylabel="price of a whole budget", xlim=(0.5, len(prices) + 0.5))
