import random
import shutil
import subprocess
import sys
import time
from datetime import UTC, date, datetime, timedelta

import pytest
import yaml

import horizon
from horizon import api
from horizon.io.stored.state_folder import StateFolder
from horizon.nights.nightly import history
from tests.helpers import ROOT, SCENARIOS, cli, read_csv, simple, start_cli, wait_for
from tests.orbit_samples import TLE, tle_lines

FIRST = date(2026, 3, 1)


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setattr(api, "_page", lambda result: "")


def standing_data(**changes):
    rng, start = random.Random(4), datetime(2026, 3, 1, tzinfo=UTC)
    cells = [
        {"cell": f"c{i}", "penalty": "steady", "rmin": 1 + 2 * (i % 2), "min_looks": i % 3, "last_look": -i}
        for i in range(12)
    ]
    swaths = [
        {"swath": f"s{i}", "time": (start + timedelta(hours=6 * i)).isoformat(), "sensor": "radar"}
        for i in range(64)
    ]
    access = [[swath["swath"], cell["cell"]] for swath in swaths for cell in cells if rng.random() < 0.4]
    penalties = {"steady": {"hours": [0, 400], "values": [0, 10]}}
    return (
        simple(
            start=start.isoformat(),
            hours=48,
            maxlow=1,
            cells=cells,
            swaths=swaths,
            access=access,
            penalties=penalties,
        )
        | changes
    )


class Standing:
    def __init__(self, folder):
        self.scenario, self.state = folder / "scenario.yaml", folder / "state"
        self.edit()

    def edit(self, **changes):
        self.scenario.write_text(yaml.safe_dump(standing_data(**changes)))

    def night(self, day, strategy="greedy", **options):
        return horizon.nightly(
            self.scenario, self.state, FIRST + timedelta(day), strategy=strategy, **options
        )

    def command(self, day, *flags):
        return "nightly", self.scenario, "--state", self.state, "--date", FIRST + timedelta(day), *flags

    def report(self, looks):
        (self.state.parent / "looks.csv").write_text(
            "swath,cell\n" + "".join(f"{look.swath},{look.cell}\n" for look in looks)
        )
        return self.state.parent / "looks.csv"

    def dates(self):
        return [row["date"][-2:] for row in history(self.state)]


@pytest.fixture
def standing(tmp_path):
    return Standing(tmp_path)


def committed(result, hours=24):
    return list(result.plan.where(result.scenario.swaths.time[result.plan.swath] < hours))


def assert_state(result, day, flown, cycle=7):
    """The state that a night was solved with, against the definition."""
    cells = result.scenario.cells
    for cell in standing_data()["cells"]:
        if cell["cell"] in cells.position:
            own = [(6 * int(look.swath[1:]), look.resolution) for look in flown if look.cell == cell["cell"]]
            recent = [level for hour, level in own if hour >= 24 * (day - day % cycle)]
            row = cells.position[cell["cell"]]
            assert cells.last_look[row] == max([cell["last_look"], *(hour for hour, _ in own)]) - 24 * day
            assert cells.min_looks[row] == max(cell["min_looks"] - len(recent), 0)
            assert cells.maxlow[row] == 1 - sum(level < cell["rmin"] for level in recent)


def test_fourteen_nights_equal_one_long_horizon(standing):
    flown, penalty = [], 0
    for day in range(14):
        if day < 13:
            standing.night(day, "guided", gap=0.05)
        else:
            assert cli(*standing.command(day)).returncode == 0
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
    assert len(cli("history", standing.state).stdout.splitlines()) == 15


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


@pytest.mark.parametrize(("commit_hours", "flown_hours"), [(12, 12), (48, 24)])
def test_only_the_committed_hours_that_have_passed_count(standing, commit_hours, flown_hours):
    standing.edit(nightly={"commit_hours": commit_hours})
    first = standing.night(0)
    assert_state(standing.night(1), 1, committed(first, flown_hours))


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
    done = cli(*standing.command(0, "--strategy", "greedy", "--require-gap", 0, "--require-coverage", 1))
    assert (
        done.returncode == 3
        and "--require-gap 0 is not met" in done.stderr
        and "--require-coverage" in done.stderr
    )
    assert read_csv(standing.state / "2026-03-01" / "plan.csv")
    assert cli(*standing.command(0, "--require-gap", 0.5, "--require-coverage", 0.1)).returncode == 0


