"""Packs a template, its charts, their data and all scripts into one file."""

import base64
import gzip
import json
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

from bokeh.embed import json_item
from bokeh.resources import Resources
from jinja2 import Environment, PackageLoader, StrictUndefined

from horizon.report.charts.style import Chart

_SCRIPTS = (
    "wording.js",
    "tracks.js",
    "map_view.js",
    "colouring.js",
    "regions.js",
    "map.js",
    "cell_panel.js",
    "search.js",
    "schedule.js",
    "main.js",
)


def render(template: str, charts: Sequence[Chart], data: dict[str, Any] | None, **values: Any) -> str:
    """`data` is for the scripts. It travels compressed, so no name in it is ever read as markup."""
    items = {chart.key: json_item(chart.figure) for chart in charts}
    payload = json.dumps({"charts": items, "run": data}, separators=(",", ":"), allow_nan=False)
    scripts = files("horizon.report") / "scripts"
    loader = PackageLoader("horizon.report")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.get_template(template).render(
        library=Resources(mode="inline", components=["bokeh"], log_level="warn").js_raw,
        scripts="\n".join((scripts / name).read_text("utf-8") for name in _SCRIPTS),
        payload=base64.b64encode(gzip.compress(payload.encode(), compresslevel=5, mtime=0)).decode(),
        **values,
    )
