"""Maps, orbits, coordinates and reports as other tools write them."""

import json
import shutil
import zipfile

import numpy as np
import pyogrio.raw
import pytest
import shapely

import horizon
from horizon.io.stored.sealed import fingerprint
from horizon.io.text.angles import parse_angle
from horizon.orbits import crew, legs
from horizon.problem import limits
from tests.helpers import SCENARIOS, cli, simple
from tests.orbit_samples import OMM_FORMS, TLE, signed, tle_lines
from tests.orbits.test_areas import box, cut, feature, km2
from tests.orbits.test_passes import orbit_scenario

KML = (
    "<kml><Folder><Placemark><Polygon><outerBoundaryIs><LinearRing><coordinates>10,50,0 12, 50 12,51 10,51"
    "</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></Folder></kml>"
)
KVN = "\n".join(f"{key} = {value}" for key, value in json.loads(OMM_FORMS["json"])[0].items())


def area(path):
    areas = [{"file": path.name, "penalty": "steady"}]
    return horizon.from_dict(simple(cells=None, swaths=[], access=[], areas=areas), path.parent).cells


@pytest.mark.parametrize("suffix", ["kml", "kmz", "wkt", "shp", "zip", "gpkg"])
def test_every_map_format_gives_the_same_cells(tmp_path, suffix):
    path = tmp_path / f"map.{suffix}"
    if suffix in ("kml", "wkt"):
        path.write_text(KML if suffix == "kml" else "POLYGON ((10 50, 12 50, 12 51, 10 51))\nPOINT EMPTY")
    elif suffix == "kmz":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("doc.kml", KML)
    else:
        lon, lat = np.radians(box(10, 50, 12, 51)).T
        mercator = shapely.Polygon(6378137 * np.column_stack((lon, np.arctanh(np.sin(lat)))))
        (folder := tmp_path / "parts").mkdir()
        target = folder / "map.shp" if suffix == "zip" else path
        pyogrio.raw.write(
            target, shapely.to_wkb([mercator]), [], [], geometry_type="Polygon", crs="EPSG:3857"
        )
        shutil.make_archive(tmp_path / "map", "zip", folder)
    assert area(path).ids == cut(tmp_path, feature("Polygon", [box(10, 50, 12, 51)])).ids


@pytest.mark.parametrize(
    ("ring", "width"),
    [
        (box(-130, 0, 60, 9), 190),
        (box(30, 0, 230, 9), 200),
        (box(-179.9, 0, 179.9, 9), 359.8),
        (box(-179.9, 0, 179.9, 9)[::-1], 359.8),
        (box(100, 0, -100, 9), 160),
        (box(100, 0, -100, 9)[::-1], 160),
        (box(-70, 0, 120, 9), 170),
        (box(60, 0, -130, 9)[::-1], 170),
        (box(300, 0, 40, 9), 100),
        (box(1090, 0, 1110, 9), 20),
        ([[170, 0], [180, 0], [-180, 0], [-170, 0], [-170, 9], [-180, 9], [180, 9], [170, 9]], 20),
    ],
)
def test_long_edges_and_scrolled_maps(tmp_path, ring, width):
    assert len(cut(tmp_path, feature("Polygon", [ring]))) == pytest.approx(km2(width, 0, 9) / 2500, rel=0.03)


def test_small_parts_stay_and_styles_do_not(tmp_path, caplog):
    parts = [[box(9, 9, 9.01, 9.01)], [], [box(20, 9, 20.01, 9.01)]]
    cells = cut(tmp_path, feature("MultiPolygon", parts, weight=3, color="red", radius=5))
    assert (cells.ids, cells.weight.tolist()) == (("9.0050N_9.0050E", "9.0050N_20.0050E"), [1, 1])
    assert all(words in caplog.text for words in ("cell_weight", "`radius` is ignored", "empty geometry"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<gpx></gpx>", "is GPX"),
        ("<kml>" + "<a>" * 200, "deeper than the limit"),
        ('<!DOCTYPE kml SYSTEM "x"><kml>&', "not valid XML"),
        (KML.replace("12,51", "x,51"), "'x,51' is not longitude"),
    ],
)
def test_a_map_that_is_not_read_is_explained(tmp_path, text, message):
    (tmp_path / "map").write_text(text)
    with pytest.raises(horizon.InputError, match=message):
        area(tmp_path / "map")


