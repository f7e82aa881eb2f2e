"""Orders across nights: their status, their delay, their limits, and lists as a ground system keeps them."""

import math
import random

import pytest

import horizon
from tests.helpers import read_csv
from tests.nights.standing import at, one_look_a_pass
from tests.nights.test_worldwide import fleet, seconds

PASSES = {3: "a", 9: "b", 15: "s/1 s/2", 21: "b", 33: "a", 39: "s/1 s/2", 57: "late"}


@pytest.fixture
def book(standing):
    """Orders a, b and late are points, and s has two cells. Each is wanted once, at its first pass."""
    cells = [
        {"cell": cell, "order": cell.partition("/")[0], "penalty": "flat", "never": 10, "delay_cost": 0.01}
        for cell in ("a", "b", "s/1", "s/2", "late")
    ]
    cells[1]["until"] = at(12)
    data = one_look_a_pass(cells, PASSES, lambda hour, cell: cell in PASSES[hour].split())
    data |= {"sensors": {"radar": {"cost": {1: 0.1}}}, "charge": "hours", "hours": 24}
    (standing.scenario.parent / "gone.csv").write_text("order,status\nold,cancelled\n")
    standing.write(data | {"orders": [{"file": "gone.csv"}]})
    return standing.night(0, "guided")


def listing(standing, text):
    (path := standing.state.parent / "listed.csv").write_text(text)
    return path


def statuses(night):
    return {row.order: row.status for row in night.orders}


@pytest.mark.slow
def test_each_order_has_its_status_over_all_nights(standing, book):
    assert statuses(book) == dict.fromkeys(("a", "b", "s", "late"), "scheduled") | {"old": "cancelled"}
    night = standing.night(1, "guided", failed=listing(standing, "cell\na\nb\ns/2\n"))
    assert [row[:4] + row[5:7] for row in night.orders[:4]] == [
        ("a", "failed and planned again", 1, "2026-03-02T09:00:00Z", "1 look failed", 10),
        ("b", "expired", 0, "", "its window has closed; 1 look failed", 10),
        ("s", "failed and planned again", 1, "2026-03-01T15:00:00Z", "1 look failed", 20),
        ("late", "scheduled", 1, "2026-03-03T09:00:00Z", "", 10),
    ]
    assert night.scenario.cells.delay_cost.tolist() == [0.01, 0.01, 0, 0.01, 0.01]
    assert night.penalty == pytest.approx(0.01 * (9 + 15 + 24))
    assert horizon.load_result(standing.folder(1)).orders == night.orders
    night = standing.night(2, "guided", failed=listing(standing, "cell\ns/2\n"))
    assert list(statuses(night).values())[:4] == ["collected", "expired", "partly done", "scheduled"]
    standing.night(30, "guided")
    standing.night(31, "guided")
    rows = read_csv(standing.folder(31) / "order_status.csv")
    assert [(row["status"], row["share"]) for row in rows[::2]][:2] == [
        ("collected", "1.0"),
        ("partly done", "0.5"),
    ]


def test_a_look_after_a_lists_end_is_not_yet_collected(standing, book):
    night = standing.night(1, "guided", collected=listing(standing, "order\na\nb\n"), as_of=at(12))
    assert list(statuses(night).values())[:3] == ["collected", "collected", "scheduled"]


@pytest.mark.parametrize("flag", ["collected", "failed"])
@pytest.mark.parametrize(
    "text",
    [
        "Order ID,Satellite,Acquisition time,Status\na,SAT,2026-03-01 03:02,Failed\nb,,2026-03-01 09:00,OK\n"
        "s,,2026-03-01T16:00:05+01:00,completed\n",
        "order,utc,status\na,2026-03-01,cloudy\nb,,collected\ns,,pending\n",
        "swath,order,result\nh3,a,failed\nh9,b,success\nh15,s,success\n",
    ],
)
def test_a_list_needs_no_swath_and_its_status_counts(standing, book, flag, text):
    night = standing.night(1, "guided", **{flag: listing(standing, text)})
    assert list(statuses(night).values())[:3] == ["failed and planned again", "collected", "collected"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("order,status\na,maybe", "row 2: status 'maybe' is no known status"),
        ("order,time\na,3", "row 2: time '3' is no timestamp"),
        ("order,time\na,2026-03-01T04:00Z", "planned a look at 'a' within 15 minutes of that time"),
        ("order,satellite\na,other", "planned a look by 'other' at 'a'"),
        ("order,status\na,ok\na,failed", "row 3: gives the look of row 2 another status"),
        ("satellite,time\nsat,2026-03-01T03:00Z", "has no column cell"),
    ],
)
def test_a_bad_list_is_refused(standing, book, text, message):
    with pytest.raises(horizon.InputError, match=message):
        standing.night(1, failed=listing(standing, text))


