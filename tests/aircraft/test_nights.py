"""An aircraft's place, hours flown and readiness pass from night to night, and to a replan."""

from datetime import date

import numpy as np
import pytest
import yaml

import horizon
from tests.aircraft.samples import flown, hour, km, patrol
from tests.helpers import read_csv

pytestmark = pytest.mark.slow


@pytest.fixture
def night(tmp_path, shared_workers):
    def night(data, day, **options):
        (tmp_path / "scenario.yaml").write_text(yaml.safe_dump(data))
        result = horizon.nightly(
            tmp_path / "scenario.yaml", tmp_path / "state", date(2026, 3, day), jobs=1, gap=1, **options
        )
        folder = tmp_path / "state" / f"2026-03-0{day}"
        assert horizon.load_result(folder).objective == pytest.approx(result.objective)
        return read_csv(folder / "routes.csv"), read_csv(folder / "plan.csv")

    return night


def day_by_day():
    data = patrol(5, 8, hours=36, nightly={"cycle_days": 1})
    data["aircraft"][0]["endurance_hours"] = 9
    return data | {"cells": [each | {"min_looks": 0} for each in data["cells"]]}


def joined(earlier, later, at):
    """Keep the earlier routes until an hour. A sortie that goes on keeps its id; any other has landed."""
    goes_on = {row["sortie"] for row in later}
    begun = {row["sortie"] for row in earlier if hour(row["utc"]) < at}
    kept = [
        row
        for row in earlier
        if row["sortie"] in begun and (hour(row["utc"]) < at or row["sortie"] not in goes_on)
    ]
    return [row | {"utc_end": row["utc"]} if hour(row["utc_end"]) > at else row for row in kept] + later


def place(route, at):
    times = [hour(row[key]) for row in route for key in ("utc", "utc_end")]
    return {
        key: np.interp(at, times, np.repeat([float(row[key]) for row in route], 2)) for key in ("lat", "lon")
    }


@pytest.mark.parametrize("strategy", ["greedy", "guided"])
def test_nights_join_into_routes_that_can_be_flown(night, strategy):
    data = day_by_day()
    (first, _), (second, looks) = (night(data, day, strategy=strategy) for day in (1, 2))
    sorties = flown(data, joined(first, second, 24))
    assert any(hour(own[0]["utc"]) < 24 < hour(own[-1]["utc"]) for own in sorties)
    assert min(hour(row["utc"]) for row in looks) >= 24


def test_a_replan_turns_an_aircraft_from_where_it_is(night, cli_here, tmp_path):
    data = day_by_day()
    routes, looks = night(data, 1, strategy="greedy")
    data["cells"].append(
        {"cell": "fire", "penalty": "once", "lat": 0.3, "lon": 0.2, "from": 4.2, "until": 6, "never": 99}
    )
    data["outages"] = [{"satellite": "drone-2", "from": 3.5, "until": 5}]
    for at, clock in ((4.2, "04:12"), (5.5, "05:30")):
        new_routes, new_looks = night(data, 1, replan_from=f"2026-03-01T{clock}:00Z")
        past = [
            [(row["satellite"], row["cell"], row["utc"]) for row in own if hour(row["utc"]) < at]
            for own in (looks, new_looks)
        ]
        assert past[0] == past[1] and len(past[0]) > 4
        before, after = (
            {own[0]["sortie"]: own for own in flown(data, each)} for each in (routes, new_routes)
        )
        aloft = [name for name, own in before.items() if hour(own[0]["utc"]) < at < hour(own[-1]["utc"])]
        assert aloft and all(km(place(before[name], at), place(after[name], at)) < 0.1 for name in aloft)
        routes, looks = new_routes, new_looks
    assert "fire" in {row["cell"] for row in looks}
    flown(data, joined(routes, night(data, 2, strategy="greedy")[0], 24))


def test_a_failed_look_is_known_by_its_sortie(night, tmp_path):
    data = day_by_day()
    last = {
        row["cell"]: row
        for row in sorted(night(data, 1, strategy="greedy")[1], key=lambda row: hour(row["utc"]))
        if hour(row["utc"]) < 24
    }
    look = last["c0"]
    (tmp_path / "failed.csv").write_text(f"swath,cell,utc\n{look['swath']},c0,{look['utc']}\n")
    night(data, 2, strategy="greedy", failed=tmp_path / "failed.csv")
    since = {
        row["cell"]: 24 + float(row["last_look"]) for row in read_csv(tmp_path / "state/2026-03-02/cells.csv")
    }
    assert since["c0"] < hour(look["utc"]) - 0.01 and since["c1"] == pytest.approx(hour(last["c1"]["utc"]))


def test_after_a_skipped_night_every_aircraft_is_at_its_base(night):
    data = day_by_day()
    night(data, 1, strategy="greedy")
    assert len(flown(data, night(data, 3, strategy="greedy")[0])) > 2