@pytest.mark.parametrize("text", ["33°45'00\"S", "S 33 45", "-33:45:00", "334500S", "33.75 s", "33d45m00sS"])
def test_typed_angles(text):
    assert parse_angle(text, "lat") == -33.75


def test_kvn_with_a_day_of_year_flies_as_the_tle(tmp_path):
    kvn = KVN.replace("2026-03-01T", "2026-060T").replace("15.1", "15.1 [rev/day]")
    one, other = (orbit_scenario(tmp_path, text, hours=24, width=2000) for text in (kvn, TLE))
    assert len(one.swaths) and one.swaths.ids == other.swaths.ids


def test_other_theories_are_refused(tmp_path):
    one, two = tle_lines()
    xp = f"{signed(one[:62] + '4' + one[63:68])}\n{two}"
    for text, message in ((xp, "SGP4-XP"), (KVN + "\nTIME_SYSTEM = TAI", "TIME_SYSTEM 'TAI'")):
        with pytest.raises(horizon.InputError, match=message):
            orbit_scenario(tmp_path, text)


def test_placeholders_renames_and_decay(tmp_path, caplog):
    lines = ["A", *tle_lines("99999"), "B", *tle_lines("99999", node=90)]
    lines += ["OLD", *tle_lines(day="055.00000000"), "NEW", *tle_lines()]
    lines += ["GONE", *tle_lines("90002", day="030.00000000", motion=16.3, drag="50000-2")]
    satellite = {"file": "orbits", "only": ["A", "B", "OLD", "GONE"]}
    scenario = orbit_scenario(tmp_path, "\n".join(lines), hours=24, width=2000, satellite=satellite)
    assert set(scenario.swaths.satellite) == {"A", "B", "NEW"}
    assert "'GONE': its orbit has decayed" in caplog.text


def test_a_flight_is_the_same_in_any_legs_on_any_cores(tmp_path, monkeypatch):
    whole = orbit_scenario(tmp_path, hours=48, width=2000)
    monkeypatch.setattr(legs, "_LONGEST_LEG_STEPS", 777)
    monkeypatch.setattr(crew, "_LONG_FLIGHT_STEPS", 0)
    monkeypatch.setattr(crew, "_cores", lambda: 2)
    assert fingerprint(orbit_scenario(tmp_path, hours=48, width=2000)) == fingerprint(whole)


def test_a_flight_far_past_the_limit_is_refused_from_a_sample(tmp_path, monkeypatch):
    world = [(lat, lon) for lat in range(-88, 90, 8) for lon in range(-180, 180, 8)]
    monkeypatch.setattr(limits, "ACCESS_ROWS", 100_000)
    with pytest.raises(horizon.InputError, match="would give about"):
        orbit_scenario(tmp_path, cells=world, hours=8760, width=14_000)


def test_an_access_report_is_grouped_into_passes():
    scenario = horizon.load(SCENARIOS / "access-report.yaml")
    assert scenario.swaths.ids == ("Dawn/camera/20260301T060000", "Dawn/camera/20260301T180000")
    assert (scenario.access.cell.tolist(), scenario.access.swath.tolist()) == ([0, 0, 1], [0, 1, 0])
    checked = json.loads(cli("check", SCENARIOS / "access-report.yaml", "--json").stdout)
    assert [(each["name"], each["swaths"]) for each in checked["satellites"]] == [("Dawn", 2)]


def test_a_section_under_a_damaged_header_is_not_dropped(tmp_path):
    shutil.copy(SCENARIOS / "access-report.yaml", tmp_path)
    text = (SCENARIOS / "access-report.txt").read_text()
    (tmp_path / "access-report.txt").write_text(text.replace("Start Time", "Strt", 1))
    with pytest.raises(horizon.InputError, match="row 5: is an access with no readable header"):
        horizon.load(tmp_path / "access-report.yaml")
