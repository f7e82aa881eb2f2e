"""JSON files that only horizon writes. Each carries a format version, and state carries a checksum."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from horizon.io.stored.looks import as_texts
from horizon.io.text.documents import read_json
from horizon.model import limits
from horizon.model.beginnings import reach
from horizon.model.clock import rounded
from horizon.model.errors import InputError
from horizon.model.scenario import Scenario
from horizon.model.strips import abeam

CHARGED_WINDOWS = "charged windows"
"""The rule that some cell is charged for only a part of the hours."""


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
    """The content's values may be arrays of whole numbers."""
    text = "{" + ", ".join(f"{json.dumps(key)}: {_encoded(value)}" for key, value in content.items()) + "}"
    checksum = hashlib.sha256(text.encode()).hexdigest()
    return f'{{"format": {version}, "checksum": "{checksum}"{", " * bool(content)}{text[1:]}\n'


def _encoded(value: Any) -> str:
    """Give the text of json.dumps, without making an object of each number in an array."""
    if not isinstance(value, np.ndarray):
        return json.dumps(value, allow_nan=False)
    return "[" + ", ".join(map(_encoded, value) if value.ndim > 1 else as_texts(value)) + "]"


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
    return digest_of(scenario, rules_in_use(scenario))


def digest_of(scenario: Scenario, rules: dict[str, Any]) -> str:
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
        digest.update((column + 0.0).astype("<f8", copy=False).data)
    for name, rule in rules.items():
        digest.update(name.encode() + (rule + 0.0).astype("<f8").tobytes())
    return digest.hexdigest()


def rules_in_use(scenario: Scenario) -> dict[str, Any]:
    """Only those that bind, so that a scenario without them keeps the digest that stored files hold."""
    cells, access, rules = scenario.cells, scenario.access, dict[str, Any]()
    if len(scenario.quotas):
        resources = scenario.resources
        rules |= {
            "most": resources.most.round(9),
            "of": resources.of_swath,
            "by": np.array([("looks", "cost", "strips", "seconds").index(each) for each in resources.counts]),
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
    if scenario.by_hour:
        rules["charged hours"] = np.append(scenario.access_times(), scenario.end_hour).round(6)
        highest = np.array([max(curve.values) for curve in scenario.penalties.values()])[cells.penalty]
        if (
            cut := (highest * cells.weight > 0) & ((cells.opens > 0) | (cells.closes < scenario.end_hour))
        ).any():
            rules[CHARGED_WINDOWS] = cut
    if cells.delay_cost.any():
        rules["delay_cost"] = cells.delay_cost
    if scenario.cloudy:
        rules["clear"] = access.clear
    for kind in scenario.more_kinds:
        rules |= kind.rules(scenario)
    return rules | (_timeline_rules(scenario) if scenario.timelines else {})


def _timeline_rules(scenario: Scenario) -> dict[str, Any]:
    """List what the timelines add. Computed values are rounded, since machines differ in the last digits."""
    cells, rows = scenario.cells, np.flatnonzero(scenario.timeline_of[scenario.access.swath] >= 0)
    rules: dict[str, Any] = {
        "step_s": scenario.step_s,
        "timeline_of": scenario.timeline_of,
        "cells": (cells.lat, cells.lon, cells.dwell_s),
        "reach": np.round(reach(scenario, rows), 2),
    }
    if scenario.access.gap_from_s is not None:
        rules["gaps"] = np.round(np.array([scenario.access.gap_from_s, scenario.access.gap_until_s]), 2)
    for of_satellite, *edges in scenario.outages_by_satellite:
        for index in set(scenario.timeline_of[of_satellite].tolist()) - {-1}:
            rules[f"outages {index}"] = np.clip(edges, -limits.HOURS, 2 * limits.HOURS)
    for index, sensor in enumerate(scenario.sensors.values()):
        rules[f"dwell_s {index}"] = sorted(sensor.dwell_s.items())
        if rule := sensor.strip:
            rules[f"fov_deg {index}"] = sorted(rule.fov_deg.items())
            rules[f"rolls {index}"] = np.concatenate([rule.seconds, *map(rule.rolls, sorted(rule.fov_deg))])
            rules["abeam"] = np.round(abeam(scenario, np.arange(len(scenario.access))), 3)
            rules["outages"] = np.clip(
                [hours for _, *hours in scenario.outages], -limits.HOURS, 2 * limits.HOURS
            )
    for index, each in enumerate(scenario.timelines.values()):
        sight = () if each.sight is None else each.sight.round(6)
        turn = each.slew.rate_deg_s, each.slew.accel_deg_s2, each.slew.settle_s
        rules[f"slew {index}"] = (*turn, *each.span, each.free_from, *sight)
        rules[f"orbit {index}"] = each.ephemeris.at(np.linspace(*each.span, 20)).round(2)
        rules[f"fixed {index}"] = np.column_stack(each.fixed[:4]).round(6)
        if cells.has_deadlines:
            link = each.downlink
            rules[f"deadlines {index}"] = (
                np.r_[cells.within_s, link.aboard.gbit, link.aboard.due].clip(max=1e9).round(3)
            )
            rules[f"link {index}"] = link.volume(each.span[1] + np.unique(cells.within_s)).round(2)
        for store in each.reservoirs:
            rules[f"{store.name} {index}"] = store.capacity, store.start, store.look_rate, store.turn_rate
            rules[f"{store.name} inflow {index}"] = store.second.round(2), store.inflow.round(3)
    return {name: np.nan_to_num(np.array(values, dtype=float), nan=-1e9) for name, values in rules.items()}


def _digest(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
