import shutil
from collections import Counter

import pytest

import horizon
from horizon.report.standing import Standing
from tests.helpers import ROOT, read_csv, saved, simple
from tests.report.made import words


@pytest.mark.slow
def test_duties_owed_follow_the_looks_that_were_flown(tmp_path):
    """One look a day, and a cycle of three days in which the port is owed five."""
    days = [{"swath": f"s{day}", "time": 24 * day + 5, "sensor": "radar"} for day in range(6)]
    data = simple(start="2026-03-01T00:00:00Z", nightly={"cycle_days": 3}, swaths=days)
    data["cells"] = [{"cell": "port", "penalty": "steady", "rmin": 3, "min_looks": 5}]
    data["access"] = [{"swath": day["swath"], "cell": "port"} for day in days]
    path, state = saved(horizon.from_dict(data), tmp_path / "input"), tmp_path / "state"
    (tmp_path / "failed.csv").write_text("swath,cell\ns0,port\n")
    for day, failed, duty in ((1, None, (4, 1)), (2, tmp_path / "failed.csv", (4, 1)), (3, None, (3, 0))):
        horizon.nightly(path, state, f"2026-03-0{day}", failed=failed, strategy="greedy")
        assert Standing.of(state).duties == [("port", *duty)]
    text = words(horizon.write_report(state))
    assert "Worst wait. 29 h at port, from 1 Mar 00:00 to 2 Mar 05:00 UTC. 1 look in that time failed" in text
    assert "the cycle to 2026-03-03 still owes 3 looks to 1 cell, with 0 of them planned" in text
    assert "Cycles that closed with looks owed cell owed last day port 3 2026-03-03" in text
    assert "on target" not in text, "no cell has a target"
    page = (state / "report.html").read_text(encoding="utf-8")
    assert all(f'<a href="2026-03-0{day}/report.html">' in page for day in (1, 2, 3))


def test_a_released_state_folder_has_a_report(tmp_path):
    state = shutil.copytree(ROOT / "tests" / "fixtures" / "state-format-1", tmp_path / "state")
    night = state / "2026-03-02"
    looks = Counter(row["cell"] for row in read_csv(night / "plan.csv") if float(row["time"]) < 24)
    owed = {row["cell"]: int(row["min_looks"]) - looks[row["cell"]] for row in read_csv(night / "cells.csv")}
    duties = {duty.cell: duty.owed for duty in Standing.of(state).duties}
    assert duties and duties == {cell: count for cell, count in owed.items() if count > 0}
    text = words(horizon.write_report(state))
    assert "2 nights, from 2026-03-01 to 2026-03-02" in text and "2026-03-02 optimal 10 13 7 45.7" in text
