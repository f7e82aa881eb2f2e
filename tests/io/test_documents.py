"""Scenario files: YAML and JSON, limits, and damage."""

import json
import random
import shutil
import sys

import jsonschema
import pytest
import yaml

import horizon
from horizon.io.scenario.spec import schema_text
from horizon.io.stored.sealed import fingerprint
from tests.helpers import ROOT, SCENARIOS, cli, saved, simple
from tests.io.test_tables import TABLES, workbook
from tests.orbit_samples import OMM_FORMS, TLE

DOCUMENT = """\
never: 1e5
sensors:
  NO: {cost: {1: 0.5}}
penalties:
  on: {hours: [0, 10], values: [0, 1]}
cells: [{cell: 007, penalty: on}, {cell: NO, penalty: on}]
swaths: [{swath: 12:30, time: 1, sensor: NO}]
access: [{swath: 12:30, cell: 007}, {swath: 12:30, cell: NO}]
"""


def load(folder, text, name="scenario.yaml"):
    (folder / name).write_text(text)
    return horizon.load(folder / name)


def test_scalars_stay_as_typed(tmp_path):
    scenario = load(tmp_path, DOCUMENT)
    assert (scenario.cells.ids, scenario.swaths.ids) == (("007", "NO"), ("12:30",))
    assert scenario.cells.never.tolist() == [100_000, 100_000]


def test_an_alias_may_be_merged_and_overridden(tmp_path):
    cells = "cells: [&first {cell: 007, penalty: on, weight: 3}, {<<: *first, cell: NO}]"
    scenario = load(tmp_path, DOCUMENT.replace(DOCUMENT.splitlines()[5], cells) + "---\n")
    assert (scenario.cells.ids, scenario.cells.weight.tolist()) == (("007", "NO"), [3, 3])


def test_json_is_accepted(tmp_path):
    scenario = load(tmp_path, json.dumps(simple(), indent="\t"), "scenario.json")
    assert fingerprint(scenario) == fingerprint(horizon.from_dict(simple()))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("never: 1e5", "never: 1\nnever: 2", "line 2: not valid YAML: duplicate key 'never'"),
        ("never:", "nevr:", "key nevr: unknown key; did you mean 'never'?"),
        (
            "{1: 0.5}",
            "{1: 0.5}, widht_km: 5",
            "key sensors.NO.widht_km: unknown key; did you mean 'width_km'?",
        ),
        ("never: 1e5", "solve: {windw: 3}", "key solve.windw: unknown key; did you mean 'window'?"),
        ("{1: 0.5}", "{1: -0.5}", "key sensors.NO.cost.1: '-0.5' must be at least 0"),
        ("{1: 0.5}", "{1: .nan}", "key sensors.NO.cost.1: '.nan' is not a number"),
        ("{1: 0.5}", "{1: 0.5, 1.0: 0.2}", "key sensors.NO.cost: names a resolution twice"),
        (
            "[0, 10], values: [0, 1]",
            "[0, 5, 10], values: [0, 2, 1]",
            "key penalties.on: falls from 2 to 1 at hour 10",
        ),
        ("values: [0, 1]", "values: [1, 1]", "key penalties.on: must start at (0, 0)"),
        ("never: 1e5", "format: 3", "key format: '3' is not a format that this release reads"),
        ("never: 1e5", "maxlow: 1000000", "key maxlow: '1000000' is above the limit of 100"),
        (
            "time: 1,",
            "time: 2026-03-01T01:00,",
            "row 1: time '2026-03-01T01:00' is a timestamp, so the scenario needs a `start`",
        ),
        ("time: 1,", "time: 1e9,", "row 1: time '1e9' is past the limit of 8,784 hours"),
        (
            "penalty: on}]",
            "penalty: on, min_looks: 1e9}]",
            "row 2: min_looks '1e9' is above the limit of 100",
        ),
        ("never: 1e5", "never: [", "not valid YAML"),
        ("never: 1e5", "name: " + "[" * 99 + "]" * 99, "nested deeper than the limit"),
    ],
)
def test_a_fault_is_one_line_that_names_its_key(tmp_path, old, new, message):
    with pytest.raises(horizon.InputError) as error:
        load(tmp_path, DOCUMENT.replace(old, new))
    (line,) = str(error.value).splitlines()
    assert line.startswith(str(tmp_path / "scenario.yaml")) and message in line


