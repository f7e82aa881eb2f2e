"""Real Dask schedulers and workers on loopback. No scheduler here has horizon."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib import import_module

import psutil
import pytest
from distributed import Client

import horizon
from horizon.operators.tasks import SolverTask
from horizon.workers import cluster
from horizon.workers.call import Call
from horizon.workers.dask_worker import run_call
from horizon.workers.pool import Worker
from tests.helpers import ROOT, SCENARIOS, cli, gone, saved, solvers_of, start_cli, synthetic, wait_for
from tests.workers.test_pool import Hoard

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")

WINDOWS = {"window": 8, "overlap": 3, "gap": 0, "prefetch": 2}
TINY = SCENARIOS / "tiny.yaml"
NO_HORIZON = "raise ImportError('No module named horizon')"


@contextmanager
def dask_process(folder, kind, *flags, horizon_is=None):
    """`horizon_is` is the source of a module that stands in the real package's way."""
    folder.mkdir()
    if horizon_is:
        (folder / "horizon.py").write_text(horizon_is)
    command = [sys.executable, "-m", f"distributed.cli.dask_{kind}", *map(str, flags), "--host", "127.0.0.1"]
    command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)])}
    environment["DASK_TEMPORARY_DIRECTORY"] = str(folder)
    process = psutil.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)
    try:
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            process.kill()
        process.wait()


@contextmanager
def running_scheduler(folder, *flags):
    file = folder / "scheduler.json"
    flags = "--port", 0, "--scheduler-file", file, *flags
    with dask_process(folder, "scheduler", *flags, horizon_is=NO_HORIZON) as process:
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        yield process, json.loads(file.read_text())["address"]


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        running_scheduler(tmp_path_factory.mktemp("dask") / "scheduler") as (_, address),
        Client(address, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def address(client):
    return client.scheduler.address


@pytest.fixture
def add_worker(client, address, tmp_path):
    """Starts a worker of the shared scheduler, for this test only."""
    with ExitStack() as stack:

        def add_worker(threads=1, memory="4GiB", **keywords):
            before = set(client.nthreads())
            flags = address, "--no-nanny", "--nthreads", threads, "--memory-limit", memory
            folder = tmp_path / f"worker-{len(list(tmp_path.iterdir()))}"
            process = stack.enter_context(dask_process(folder, "worker", *flags, **keywords))
            wait_for(lambda: set(client.nthreads()) - before)
            return process

        yield add_worker
    wait_for(lambda: not client.nthreads())


@pytest.fixture(scope="module")
def scenario():
    return synthetic(cells=60, swaths=38, maxlow=1, varied=True)


@pytest.fixture(scope="module")
def expected(solve, scenario):
    return solve(scenario, "lookahead", **WINDOWS).plan


@pytest.fixture
def solved_here(monkeypatch):
    """The first swath of each window that a local worker is given to solve, and not just to mend."""
    firsts, send = [], Worker.send

    def note(worker, sent):
        task = getattr(sent, "task", None)
        if isinstance(task, SolverTask) and task.commit and not hasattr(task, "answer"):
            firsts.append(task.subproblem.first)
        send(worker, sent)

    monkeypatch.setattr(Worker, "send", note)
    return firsts


def warnings_in(caplog):
    return [record.getMessage() for record in caplog.records if record.name == cluster.__name__]


def kill_when_busy(*workers):
    def kill():
        wait_for(lambda: [worker for worker in workers if solvers_of(worker)])[0].kill()

    threading.Thread(target=kill, daemon=True).start()


def test_a_cluster_that_is_left_with_one_thread_solves_every_window(
    solve, scenario, expected, address, add_worker, solved_here, caplog
):
    workers = add_worker(), add_worker()
    kill_when_busy(*workers)
    assert solve(scenario, "lookahead", scheduler=address, **WINDOWS).plan == expected
    (survivor,) = (worker for worker in workers if not gone(worker))
    assert solve(scenario, "lookahead", scheduler=address, **WINDOWS).plan == expected
    assert 0 not in solved_here and len(solved_here) < 7 and not warnings_in(caplog)
    wait_for(lambda: not solvers_of(survivor), 30)


@pytest.mark.parametrize(
    ("source", "fault"), [(NO_HORIZON, "has no horizon"), ("__version__ = '0.0.1'", "has horizon 0.0.1")]
)
def test_a_worker_without_this_horizon_is_refused_or_if_it_joins_later_is_done_without(
    scenario, address, add_worker, caplog, source, fault
):
    with cluster.Cluster(address) as connected:
        add_worker(horizon_is=source)
        assert connected.attempt(partial(run_call, Call(Hoard())), 60, lambda: False) is None
    (warning,) = warnings_in(caplog)
    assert "failed a task" in warning and "horizon" in warning
    for command in (horizon.solve, horizon.compare):
        with pytest.raises(horizon.InputError, match=f"the worker at tcp://127.0.0.1.* {fault}, but needs"):
            command(scenario, scheduler=address)


def test_a_users_strategy_is_compared_on_a_worker_that_lacks_its_module(
    address, add_worker, tmp_path, monkeypatch, caplog
):
    add_worker()
    (tmp_path / "elsewhere.py").write_text("class Idle:\n    def solve(self, run):\n        pass\n")
    monkeypatch.syspath_prepend(tmp_path)
    (row,) = horizon.compare(TINY, "elsewhere:Idle", scheduler=address).rows
    assert (row["status"], row["looks"], warnings_in(caplog)) == ("finished", 0, [])
    study = horizon.study(TINY, strategy="elsewhere:Idle", scheduler=address)
    assert (study.rows[0]["worst_hours"], warnings_in(caplog)) == (6, [])


@pytest.fixture
def one_death_fails_a_task(client):
    """Dask fails a task that outlives four workers. This brings that on with one."""
    client.run_on_scheduler(lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 0))
    yield
    client.run_on_scheduler(lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 3))


