"""A plan as CZML, for Cesium: the satellites in flight, the cells, and a line of sight during each look."""

from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np
from czml3 import CZML_VERSION, Packet
from czml3.enums import ArcTypes, InterpolationAlgorithms
from czml3.properties import (
    Clock,
    Color,
    Label,
    Material,
    Path,
    Point,
    Polygon,
    Polyline,
    Position,
    PositionList,
    SolidColorMaterial,
)
from czml3.types import Cartesian2Value, TimeInterval

from horizon.io.stored.footprints import footprints
from horizon.io.stored.looks import map_longitudes
from horizon.io.stored.sorties import sorties
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.orbits.motion import positions
from horizon.results.placed_looks import placed_looks
from horizon.results.route_files import track

_SAMPLE_S, _DEGREE = 120, 5
"""Interpolation of this degree between such samples is right to within a few metres."""
_TRAIL_S = 900
_HEIGHT_M = 5000.0
"""An aircraft is drawn at this height. A plan gives it none."""
_GLANCE = timedelta(seconds=5)
"""A look with no length is shown for this long on either side."""
_SEEN, _UNSEEN, _STRIP = [0, 158, 115, 255], [213, 94, 0, 255], [166, 212, 242, 90]


def czml_text(scenario: Scenario, plan: Plan, start: datetime) -> Iterator[str]:
    for index, packet in enumerate(_packets(scenario, plan, start)):
        yield ("," if index else "[") + packet.model_dump_json(exclude_none=True) + "\n"
    yield "]\n"


def _packets(scenario: Scenario, plan: Plan, start: datetime) -> Iterator[Packet]:
    """Ids are numbered, since a reference gives a meaning to some characters that names may hold."""
    cells, looks = scenario.cells, list(placed_looks(scenario, plan, start))
    strips = footprints(scenario, plan)
    first = min([start, *(look.begins for look in looks), *(each.begins for each in strips)])
    last = max(
        [
            start + timedelta(hours=scenario.end_hour),
            *(look.ends for look in looks),
            *(each.ends for each in strips),
        ]
    )
    whole = TimeInterval(start=first, end=last)
    clock = Clock(interval=whole, currentTime=first, multiplier=60)
    yield Packet(id="document", name=scenario.name, version=CZML_VERSION, clock=clock)
    seconds = np.arange(
        (first - start).total_seconds(), (last - start).total_seconds() + _DEGREE * _SAMPLE_S, _SAMPLE_S
    )
    flown = {}
    for index, satellite in enumerate(scenario.orbits):
        if (km := positions(satellite, start, seconds)) is not None:
            flown[satellite.name] = f"satellite-{index}"
            position = Position(
                epoch=start,
                referenceFrame="FIXED",
                interpolationAlgorithm=InterpolationAlgorithms.LAGRANGE,
                interpolationDegree=_DEGREE,
                cartesian=np.column_stack((seconds, (1000 * km).round())).ravel().tolist(),
            )
            yield Packet(
                id=flown[satellite.name],
                name=satellite.name,
                availability=whole,
                position=position,
                point=Point(pixelSize=8),
                label=Label(text=satellite.name, scale=0.5, pixelOffset=Cartesian2Value(values=[0, -16])),
                path=Path(leadTime=0, trailTime=_TRAIL_S),
            )
    for index, (name, aircraft, route) in enumerate(sorties(scenario, plan)):
        at, lat, lon = track(route)
        yield Packet(
            id=f"sortie-{index}",
            name=name,
            availability=TimeInterval(
                start=start + timedelta(seconds=at[0]), end=start + timedelta(seconds=at[-1])
            ),
            position=Position(
                epoch=start,
                cartographicDegrees=np.column_stack((at, lon, lat, 0 * at + _HEIGHT_M)).ravel().tolist(),
            ),
            point=Point(pixelSize=8),
            label=Label(text=aircraft.name, scale=0.5, pixelOffset=Cartesian2Value(values=[0, -16])),
            path=Path(leadTime=0),
        )
    seen, lon = np.bincount(plan.cell, minlength=len(cells)) > 0, map_longitudes(cells.lon)
    for cell in np.flatnonzero(np.isfinite(cells.lat + lon)).tolist():
        yield Packet(
            id=f"cell-{cell}",
            name=cells.ids[cell],
            position=Position(cartographicDegrees=[lon[cell], cells.lat[cell], 0]),
            point=Point(pixelSize=5, color=Color(rgba=_SEEN if seen[cell] else _UNSEEN)),
        )
    for index, strip in enumerate(strips):
        outline = PositionList(cartographicDegrees=np.pad(strip.ring[:-1], ((0, 0), (0, 1))).ravel().tolist())
        yield Packet(
            id=f"strip-{index}",
            name=strip.properties["strip"],
            availability=TimeInterval(start=strip.begins, end=last),
            polygon=Polygon(
                positions=outline, material=Material(solidColor=SolidColorMaterial(color=Color(rgba=_STRIP)))
            ),
            properties=strip.properties,
        )
    for index, look in enumerate(looks):
        margin, target = _GLANCE * (look.ends == look.begins), f"cell-{cells.position[look.cell]}#position"
        ends = PositionList(references=[f"{flown.get(look.satellite)}#position", target])
        yield Packet(
            id=f"look-{index}",
            name=f"{look.cell} by {look.satellite or look.swath}",
            availability=TimeInterval(start=look.begins - margin, end=look.ends + margin),
            position=Position(reference=target),
            point=Point(pixelSize=12),
            polyline=Polyline(positions=ends, width=2, arcType=ArcTypes.NONE)
            if look.satellite in flown
            else None,
            properties={
                key: getattr(look, key) for key in ("order", "cell", "swath", "sensor", "resolution")
            },
        )