def test_the_published_schema_is_current_and_fits_the_shipped_scenarios():
    # As data, since pydantic's versions differ on writing 0 or 0.0.
    assert json.loads((ROOT / "docs" / "scenario.schema.json").read_text()) == json.loads(schema_text())
    validator = jsonschema.Draft202012Validator(json.loads(schema_text()))
    for path in SCENARIOS.glob("*.yaml"):
        validator.validate(json.loads(json.dumps(yaml.safe_load(path.read_text()), default=str)))
    assert not validator.is_valid(
        {"sensors": {}, "penalties": {"a": {"hours": [0], "values": [0]}}, "nevr": 1}
    )


ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}, *a{n}]\n" for n in range(25)
)
WORLD = '{"type": "Polygon", "coordinates": [[[-180, -90], [180, -90], [180, 90], [-180, 90], [-180, -90]]]}'


def with_table(name):
    return "\n".join(f"{name}: big" if line.startswith(name) else line for line in DOCUMENT.splitlines())


RUNAWAYS = {
    "aliases": lambda: (ALIAS_BOMB, ""),
    "YAML size": lambda: (DOCUMENT + "#" * 9_000_000, ""),
    "cells": lambda: (with_table("cells"), "cell,penalty\n" + "a,on\n" * 600_000),
    "swaths": lambda: (with_table("swaths"), "swath,time,sensor\n" + "a,1,NO\n" * 3_100_000),
    "access": lambda: (with_table("access"), "swath,cell\n" + "a,b\n" * 52_000_000),
    "grid size": lambda: (DOCUMENT + "areas: [{geojson: big, cell_km: 1, penalty: on}]", WORLD),
    "grid fineness": lambda: (DOCUMENT + "areas: [{geojson: big, cell_km: 0.001, penalty: on}]", WORLD),
    "hours": lambda: (DOCUMENT + "hours: 1e7", ""),
}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's resource limits")
@pytest.mark.parametrize("kind", RUNAWAYS)
def test_runaway_input_is_refused_under_a_memory_and_time_cap(tmp_path, kind):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    for name, text in zip(("scenario.yaml", "big"), RUNAWAYS[kind](), strict=True):
        (tmp_path / name).write_text(text)
    done = cli("check", tmp_path / "scenario.yaml", preexec_fn=cap)
    assert done.returncode == 2
    assert "limit" in done.stderr or "at least 0.5" in done.stderr


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        junk = rng.choice(
            [
                b"",
                b"\0",
                b"\xff",
                b'"',
                b"-",
                b"9" * 30,
                b"e999",
                b"[",
                b"{}",
                b": ",
                b"\n",
                b"*",
                b",",
                b"null",
            ]
        )
        data[at : at + rng.choice([0, 1, 1, 5, 10_000])] = junk
    return bytes(data)


@pytest.mark.parametrize(
    "name",
    [
        "scenario.yaml",
        "cells.csv",
        "swaths.csv",
        "access.csv",
        "xlsx",
        "tle",
        "json",
        "csv",
        "xml",
        "geojson",
        "orbit.yaml",
    ],
)
def test_a_damaged_file_gives_our_error(tmp_path, name):
    scenario = saved(horizon.from_dict(simple()), tmp_path)
    target = tmp_path / name
    if name == "xlsx":
        target = tmp_path / "swaths.csv"
        target.write_bytes(
            workbook(
                TABLES["swaths"].replace("2026-03-01T01:30:00Z", "1").replace("2026-03-14T04:00:00Z", "2")
                + "c,3,radar"
            )
        )
    elif not target.exists():
        shutil.copy(SCENARIOS / "fishery.geojson", tmp_path / "geojson")
        for form, text in {"tle": TLE, **OMM_FORMS}.items():
            (tmp_path / form).write_text(text)
        scenario, orbits = tmp_path / "orbit.yaml", name if name in OMM_FORMS else "tle"
        areas = "areas: [{geojson: geojson, cell_km: 300, penalty: closed}]\n"
        head = (
            (SCENARIOS / "fishery.yaml")
            .read_text()
            .split("  - {name: radar-2")[0]
            .replace("hours: 48", "hours: 2")
        )
        scenario.write_text(f"{head}  - {{file: {orbits}, sensors: [radar]}}\n{areas}")
    horizon.load(scenario)
    clean, rng, refused = target.read_bytes(), random.Random(name), 0
    for _ in range(60):
        target.write_bytes(damaged(clean, rng))
        try:
            horizon.load(scenario)
        except horizon.InputError as error:
            refused += 1
            assert str(tmp_path) in str(error)
    assert refused > 15
