"""Deliveries, shared antennas and measured levels across nights."""

import shutil
from itertools import combinations

import numpy as np
import pytest

import horizon
from horizon.nights import onboard
from horizon.nights.levels import flyable
from tests.ground_judge import ground_data, ground_faults, seconds
from tests.helpers import ROOT, read_csv
from tests.nights.standing import at
from tests.nights.test_onboard import Eager, committed, fly, second, watch

BATTERY = {"capacity_wh": 1000, "start_wh": 900, "idle_w": 0, "sun_w": 0, "look_w": 240, "slew_w": 0}
"""Each look of 15 s takes 1 Wh, and nothing else changes the level."""
RECORDER = {"capacity_gbit": 5000, "look_mbit_s": 1000, "downlink_mbit_s": 0.001}


@pytest.mark.slow
def test_a_chain_delivers_every_look_on_time_and_books_no_antenna_twice(standing):
    data = ground_data(standing.scenario.parent, 0, cells=300, hours=27)
    for n, cell in enumerate(data["cells"]):  # many are wanted just before a midnight or the replan
        opens = (22, 22, 46, 35, 24, 48)[n % 6]
        cell |= {"from": at(opens), "until": at(opens + 2), "deliver_within_hours": (None, 1, 3, 5)[n % 4]}
    standing.write(data)
    nights = [standing.night(day, "guided", gap=0.2) for day in (0, 1)]
    nights += [
        standing.night(1, "guided", gap=0.2, replan_from=at(36.5)),
        standing.night(2, "guided", gap=0.2),
    ]
    assert all(
        any(len(line.downlink.aboard.due) for line in n.scenario.timelines.values()) for n in nights[1:]
    )
    contacts = [row for day in range(3) for row in read_csv(standing.folder(day) / "contacts.csv")]
    contacts = [row for row in contacts if row["committed"] == "true"]
    looks = committed(standing, 0, 1, 2)
    for row in looks:  # a later plan may send another look first
        if (
            row["delivered_utc"]
            and seconds(row["delivered_utc"]) > 86400 * (seconds(row["utc"]) // 86400) + 23 * 3600
        ):
            row["delivered_utc"] = ""
    assert len(looks) > 30 and ground_faults(data, looks, contacts, 71 * 3600) == []


def telemetry(standing, *rows, header="satellite,time,battery_wh,recorder_gbit"):
    (path := standing.state.parent / "telemetry.csv").write_text("\n".join([header, *rows]))
    return path


def looks_between(standing, day, first, last):
    return [row for row in committed(standing, day) if 3600 * first <= second(row["utc"]) < 3600 * last]


def starts(night):
    line = night.scenario.timelines["sat-1"]
    return pytest.approx((line.battery.start_wh, line.recorder.start_gbit), abs=0.1)


@pytest.fixture
def data():
    return watch(battery=BATTERY, recorder=RECORDER)


@pytest.mark.slow
def test_measured_levels_replace_the_computed_ones_from_their_time_on(standing, data):
    fly(standing, data, 0)
    later = len(looks_between(standing, 0, 20, 25))
    path = telemetry(standing, f"sat-1,{at(2)},5,5", f"SAT-1,{at(20)},300,", f"sat-1,{at(20)},,70")
    assert later and starts(fly(standing, data, 1, telemetry=path)) == (300 - later, 70 + 15 * later)
    assert starts(fly(standing, data, 1)) == (300 - later, 70 + 15 * later)
    later += len(committed(standing, 1))
    assert starts(fly(standing, data, 2)) == (300 - later, 70 + 15 * later)


def test_a_first_night_starts_from_a_reading_of_the_evening_before(standing, data):
    assert starts(fly(standing, data, 0, telemetry=telemetry(standing, f"sat-1,{at(-2)},300,70"))) == (
        300,
        70,
    )


@pytest.mark.slow
def test_the_fewest_committed_looks_are_dropped_and_named(standing, data, caplog):
    fly(standing, data, 0)
    later, seen = looks_between(standing, 0, 20, 25), len(committed(standing, 0))
    night = fly(standing, data, 1, telemetry=telemetry(standing, f"sat-1,{at(20)},2.5,"))
    assert night.night.dropped == tuple(f"{row['cell']} by sat-1 at {row['utc']}" for row in later[2:])
    assert (
        f"dropped {len(later) - 2} committed looks" in caplog.text
        and night.night.dropped[0] in night.summary()
    )
    assert night.scenario.timelines["sat-1"].battery.start_wh == pytest.approx(0.5) and not len(night.plan)
    fly(standing, data, 2)
    assert sum(int(row["looks"]) for row in read_csv(standing.state / "revisit.csv")) <= seen - len(later) + 2
    mended = fly(standing, data, 1, force=True, telemetry=telemetry(standing, f"sat-1,{at(20)},250,"))
    assert not mended.night.dropped


@pytest.mark.slow
def test_a_replan_flies_the_rest_on_the_measured_level_and_keeps_the_morning(
    standing, data, caplog, monkeypatch
):
    monkeypatch.setattr(onboard, "RESERVE_SHARE", 0)
    fly(standing, data, 0)
    morning = looks_between(standing, 0, 0, 12)
    night = fly(standing, data, 0, replan_from=at(12), telemetry=telemetry(standing, f"sat-1,{at(12)},3.5,"))
    assert looks_between(standing, 0, 0, 12) == morning and 0 < len(looks_between(standing, 0, 12, 25)) <= 3
    assert horizon.load_result(standing.folder(0)).score == night.score
    assert "the measured levels cannot fly the night's last plan" in caplog.text
    left = 3.5 - len(looks_between(standing, 0, 12, 25))
    assert fly(standing, data, 1).scenario.timelines["sat-1"].battery.start_wh == pytest.approx(left)


def test_a_battery_below_its_least_level_takes_no_look_until_it_has_charged(standing, caplog):
    data = watch(battery=BATTERY | {"least_wh": 100, "sun_w": 10})
    fly(standing, data, 0)
    fly(standing, data, 1, telemetry=telemetry(standing, f"sat-1,{at(24)},50,"))
    assert "allows no look before" in caplog.text
    assert committed(standing, 1) and not looks_between(standing, 1, 24, 29)


@pytest.mark.parametrize("seed", range(5))
def test_no_fewer_drops_would_do(seed):
    rng, line = (
        np.random.default_rng(seed),
        horizon.from_dict(watch(battery=BATTERY | {"sun_w": 3})).timelines["sat-1"],
    )
    begin = 600.0 * np.arange(1, 9)
    looks = line.sights(np.tile([6378.0, 0, 0], (8, 1)), begin, begin + rng.uniform(5, 60, 8))

    def lasts(rows):
        _, level = line.reservoirs[0].levels(line.sequence(looks.take(np.array(rows, int))).load)
        return level.min() - 900 + 4 > -1e-6

    most = max(size for size in range(9) if any(map(lasts, combinations(range(8), size))))
    kept = flyable(line, looks, np.ones(8, dtype=bool), {"battery": (0, 4)})
    assert kept.sum() == most < 8 and lasts(np.flatnonzero(kept))


@pytest.mark.slow
def test_a_changed_start_level_points_to_telemetry(standing, data, caplog):
    fly(standing, data, 0, 1)
    assert "--telemetry" not in caplog.text
    fly(standing, watch(battery=BATTERY | {"start_wh": 110}, recorder=RECORDER), 2)
    assert "`start_wh` of 'sat-1' has changed" in caplog.text and "start_gbit" not in caplog.text


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (f"sat-1,{at(-1)},1001,", "row 2: battery_wh '1001' is above the battery's capacity"),
        (f"sat-9,{at(-1)},1,", "row 2: satellite 'sat-9' is not among"),
        (f"sat-1,{at(-1)},,1", "recorder_gbit '1' is given for a satellite with no recorder"),
        (f"sat-1,{at(1)},1,", "is in the hours to be planned; give --from"),
        ("sat-1,22,1,", "time '22' is no timestamp"),
        (f"sat-1,{at(-1)},1,\nsat-1,{at(-1)},2,", "row 3: battery_wh differs"),
    ],
)
def test_bad_telemetry_is_refused(standing, row, message):
    standing.write(watch(battery=BATTERY))
    with pytest.raises(horizon.InputError, match=message):
        standing.night(0, Eager(), telemetry=telemetry(standing, row))


