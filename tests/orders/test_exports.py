"""STAC and CZML, against the schemas that their libraries carry, and against plan.csv."""

import json
from datetime import datetime
from importlib.resources import files

import jsonschema
import numpy as np
import pytest
from czml3 import Packet
from pyproj import Transformer
from pystac.validation.local_validator import get_local_schema_cache
from referencing import Registry
from referencing.jsonschema import DRAFT7
from scipy.interpolate import BarycentricInterpolator

import horizon
from horizon.model.timeline import degrees
from tests.helpers import read_csv, simple
from tests.orders.samples import fleet, scattered

ITEM = "https://schemas.stacspec.org/v1.1.0/item-spec/json-schema/item.json"


@pytest.fixture(scope="module", params=[True, False], ids=["timelines", "budgets"])
def run(request, solve, tmp_path_factory):
    orders, folder = scattered(0, 5), tmp_path_factory.mktemp("run")
    orders[0]["order"] = 'a/b #1 "é"'
    sky = [{"lat": 39, "lon": -7, "cloud_cover": 30}]
    solve(horizon.from_dict(fleet(orders, request.param, hours=13, clouds=sky)), "greedy", out=folder)
    return folder, sorted(read_csv(folder / "plan.csv"), key=lambda row: (row["utc"], row["cell"]))


def test_items_keep_their_schemas_and_say_what_the_plan_does(run, cli_here, tmp_path):
    folder, rows = run
    assert cli_here("export", folder, "--out", tmp_path / "looks.json").returncode == 0
    items, core = json.loads((tmp_path / "looks.json").read_text())["features"], get_local_schema_cache()
    registry = Registry().with_resources((uri, DRAFT7.create_resource(each)) for uri, each in core.items())
    assert len({item["id"] for item in items}) == len(rows) > 3
    items.sort(key=lambda item: (item["properties"]["datetime"], item["properties"]["horizon:cell"]))
    for item, row in zip(items, rows, strict=True):
        parts = [uri.split("/")[-3:-1] for uri in item["stac_extensions"]]
        assert [name for name, _ in parts] == ["view", "sat", "eo"]
        own = (
            files("pystac.extensions") / "json-schema" / name / f"{version}.json" for name, version in parts
        )
        for schema in (core[ITEM], *(json.loads(path.read_text()) for path in own)):
            jsonschema.Draft7Validator(schema, registry=registry).validate(item)
        said = item["properties"]
        assert (said["horizon:order"], said["platform"], said["datetime"]) == (
            row["order"],
            row["satellite"],
            row["utc"],
        )
        assert (said.get("end_datetime"), said["eo:cloud_cover"]) == (row.get("utc_end"), 30)
        assert item["geometry"]["coordinates"] == [float(row["lon"]), float(row["lat"])]
        names = {
            "off_nadir": "off_nadir",
            "incidence_angle": "incidence",
            "azimuth": "azimuth",
            "sun_elevation": "sun",
        }
        for name, column in names.items():
            assert said[f"view:{name}"] == pytest.approx(float(row[f"{column}_deg"]), abs=0.05)


def test_czml_keeps_its_schema_and_each_line_of_sight_has_the_plans_angle(run, tmp_path):
    folder, rows = run
    listed = json.loads(horizon.export(folder, tmp_path / "looks.czml").read_text(encoding="utf-8"))
    for packet in listed:
        assert json.loads(Packet.model_validate(packet).model_dump_json(exclude_none=True)) == packet
    packets, to_fixed = (
        {each["id"]: each for each in listed},
        Transformer.from_crs(4979, 4978, always_xy=True),
    )
    looks = sorted(
        (each for each in listed if "polyline" in each), key=lambda each: (each["availability"], each["name"])
    )
    assert listed[0]["id"] == "document" and len(packets) == len(listed)
    for look, row in zip(looks, rows, strict=True):
        satellite, cell = (
            packets[each.removesuffix("#position")] for each in look["polyline"]["positions"]["references"]
        )
        assert (satellite["name"], cell["name"]) == (row["satellite"], row["cell"])
        samples = np.reshape(satellite["position"]["cartesian"], (-1, 4))
        second = (
            datetime.fromisoformat(row["utc"]) - datetime.fromisoformat(satellite["position"]["epoch"])
        ).total_seconds()
        near = samples[np.argsort(abs(samples[:, 0] - second))[:6]]
        here = BarycentricInterpolator(near[:, 0], near[:, 1:])(second)
        ground = to_fixed.transform(*cell["position"]["cartographicDegrees"])
        assert degrees(here, here - ground) == pytest.approx(float(row["off_nadir_deg"]), abs=0.05)


def test_what_cannot_be_exported_says_why(run, solve, cli_here, tmp_path):
    assert ".json for STAC" in cli_here("export", run[0], "--out", tmp_path / "looks.csv").stderr
    assert "a run's own result" in cli_here("export", run[0], "--out", run[0] / "result.json").stderr
    assert "is not a run's folder" in cli_here("export", tmp_path, "--out", tmp_path / "looks.czml").stderr
    with pytest.raises(horizon.InputError, match="without a `start`"):
        horizon.export(solve(horizon.from_dict(simple()), "greedy"), tmp_path / "looks.json")
