"""Real processes that are killed, stopped, interrupted or starved of disk."""

import json
import random
import shutil
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

import horizon
from horizon.workers import pool
from tests.helpers import ROOT, SCENARIOS, cli, gone, saved, start_cli, synthetic, wait_for

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")

ROLLING = ["--strategy", "rolling", "--window", 4, "--overlap", 2, "--jobs", 1, "--quiet"]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    scenario = saved(synthetic(cells=40, swaths=40, maxlow=1), folder)
    assert cli("solve", scenario, "--out", folder / "out", *ROLLING).returncode == 0
    return scenario, horizon.load_result(folder / "out")


@pytest.fixture(scope="module")
def endless(tmp_path_factory):
    """A command that is quick to begin and slow to end. It lacks only its folder."""
    scenario = saved(synthetic(cells=300, swaths=60), tmp_path_factory.mktemp("endless"))
    return "solve", scenario, "--strategy", "full", "--gap", 0, "--out"


def windows_saved(out):
    path = out / "checkpoint.json"
    return len(json.loads(path.read_text())["windows"]) if path.exists() else 0


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 9, 18])
def test_a_killed_rolling_run_resumes_to_the_same_plan(tmp_path, unbroken, solve, seed):
    (scenario, expected), rng = unbroken, random.Random(seed)
    with start_cli("solve", scenario, "--out", tmp_path, *ROLLING) as process:
        wait_for(lambda: windows_saved(tmp_path) >= seed * len(expected.windows) // 20)
        time.sleep(rng.uniform(0, 0.03))
        process.kill()
    resumed = solve(scenario, "rolling", window=4, overlap=2, out=tmp_path, resume=True)
    assert resumed.plan == expected.plan
    assert len(resumed.windows) == len(expected.windows)


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["guided", "cascade"])
def test_a_killed_improving_run_resumes_no_worse(cli_here, tmp_path, strategy):
    scenario, out = saved(synthetic(cells=150, swaths=60), tmp_path), tmp_path / "out"
    with start_cli(
        "solve", scenario, "--out", out, "--strategy", strategy, "--window", 10, "--gap", 0, "--jobs", 1
    ) as process:
        wait_for(lambda: windows_saved(out) >= 3)
        process.kill()
    held = json.loads((out / "checkpoint.json").read_text())["trace"][-1]["objective"]
    assert cli_here("solve", scenario, "--out", out, "--resume", "--gap", 0.01, "--jobs", 1).returncode == 0
    result = horizon.load_result(out)
    assert (result.strategy, result.options.window) == (strategy, 10)
    assert result.objective <= held


def test_a_damaged_or_foreign_checkpoint_is_refused_and_nothing_is_lost(tmp_path, unbroken):
    scenario, expected = unbroken
    out = shutil.copytree(scenario.parent / "out", tmp_path / "out")
    whole = (out / "checkpoint.json").read_text()
    for source, text, cause in [
        (SCENARIOS / "fishery.yaml", whole, "a different scenario"),
        (scenario, whole[: len(whole) // 2], "not valid JSON"),
        (scenario, whole.replace('"committed": 40', '"committed": 4'), "is damaged"),
        (scenario, whole.replace('"format": 2', '"format": 9'), "has format 9"),
    ]:
        (out / "checkpoint.json").write_text(text)
        with pytest.raises(horizon.InputError, match=f"checkpoint.json.*{cause}"):
            horizon.solve(source, out=out, resume=True)
        assert horizon.load_result(out).plan == expected.plan


@pytest.mark.slow
def test_a_full_disk_is_a_clear_error_and_leaves_the_earlier_result(tmp_path, unbroken):
    import resource

    out = shutil.copytree(unbroken[0].parent / "out", tmp_path / "out")
    before = {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}
    flags = ["--out", out, "--strategy", "greedy"]
    done = cli(
        "solve",
        SCENARIOS / "fishery.yaml",
        *flags,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)),
    )
    assert done.returncode == 1 and "cannot be written" in done.stderr.splitlines()[-1]
    assert {path: path.read_bytes() for path in out.rglob("*") if path.is_file()} == before