def stored_data():
    """What tests/fixtures/state-format-5 was planned from."""
    data = watch(cells=3, battery=BATTERY, recorder=RECORDER | {"downlink_mbit_s": 20})
    data["cells"] = [cell | {"order": cell["cell"], "deliver_within_hours": 6} for cell in data["cells"]]
    return data | {"orders": [], "stations": [{"station": "North", "lat": 78, "lon": 15, "antennas": 1}]}


def test_a_format_5_state_folder_goes_on(standing):
    """Its second night was replanned from noon, when the battery was measured at 700 Wh."""
    shutil.copytree(ROOT / "tests/fixtures/state-format-5", standing.state)
    night, later = fly(standing, stored_data(), 2), len(looks_between(standing, 1, 36, 49))
    line = night.scenario.timelines["sat-1"]
    assert later and line.battery.start_wh == pytest.approx(700 - later) and len(line.downlink.aboard.due)
    assert {row.first_utc[:10] for row in night.orders} == {"2026-03-01"}


def test_a_night_does_not_keep_a_contact_whose_booking_is_cancelled(standing):
    data = stored_data()
    fly(standing, data, 0)
    rows = read_csv(standing.folder(0) / "contacts.csv")
    booked = [
        {"satellite": "sat-1", "station": "North", "from": row["utc"], "until": row["utc_end"]}
        for row in rows
    ]
    assert any(23 * 3600 < second(each["from"]) < 26 * 3600 for each in booked)
    night = fly(standing, data | {"contacts": booked[:2]}, 1)
    assert not len(night.scenario.timelines["sat-1"].contacts)
