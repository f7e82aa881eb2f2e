import shutil
from datetime import UTC, datetime, timedelta

import pytest
import yaml

import horizon
from tests.helpers import SCENARIOS, cli, read_csv
from tests.nights.standing import FIRST, assert_state, committed, one_look_a_pass, standing_data
from tests.orbit_samples import TLE, tle_lines


@pytest.mark.slow
def test_fourteen_nights_equal_one_long_horizon(standing, cli_here):
    flown, penalty = [], 0
    for day in range(14):
        if day < 13:
            standing.night(day, "guided", gap=0.2)
        else:
            assert cli(*standing.command(day, "--gap", 0.2, "--jobs", 1)).returncode == 0
        result = horizon.load_result(standing.state / str(FIRST + timedelta(day)))
        assert_state(result, day, flown)
        flown += committed(result)
        penalty += horizon.score(result.scenario.only_swaths(0, 4), committed(result)).penalty
    whole = horizon.load(standing.scenario).only_swaths(0, 56)
    assert horizon.score(whole, flown).penalty == pytest.approx(penalty)
    assert any(look.resolution == 1 and int(look.cell[1:]) % 2 for look in flown)
    files = {path.name for path in (standing.state / "2026-03-14").iterdir()}
    assert files >= {"plan.csv", "result.json", "report.html", "nightly.log", "scenario.yaml", "access.csv"}
    assert "starting from 0 looks" not in (standing.state / "2026-03-14" / "nightly.log").read_text()
    lines = cli_here("history", standing.state).stdout.splitlines()
    assert len(lines) == 15 and max(map(len, lines)) <= 80


def test_state_outlasts_the_looks_that_are_kept(standing):
    standing.edit(nightly={"cycle_days": 2})
    flown = committed(standing.night(0))
    standing.night(15, resolution=3)
    flown += committed(horizon.load_result(standing.state / "2026-03-16"))
    assert_state(standing.night(40), 40, flown, cycle=2)


def test_a_date_can_be_run_again_without_counting_twice(standing):
    flown = committed(standing.night(0))
    first, again = standing.night(1), standing.night(1)
    assert first.plan == again.plan
    assert_state(standing.night(2), 2, flown + committed(again))


def test_replanning_needs_force_and_sets_later_nights_aside(standing):
    plans = [standing.night(day).plan for day in range(3)]
    with pytest.raises(horizon.InputError, match="use --force"):
        standing.night(1)
    assert standing.dates() == ["01", "02", "03"]
    standing.night(1, force=True)
    assert standing.dates() == ["01", "02"]
    (shelved,) = standing.state.glob("set-aside/*/2026-03-03")
    assert horizon.load_result(shelved).plan == plans[2]


def test_a_skipped_nights_tail_is_not_flown_unless_reported(standing, caplog):
    first = standing.night(0)
    assert len(first.plan) > len(committed(first))
    assert_state(standing.night(2), 2, committed(first))
    assert "1 night(s) were skipped" in caplog.text
    assert_state(standing.night(2, collected=standing.report(first.plan)), 2, list(first.plan))


@pytest.mark.slow
def test_a_clouded_cell_is_owed_again(standing):
    flown = committed(standing.night(0))
    assert_state(standing.night(1, failed=standing.report(flown[:2])), 1, flown[2:])
    assert_state(standing.night(1), 1, flown[2:])
    assert_state(standing.night(1, collected=standing.report([])), 1, [])
    second = standing.night(1, collected=standing.report(flown[:3]))
    assert_state(second, 1, flown[:3])
    assert_state(standing.night(2, failed=standing.report(flown[:1])), 2, flown[1:3] + committed(second))
    with pytest.raises(
        horizon.InputError, match=r"looks.csv, row 2: no night .* planned a look by 's0' at 'nowhere'"
    ):
        standing.night(3, failed=standing.report([horizon.Look("s0", "nowhere", 1)]))
    assert standing.dates() == ["01", "02", "03"]