def busy_worker(process):
    return wait_for(
        lambda: [child for child in psutil.Process(process.pid).children() if child.cpu_times().user > 1]
    )[0]


@pytest.mark.slow
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_writes_the_best_plan_so_far(tmp_path, endless, sent):
    with start_cli(*endless, tmp_path) as process:
        worker = busy_worker(process)
        process.send_signal(sent)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    result = horizon.load_result(tmp_path)
    assert (process.returncode, result.status, result.looks > 0, gone(worker)) == (
        130,
        "interrupted",
        True,
        True,
    )


@pytest.mark.slow
@pytest.mark.parametrize("stopped", [False, *([True] if sys.platform == "linux" else [])])
def test_no_worker_outlives_a_killed_parent(tmp_path, endless, stopped):
    with start_cli(*endless, tmp_path) as process:
        worker = busy_worker(process)
        if stopped:
            worker.suspend()
        process.kill()
    assert wait_for(lambda: gone(worker), 20)


@pytest.mark.slow
@pytest.mark.parametrize(("harm", "status"), [("kill", "crashed"), ("suspend", "hung")])
def test_a_lost_worker_costs_one_window_and_not_the_run(tmp_path, unbroken, monkeypatch, harm, status):
    monkeypatch.setattr(pool, "HUNG_AFTER_SECONDS", 1.5)
    others, send, calls = set(psutil.Process().children()), pool.Worker.send, []

    def harm_the_third_call(worker, call):
        calls.append(call)
        if len(calls) == 3:
            psutil.Process(worker.pid).suspend()
            threading.Timer(0.1, getattr(psutil.Process(worker.pid), harm)).start()
        send(worker, call)

    monkeypatch.setattr(pool.Worker, "send", harm_the_third_call)
    result = horizon.solve(unbroken[0], "rolling", window=4, overlap=2, out=tmp_path)
    assert [window.status for window in result.windows] == ["done"] * 2 + [status] + ["done"] * 16
    assert horizon.load_result(tmp_path).feasible and f"1 {status}" in result.summary()
    assert set(psutil.Process().children()) <= others


LATE_THREAD = """
import sys, threading

def work():
    threading.main_thread().join()
    import horizon
    from horizon.orbits import routes

    print(horizon.solve(sys.argv[1], "lookahead", window=2, prefetch=2, gap=0, out=sys.argv[2]).status)
    routes._LONG_FLIGHT_STEPS = 0
    print(len(horizon.load(sys.argv[3]).swaths) > 0)
    print(len(horizon.simulate(sys.argv[1], days=1, trials=2, strategy="greedy", jobs=2).trials) > 0)

threading.Thread(target=work).start()
"""


@pytest.mark.slow
def test_a_thread_can_solve_once_the_main_thread_has_ended(tmp_path):
    command = [
        sys.executable,
        "-c",
        LATE_THREAD,
        SCENARIOS / "tiny.yaml",
        tmp_path,
        SCENARIOS / "fishery.yaml",
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=240)
    assert done.stdout.split() == ["optimal", "True", "True"], done.stderr


def test_with_one_job_a_long_flight_starts_no_processes(monkeypatch):
    monkeypatch.setattr("horizon.orbits.routes._LONG_FLIGHT_STEPS", 0)
    monkeypatch.setattr(pool, "Worker", None)
    assert horizon.solve(SCENARIOS / "fishery.yaml", "greedy", jobs=1).looks


def test_a_format_1_checkpoint_and_result_still_open(tmp_path, solve):
    out = shutil.copytree(ROOT / "tests" / "fixtures" / "run-format-1", tmp_path / "out")
    assert horizon.load_result(out).status == "interrupted"
    resumed = solve(out / "as-solved", out=out, resume=True)
    assert [window.first for window in resumed.windows if window.status == "done"] == [0, 2, 4, 6, 8]
    assert resumed.objective == pytest.approx(
        solve(out / "as-solved", "rolling", window=4, overlap=2).objective, rel=1e-3
    )
