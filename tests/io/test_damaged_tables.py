"""A damaged table gives the clean result or a message that names the cause, and never another in silence."""

import random
import re

import pytest

import horizon
from horizon.io.scenario.ground import _read_stations
from horizon.io.scenario.source import Source
from horizon.io.stored.plans import read_plan
from horizon.io.stored.sealed import fingerprint
from horizon.io.text.faults import Faults
from tests.io.damages import DAMAGES, Sheet

TABLES = {
    "cells": """cell,penalty,rmin,weight,never,last_look,lat,lon,from,until
Lisbon,p,1,2.5,500,2026-02-27T06:00:00Z,38.75,-9.25,2026-03-01T01:00:00Z,
Tokyo,p,2,2.5,700,,35.75,139.75,,2026-03-02T18:00:00Z
Oslo,p,2,4,700,,38.5,-9,,""",
    "swaths": """swath,time,sensor,satellite
s1,2026-03-01T02:00:00Z,eo,Dawn
s2,2026-03-01T14:00:00Z,eo,Dusk
s3,2026-03-02T02:00:00Z,eo,Dawn
s4,2026-03-02T14:00:00Z,eo,Dusk""",
    "access": "swath,cell\ns1,Tokyo\ns2,Lisbon\ns2,Oslo\ns3,Tokyo\ns4,Lisbon\ns4,Oslo",
    "outages": """satellite,from,until
Dawn,2026-03-02T01:00:00Z,2026-03-02T05:00:00Z
Dawn,2026-03-04T00:00:00Z,
Dusk,2026-03-03T03:00:00Z,2026-03-03T09:00:00Z""",
    "locked": "swath,cell,resolution\ns1,Tokyo,2\ns2,Lisbon,2\ns2,Oslo,2",
    "stations": "station,lat,lon,min_elevation_deg\nKiruna,40,21,10\nTroll,-72,2.5,10\nHilo,20,-155,7",
    "clouds": """lat,lon,time,cloud_cover
38.75,-9.25,2026-03-01T12:00:00Z,75
38.75,-9.25,2026-03-02T12:00:00Z,25
35.75,139.75,2026-03-01T00:00:00Z,100
35.75,139.75,2026-03-02T00:00:00Z,50""",
    "plan": "swath,cell,resolution\ns1,Tokyo,2\ns2,Lisbon,2\ns2,Oslo,1",
}
FILES_ONLY = ("plan",)
SEEDS = 2


def clean(kind):
    return Sheet(kind, [line.split(",") for line in TABLES[kind].splitlines()])


def result(sheet, form, folder):
    data = {kind: clean(kind).as_inline() for kind in TABLES if kind not in (*FILES_ONLY, "stations")} | {
        "start": "2026-03-01T00:00:00Z",
        "sensors": {"eo": {"cost": {1: 0.1, 2: 0.2}, "optical": True}},
        "penalties": {"p": {"hours": [0, 24], "values": [0, 1]}},
    }
    content, path = getattr(sheet, f"as_{form}")(), folder / f"table.{form}"
    if form != "inline":
        path.write_bytes(content)
    if sheet.kind not in FILES_ONLY:
        data[sheet.kind] = content if form == "inline" else path
    if sheet.kind == "stations":
        stations = _read_stations(Source.from_data(data, folder), faults := Faults())
        faults.raise_any()
        return stations
    scenario = horizon.from_dict(data, folder)
    if sheet.kind == "plan":
        return read_plan(path, scenario, known_only=True)
    return fingerprint(scenario), scenario.outages, scenario.swaths.satellite, scenario.cells.lon.tolist()


@pytest.mark.parametrize("kind", TABLES)
def test_damage_is_mended_or_named(kind, tmp_path, caplog):
    expected, tried = result(clean(kind), "csv", tmp_path), set()
    assert result(clean(kind), "xlsx", tmp_path) == expected and not caplog.text
    for seed in range(SEEDS):
        for name, (damage, cause, forms) in DAMAGES.items():
            rng = random.Random(f"{kind} {name} {seed}")
            forms = [form for form in forms if form != "inline" or kind not in FILES_ONLY]
            if not forms or not (sheet := damage(clean(kind), rng)):
                continue
            tried.add(name)
            caplog.clear()
            try:
                found, said = (
                    result(sheet, forms[(seed + len(name + kind)) % len(forms)], tmp_path),
                    caplog.text,
                )
            except horizon.InputError as error:
                found, said = None, f"{caplog.text}{error}"
            assert found == expected or (cause and re.search(cause, said)), (name, seed, sheet.rows, said)
    assert len(tried) >= 12
