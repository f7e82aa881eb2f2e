"""Draws a plot into an image that a page can hold."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#8c6d31", "#555555", "#7b52ab")
MISSED = "#d7191c"

_STYLE: Any = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "svg.fonttype": "none",
    "text.parse_math": False,
    "axes.formatter.use_mathtext": False,
}


class Picture(NamedTuple):
    title: str
    caption: str
    source: str


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def label(text: str) -> str:
    """A user's name, made safe for XML and short enough for a legend."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    return printable if len(printable) <= 40 else printable[:37] + "..."


def legend(axes: Axes, entries: Sequence[tuple[Any, str]]) -> None:
    """A legend beside the plot. Explicit entries keep names that begin with an underscore."""
    if entries:
        handles, names = zip(*entries[:14], strict=True)
        axes.legend(
            handles,
            [f" {label(name)}" for name in names],
            loc="upper left",
            bbox_to_anchor=(1, 1),
            frameon=False,
        )


def image(draw: Callable[[Axes], None], height: float, kind: str = "svg") -> bytes:
    with rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        figure = Figure(figsize=(9, height), layout="constrained")
        draw(figure.subplots())
        figure.savefig(out := io.BytesIO(), format=kind, dpi=130)
    return out.getvalue()


def picture(title: str, caption: str, draw: Callable[[Axes], None], height: float = 2.8) -> Picture:
    return Picture(
        title, caption, "data:image/svg+xml;base64," + base64.b64encode(image(draw, height)).decode()
    )
