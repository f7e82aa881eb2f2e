"""A plan's looks as STAC items, with the view, sat and eo extensions."""

import math
import re
from collections.abc import Iterator
from datetime import datetime
from itertools import chain
from typing import Any

import pystac
import shapely
from pystac.extensions.eo import EOExtension
from pystac.extensions.sat import OrbitState, SatExtension
from pystac.extensions.view import ViewExtension

from horizon.io.stored.footprints import Footprint, footprints
from horizon.io.text.writing import json_text
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.results.placed_looks import PlacedLook, placed_looks


def stac_text(scenario: Scenario, plan: Plan, start: datetime) -> Iterator[str]:
    """An ItemCollection, with an item on each line."""
    yield '{"type": "FeatureCollection", "features": [\n'
    strips, looks = footprints(scenario, plan), placed_looks(scenario, plan, start)
    for index, item in enumerate(chain(map(_strip_item, strips), map(_item, looks))):
        yield "," * bool(index) + json_text(item.to_dict(include_self_link=False), indent=None)
    yield "]}\n"


def _strip_item(strip: Footprint) -> pystac.Item:
    own, parts = strip.properties, shapely.bounds(shapely.get_parts(strip.shape))
    properties = {f"horizon:{key}": own[key] for key in ("strip", "resolution", "roll_deg")}
    properties |= {"instruments": [own["sensor"]], "platform": own["satellite"]}
    # Over the date line, a box's west edge is the greater.
    box = [parts[:, 0].max(), parts[:, 1].min(), parts[:, 2].min(), parts[:, 3].max()]
    name, span = re.sub(r"[^\w.-]+", "_", own["strip"], flags=re.ASCII), (strip.begins, strip.ends)
    item = pystac.Item(
        name, strip.shape.__geo_interface__, list(map(float, box)), strip.begins, properties, *span
    )
    ViewExtension.ext(item, add_if_missing=True).apply(off_nadir=abs(own["roll_deg"]))
    return item


def _item(look: PlacedLook) -> pystac.Item:
    def known(value: float) -> float | None:
        return None if math.isnan(value) else value

    own = {"order": look.order, "cell": look.cell, "swath": look.swath, "resolution": look.resolution}
    properties: dict[str, Any] = {f"horizon:{key}": value for key, value in own.items() if value != ""}
    properties |= {"instruments": [look.sensor]} | ({"platform": look.satellite} if look.satellite else {})
    span = (look.begins, look.ends) if look.ends > look.begins else (None, None)
    point = {"type": "Point", "coordinates": [look.lon, look.lat]}
    item = pystac.Item(look.id, point, [look.lon, look.lat] * 2, look.begins, properties, *span)
    angles = look.angles
    ViewExtension.ext(item, add_if_missing=True).apply(
        off_nadir=known(angles["off_nadir_deg"]),
        incidence_angle=known(min(angles["incidence_deg"], 90)),
        azimuth=known(angles["azimuth_deg"]),
        sun_azimuth=known(angles["sun_azimuth_deg"]),
        sun_elevation=known(angles["sun_deg"]),
    )
    if known(angles["northward"]):
        state = OrbitState.ASCENDING if angles["northward"] > 0 else OrbitState.DESCENDING
        SatExtension.ext(item, add_if_missing=True).apply(orbit_state=state)
    if look.clear < 1:
        EOExtension.ext(item, add_if_missing=True).cloud_cover = round(100 * (1 - look.clear), 6)
    return item
