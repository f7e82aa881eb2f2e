"""JSON files that only horizon writes. Each carries a format version, and state carries a checksum."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from horizon.io.text.documents import read_json
from horizon.io.text.writing import json_text
from horizon.problem.earlier_rules import under_earlier_rules
from horizon.problem.errors import InputError
from horizon.problem.hours import rounded
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario


def read_versioned(path: Path, newest: int) -> dict[str, Any]:
    content = read_json(path)
    if not isinstance(content, dict) or not isinstance(content.get("format"), int):
        raise InputError(f"{path}: has no format version, so horizon did not write it")
    if not 1 <= content["format"] <= newest:
        raise InputError(
            f"{path}: has format {content['format']}, and this release reads up to {newest}; upgrade"
        )
    return content


def sealed_text(version: int, content: dict[str, Any]) -> str:
    return json_text({"format": version, "checksum": _digest(content), **content}, None)


def read_sealed(path: Path, newest: int, advice: str) -> dict[str, Any]:
    """The content that `sealed_text` was given. If it is damaged, the error ends with `advice`."""
    try:
        content = read_versioned(path, newest)
    except InputError as error:
        raise InputError(f"{error}; {advice}") from None
    if (sound := unsealed(content)) is None:
        raise InputError(f"{path}: is damaged (its checksum does not match); {advice}")
    return sound


def unsealed(sealed: dict[str, Any]) -> dict[str, Any] | None:
    """The content, if its checksum matches."""
    content = {key: value for key, value in sealed.items() if key not in ("format", "checksum")}
    return content if sealed.get("checksum") == _digest(content) else None


def fingerprint(scenario: Scenario) -> str:
    """A digest of all that decides which plans are feasible and what they score. Stored files hold it."""
    return _fingerprint(scenario, _rules_in_use(scenario))


def earlier_fingerprint(scenario: Scenario) -> str:
    """The digest that a release which judged looks by their swaths' times gave the scenario."""
    earlier = under_earlier_rules(scenario)
    if scenario.dropped_locks:
        locks = Plan.locked(scenario) + Plan.from_looks(scenario, scenario.dropped_locks)
        locked = np.full(len(scenario.access), -1)
        locked[scenario.access.find(locks.cell, locks.swath)] = locks.resolution
        earlier = replace(earlier, access=replace(earlier.access, locked=locked))
    rules = _rules_in_use(earlier)
    if "opens" in rules:
        rules |= {"opens": earlier.cells.opens, "closes": earlier.cells.closes}
    return _fingerprint(earlier, rules)


def _fingerprint(scenario: Scenario, rules: dict[str, Any]) -> str:
    cells, swaths = scenario.cells, scenario.swaths
    sensors = [sorted((int(k), float(v)) for k, v in s.cost.items()) for s in scenario.sensors.values()]
    curves = [[*map(float, curve.hours + curve.values)] for curve in scenario.penalties.values()]
    digest = hashlib.sha256(json.dumps([cells.ids, swaths.ids, sensors, curves]).encode())
    for column in (
        *(
            cells.penalty,
            cells.rmin,
            cells.weight,
            cells.never,
            cells.maxlow,
            cells.min_looks,
            cells.last_look,
        ),
        *(swaths.time, swaths.sensor, scenario.access.cell, scenario.access.swath),
    ):
        digest.update((column + 0.0).astype("<f8").tobytes())
    for name, rule in rules.items():
        digest.update(name.encode() + (rule + 0.0).astype("<f8").tobytes())
    return digest.hexdigest()


def _rules_in_use(scenario: Scenario) -> dict[str, Any]:
    """Only those that bind, so that a scenario without them keeps the digest that stored files hold."""
    cells, access, rules = scenario.cells, scenario.access, dict[str, Any]()
    if len(scenario.quotas):
        resources = scenario.resources
        rules |= {
            "most": resources.most.round(9),
            "of": resources.of_swath,
            "by": np.array(resources.by_cost),
        }
    # Own times add to the digest only where they decide otherwise than the swaths' times would.
    timed = scenario.outages or np.isfinite((cells.opens, cells.closes)).any()
    timeless = replace(scenario, access=replace(access, time=None)) if timed else scenario
    swaths = np.arange(len(scenario.swaths))
    if (down := timeless.in_outage(0 * swaths, swaths)).any():
        rules["down"] = down
    if np.isfinite((cells.opens, cells.closes)).any():
        rules |= {"opens": rounded(cells.opens), "closes": rounded(cells.closes)}
    allowed = scenario.allows(access.cell, access.swath)
    if (allowed != timeless.allows(access.cell, access.swath)).any():
        rules["allowed"] = allowed
    if access.locked is not None and (access.locked >= 0).any():
        rules["locked"] = access.locked
    if scenario.cloudy:
        rules["clear"] = access.clear
    return rules


def _digest(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
