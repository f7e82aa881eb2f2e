import json

import numpy as np
import pytest

import horizon
from horizon.io.stored.sealed import fingerprint
from tests.helpers import saved, simple
from tests.orbits.test_areas import feature

KML = "<kml><Placemark><name>Coast</name><Point><coordinates>1,1</coordinates></Point></Placemark></kml>"


def with_area(folder, text, cells=None, **keys):
    (folder / "map").write_text(text, "utf-8")
    areas = [{"file": "map", "penalty": next(iter(simple()["penalties"])), **keys}]
    return horizon.from_dict(simple(cells=cells, areas=areas, access=[]), folder)


def points(*properties):
    return json.dumps([feature("Point", [lon, 0], **each) for lon, each in enumerate(properties)])


@pytest.mark.parametrize(
    ("text", "regions"),
    [
        (points({"name": "a", "region": "b"}, {"NAME": "a"}, {"name": " "}, {}), ["b", "a", "Rear", "Rear"]),
        (points({"name": 7.0}, {"name": {"en": "a"}}, {"name": "a\nb\ud800"}), ["7", "Rear", "a b"]),
        (KML, ["Coast"]),
        ("WKT,Name\nPOINT (1 1),007\nPOINT (2 2),\n", ["007", "Rear"]),
    ],
)
def test_a_region_is_the_first_name_that_a_cell_has(tmp_path, text, regions):
    assert with_area(tmp_path, text, name="Rear").cells.region.tolist() == regions


def test_regions_survive_a_copy_and_leave_the_fingerprint_alone(tmp_path):
    cell = {"cell": "x", "penalty": next(iter(simple()["penalties"]))}
    named = with_area(tmp_path, points({"name": "=Côte, nord"}, {}), [cell | {"region": "007"}])
    copy = horizon.load(saved(named, tmp_path / "copy"))
    assert copy.cells.region.tolist() == ["007", "=Côte, nord", ""]
    assert copy.cells.take(np.array([2, 0])).region.tolist() == ["", "007"]
    assert fingerprint(copy) == fingerprint(with_area(tmp_path, points({}, {}), [cell]))
