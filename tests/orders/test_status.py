"""What becomes of each order, worked by hand."""

import pytest

import horizon
from tests.helpers import read_csv
from tests.orders.samples import START

CELLS = [
    ["cell", "penalty", "order", "never"],
    *([f"field/{n}", "once", "field", 100] for n in range(4)),
]
DATA = {
    "start": START,
    "hours": 10,
    "sensors": {"eye": {"cost": {1: 1}}},
    "penalties": {"once": {"hours": [0], "values": [0]}},
    "cells": CELLS,
    "orders": [
        {"order": "urgent", "worth": 500, "delay_cost": 100},
        {"order": "patient", "worth": 600},
        {"order": "<b>cheap</b>", "worth": 50},
        {"order": "steep", "worth": 900, "max_off_nadir_deg": 15},
        {"order": "past", "worth": 7, "until": -1},
        {"order": "early", "worth": 3, "from": 20},
        {"order": "gone", "status": "Canceled"},
    ],
    "swaths": [["swath", "time", "sensor"], *([f"s{hour}", hour, "eye"] for hour in (1, 2, 3))],
    "access": [
        ["swath", "cell", "off_nadir_deg"],
        *(
            [swath, cell, 17]
            for swath in ("s1", "s2")
            for cell in ("patient", "urgent", "<b>cheap</b>", "steep")
        ),
        ["s3", "field/2", 5],
    ],
}


@pytest.mark.slow
def test_the_folder_the_summary_and_the_report_tell_of_each_order(solve, tmp_path):
    result = solve(horizon.from_dict(DATA), out=tmp_path)
    rows = {row["order"]: list(row.values())[1:6] for row in read_csv(tmp_path / "order_status.csv")}
    assert rows == {
        "field": [
            "partly done",
            "0.25",
            "2026-06-01T03:00:00Z",
            "",
            "never overflown: no pass has it within a sensor's reach and light",
        ],
        "urgent": ["scheduled", "1.0", "2026-06-01T01:00:00Z", "", ""],
        "patient": ["scheduled", "1.0", "2026-06-01T02:00:00Z", "", ""],
        "<b>cheap</b>": ["outbid", "0.0", "", "", "crowded out: budget of eye"],
        "steep": [
            *("unreachable", "0.0", "", ""),
            "ruled out by its own limits: max_off_nadir_deg is 15, and the best pass is at 17 degrees",
        ],
        "past": ["expired", "0.0", "", "", "its window closed before the plan's hours"],
        "early": ["unreachable", "0.0", "", "", "its window opens after the plan's hours"],
        "gone": ["cancelled", "0.0", "", "", "its own status is cancelled"],
    }
    assert result.penalty == 100 and [row["order"] for row in read_csv(tmp_path / "plan.csv")] == [
        "urgent",
        "patient",
        "field",
    ]
    lines = [" ".join(line.split()) for line in result.summary().splitlines()]
    assert lines[2] == "Worth 1,200 of 2,460 (48.7%) is served"
    assert lines[3].startswith("Not served steep, worth 900") and lines[4].startswith(
        "field, worth 400, is partly done (25%)"
    )
    assert horizon.load_result(tmp_path).orders == result.orders
    page = horizon.write_report(tmp_path).read_text(encoding="utf-8")
    assert (
        page.index("<b>Orders.</b>")
        < page.index("the best pass is at 17 degrees")
        < page.index("<b>Missed.</b>")
    )
    assert "&lt;b&gt;cheap" in page and "<b>cheap" not in page
