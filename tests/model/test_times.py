"""Which time each rule goes by, against exact arithmetic."""

import json
import random
from fractions import Fraction

import pytest

import horizon
from horizon.report.explorer import Explorer
from tests.helpers import read_csv, saved, simple


@pytest.mark.parametrize("hours", ["1.6", "0.1", "0.3", "1.1", "2.4", "7.7", "24"])
def test_periods_are_those_of_the_numbers_as_written(hours):
    rng = random.Random(hours)
    for elapsed in (Fraction(0), Fraction(hours) * 3 / 10):
        edges = [Fraction(hours) * rng.randrange(1, 300) - elapsed for _ in range(60)]
        times = sorted({edge + step for edge in edges for step in (0, Fraction(-1, 10**6))})
        swaths = [{"swath": n, "time": float(time), "sensor": "radar"} for n, time in enumerate(times)]
        limit = {"per": "fleet", "most": 1, "hours": float(hours), "elapsed_hours": float(elapsed)}
        quotas = horizon.from_dict(simple(swaths=swaths, access=[], limits=[limit])).quotas
        assert quotas.period[quotas.of_swath[0]].tolist() == [(t + elapsed) // Fraction(hours) for t in times]


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ({"hours": 24, "until": 72}, "limits.0.*both `hours` and `until`"),
        ({"until": "2026-03-04"}, "limits.0.*needs a `start`"),
        ({"until": "soon"}, "limits.0.until"),
    ],
)
def test_a_wrong_until_is_refused(limit, message):
    with pytest.raises(horizon.InputError, match=message):
        horizon.from_dict(simple(limits=[{"most": 1, "per": "fleet"} | limit]))


def one_pass(begins, ends, barred_by):
    """A swath at 03:20:07 that passes a cell every second, from 02:55:58 to 02:56:03."""
    window = {"from": f"2026-03-01T02:56:{begins}Z", "until": f"2026-03-01T02:56:{ends}Z"}
    return simple(
        start="2026-03-01",
        sensors={"radar": {"cost": {1: 0.1}}},
        cells=[
            {"cell": f"c{n}", "penalty": "steady", "lat": n, "lon": 0}
            | (window if barred_by == "window" else {})
            for n in range(6)
        ],
        swaths=[{"swath": "s", "time": "2026-03-01T03:20:07Z", "sensor": "radar", "satellite": "sat"}],
        access=[{"swath": "s", "cell": f"c{n}", "offset_s": n - 1449} for n in range(6)],
        outages=[{"satellite": "sat"} | window] * 2 if barred_by == "outage" else None,
    )


@pytest.mark.parametrize(
    ("barred_by", "seconds", "cause"),
    [
        ("window", ["01", "02"], "outside its window"),
        ("outage", ["58", "59", "00", "03"], "lost to an outage"),
    ],
)
def test_a_rule_begins_and_ends_on_the_second_of_a_looks_own_time(tmp_path, barred_by, seconds, cause):
    scenario = horizon.from_dict(one_pass("01", "03", barred_by))
    for each in (scenario, horizon.load(saved(scenario, tmp_path / "expanded"))):
        result = horizon.solve(each, "greedy", out=tmp_path)
        assert [row["utc"][17:19] for row in read_csv(tmp_path / "plan.csv")] == seconds
        assert [(miss.cause, len(miss.rules) > 0) for miss in result.missed] == [(cause, True)] * (
            6 - len(seconds)
        )
        assert len(horizon.score(each, [("s", f"c{n}", 1) for n in range(6)]).faults) == 6 - len(seconds)
    points = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert [point["properties"]["utc"][17:19] for point in points] == seconds


def test_check_and_the_report_go_by_a_looks_own_time(cli_here, tmp_path):
    scenario = horizon.from_dict(one_pass("01", "03", "outage") | {"hours": 24})
    outage = json.loads(cli_here("check", saved(scenario, tmp_path), "--json").stdout)["outages"][0]
    assert (outage["swaths"], outage["accesses"]) == (1, 2)
    passes = Explorer.of(horizon.solve(scenario, "greedy")).data["passes"]
    shown = [round(3600 * passes["swaths"]["hour"][0] + offset) for offset in passes["offset_s"]]
    assert shown == [2 * 3600 + 55 * 60 + 58 + n for n in range(6)]
    assert [passes["outcomes"][n]["text"] for n in passes["outcome"]][3:5] == ["lost to an outage"] * 2
