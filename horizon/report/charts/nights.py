"""The trend over a state folder's nights."""

import math
from datetime import datetime
from typing import Any

from bokeh.models import CustomJSTickFormatter, FixedTicker

from horizon.report.charts.style import Chart, Series, draw_series, new_figure

_TRENDS = {
    "Worst wait in hours": {"worst_hours": "reaching into the day"},
    "Cells off target": {"late": "with a wait that is too long"},
    "Cells covered": {
        "covered": "planned",
        "committed_covered": "committed",
        "cycle_covered": "in the cycle",
    },
    "Looks": {"looks": "planned", "committed": "committed", "cycle_owed": "still owed"},
    "Penalty": {"penalty": "of the whole plan"},
}
_MOST_TICKS = 7


def charts(rows: list[dict[str, Any]]) -> list[Chart]:
    """What a night did not count is a break in its line."""
    epoch = datetime(1970, 1, 1)
    days = [(datetime.fromisoformat(row["date"]) - epoch).total_seconds() * 1000 for row in rows]
    rows = [
        row | {"late": row["with_target"] - row["on_target"]} if row["with_target"] else row for row in rows
    ]
    found = []
    for number, (title, names) in enumerate(_TRENDS.items()):
        if all(row.get(next(iter(names))) is None for row in rows):
            continue
        plot = new_figure(220)
        plot.xaxis.ticker = FixedTicker(ticks=days[:: math.ceil(len(days) / _MOST_TICKS)])
        plot.xaxis.formatter = CustomJSTickFormatter(code="return new Date(tick).toUTCString().slice(5, 11)")
        plot.y_range.start = 0
        series = [
            Series(name, days, [math.nan if row.get(key) is None else row[key] for row in rows])
            for key, name in names.items()
            if any(row.get(key) is not None for row in rows)
        ]
        draw_series(plot, series)
        found.append(Chart(f"trend-{number}", f"{title}, night by night", "", plot))
    return found