def test_a_row_that_could_mean_several_passes_is_refused(standing):
    standing.write(one_look_a_pass("a", [3, 9]))
    standing.night(0)
    with pytest.raises(horizon.InputError, match="could mean any of 2 passes over 'a'"):
        standing.night(1, failed=listing(standing, "cell\na"))


def random_orders(rng):
    limits = [
        {"max_off_nadir_deg": 25},
        {"min_off_nadir_deg": 20},
        {"min_incidence_deg": 15, "max_incidence_deg": 40},
        {"min_sun_deg": 10},
        {"side": "left"},
        {"satellites": "two"},
    ]
    return [
        {
            "order": f"o{n}",
            "lat": math.degrees(math.asin(rng.uniform(-0.8, 0.8))),
            "lon": rng.uniform(-180, 180),
        }
        | {"worth": rng.randint(50, 99), "from": at(begins := rng.uniform(0, 30)), "until": at(begins + 40)}
        | {"delay_cost": rng.choice([0, 0.1])}
        | rng.choice(limits)
        for n in range(60)
    ]


def assert_within_limits(row, order):
    assert seconds(order["from"]) <= seconds(row["utc"]) <= seconds(order["until"])
    for name in ("off_nadir_deg", "incidence_deg", "sun_deg"):
        assert order.get(f"min_{name}", -90) - 0.01 <= float(row[name]) <= order.get(f"max_{name}", 90) + 0.01
    assert (row["side"], row["satellite"]) == (
        order.get("side", row["side"]),
        order.get("satellites", row["satellite"]),
    )


@pytest.mark.slow
@pytest.mark.parametrize("agile", [False, True])
def test_nights_and_replans_keep_each_orders_limits_and_serve_it_once(standing, agile):
    rng, folder = random.Random(agile), standing.scenario.parent
    orders = {order["order"]: order for order in random_orders(rng)}
    keys = sorted({key for order in orders.values() for key in order})
    lines = [keys, *([str(order.get(key, "")) for key in keys] for order in orders.values())]
    (folder / "orders.csv").write_text("\n".join(map(",".join, lines)))
    sensor = {"off_nadir_deg": [0, 50]} | ({"dwell_s": 20} if agile else {"cost": {1: 0.4}})
    data = {"start": at(0), "hours": 30, "sensors": {"sar": sensor}, "orders": [{"file": "orders.csv"}]}
    good, lost = [], []
    for day in range(3):
        slew = {"slew": {"rate_deg_s": 2}} if agile else {}
        standing.write(data | {"satellites": [each | slew for each in fleet(0, rng.randint(-5, 5))]})
        text = "".join(f"{row['order']},{row['satellite']},{row['utc']},failed\n" for row in lost)
        standing.night(
            day, "guided", gap=0.05, failed=listing(standing, "order,satellite,utc,status\n" + text)
        )
        night = standing.night(day, "guided", gap=0.05, replan_from=at(24 * day + rng.uniform(4, 20)))
        rows = read_csv(standing.folder(day) / "plan.csv")
        for row in rows:
            assert_within_limits(row, orders[row["order"]])
        served = {row["order"] for row in good}
        assert served.isdisjoint(row["order"] for row in rows)
        assert served <= {row.order for row in night.orders if row.status == "collected"}
        first = {
            row["order"]: seconds(row["utc"]) for row in sorted(rows, key=lambda r: r["utc"], reverse=True)
        }
        waits = (
            order["delay_cost"] * max(ends - max(seconds(order["from"]), 86400 * day), 0) / 3600
            for name, order in orders.items()
            if name not in served
            for ends in [min(first.get(name, math.inf), seconds(order["until"]), 86400 * day + 30 * 3600)]
        )
        assert night.penalty == pytest.approx(sum(waits), abs=0.1)
        committed = [row for row in rows if row["committed"] == "true"]
        lost = rng.sample(committed, 2)
        good += [row for row in committed if row not in lost]
    assert len(good) > 25


def test_a_request_is_not_put_off_where_an_earlier_look_is_free(standing):
    cells = [{"cell": "a", "order": "a", "penalty": "flat", "never": 10}]
    for hours in ([99], [3, 30, 99]):  # the first plan has only the late pass, and the second starts from it
        standing.write(one_look_a_pass(cells, [1, *hours], lambda hour, cell: hour > 1) | {"orders": []})
        night = standing.night(0, "guided")
    assert [look.swath for look in night.plan] == ["h3"] and night.orders[
        0
    ].first_utc == "2026-03-01T03:00:00Z"


def test_an_expired_order_says_whether_it_had_a_pass(standing):
    cells = [
        {"cell": c, "order": c, "penalty": "flat", "never": n, "until": at(9)} for n, c in enumerate("abc", 1)
    ]
    standing.write(one_look_a_pass(cells, [3], lambda hour, cell: cell != "a") | {"orders": []})
    standing.night(0, "guided")
    assert [row.cause.rpartition("; ")[2] for row in standing.night(1, "guided").orders] == [
        "no night had a pass for it",
        "it was outbid on its passes",
        "",
    ]
