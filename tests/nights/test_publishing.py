import os
import random
import signal
import subprocess
import sys
import time

import pytest

import horizon
from horizon import api
from horizon.io.stored.state_folder import StateFolder
from horizon.nights import planning
from horizon.nights.nightly import history
from tests.helpers import cli, start_cli, wait_for
from tests.nights.kills import restore, snapshots_at_each_write
from tests.nights.standing import assert_state, committed


def test_a_live_lock_blocks_and_a_dead_one_does_not(standing):
    code = "import sys, time, pathlib\nfrom horizon.io.stored.state_folder import StateFolder\n"
    code += "with StateFolder(pathlib.Path(sys.argv[1])).locked(): print(flush=True); time.sleep(200)"
    with subprocess.Popen([sys.executable, "-c", code, standing.state], stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        done = standing.run(0)
        holder.kill()
    assert "another nightly run is using" in str(done.exception)
    assert standing.night(0).feasible


def assert_old_or_new(standing, old):
    """After a forced replan of the second of three nights was cut off."""
    rows = history(standing.state)
    assert rows == old or ([row["date"][-2:] for row in rows] == ["01", "02"] and rows[1] != old[1])
    flown = [look for row in rows for look in committed(horizon.load_result(standing.state / row["date"]))]
    assert_state(standing.night(3), 3, flown)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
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


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="uses resource limits")
def test_a_full_disk_leaves_the_state_whole(standing):
    import resource

    flown = committed(standing.night(0))
    done = cli(
        *standing.command(1, "--strategy", "greedy"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    assert done.returncode == 1 and "cannot be written" in done.stderr
    assert standing.dates() == ["01"]
    assert_state(standing.night(1), 1, flown)


@pytest.mark.slow
def test_dying_at_any_write_leaves_no_mixture(standing):
    for day in range(3):
        standing.night(day)
    old, half_published = history(standing.state), 0
    with snapshots_at_each_write(standing.state) as snapshots:
        standing.night(1, force=True)
    for snapshot in snapshots:
        restore(standing.state, snapshot)
        half_published += StateFolder(standing.state).half_published
        assert_old_or_new(standing, old)
    assert half_published >= 4


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="SIGTERM cannot be caught there")
@pytest.mark.parametrize("stage", [(planning, "run_files"), (StateFolder, "publish"), (api, "_page")])
@pytest.mark.parametrize("again", [False, True])
def test_a_signal_after_the_solve_does_not_cost_the_night(standing, monkeypatch, stage, again):
    earlier, work = standing.night(0, resolution=3) if again else None, getattr(*stage)

    def signalled(*arguments):
        os.kill(os.getpid(), signal.SIGTERM)
        return work(*arguments)

    monkeypatch.setattr(*stage, signalled)
    assert standing.run(0, "--strategy", "greedy").exit_code == 130
    published = horizon.load_result(standing.folder(0))
    assert (
        published.status == "finished"
        and published.looks > 0
        and published.plan != (earlier and earlier.plan)
    )
    assert (standing.folder(0) / "report.html").exists()


def test_a_signal_in_the_search_publishes_the_best_so_far_but_displaces_nothing(standing):
    class Stopped:
        def solve(self, run):
            run.offer(horizon.Plan.from_looks(run.scenario, first))
            signal.raise_signal(signal.SIGINT)

    first = committed(standing.night(0))[:2]
    with pytest.raises(KeyboardInterrupt):
        standing.night(0, Stopped())
    assert horizon.load_result(standing.folder(0)).looks > 2
    standing.state = standing.state.with_name("fresh")
    assert standing.night(0, Stopped()).status == "interrupted"
    assert list(horizon.load_result(standing.folder(0)).plan) == first


def test_a_report_that_cannot_be_drawn_does_not_cost_the_night(standing, monkeypatch, caplog):
    def draw(result):
        assert standing.dates() == ["01"], "a kill at this point would lose the night"
        raise MemoryError("no room")

    monkeypatch.setattr(api, "_page", draw)
    result = standing.night(0)
    assert horizon.load_result(standing.folder(0)).plan == result.plan
    assert "MemoryError: no room" in caplog.text
    assert "the report could not be drawn" in (standing.folder(0) / "nightly.log").read_text()
