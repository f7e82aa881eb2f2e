"""Scenarios with the rules of flight, and results for plans written by hand."""

import base64
import gzip
import html
import json
import re
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

import horizon
from horizon.model.options import Options
from horizon.model.proof import Proof
from horizon.model.rules import Limit, Outage
from tests.helpers import simple

HOSTILE = (
    "<script>window.hacked = 1</script>",
    "=1+1",
    "<img src=x onerror='window.hacked=1'>",
    "$$\\frac{$$",
)


def result_of(scenario, looks, **fields):
    plan = looks if isinstance(looks, horizon.Plan) else horizon.Plan.from_looks(scenario, looks)
    score = horizon.score(scenario, plan)
    assert score.feasible, score.faults
    rest = {"proof": Proof(), "status": "finished", "options": Options(), "seconds": 1.0, "prices": None}
    rest |= {"peak_memory_mb": 100.0, "windows": (), "trace": (), "versions": {}}
    return horizon.Result(scenario, plan, score, **rest | fields)


def with_access(scenario, **columns):
    return replace(scenario, access=replace(scenario.access, **columns))


def ruled(one="one", downlink="downlink"):
    """Satellite `one` has one look a day, and `two` is out from hour 4 to 6. A cell for each cause."""
    passes = {"port": "ac", "delta": "b", "ridge": "c", "cape": "ad", "bay": "d", "reef": "d", "island": ""}
    swaths = zip("abcd", (1, 3, 5, 7), (one, one, "two", "two"), strict=True)
    cells = [
        {
            "cell": name,
            "penalty": "steady",
            "lat": 5 * row,
            "lon": 170 + 4 * row,
            "rmin": 3 if name == "bay" else 1,
        }
        for row, name in enumerate(passes)
    ]
    scenario = horizon.from_dict(
        simple(
            cells=cells,
            swaths=[{"swath": s, "time": hour, "sensor": "radar", "satellite": by} for s, hour, by in swaths],
            access=[{"swath": swath, "cell": cell} for cell, names in passes.items() for swath in names],
        )
    )
    cape = np.array(scenario.cells.ids) == "cape"
    scenario = scenario.with_cells(opens=np.where(cape, 2, -np.inf), closes=np.where(cape, 7, np.inf))
    limits = [Limit(downlink, 1, hours=24, satellites=(one,)), Limit("power", 9, count="cost", per="fleet")]
    start = datetime(2026, 3, 1, 23, tzinfo=UTC)
    return replace(scenario, start=start, outages=(Outage("two", 4, 6),)).with_limits(limits)


RULED_LOOKS = [("a", "port", 1), ("d", "bay", 3)]


def fleet_lost(targets=True):
    """Two satellites take turns every 10 hours, and both are lost at hour 24 of 72."""
    curve = simple()["penalties"]["steady"]
    hours = range(10, 80, 10)
    data = simple(
        start="2026-03-01T00:00:00Z",
        hours=72,
        penalties={
            name: {"revisit_hours": target} if targets else curve
            for name, target in (("high", 12), ("low", 60))
        },
        cells=[
            {"cell": "port", "penalty": "high", "region": "Coast", "lat": 54, "lon": 20},
            {"cell": "ridge", "penalty": "low", "region": "Rear", "lat": 52, "lon": 25},
        ],
        swaths=[
            {"swath": f"s{h}", "time": h, "sensor": "radar", "satellite": "one" if h % 20 else "two"}
            for h in hours
        ],
        access=[{"swath": f"s{h}", "cell": cell} for h in hours for cell in ("port", "ridge")],
        outages=[{"satellite": name, "from": 24, "until": 72} for name in ("one", "two")],
    )
    return result_of(horizon.from_dict(data), [("s10", "port", 1), ("s20", "port", 1), ("s20", "ridge", 1)])


def orbiting(places, hours=6, **kepler):
    """Cells at (lat, lon) places, under one polar satellite."""
    orbit = {"altitude_km": 700, "inclination_deg": 88} | kepler
    cells = [{"cell": f"c{n}", "penalty": "steady", "lat": a, "lon": o} for n, (a, o) in enumerate(places)]
    data = simple(cells=cells, start="2026-03-01T00:00:00Z", hours=hours)
    data |= {"sensors": {"radar": {"cost": {1: 0.5}, "width_km": 3000}}}
    data |= {"satellites": [{"name": "polar", "sensors": ["radar"], "kepler": orbit}]}
    return horizon.from_dict({key: value for key, value in data.items() if key not in ("swaths", "access")})


def payload(page):
    """The data that a report's scripts read."""
    packed = re.search('<script id="payload" type="text/plain">(.*?)<', page.read_text(encoding="utf-8"))[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))


def words(page):
    """A report's text, without its markup, scripts and styles."""
    body = page.read_text(encoding="utf-8").split("</head>")[1].split("<noscript>")[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())
