import json
import math
import random
from collections import Counter

import numpy as np
import pytest

import horizon
from tests.helpers import simple


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def cut(folder, *features, sizes=None):
    areas = []
    for index, (each, size) in enumerate(zip(features, sizes or [50] * len(features), strict=True)):
        (folder / f"{index}.geojson").write_text(
            json.dumps({"type": "FeatureCollection", "features": [each]})
        )
        areas.append({"geojson": f"{index}.geojson", "cell_km": size, "penalty": "steady"})
    return horizon.from_dict(simple(cells=None, swaths=[], access=[], areas=areas), folder).cells


def km2(width, south, north):
    return 6371**2 * math.radians(width) * (math.sin(math.radians(north)) - math.sin(math.radians(south)))


@pytest.mark.parametrize(
    ("kind", "coordinates", "area"),
    [
        ("Polygon", [box(0, -10, 20, 10)], km2(20, -10, 10)),
        ("Polygon", [box(0, 60, 40, 80)], km2(40, 60, 80)),
        ("Polygon", [box(0, 0, 20, 20), box(5, 5, 15, 15)], km2(20, 0, 20) - km2(10, 5, 15)),
        ("Polygon", [box(170, 0, -170, 20)], km2(20, 0, 20)),
        ("Polygon", [box(170, 0, 190, 20), box(-178, 2, -172, 18)], km2(20, 0, 20) - km2(6, 2, 18)),
        ("MultiPolygon", [[box(170, 0, 180, 20)], [box(-180, 0, -170, 20)]], km2(20, 0, 20)),
        ("Polygon", [box(-180, 72, 180, 90)], km2(360, 72, 90)),
        ("Polygon", [[[0, -72], [120, -72], [-120, -72], [0, -72]]], km2(360, 72, 90)),
    ],
)
def test_cells_have_the_asked_area(tmp_path, kind, coordinates, area):
    cells = cut(tmp_path, feature(kind, coordinates))
    assert len(cells) == pytest.approx(area / 2500, rel=0.04)
    assert len(set(cells.ids)) == len(cells) and (abs(cells.lon) <= 180).all()


def test_ids_survive_an_edit_of_the_area(tmp_path):
    small, large = (cut(tmp_path, feature("Polygon", [box(-edge, -edge, 3, 3)])) for edge in (1, 4))
    assert set(small.ids) < set(large.ids)
    # At 50 km the globe has 400 rows, and 801 columns at the equator, one of them on the meridian.
    assert "0.2250N_0.0000E" in small.ids


@pytest.mark.parametrize("later_size", [50, 20])
def test_the_later_area_wins_and_properties_override(tmp_path, later_size):
    later = feature("Polygon", [box(2, 2, 4, 4)], rmin=3, weight=2.5, never=7, name="inner")
    cells = cut(tmp_path, feature("Polygon", [box(0, 0, 6, 6)]), later, sizes=[50, later_size])
    inside = (abs(cells.lat - 3) < 1) & (abs(cells.lon - 3) < 1)
    for column, inner, outer in ((cells.rmin, 3, 1), (cells.weight, 2.5, 1), (cells.never, 7, 100)):
        assert column.tolist() == np.where(inside, inner, outer).tolist()
    assert inside.sum() == pytest.approx(km2(2, 2, 4) / later_size**2, rel=0.3)


def test_points_and_specks_are_cells_where_they_lie(tmp_path):
    area = feature("Polygon", [box(0, 0, 3, 3)])
    cells = cut(
        tmp_path,
        area,
        feature("Point", [1.01, 1.02, 300], rmin=3),
        feature("Polygon", [box(9, 9, 9.01, 9.01)]),
    )
    assert len(cells) == len(cut(tmp_path, area)) + 1
    assert cells.ids[-2:] == ("1.0200N_1.0100E", "9.0050N_9.0050E")


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (feature("LineString", [[0, 0], [1, 1]]), "feature 1: geometry 'LineString' is not an area"),
        (feature("Point", [500_000, 4_000_000]), r"is not \[longitude, latitude\] in degrees"),
        (feature("Point", [0, 0], penalty="stedy"), "unknown penalty 'stedy'; did you mean 'steady'"),
        (feature("Point", [0, 0], weight=-1), "feature 1, key weight: -1 must be at least 0"),
    ],
)
def test_a_bad_feature_is_named(tmp_path, bad, message):
    with pytest.raises(horizon.InputError, match=message):
        cut(tmp_path, bad)


def shared_out(folder, **features):
    """Each named feature's cell ids."""
    named = [each | {"properties": each["properties"] | {"name": name}} for name, each in features.items()]
    cells = cut(folder, *named)
    assert len(set(cells.ids)) == len(cells)
    return {name: set(np.array(cells.ids)[cells.region == name]) for name in features}


SMALL, LARGE = feature("Polygon", [box(0, 1, 2, 2)]), feature("Polygon", [box(0, 0, 4, 4)])


@pytest.mark.parametrize("inner", [SMALL, feature("Point", [1.01, 1.02])])
def test_a_feature_inside_a_later_one_is_read_as_if_it_came_later(tmp_path, inner):
    found = shared_out(tmp_path, inner=inner, outer=LARGE)
    assert found == shared_out(tmp_path, outer=LARGE, inner=inner)
    assert found["inner"] == set(cut(tmp_path, inner).ids)
    assert len(found["outer"]) + len(found["inner"]) == len(cut(tmp_path, LARGE))


def test_a_feature_inside_another_across_the_date_line(tmp_path):
    inner, outer = feature("Polygon", [box(-179, 1, -177, 2)]), feature("Polygon", [box(175, 0, 185, 4)])
    found = shared_out(tmp_path, inner=inner, outer=outer)
    assert found["inner"] == set(cut(tmp_path, inner).ids) and found["outer"] < set(cut(tmp_path, outer).ids)


def test_features_with_different_windows_keep_all_their_cells(tmp_path):
    order = SMALL | {"properties": {"cell_until": 24}}
    expected = {
        "order": {f"{name}_until_24" for name in cut(tmp_path, SMALL).ids},
        "area": set(cut(tmp_path, LARGE).ids),
    }
    assert shared_out(tmp_path, order=order, area=LARGE) == expected
    assert shared_out(tmp_path, area=LARGE, order=order) == expected


def test_a_feature_that_later_ones_cover_keeps_its_cells(tmp_path):
    west, east = (feature("Polygon", [box(edge, 0, edge + 2, 4)]) for edge in (-1, 1))
    ids = set(cut(tmp_path, SMALL).ids)
    assert shared_out(tmp_path, both=SMALL, west=west, east=east)["both"] == {f"{name}_2" for name in ids}
    assert shared_out(tmp_path, one=SMALL, two=SMALL) == {"one": {f"{name}_2" for name in ids}, "two": ids}


@pytest.mark.parametrize("seed", range(10))
def test_random_boxes_leave_no_hole_and_none_vanishes(tmp_path, seed):
    rng, boxes = random.Random(seed), {}
    for name in "abcde":
        (west, east), (south, north) = (sorted(rng.sample(range(1, 6), 2)) for _ in "xy")
        boxes[name] = feature("Polygon", [box(west, south, east, north)])
    found, alone = (
        shared_out(tmp_path, **boxes),
        {name: set(cut(tmp_path, boxes[name]).ids) for name in boxes},
    )
    plain = Counter(cell for ids in found.values() for cell in ids if cell.endswith("E"))
    assert all(found.values()) and plain == Counter(set().union(*alone.values()))
