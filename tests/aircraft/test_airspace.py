"""Ways round zones, against shapely and hand-worked values."""

import json

import numpy as np
import pytest
import shapely

import horizon
from horizon.io.scenario.zones import read_zones
from horizon.model.airspace import Navigator, lat_lon, point_at, unit
from tests.aircraft.samples import DEGREE_KM, checked, drone, fleet, km
from tests.helpers import read_csv


def zones(folder, *polygons):
    features = [{"type": "Feature", "geometry": shapely.geometry.mapping(each)} for each in polygons]
    (folder / "zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return folder / "zones.geojson"


@pytest.mark.parametrize("lon", [0, 179.5])
def test_a_way_round_a_square_turns_at_two_corners(tmp_path, lon):
    airspace = read_zones(zones(tmp_path, shapely.box(lon + 0.3, -0.4, lon + 0.7, 0.9)))
    way = Navigator(airspace, point_at([0, 0], [lon, lon + 1])).km(0, 1)[0]
    assert way == pytest.approx((0.5 + 0.4 + 0.5) * DEGREE_KM, abs=0.5)


@pytest.mark.parametrize("seed", range(3))
def test_ways_keep_out_and_no_detour_is_shorter(tmp_path, seed):
    random = np.random.default_rng(seed)
    blobs = (shapely.LineString(random.uniform((8, 55), (14, 60), (3, 2))).buffer(0.2, 2) for _ in range(2))
    closed, (lon, lat) = shapely.union_all(list(blobs)), random.uniform((7, 54), (15, 61), (60, 2)).T
    outside = ~shapely.intersects_xy(closed, lon, lat)
    navigator = Navigator(read_zones(zones(tmp_path, closed)), point_at(lat[outside], lon[outside]))
    table = navigator.table()
    one, other = np.nonzero(np.triu(np.isfinite(table), 1))
    turns, lines = navigator.turns(one, other), []
    for pair in range(0, len(one), 5):
        way = np.vstack((navigator.points[one[pair]], *turns.get(pair, ()), navigator.points[other[pair]]))
        places = [dict(zip(("lat", "lon"), each, strict=True)) for each in np.transpose(lat_lon(way))]
        assert sum(map(km, places, places[1:])) == pytest.approx(table[one[pair], other[pair]], rel=1e-5)
        lines.append(unit(np.linspace(way[:-1], way[1:], 100).reshape(-1, 3)))
    assert (
        len(turns) > 100
        and not shapely.intersects_xy(closed.buffer(-0.001), *lat_lon(np.vstack(lines))[::-1]).any()
    )
    assert (table[:, None] <= table[:, :, None] + table + 0.3).all()


def test_a_cell_in_a_zone_is_seen_from_its_edge_if_in_range(solve, tmp_path):
    cells = [{"lon": 0.6}, {"lon": 1}, {"lon": 1.8}]
    data = fleet(
        cells, drone(endurance_hours=12), keep_out=str(zones(tmp_path, shapely.box(0.5, -0.6, 1.5, 0.6)))
    )
    data["sensors"] = {"camera": {"dwell_s": 0, "range_km": 20}}
    result = solve(horizon.from_dict(data), "greedy", out=tmp_path / "run")
    assert {row["cell"] for row in checked(data, tmp_path / "run")} == {"c0", "c2"}
    points = read_csv(tmp_path / "run" / "routes.csv")
    assert [float(row["lon"]) for row in points if row["cell"] == "c0"] == [pytest.approx(0.5, abs=0.002)]
    assert sum(abs(float(row["lat"])) > 0.6 for row in points) >= 4
    assert [(miss.cell, miss.cause) for miss in result.missed] == [("c1", "beyond every aircraft's reach")]
    assert horizon.load_result(tmp_path / "run").plan == result.plan


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (shapely.box(-1, -1, 1, 1), "key aircraft.0.base: lat 0, lon 0 is inside a zone"),
        (shapely.Point(3, 3), "is no polygon"),
        (shapely.box(10, -80, 170, 80).difference(shapely.box(11, -79, 169, 79)), "the limit is 2,000"),
    ],
)
def test_a_bad_zone_is_refused(tmp_path, shape, message):
    with pytest.raises(horizon.InputError, match=message):
        horizon.from_dict(fleet([{"lon": 2}], keep_out=str(zones(tmp_path, shape))))
