"""Stations, contacts and deliveries, against skyfield and a judge that sends each look bit by bit."""

import json

import numpy as np
import pytest

import horizon
from horizon.io.stored.sealed import fingerprint
from horizon.model.deliveries import deliveries, transfers
from horizon.model.stations import Contact
from horizon.orbits.contacts import contacts_of, linked
from tests.agile_samples import agile, agile_data
from tests.ground_judge import ORBITS, RECORDER, STATIONS, clearance, ground_data, ground_faults, seconds
from tests.helpers import read_csv, saved


def test_contacts_agree_with_skyfield(tmp_path):
    station = {key: value for key, value in STATIONS[0].items() if key != "antennas"}
    scenario = horizon.from_dict(ground_data(tmp_path, stations=[station], outages=None))
    second = np.linspace(0, 8 * 3600, 1441)
    for name in ORBITS:
        spells = scenario.timelines[name].contacts
        inner = spells.ravel()[(spells.ravel() > 0) & (spells.ravel() < 8 * 3600)]
        assert (clearance(name, station, inner - 0.5) * clearance(name, station, inner + 0.5) < 0).all()
        assert len(inner) == np.count_nonzero(np.diff(clearance(name, station, second) > 0)) >= 7


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["greedy", "rolling", "guided"])
def test_every_look_is_sent_as_stated_and_in_time(tmp_path, solve, strategy):
    data = ground_data(tmp_path, cells=500)
    scenario = horizon.from_dict(data)
    result = solve(scenario, strategy, out=tmp_path / "run", gap=0.6, time_limit=5)
    looks, contacts = (read_csv(tmp_path / "run" / name) for name in ("plan.csv", "contacts.csv"))
    assert ground_faults(data, looks, contacts, 8 * 3600) == []
    assert np.isfinite(scenario.cells.within_s[result.plan.cell]).sum() > 10
    delivered = sum(bool(row["delivered_utc"]) for row in looks)
    assert 8 * delivered - 0.01 <= sum(float(row["gbit"]) for row in contacts) < 8 * (delivered + 4)
    assert fingerprint(horizon.load_result(tmp_path / "run").scenario) == fingerprint(scenario)


def test_the_judge_and_the_scorer_refuse_a_plan_that_ignores_delivery_times(tmp_path, solve):
    data = ground_data(tmp_path)
    free = horizon.from_dict(
        data | {"cells": [cell | {"deliver_within_hours": None} for cell in data["cells"]]}
    )
    plan = solve(free, "greedy", out=tmp_path / "run").plan
    looks, contacts = (read_csv(tmp_path / "run" / name) for name in ("plan.csv", "contacts.csv"))
    assert any("late" in fault for fault in ground_faults(data, looks, contacts, 8 * 3600))
    scenario = horizon.from_dict(data)
    assert any("deliver_within_hours" in fault for fault in horizon.score(scenario, plan.on(scenario)).faults)


def linked_seconds(scenario, station):
    own = [each for each in contacts_of(scenario) if each.station == station]
    return [sum(each.end - each.begin for each in own if each.satellite == name) for name in ORBITS]


@pytest.mark.parametrize("busy", ["A", "B"])
def test_an_antenna_goes_to_the_satellite_that_needs_it_and_is_never_idle(tmp_path, busy):
    data = ground_data(tmp_path, cells=2000, stations=STATIONS[2:], outages=None)
    data["cells"] = [cell | {"satellites": busy} for cell in data["cells"]]
    scenario = horizon.from_dict(data)
    plenty = horizon.from_dict(data | {"stations": [STATIONS[2] | {"antennas": 2}]})
    share, wanted = (
        dict(zip(ORBITS, linked_seconds(each, "South"), strict=True)) for each in (scenario, plenty)
    )
    assert share[busy] == pytest.approx(wanted[busy], rel=0.02)
    second = np.arange(0, 8 * 3600, 2.0)
    in_use, in_view = (
        sum((each.begin <= second) & (second < each.end) for each in contacts_of(one))
        for one in (scenario, plenty)
    )
    assert in_use.max() == 1 < in_view.max() and in_use.sum() > 0.99 * (in_view > 0).sum()