@pytest.mark.usefixtures("one_death_fails_a_task")
def test_a_task_that_outlives_workers_is_done_here(solve, scenario, expected, address, add_worker, caplog):
    workers = add_worker(), add_worker()
    kill_when_busy(*workers)
    assert solve(scenario, "lookahead", scheduler=address, **WINDOWS).plan == expected
    kill_when_busy(*(worker for worker in workers if not gone(worker)))
    assert horizon.compare(TINY, "greedy", scheduler=address).rows[0]["status"] == "finished"
    assert ["failed a task" in warning and "died" in warning for warning in warnings_in(caplog)] == [True] * 2


def test_a_cluster_without_workers_is_waited_for_once(
    solve, scenario, expected, address, solved_here, monkeypatch, caplog
):
    monkeypatch.setattr(cluster, "WAIT_SECONDS", 2)
    assert solve(scenario, "lookahead", scheduler=address, **WINDOWS).plan == expected
    rows = horizon.compare(TINY, "greedy", maxlow=[0, 1], scheduler=address, parallel=2).rows
    assert len(set(solved_here)) == 7 and [row["status"] for row in rows] == ["finished"] * 2
    warning = f"the cluster at {address} has had no workers for 2 s, so its work is done on this machine"
    assert warnings_in(caplog) == [warning] * 2


def test_a_lost_scheduler_is_one_warning_and_the_same_plan(scenario, expected, tmp_path):
    flags = [text for name, value in WINDOWS.items() for text in (f"--{name}", value)]
    flags += ["--strategy", "lookahead", "--quiet", "--out", tmp_path / "out"]
    with (
        running_scheduler(tmp_path / "scheduler") as (scheduler, address),
        dask_process(tmp_path / "worker", "worker", address, "--no-nanny", "--nthreads", 1) as worker,
        start_cli("solve", saved(scenario, tmp_path), "--scheduler", address, *flags) as process,
    ):
        wait_for(lambda: solvers_of(worker))
        scheduler.kill()
        printed = process.communicate(timeout=120)[1]
    lines = [line for line in printed.splitlines() if "no swath can reach" not in line]
    assert lines == [f"warning: the cluster at {address} is lost, so its work is done on this machine"]
    assert process.returncode == 0 and list(horizon.load_result(tmp_path / "out").plan) == list(expected)


