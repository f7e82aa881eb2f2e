"""Real Dask schedulers and workers on loopback. No scheduler here has horizon."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module

import psutil
import pytest
from distributed import Client

import horizon
from horizon.workers import cluster
from horizon.workers.call import Call
from horizon.workers.pool import Pool, Worker
from horizon.workers.runner import running
from tests.helpers import ROOT, SCENARIOS, cli, gone, saved, solvers_of, start_cli, synthetic, wait_for
from tests.workers.test_pool import Gate, Hoard

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")]

WINDOWS = {"window": 8, "overlap": 3, "gap": 0, "prefetch": 2}
TINY = SCENARIOS / "tiny.yaml"
QUICK = Call(Hoard(most_mb=0))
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
def scheduler(tmp_path_factory):
    with running_scheduler(tmp_path_factory.mktemp("dask") / "scheduler") as process_and_address:
        yield process_and_address


@pytest.fixture(scope="module")
def client(scheduler):
    with Client(scheduler[1], set_as_default=False) as client:
        yield client


@pytest.fixture
def address(client):
    return client.scheduler.address


class Workers:
    """The shared scheduler's workers. They are slow to start, so a test keeps the last one's if it can."""

    def __init__(self, client, folder, stack):
        self._client, self._folder, self._stack, self._started = client, folder, stack, []

    def add(self, threads=1, horizon_is=None):
        before = set(self._client.nthreads())
        flags = (
            self._client.scheduler.address,
            "--no-nanny",
            "--nthreads",
            threads,
            "--memory-limit",
            "900MiB",
        )
        folder = self._folder / f"worker-{len(self._started)}"
        process = self._stack.enter_context(dask_process(folder, "worker", *flags, horizon_is=horizon_is))
        self._started.append((process, None if horizon_is else threads))
        wait_for(lambda: set(self._client.nthreads()) - before)
        return process

    def only(self, threads):
        """Leave one sound worker with this many threads, or none for 0."""
        alive = [(process, has) for process, has in self._started if not gone(process)]
        kept = [process for process, has in alive if has == threads][:1]
        for process, _ in alive:
            if process not in kept:
                process.kill()
        wait_for(lambda: len(self._client.nthreads()) == len(kept))
        return kept[0] if kept else threads and self.add(threads)


@pytest.fixture(scope="module")
def workers(client, tmp_path_factory):
    with ExitStack() as stack:
        yield Workers(client, tmp_path_factory.mktemp("workers"), stack)


@pytest.fixture(scope="module")
def scenario():
    return synthetic(cells=30, swaths=23, maxlow=1, varied=True)


@pytest.fixture(scope="module")
def expected(solve, scenario):
    return solve(scenario, "lookahead", **WINDOWS).plan


@pytest.fixture
def run_here(monkeypatch):
    """The name of each task that a local worker is given."""
    names, send = [], Worker.send

    def note(worker, sent):
        names.append(type(getattr(sent, "task", sent)).__name__)
        send(worker, sent)

    monkeypatch.setattr(Worker, "send", note)
    return names


@contextmanager
def connected(address):
    """Give a function that yields each message of some calls, or for the last one its status."""
    with Pool() as pool, running(pool, address) as runner:

        def stream(*calls, stop=lambda: False):
            return (getattr(message, "status", message) for _, message in runner.stream(calls, stop))

        yield stream


def warnings_in(caplog):
    return [record.getMessage() for record in caplog.records if record.name == cluster.__name__]


def test_a_cluster_without_workers_is_waited_for_once(
    solve, scenario, expected, address, workers, monkeypatch, caplog
):
    workers.only(0)
    monkeypatch.setattr(cluster, "WAIT_SECONDS", 0.2)
    monkeypatch.setattr(cluster, "_WATCH_SECONDS", 0.01)
    assert solve(scenario, "lookahead", scheduler=address, **WINDOWS).plan == expected
    rows = horizon.compare(TINY, "greedy", maxlow=[0, 1], scheduler=address, parallel=2).rows
    assert [row["status"] for row in rows] == ["finished"] * 2
    warning = f"the cluster at {address} has had no workers for 0.2 s, so its work is done on this machine"
    assert warnings_in(caplog) == [warning] * 2


@pytest.mark.parametrize(
    ("source", "fault"), [(NO_HORIZON, "has no horizon"), ("__version__ = '0.0.1'", "has horizon 0.0.1")]
)
def test_a_worker_without_this_horizon_is_refused_or_if_it_joins_later_is_done_without(
    scenario, address, workers, caplog, source, fault
):
    workers.only(0)
    with connected(address) as stream:
        workers.add(horizon_is=source)
        assert list(stream(QUICK)) == ["started", "done"]
    (warning,) = warnings_in(caplog)
    assert "failed a task" in warning and "horizon" in warning
    for command in (horizon.solve, horizon.compare):
        with pytest.raises(horizon.InputError, match=f"the worker at tcp://127.0.0.1.* {fault}, but needs"):
            command(scenario, scheduler=address)


def test_messages_come_in_order_and_while_their_calls_run(address, workers, run_here, tmp_path, monkeypatch):
    worker, shut, second, third = workers.only(2), *(Gate(tmp_path / name) for name in "abc")
    second.open()
    monkeypatch.setattr("horizon.workers.runner._MOST_SENT_A_JOB", 1)
    with connected(address) as stream:
        calls = map(Call, (shut, second, third, Gate(tmp_path / "never sent")))
        messages, heard = stream(*calls, stop=lambda: heard and third.is_reached()), []
        heard.append(next(messages))
        heard += [message for message in messages if message != "at c"]  # which the stop may overtake
    assert heard == ["at a", "stopped", "at b", "past b", "done", "stopped"]
    assert not run_here and wait_for(lambda: not solvers_of(worker), 30)


@pytest.mark.parametrize("package", ["dask", "distributed"])
def test_another_version_of_dask_is_refused(address, workers, monkeypatch, package):
    workers.only(2)
    monkeypatch.setattr(f"{package}.__version__", "2024.1.0")
    with pytest.raises(horizon.InputError, match=rf"has {package} 20[\d.]+, but needs {package} 2024.1.0"):
        horizon.solve(TINY, scheduler=address)


def test_work_that_waits_makes_the_scheduler_ask_for_more_workers(address, client, workers, tmp_path):
    workers.only(1)
    gate = Gate(tmp_path / "gate")
    with connected(address) as stream:
        messages = stream(*[Call(gate)] * 4)
        assert next(messages) == "at gate"
        wait_for(lambda: client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.adaptive_target()) > 1)
        gate.open()
        assert list(messages).count("done") == 4


def test_work_keeps_within_its_workers_memory_and_threads(address, workers, caplog):
    workers.only(2)
    for jobs, given in ((None, 1), (8, 2)):
        options = horizon.compare(TINY, "greedy", scheduler=address, jobs=jobs).entries[0].result.options
        assert options.jobs == given and 200 * given < options.memory_limit < 450 * given
    with connected(address) as stream:
        assert list(stream(Call(Hoard(most_mb=900)))) == ["started", "done"]
    assert "its solver ended as: out of memory" in warnings_in(caplog)[0]


def test_a_users_strategy_is_compared_on_a_worker_that_lacks_its_module(
    address, workers, tmp_path, monkeypatch, caplog
):
    workers.only(2)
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
def test_a_task_that_outlives_workers_goes_on_here(address, workers, tmp_path, caplog):
    worker, gate = workers.only(2), Gate(tmp_path / "gate")
    wait_for(lambda: not solvers_of(worker))
    with connected(address) as stream:
        messages = stream(Call(gate))
        assert next(messages) == "at gate"
        killer = threading.Thread(target=lambda: wait_for(lambda: solvers_of(worker)[1:]) and worker.kill())
        killer.start()
        assert horizon.compare(TINY, "greedy", scheduler=address).rows[0]["status"] == "finished"
        gate.open()
        assert list(messages) == ["past gate", "done"]
    assert ["failed a task" in warning and "died" in warning for warning in warnings_in(caplog)] == [True] * 2


def test_a_lost_workers_call_goes_on_at_another(address, workers, run_here, tmp_path, caplog):
    worker, gate = workers.only(1), Gate(tmp_path / "gate")
    with connected(address) as stream:
        messages = stream(Call(gate))
        assert next(messages) == "at gate"
        workers.add()
        worker.kill()
        wait_for(lambda: gone(worker))
        gate.open()
        assert list(messages) == ["past gate", "done"]
    assert not run_here and not warnings_in(caplog)


def test_one_thread_of_a_cluster_does_every_step_and_the_plans_are_the_same(
    solve, scenario, expected, address, workers, run_here, tmp_path, monkeypatch, caplog
):
    worker, orbits = workers.only(1), SCENARIOS / "fishery.yaml"
    cases = [
        (orbits, "guided", {"gap": 0.05}),
        (scenario, "rolling", {"window": 4, "overlap": 0}),
        (scenario, "greedy", {"certify": True}),
    ]
    local = [solve(given, strategy, **options) for given, strategy, options in cases]
    run_here.clear()
    monkeypatch.setattr("horizon.orbits.routes._LONG_FLIGHT_STEPS", 0)
    with monkeypatch.context() as patch:
        patch.setattr(cluster, "release", int)  # so that one solver process serves all these runs
        patch.setattr("horizon.orbits.routes.passes_of", None)
        for (given, strategy, options), here in zip(cases, local, strict=True):
            there = solve(given, strategy, scheduler=address, **options)
            assert (there.plan.columns == here.plan.columns).all() and there.bounds == here.bounds
            assert [window.step for window in there.windows] == [window.step for window in here.windows]
            assert all(window.sent_bytes > 8 * window.cells for window in there.windows)
        night = horizon.nightly(TINY, tmp_path, "2026-03-01", scheduler=address)
    assert night.windows and not run_here
    assert solve(scenario, "lookahead", scheduler=address, **WINDOWS).plan == expected
    assert set(run_here) <= {"Adapt", "DiveWindow"} and run_here.count("DiveWindow") < 4
    assert not warnings_in(caplog) and wait_for(lambda: not solvers_of(worker), 30)


@pytest.mark.parametrize("command", [["compare", "--strategies", "full", "--time-limit", 600], ["solve"]])
def test_ctrl_c_stops_the_work_on_the_cluster(client, address, workers, scenario, tmp_path, command):
    worker, given = workers.only(1), saved(scenario, tmp_path)
    wait_for(lambda: not solvers_of(worker))
    client.run(lambda: setattr(import_module("horizon.workers.pool"), "HUNG_AFTER_SECONDS", 600))
    with start_cli(command[0], given, *command[1:], "--out", tmp_path / "out", "--scheduler", address) as run:
        (solver,) = wait_for(lambda: solvers_of(worker))
        solver.suspend()  # so that it cannot end by finishing
        run.send_signal(signal.SIGINT)
        assert "Traceback" not in run.communicate(timeout=60)[1]
    assert run.returncode == 130 and wait_for(lambda: gone(solver), 30)


def test_a_cluster_whose_worker_is_frozen_is_given_up(address, workers, monkeypatch, caplog):
    monkeypatch.setattr(cluster, "WAIT_SECONDS", 0.5)
    worker = workers.only(1)
    with cluster.Cluster(address) as connection:
        worker.suspend()
        assert connection.attempt(max, 0.1, lambda: False) is None
        worker.kill()
    (warning,) = warnings_in(caplog)
    assert "so its work is done on this machine" in warning


def test_a_frozen_scheduler_is_given_up_or_refused(scheduler, address, workers, monkeypatch, caplog):
    monkeypatch.setattr(cluster, "WAIT_SECONDS", 0.5)
    workers.only(0)
    with ExitStack() as stack:
        stack.callback(scheduler[0].resume)
        with connected(address) as stream:
            scheduler[0].suspend()
            assert list(stream(QUICK)) == ["started", "done"]
        (warning,) = warnings_in(caplog)
        monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
        with pytest.raises(horizon.InputError, match="cannot reach a Dask scheduler"):
            horizon.solve(TINY, scheduler=address)
    assert "so its work is done on this machine" in warning


def test_a_lost_scheduler_is_one_warning_and_the_same_plan(scenario, expected, tmp_path):
    flags = [text for name, value in WINDOWS.items() for text in (f"--{name}", value)]
    flags += ["--strategy", "lookahead", "--quiet", "--jobs", 1, "--out", tmp_path / "out"]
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


def test_tls_without_certificates_is_one_clear_error(address, tmp_path):
    done = cli("solve", TINY, "--out", tmp_path, "--scheduler", address.replace("tcp", "tls"))
    assert done.returncode == 2 and "distributed.comm.tls" in done.stderr.splitlines()[-1]


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_tls_connects_with_the_certificates_in_dasks_configuration(run_here, tmp_path):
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
        connected(address) as stream,
    ):
        assert list(stream(QUICK)) == ["started", "done"]
    assert address.startswith("tls://") and not run_here