def test_kept_contacts_stand_until_their_second(tmp_path):
    scenario, kept = horizon.from_dict(ground_data(tmp_path)), Contact("B", "North", 100.0, 400.0)
    found = contacts_of(linked(scenario, [kept], 10_000))
    assert [each for each in found if each.begin < 10_000] == [kept] and len(found) > 10


def test_deliveries_worked_by_hand(solve):
    """Two looks of 12 Gbit. The link sends 6 Gbit from second 400 to 500, and 0.06 a second from 520 on."""
    booked = [["sat-1", "north", 400 / 3600, 500 / 3600], ["sat-1", "north", 520 / 3600, 700 / 3600]]
    data = agile_data(cells=2, recorder={"start_gbit": 1}, contacts=booked)
    data["cells"][1]["deliver_within_hours"] = 0.1
    scenario = horizon.from_dict(data)
    plan = solve(scenario, gap=0).plan
    assert deliveries(scenario, plan).second[np.argsort(plan.cell)] == pytest.approx([np.inf, 620])
    assert [each.gbit for each in transfers(scenario, plan)] == pytest.approx([6, 10.8])


def test_a_station_is_down_for_one_satellite_and_the_satellite_is_not(tmp_path):
    down = {"satellite": "A", "station": "South", "from": 0, "until": 99}
    scenario = horizon.from_dict(ground_data(tmp_path, outages=[down]))
    a, b = linked_seconds(scenario, "South")
    assert a == 0 < b and not scenario.outages and linked_seconds(scenario, "North")[0] > 0
    assert fingerprint(horizon.load(saved(scenario, tmp_path / "out"))) == fingerprint(scenario)


def test_a_station_that_cannot_receive_empties_no_recorder(caplog):
    scenario = agile(
        recorder=True, stations=[{"station": "north", "lat": 85, "lon": 0, "downlink_mbit_s": 0}]
    )
    assert not scenario.timelines["sat-1"].reservoirs[0].inflow.any() and "no recorder empties" in caplog.text


def test_a_map_of_points_is_read_as_the_table_is(tmp_path):
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [each["lon"], each["lat"]]},
            "properties": {"name": each["station"]} | {key: each[key] for key in list(each)[3:]},
        }
        for each in STATIONS
    ]
    features[0]["properties"]["mask"] = [[0, 5], [90, 25], [180, 5], [270, 10], [360, 5]]
    (tmp_path / "map.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    mapped, tabled = (
        horizon.from_dict(ground_data(tmp_path, stations=each)) for each in (tmp_path / "map.json", STATIONS)
    )
    assert mapped.stations == tabled.stations


def test_a_runs_contacts_can_be_booked_and_do_not_replace_the_bookings(tmp_path, solve):
    data = ground_data(tmp_path)
    first = solve(horizon.from_dict(data), "greedy", out=tmp_path / "run").scenario
    again = horizon.from_dict(data | {"contacts": tmp_path / "run/contacts.csv"})
    assert again.timelines["A"].contacts == pytest.approx(first.timelines["A"].contacts)
    (tmp_path / "contacts.csv").write_text("mine")
    solve(again, "greedy", out=tmp_path)
    assert (tmp_path / "contacts.csv").read_text() == "mine"
    assert seconds(read_csv(tmp_path / "planned-contacts.csv")[0]["utc"]) >= 0


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"stations": [STATIONS[0] | {"mask": "5 15 5"}]}, "row 1: mask '5 15 5' is not pairs of azimuth"),
        ({"stations": [STATIONS[0] | {"mask": "5:0 15:120"}]}, "has an elevation outside -5 to 90"),
        ({"stations": [STATIONS[0] | {"mask": "0:5 360:7"}]}, "gives one azimuth two elevations"),
        ({"stations": [STATIONS[0] | {"antennas": 1.5}]}, "antennas '1.5' is not a whole number"),
        ({"contacts": [["A", "Nort", 1, 1.1]]}, "row 1: station 'Nort' is not among the stations"),
        ({"contacts": [["C", "North", 1, 1.1]]}, "row 1: satellite 'C' is not among the satellites"),
        ({"contacts": [["A", "North", 1, 1.1]]}, r"row 1: 'A' is \S+ degrees below the horizon of 'North'"),
        (
            {"outages": [{"station": "Sooth", "from": 1, "until": 2}]},
            "station 'Sooth' is not among the stations",
        ),
    ],
)
def test_bad_input_is_one_clear_error(tmp_path, keys, cause):
    with pytest.raises(horizon.InputError, match=cause) as error:
        horizon.from_dict(ground_data(tmp_path, cells=5, **{"outages": None} | keys))
    assert "\n" not in str(error.value)


