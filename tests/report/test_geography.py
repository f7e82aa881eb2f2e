import json

import numpy as np
import pytest
import shapely
from skyfield.api import EarthSatellite, load, wgs84

import horizon
from horizon.report import tracks
from horizon.report.projection import MapProjection
from tests.helpers import simple
from tests.orbit_samples import tle_lines
from tests.report.made import orbiting, result_of


def test_tracks_from_a_stored_run_agree_with_skyfield(tmp_path):
    lines = tle_lines()
    (tmp_path / "fleet.tle").write_text("\n".join(["scout", *lines]))
    data = simple(start="2026-03-01T00:00:00Z", hours=3, swaths=None, access=None)
    data["cells"] = [{"cell": "pole", "penalty": "steady", "lat": 83, "lon": 0}]
    data["sensors"] = {"radar": {"cost": {1: 1}, "width_km": 3000}}
    data["satellites"] = [{"file": "fleet.tle", "sensors": ["radar"]}]
    result_of(horizon.from_dict({k: v for k, v in data.items() if v}, tmp_path), []).save(tmp_path / "out")
    (tmp_path / "fleet.tle").unlink()
    fleet = tracks.of_fleet(horizon.load_result(tmp_path / "out").scenario, np.array([0.0, 3.0]))
    (track,), times = fleet.tracks, load.timescale().utc(2026, 3, 1, fleet.steps * tracks.STEP_HOURS)
    lat, lon = wgs84.latlon_of(EarthSatellite(*lines).at(times))
    assert track.satellite == "scout" and track.lat == pytest.approx(lat.degrees, abs=0.005)
    assert (track.lon - lon.degrees + 180) % 360 == pytest.approx(180, abs=0.02)


@pytest.mark.parametrize("orbit", [7, {"kepler": {"epoch": None}}, {"number": "1", "sgp4": []}])
def test_kepler_orbits_are_read_back_and_damage_is_refused(orbit, tmp_path):
    scenario = orbiting([(80, 0)], raan_deg=12.5)
    result_of(scenario, []).save(tmp_path)
    assert horizon.load_result(tmp_path).scenario.orbits[0].orbit == scenario.orbits[0].orbit
    content = json.loads((tmp_path / "result.json").read_text())
    (tmp_path / "result.json").write_text(json.dumps(content | {"orbits": {"polar": orbit}}))
    with pytest.raises(horizon.InputError, match="is damaged"):
        horizon.load_result(tmp_path)


def is_land(projection, lat, lon):
    """By the even-odd rule, over the rings as they are drawn."""
    points = np.column_stack(projection.land())
    rings = (
        ring[np.isfinite(ring[:, 0])] for ring in np.split(points, np.flatnonzero(np.isnan(points[:, 0])))
    )
    x, y = projection.points(np.array([lat]), np.array([lon]))
    return sum(shapely.contains_xy(shapely.Polygon(ring), x[0], y[0]) for ring in rings) % 2 == 1


@pytest.mark.parametrize(
    ("neighbours", "land", "sea"),
    [
        ([(66, 179), (66, -179)], [(67, 178), (67, -178), (-17.8, 178)], [(55, 179), (55, -179)]),
        ([(88, 0), (88, 180), (88, -90)], [(75, -40), (67, -178), (65, 100)], [(89, 10), (70, 0)]),
        ([(-88, 0), (-88, 180)], [(-89, 10), (-87, 179), (-87, -179)], [(-70, 180), (-60, 0)]),
    ],
    ids=["date line", "north pole", "south pole"],
)
def test_neighbours_stay_together_and_land_is_where_it_should_be(neighbours, land, sea):
    lat, lon = np.array(neighbours, dtype=float).T
    projection = MapProjection.around(lat, lon)
    assert np.ptp(projection.points(lat, lon), axis=1).max() <= 4.001
    assert [is_land(projection, *place) for place in land + sea] == [True] * len(land) + [False] * len(sea)