def test_a_frozen_scheduler_is_given_up_or_refused(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(cluster, "WAIT_SECONDS", 1)
    with running_scheduler(tmp_path / "scheduler") as (scheduler, address):
        with cluster.Cluster(address) as connected:
            scheduler.suspend()
            assert connected.attempt(partial(run_call, Call(Hoard())), 600, lambda: False) is None
        (warning,) = warnings_in(caplog)
        monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
        with pytest.raises(horizon.InputError, match="cannot reach a Dask scheduler"):
            horizon.solve(TINY, scheduler=address)
    assert "so its work is done on this machine" in warning


def test_a_cluster_whose_worker_is_frozen_is_given_up(address, add_worker, monkeypatch, caplog):
    monkeypatch.setattr(cluster, "WAIT_SECONDS", 2)
    worker = add_worker()
    with cluster.Cluster(address) as connected:
        worker.suspend()
        assert connected.attempt(partial(run_call, Call(Hoard())), 0.1, lambda: False) is None
    (warning,) = warnings_in(caplog)
    assert "so its work is done on this machine" in warning


def test_work_keeps_within_its_workers_memory_and_threads(address, add_worker, caplog):
    add_worker(threads=2, memory="800MiB")
    for jobs, given in ((None, 1), (8, 2)):
        options = horizon.compare(TINY, "greedy", scheduler=address, jobs=jobs).entries[0].result.options
        assert options.jobs == given and 200 * given < options.memory_limit < 400 * given
    with cluster.Cluster(address) as connected:
        assert connected.attempt(partial(run_call, Call(Hoard(most_mb=1200))), 60, lambda: False) is None
    assert "its solver ended as: out of memory" in warnings_in(caplog)[0]


@pytest.mark.parametrize(
    "command",
    [
        ["compare", "--strategies", "full", "--time-limit", 600],
        ["solve", "--strategy", "lookahead", "--window", 121, "--gap", 0],
    ],
)
def test_ctrl_c_stops_the_work_on_the_cluster(client, address, add_worker, tmp_path, command):
    worker, large = add_worker(), SCENARIOS / "theater-121.yaml"
    client.run(lambda: setattr(import_module("horizon.workers.pool"), "HUNG_AFTER_SECONDS", 600))
    with start_cli(command[0], large, *command[1:], "--out", tmp_path / "out", "--scheduler", address) as run:
        (solver,) = wait_for(lambda: solvers_of(worker))
        solver.suspend()  # so that it cannot end by finishing
        run.send_signal(signal.SIGINT)
        assert "Traceback" not in run.communicate(timeout=60)[1]
    assert run.returncode == 130 and wait_for(lambda: gone(solver), 30)


def test_tls_without_certificates_is_one_clear_error(address, tmp_path):
    done = cli("solve", TINY, "--out", tmp_path, "--scheduler", address.replace("tcp", "tls"))
    assert done.returncode == 2 and "distributed.comm.tls" in done.stderr.splitlines()[-1]


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_tls_connects_with_the_certificates_in_dasks_configuration(tmp_path):
    import dask

    key, certificate = str(tmp_path / "key.pem"), str(tmp_path / "certificate.pem")
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=localhost"]
    subprocess.run([*request, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    flags = "--protocol", "tls", "--tls-ca-file", certificate, "--tls-cert", certificate, "--tls-key", key
    settings = {"ca-file": certificate, "client.cert": certificate, "client.key": key}
    with (
        running_scheduler(tmp_path / "scheduler", *flags) as (_, address),
        dask_process(tmp_path / "worker", "worker", address, "--no-nanny", "--nthreads", 1, *flags),
        dask.config.set({f"distributed.comm.tls.{name}": value for name, value in settings.items()}),
        cluster.Cluster(address) as connected,
    ):
        answer = connected.attempt(partial(run_call, Call(Hoard(most_mb=0))), 60, lambda: False)
    assert address.startswith("tls://") and (answer[0], answer[1].status) == ("started", "done")
