"""Orbit files give every satellite that they were meant to, or say what is amiss."""

import json
import math
import random
from datetime import UTC, datetime

import numpy as np
import pytest
from sgp4.api import WGS72
from sgp4.model import Satrec as PythonSatrec

import horizon
from horizon.io.elements.satellites import read_satellites
from horizon.io.scenario.source import Source
from tests.helpers import simple
from tests.orbit_samples import OMM_FORMS, signed, tle_lines

START = datetime(2026, 3, 1, tzinfo=UTC)
NAMES = ["DEMO-1", "DEMO-2", "DEMO-3"]
OMM = json.loads(OMM_FORMS["json"])[0]
NOTICES = [
    "No GP data found",
    "GP data has not updated since your last successful\ndownload of GROUP=demo at 2026-03-01 02:00:00 UTC.\n"
    "Data is updated once every 2 hours.",
    'Invalid query: "GROUP=dmeo&FORMAT=tle" (GROUP=dmeo not found)',
    '{"error":"You must be logged in to complete this action"}',
    "<html><head><title>403 Forbidden</title></head>\n<body>Sorry</body></html>\n",
    "Error 503\n",
    "429 Too Many Requests\n",
]


def satellites(folder, text):
    (folder / "orbits").write_text(text)
    sensors = {"radar": {"cost": {1: 0.5}, "width_km": 500}}
    fleet = [{"file": "orbits", "sensors": ["radar"]}]
    data = simple(start=START, hours=1, swaths=None, access=None, sensors=sensors, satellites=fleet)
    return read_satellites(Source.from_data(data, folder), START, START, must_find=True)


def download(form, index):
    record = OMM | {"OBJECT_NAME": NAMES[index], "NORAD_CAT_ID": 90001 + index}
    if form == "kvn":
        return "".join(f"{key} = {value}\n" for key, value in record.items())
    if form == "csv":
        return f"{','.join(record)}\n" * (not index) + ",".join(map(str, record.values())) + "\n"
    return "\n".join([NAMES[index]] * (form == "3le") + [*tle_lines(str(90001 + index)), ""])


@pytest.mark.parametrize("seed", range(80))
def test_a_notice_among_downloads_is_quoted_and_enters_no_name(tmp_path, caplog, seed):
    rng, form = random.Random(seed), ("3le", "tle", "kvn", "csv")[seed % 4]
    parts, notice = [download(form, index) for index in range(3)], rng.choice(NOTICES)
    clean = [(each.name, each.orbit.given) for each in satellites(tmp_path, "".join(parts))]
    assert len(clean) == 3 and not caplog.text
    parts.insert(rng.randrange(form == "csv", 4), notice + rng.choice(["", "\n"]))
    try:
        assert [(each.name, each.orbit.given) for each in satellites(tmp_path, "".join(parts))] == clean
        said = caplog.text
    except horizon.InputError as error:
        said = str(error)
    assert ("403 Forbidden" if "html" in notice else notice[:9]) in said


@pytest.mark.parametrize(
    ("rest", "warning"),
    [
        ("DEMO-2\n", "'DEMO-2' looks like a name, but no elements follow"),
        ("DEMO-2\n" + download("3le", 2), "'DEMO-2' looks like a name"),
        ("".join(f"> {line}\n" for line in tle_lines("90002")), "looks like elements"),
        ("/EX\nKind regards from the flight dynamics team\n", ""),
    ],
)
def test_other_text_is_a_warning_only_if_it_may_be_a_satellite(tmp_path, caplog, rest, warning):
    assert satellites(tmp_path, download("3le", 0) + rest)[0].name == "DEMO-1"
    assert warning in caplog.text and bool(caplog.text) == bool(warning)


def test_two_lines_after_omm_are_not_lost_in_silence(tmp_path, caplog):
    assert len(satellites(tmp_path, download("kvn", 0) + download("3le", 1))) == 1
    assert "line 12" in caplog.text and "looks like elements" in caplog.text


def test_a_file_of_nothing_but_a_notice_is_refused_with_it(tmp_path):
    with pytest.raises(horizon.InputError, match=r"line 1: holds a server's notice .*'No GP data found'"):
        satellites(tmp_path, "No GP data found")


def typed(code, motion):
    one, two = tle_lines(motion=motion)
    return f"{signed(one[:62] + code + one[63:68])}\n{two}"


@pytest.mark.parametrize("form", ["tle", "omm"])
def test_type_2_flies_where_the_same_orbit_of_type_0_does(tmp_path, caplog, form):
    truth = PythonSatrec.twoline2rv(*tle_lines(), WGS72)
    brouwer = truth.no_unkozai * 1440 / math.tau
    omm = json.dumps(OMM | {"EPHEMERIS_TYPE": 2, "MEAN_MOTION": brouwer})

    def km_off_after_a_day(text):
        flown = satellites(tmp_path, text)[0].orbit.elements
        return np.linalg.norm(np.subtract(flown.sgp4(2461101.75, 0)[1], truth.sgp4(2461101.75, 0)[1]))

    assert km_off_after_a_day(typed("0", brouwer)) > 300
    assert km_off_after_a_day(typed("2", brouwer) if form == "tle" else omm) < 0.01
    assert "taken to be Brouwer's" in caplog.text


@pytest.mark.parametrize("code", ["1", "3", "9"])
def test_another_type_that_sgp4_may_fly_is_a_warning(tmp_path, caplog, code):
    assert satellites(tmp_path, typed(code, 15.1)) and f"have ephemeris type '{code}'" in caplog.text
