"""A study of stations."""

import pytest

import horizon
from tests.ground_judge import STATIONS, ground_data


@pytest.mark.slow
def test_a_study_says_what_a_station_buys_and_names_one_that_is_never_seen(tmp_path, shared_workers):
    data = ground_data(tmp_path, cells=60, hours=4, outages=None)
    data["cells"] = [cell | {"deliver_within_hours": None} for cell in data["cells"]]
    hidden = {"station": "Pit", "lat": 0, "lon": 0, "min_elevation_deg": 89.9}
    grounds = {"one": STATIONS[2:], "more": [*STATIONS, hidden]}
    scenarios = [horizon.from_dict(data | {"name": name, "stations": each}) for name, each in grounds.items()]
    study = horizon.study(scenarios, strategy="greedy", jobs=1)
    one, more = study.rows
    assert more["delivery_mean_hours"] < one["delivery_mean_hours"] and more["delivered_gbit"] > 0
    assert "sooner on average" in " ".join(study.answer)
    assert "With more, the fleet never sees Pit." in study.answer