def test_a_live_lock_blocks_and_a_dead_one_does_not(standing):
    code = "import sys, time, pathlib\nfrom horizon.io.stored.state_folder import StateFolder\n"
    code += "with StateFolder(pathlib.Path(sys.argv[1])).locked(): print(flush=True); time.sleep(200)"
    with subprocess.Popen([sys.executable, "-c", code, standing.state], stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        done = cli(*standing.command(0))
        holder.kill()
    assert done.returncode == 1 and "another nightly run is using" in done.stderr
    assert standing.night(0).feasible


def assert_old_or_new(standing, old):
    """After a forced replan of the second of three nights was cut off."""
    rows = history(standing.state)
    assert rows == old or ([row["date"][-2:] for row in rows] == ["01", "02"] and rows[1] != old[1])
    flown = [look for row in rows for look in committed(horizon.load_result(standing.state / row["date"]))]
    assert_state(standing.night(3), 3, flown)


@pytest.mark.parametrize("seed", range(6))
def test_a_killed_night_leaves_the_old_state_or_the_new(standing, seed):
    for day in range(3):
        standing.night(day)
    old = history(standing.state)
    with start_cli(*standing.command(1, "--force", "--strategy", "greedy")) as process:
        if seed % 2:
            wait_for(lambda: (standing.state / ".draft").exists() or process.poll() is not None)
        time.sleep(random.Random(seed).uniform(0, 0.01 if seed % 2 else 2))
        process.kill()
    assert_old_or_new(standing, old)


DIES_AT_A_RENAME = """
import os, sys
from horizon import api
left = int(sys.argv[3])
def die_in_time(event, arguments):
    global left
    moves = event == "os.rename" or (event == "os.remove" and str(arguments[0]).endswith("publishing.json"))
    if moves and ".csv" not in str(arguments[0]) and (left := left - 1) < 0:
        os._exit(9)
sys.addaudithook(die_in_time)
api._page = lambda result: ""
api.nightly(sys.argv[1], sys.argv[2], "2026-03-02", force=True, strategy="greedy")
"""


def test_dying_between_any_two_renames_leaves_no_mixture(standing, tmp_path):
    for day in range(3):
        standing.night(day)
    old, pristine, half_published = (
        history(standing.state),
        shutil.copytree(standing.state, tmp_path / "copy"),
        0,
    )
    for renames in range(3, 40):
        shutil.rmtree(standing.state)
        shutil.copytree(pristine, standing.state)
        done = subprocess.run(
            [sys.executable, "-c", DIES_AT_A_RENAME, standing.scenario, standing.state, str(renames)]
        )
        half_published += StateFolder(standing.state).half_published
        assert_old_or_new(standing, old)
        if done.returncode != 9:
            break
    assert done.returncode == 0 and half_published >= 4


@pytest.mark.skipif(sys.platform == "win32", reason="uses resource limits")
def test_a_full_disk_leaves_the_state_whole(standing):
    import resource

    flown = committed(standing.night(0))
    done = cli(
        *standing.command(1, "--strategy", "greedy"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
    )
    assert done.returncode == 1 and "cannot be written" in done.stderr
    assert standing.dates() == ["01"]
    assert_state(standing.night(1), 1, flown)


def test_a_damaged_state_is_an_error_and_replanning_repairs_it(standing):
    standing.night(0)
    (standing.state / "2026-03-01" / "state.json").write_text('{"format": 1, "ledg')
    with pytest.raises(horizon.InputError, match="plan that night again with --date 2026-03-01"):
        standing.night(1)
    flown = committed(standing.night(0))
    assert_state(standing.night(1), 1, flown)


def test_a_format_1_state_folder_still_opens(standing):
    shutil.copytree(ROOT / "tests" / "fixtures" / "state-format-1", standing.state)
    assert standing.dates() == ["01", "02"]
    nights = [horizon.load_result(standing.state / name) for name in ("2026-03-01", "2026-03-02")]
    assert_state(standing.night(2), 2, committed(nights[0])[1:] + committed(nights[1]))
