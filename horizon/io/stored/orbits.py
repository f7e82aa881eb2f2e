"""A run's orbits in result.json. The table form has none, and the report draws ground tracks from them."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from horizon.orbits.fleet import ElementSet, Kepler, Orbit, Satellite
from horizon.orbits.predicted import Predicted


def orbits_to_json(satellites: Iterable[Satellite]) -> dict[str, Any]:
    return {satellite.name: _to_json(satellite.orbit) for satellite in satellites}


def orbits_from_json(content: dict[str, Any], path: Path) -> tuple[Satellite, ...]:
    """Damage raises KeyError, TypeError or ValueError."""
    return tuple(
        Satellite(name, _from_json(name, orbit, path), (), str(path)) for name, orbit in dict(content).items()
    )


def _to_json(orbit: Orbit) -> dict[str, Any]:
    if isinstance(orbit, Predicted):  # as texts, since lists of numbers would take a line each
        columns = {"microseconds": orbit.microsecond, "km": orbit.position.ravel()}
        return {key: " ".join(map(repr, values.tolist())) for key, values in columns.items()}
    if isinstance(orbit, Kepler):
        return {"kepler": orbit.stated(datetime.isoformat)}
    others = {"others": [list(each.given) for each in orbit.others]} if orbit.others else {}
    return {"number": orbit.number, "sgp4": list(orbit.given), **others}


def _from_json(name: str, content: dict[str, Any], path: Path) -> Orbit:
    if "km" in content:
        time, km = (content[key].split() for key in ("microseconds", "km"))
        return Predicted(np.array(time, dtype=np.int64), np.array(km, dtype=float).reshape(len(time), 3))
    if "kepler" in content:
        numbers = dict(content["kepler"])
        epoch, j2 = numbers.pop("epoch"), bool(numbers.pop("j2", False))
        elements = {key: float(value) for key, value in numbers.items()}
        return Kepler(**elements, epoch=epoch and datetime.fromisoformat(epoch), j2=j2)
    every = content["sgp4"], *content.get("others", ())
    sets = [ElementSet(name, content["number"], tuple(given), path) for given in every]
    if any(not each.given or each.elements.error for each in sets):
        raise ValueError(f"the orbit of {name}")
    return replace(sets[0], others=tuple(sets[1:]))
