"""Strips from night to night."""

import csv
from datetime import date

import pytest
import yaml

import horizon
from tests.helpers import ROOT
from tests.strip_enumeration import STRIP, strip_data

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("shared_workers")]
FIRST, SECOND = date(2026, 3, 1), date(2026, 3, 2)


def written(tmp_path, **keys):
    data = strip_data(1, cells=40, strip=STRIP | {"seconds": [20, 40]}, dwell=5, **keys) | {"hours": 24}
    (path := tmp_path / "scenario.yaml").write_text(yaml.safe_dump(data | {"nightly": {"cycle_days": 2}}))
    return path


def rows_of(tmp_path, night, name):
    return list(csv.DictReader((tmp_path / "state" / str(night) / name).read_text().splitlines()))


def test_a_limit_the_roll_and_the_battery_pass_to_the_next_night(tmp_path, cli_here):
    limits = [{"count": "strips", "most": 5, "hours": 48}, {"count": "seconds", "most": 130, "hours": 48}]
    path = written(
        tmp_path, revisit=True, battery={"capacity_wh": 40, "start_wh": 40, "sun_w": 1.6}, limits=limits
    )
    first, second = (horizon.nightly(path, tmp_path / "state", night, gap=0.05) for night in (FIRST, SECOND))
    strips = [row for night in (FIRST, SECOND) for row in rows_of(tmp_path, night, "strips.csv")]
    tables = [each.table("strips") for each in (first, second)]
    assert all(map(len, tables)) and 4 <= len(strips) <= 5
    assert sum((table.utc_end - table.utc).dt.total_seconds().sum() for table in tables) <= 130
    assert tables[1].slew_deg[0] == abs(tables[1].roll_deg[0] - tables[0].roll_deg.iloc[-1])
    assert second.scenario.timelines["sat-1"].battery.start_wh < 35
    assert cli_here("check", path, tmp_path / "state" / str(SECOND) / "plan.csv").returncode == 0


@pytest.mark.parametrize("in_part", [False, True])
def test_the_cells_of_a_failed_strip_are_owed_again(tmp_path, in_part):
    path = written(tmp_path)
    horizon.nightly(path, tmp_path / "state", FIRST)
    strip = max(rows_of(tmp_path, FIRST, "strips.csv"), key=lambda row: int(row["looks"]))
    looks = [look for look in rows_of(tmp_path, FIRST, "plan.csv") if look["strip"] == strip["strip"]]
    middle = looks[len(looks) // 2]["utc"]
    text = (
        f"strip,utc\n{strip['strip']},{middle}\n"
        if in_part
        else f"{','.join(strip)}\n{','.join(strip.values())}\n"
    )
    (tmp_path / "failed.csv").write_text(text)
    second = horizon.nightly(path, tmp_path / "state", SECOND, failed=tmp_path / "failed.csv")
    assert {look.cell for look in second.changes.failed} == {
        look["cell"] for look in looks[in_part * len(looks) // 2 :]
    }
    (tmp_path / "failed.csv").write_text("strip\nsat-1/strip/20260301T000000\n")
    with pytest.raises(horizon.InputError, match="planned a strip"):
        horizon.nightly(path, tmp_path / "state", SECOND, failed=tmp_path / "failed.csv", force=True)


def test_a_replan_keeps_the_strips_that_have_been_flown(tmp_path):
    path = written(tmp_path, revisit=True, limits=[{"count": "strips", "most": 3, "hours": 12}])
    horizon.nightly(path, tmp_path / "state", FIRST, gap=0.05)
    noon = "2026-03-01T12:00:00Z"
    before = [row for row in rows_of(tmp_path, FIRST, "strips.csv") if row["utc"] < noon]
    data = yaml.safe_load(path.read_text()) | {"outages": [{"satellite": "sat-1", "from": 12, "until": 18}]}
    path.write_text(yaml.safe_dump(data))
    result = horizon.nightly(path, tmp_path / "state", FIRST, replan_from=noon, gap=0.05)
    after = rows_of(tmp_path, FIRST, "strips.csv")
    assert before and after[: len(before)] == before and len(before) < len(after) <= 6
    assert after[len(before)]["utc"] >= "2026-03-01T18" and result.feasible
    assert horizon.load_result(tmp_path / "state" / str(FIRST)).plan == result.plan


def test_a_search_is_judged_on_coverage_in_the_outlook_and_the_history(tmp_path, cli_here):
    night = horizon.nightly(ROOT / "scenarios" / "strips.yaml", tmp_path, FIRST, gap=0.05)
    cells, (outlook, least) = len(night.scenario.cells), (night.outlook.score, night.outlook.bounds.bound)
    gap = (outlook.never_cost - least) / (night.outlook.scenario.cells.never.sum() - least)
    assert 0 < gap < 0.05 and night.outlook_gap == pytest.approx(gap, abs=1e-5)
    assert f"gap {gap:.3%} of the most that a plan may cover" in night.summary()
    assert cli_here("history", tmp_path).stdout.split()[-1] == f"{gap:.2%}"
    due = (night.scenario.cells.never > 0).sum()
    assert due < cells and f"of the {due:,} cells due in these hours, covers" in night.summary()