def test_cells_come_and_go(standing):
    flown, data = committed(standing.night(0)), standing_data()
    away = flown[0].cell
    cells = [cell for cell in data["cells"] if cell["cell"] != away] + [{"cell": "new", "penalty": "steady"}]
    standing.edit(cells=cells, access=[row for row in data["access"] if row[1] != away])
    second = standing.night(1)
    assert_state(second, 1, flown)
    assert (second.scenario.cells.last_look[-1], second.scenario.cells.min_looks[-1]) == (0, 1)
    standing.edit()
    assert_state(standing.night(2), 2, flown + committed(second))


def test_only_the_committed_hours_count(standing):
    standing.edit(nightly={"commit_hours": 12})
    first = standing.night(0)
    assert_state(standing.night(1), 1, committed(first, 12))


def test_a_night_cannot_commit_hours_that_the_next_one_plans(standing):
    standing.edit(nightly={"commit_hours": 36})
    with pytest.raises(horizon.InputError, match=r"key nightly\.commit_hours: is 36"):
        standing.night(0)


def test_a_night_plans_all_the_hours_that_it_commits(standing, caplog):
    standing.write(one_look_a_pass("a", [6, 18]) | {"hours": 12})
    assert [look.swath for look in standing.night(0).plan] == ["h6", "h18"]
    assert "hours (12) is less than commit_hours (24)" in caplog.text


def test_orbit_files_are_read_again_each_night(tmp_path, caplog):
    shutil.copy(SCENARIOS / "fishery.geojson", tmp_path)
    data = yaml.safe_load((SCENARIOS / "fishery.yaml").read_text())
    data["satellites"] = [{"file": "fleet.tle", "sensors": ["radar"], "only": ["DEMO-1", "DEMO-2"]}]
    (tmp_path / "scenario.yaml").write_text(yaml.safe_dump(data))
    (tmp_path / "fleet.tle").write_text(TLE + "\n".join(["DEMO-2", *tle_lines("90002", node=120)]))
    first = horizon.nightly(tmp_path / "scenario.yaml", tmp_path / "state", FIRST, strategy="greedy")
    (tmp_path / "fleet.tle").write_text("\n".join(["DEMO-1", *tle_lines(day="060.25010000")]))
    second = horizon.nightly(tmp_path / "scenario.yaml", tmp_path / "state", "2026-03-02", strategy="greedy")
    assert (set(first.scenario.swaths.satellite), set(second.scenario.swaths.satellite)) == (
        {"DEMO-1", "DEMO-2"},
        {"DEMO-1"},
    )
    assert "planning without it" in caplog.text
    assert not set(first.scenario.swaths.ids) & set(second.scenario.swaths.ids)
    assert "starting from 0 looks" not in (tmp_path / "state" / "2026-03-02" / "nightly.log").read_text()


def test_the_date_defaults_to_the_next_utc_day(standing):
    days = [datetime.now(UTC).date()]
    start = horizon.nightly(SCENARIOS / "tiny.yaml", standing.state, strategy="greedy").scenario.start
    assert start.date() - timedelta(1) in [*days, datetime.now(UTC).date()]


def test_a_missed_requirement_has_its_own_status_and_the_plan_is_written(standing):
    done = standing.run(0, "--strategy", "greedy", "--require-gap", 0, "--require-coverage", 1)
    assert (
        done.exit_code == 3
        and "--require-gap 0 is not met" in done.stderr
        and "--require-coverage" in done.stderr
    )
    assert read_csv(standing.state / "2026-03-01" / "plan.csv")
    assert standing.run(0, "--gap", 0.2, "--require-gap", 0.2, "--require-coverage", 0.1).exit_code == 0


def test_the_plan_file_says_which_looks_are_committed(standing):
    result = standing.night(0)
    rows = read_csv(standing.folder(0) / "plan.csv")
    marked = [
        (row["swath"], row["cell"], int(row["resolution"])) for row in rows if row["committed"] == "true"
    ]
    assert marked == committed(result) and len(rows) > len(marked) > 0


def test_prefetch_reaches_the_strategy_or_is_refused(standing):
    done = standing.run(0, "--strategy", "lookahead", "--prefetch", 1, "--gap", 0.5)
    assert done.exit_code == 0 and horizon.load_result(standing.folder(0)).options.prefetch == 1
    with pytest.raises(horizon.InputError, match="solves no windows ahead"):
        standing.night(1, "greedy", prefetch=1)
