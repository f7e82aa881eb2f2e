"""The ground that each of a plan's strips sees, as polygons in longitude and latitude."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.polygon import orient

from horizon.io.stored.strip_tables import strip_columns
from horizon.model import earth
from horizon.model.arrays import Floats
from horizon.model.clock import second_at_ms
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.strips import StripTable
from horizon.model.timeline import Ephemeris
from horizon.orbits.abeam import ground_at
from horizon.orbits.outline import TURNS, lay_flat

_ALONG_S, _POINTS_ACROSS = 0.5, 24
_TOLERANCE_DEG, _PLACES = 0.001, 5
"""An outline is simplified to about a hundred metres."""


class Footprint(NamedTuple):
    properties: dict[str, Any]
    """Its row of strips.csv."""
    begins: datetime
    ends: datetime
    look: int
    """The position in the plan of one of its looks."""
    ring: Floats
    """Rows of longitude and latitude, closed, for a globe."""
    shape: shapely.Polygon | shapely.MultiPolygon
    """For a flat map: cut at the date line, closed over a pole, and wound anticlockwise."""


Shapes = Sequence[Sequence[Footprint]]
"""Those of each of some files."""


def footprints(scenario: Scenario, plan: Plan) -> list[Footprint]:
    """List them in time order."""
    (strips, strip), found = StripTable.of(scenario, plan), []
    look, columns = np.empty(strips.size + 1, dtype=np.int64), strip_columns(scenario, strips)
    look[strip], timelines = np.arange(len(plan)), list(scenario.timelines.values())
    for n, row in enumerate(zip(*columns.values(), strict=True)):
        own, seconds = (
            dict(zip(columns, row, strict=True)),
            (second_at_ms(strips.begin[n]), second_at_ms(strips.end[n])),
        )
        rule = scenario.sensors[own["sensor"]].strip
        assert rule and scenario.start
        half = rule.fov_deg[own["resolution"]] / 2
        rolls = own["roll_deg"] - half, own["roll_deg"] + half
        ring = _ring(timelines[strips.timeline[n]].ephemeris, seconds, rolls)
        begins, ends = (scenario.start + timedelta(seconds=each) for each in seconds)
        found.append(Footprint(own, begins, ends, int(look[n]), ring, _flat(ring)))
    return found


def _ring(ephemeris: Ephemeris, seconds: tuple[float, float], rolls: tuple[float, float]) -> Floats:
    along = np.linspace(*seconds, 1 + math.ceil((seconds[1] - seconds[0]) / _ALONG_S))
    across = np.linspace(*rolls, _POINTS_ACROSS)
    sides = (seconds[0], across), (along, rolls[1]), (seconds[1], across[::-1]), (along[::-1], rolls[0])
    points = ground_at(
        ephemeris, *np.hstack([np.array(np.broadcast_arrays(*side))[:, :-1] for side in sides])
    )
    x, y, z = earth.outward(points).T
    lon, lat = np.degrees((np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))))
    line = shapely.LineString(
        np.column_stack((np.unwrap(np.append(lon, lon[0]), period=360), np.append(lat, lat[0])))
    )
    lon, lat = shapely.get_coordinates(line.simplify(_TOLERANCE_DEG).segmentize(1)).T
    return np.column_stack(((lon + 180) % 360 - 180, lat)).round(_PLACES)


def _flat(ring: Floats) -> shapely.Polygon | shapely.MultiPolygon:
    pieces = lay_flat(shapely.Polygon(ring), lambda _: None, lambda _: None, short_edges=True)
    world = shapely.box(-180, -90, 180, 90)
    cut = [translate(piece, turn) & world for piece in pieces for turn in TURNS]
    whole = shapely.union_all([part for part in shapely.get_parts(cut) if part.area], grid_size=10**-_PLACES)
    parts = [orient(part) for part in shapely.get_parts(whole) if part.area]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)
