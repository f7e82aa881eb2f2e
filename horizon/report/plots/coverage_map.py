"""Where the looks go, and where cells are missed."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from horizon.problem.geography import unbroken_longitudes
from horizon.problem.score import missing_looks
from horizon.report.figures import MISSED
from horizon.solving.result import Result

TITLE = "Coverage map"
CAPTION = "Looks at each cell."
HEIGHT = 5.5


def draw(result: Result, axes: Axes) -> None:
    cells = result.scenario.cells
    placed = np.isfinite(cells.lat + cells.lon)
    looks = np.bincount(result.plan.cell, minlength=len(cells))[placed]
    missed = missing_looks(result.scenario, result.plan)[placed] > 0
    lon, lat = unbroken_longitudes(cells.lon[placed]), cells.lat[placed]
    size = float(np.clip(25_000 / len(lat), 3, 60))
    style: dict[str, Any] = {"s": size, "linewidths": 0, "rasterized": len(lat) > 500}
    top = max(int(looks.max()), 1)
    dots = axes.scatter(
        lon[~missed], lat[~missed], c=looks[~missed], marker="s", cmap="viridis_r", vmin=0, vmax=top, **style
    )
    axes.figure.colorbar(dots, ax=axes, label="looks", ticks=MaxNLocator(integer=True), shrink=0.8)
    if missed.any():
        axes.scatter(
            lon[missed], lat[missed], c=MISSED, marker="X", label=f"missed ({missed.sum():,})", **style
        )
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, markerscale=(40 / size) ** 0.5)
    axes.set_aspect(1 / max(np.cos(np.radians(lat.mean())), 0.2), adjustable="datalim")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{(value + 180) % 360 - 180:g}"))
    axes.set(xlabel="longitude", ylabel="latitude")