def test_a_delivery_time_needs_a_recorder():
    data = agile_data(plain=1)
    data["cells"][0]["deliver_within_hours"] = 1
    with pytest.raises(
        horizon.InputError, match="cell 'c0' has `deliver_within_hours`, which needs a satellite"
    ):
        horizon.from_dict(data)
    scenario = horizon.from_dict(agile_data(plain=1, recorder=True) | {"cells": data["cells"]})
    assert (scenario.timeline_of[scenario.access.swath[scenario.access.cell == 0]] == 0).all()


def two_urgent_looks(within_hours):
    """Each look holds 12 Gbit, and the one contact sends that in 200 s from second 400 on."""
    data = agile_data(cells=2, recorder=True, contacts=[["sat-1", "north", 400 / 3600, 700 / 3600]])
    for cell, never, hours in zip(data["cells"], (9, 1), within_hours, strict=True):
        cell |= {"never": never, "deliver_within_hours": hours, "region": "pole"}
    return horizon.from_dict(data)


@pytest.mark.parametrize(
    ("hours", "cause", "words"),
    [
        (0.01, "cannot be delivered in time", "deliver_within_hours is 0.01: a look by sat-1 at"),
        (
            0.2,
            "downlink too busy to deliver in time",
            "would leave 6 Gbit unsent when a deliver_within_hours",
        ),
    ],
)
def test_a_missed_cell_names_its_delivery_time(solve, hours, cause, words):
    (miss,) = solve(two_urgent_looks((0.2, hours)), gap=0).missed
    assert (miss.cell, miss.cause) == ("c1", cause) and words in miss.rules[0]


def test_the_summary_and_the_folder_give_the_time_to_delivery(tmp_path, solve):
    result = solve(two_urgent_looks((0.2, None)), gap=0, out=tmp_path)
    (end,) = (seconds(row["utc_end"]) for row in read_csv(tmp_path / "plan.csv") if row["cell"] == "c0")
    rows = {(row["by"], row["name"]): row for row in read_csv(tmp_path / "delivery.csv")}
    for key, looks, gbit in (
        (("all", ""), 2, 24),
        (("region", "pole"), 2, 24),
        (("station", "north"), 1, 18),
    ):
        assert (int(rows[key]["looks"]), float(rows[key]["gbit"])) == (looks, gbit)
        assert float(rows[key]["p95_hours"]) == pytest.approx((600 - end) / 3600, abs=1e-4)
    assert "1 of 2 looks, 18 Gbit; 1 still on board" in result.summary()
    assert "the fleet never sees south" in result.summary()


@pytest.mark.slow
@pytest.mark.parametrize(("capacity_gbit", "hours"), [(1000, [1, 2, 3]), (60, [None])])
def test_prices_prove_a_plan_whose_link_is_far_too_slow(tmp_path, solve, capacity_gbit, hours):
    """Four in five cells in reach are missed, and only the deadlines or the recorder say why."""
    data = ground_data(tmp_path, cells=600, hours=12)
    data["satellites"][0]["recorder"] = RECORDER | {"capacity_gbit": capacity_gbit}
    for number, cell in enumerate(data["cells"]):
        cell["deliver_within_hours"] = hours[number % len(hours)]
    result = solve(horizon.from_dict(data), gap=0.05, time_limit=60)
    assert result.status == "gap_met" and len(result.plan) < 120
