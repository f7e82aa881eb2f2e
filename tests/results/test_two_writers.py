"""Two runs into one folder."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

import horizon
from horizon.controller.exports import expand
from horizon.io.scenario.starter import write_starter
from horizon.io.text.writing import write_files
from tests.helpers import SCENARIOS, start_cli, synthetic, wait_for

TINY = SCENARIOS / "tiny.yaml"
BUSY = "another run is writing to this folder"


@pytest.mark.slow
def test_every_writer_is_refused_while_a_run_has_the_folder_and_none_once_it_is_killed(
    cli_here, tmp_path, solve
):
    result = solve(TINY, "greedy")
    writers = [
        lambda: horizon.solve(TINY, "greedy", out=tmp_path),
        lambda: horizon.solve(TINY, out=tmp_path, resume=True),
        lambda: horizon.compare(TINY, "greedy", out=tmp_path),
        lambda: horizon.simulate(TINY, 1, 1, out=tmp_path),
        lambda: horizon.write_report(tmp_path),
        lambda: result.save(tmp_path),
        lambda: expand(TINY, tmp_path),
        lambda: write_starter(tmp_path),
    ]
    with start_cli("solve", SCENARIOS / "theater-121.yaml", "--strategy", "full", "--out", tmp_path) as first:
        try:
            wait_for(lambda: list(tmp_path.iterdir()) and psutil.Process(first.pid).children())
            for write in writers:
                with pytest.raises(horizon.HorizonError, match=BUSY):
                    write()
            done = cli_here("solve", TINY, "--out", tmp_path)
        finally:
            first.kill()
    assert (done.returncode, done.stderr.count("\n")) == (1, 1) and BUSY in done.stderr
    writers[0]()
    assert horizon.load_result(tmp_path).plan == result.plan and not list(tmp_path.glob(".*"))


def test_results_saved_at_once_leave_one_whole_result(tmp_path, solve):
    scenario, together = synthetic(), threading.Barrier(2)
    results = [solve(scenario, "greedy", resolution=level) for level in (4, 5)]

    def save(result, folder):
        together.wait()
        with suppress(horizon.HorizonError):
            result.save(folder)

    with ThreadPoolExecutor(2) as threads:
        for folder in (tmp_path / str(attempt) for attempt in range(10)):
            list(threads.map(save, results, [folder] * 2))
            assert list(horizon.load_result(folder).plan) in [list(result.plan) for result in results]


def test_one_file_that_is_written_twice_at_once_is_whole(tmp_path):
    def interrupted_by_another_writer():
        yield "the first "
        write_files(tmp_path, {"model.lp": "the second and longer text"})
        yield "text"

    write_files(tmp_path, {"model.lp": interrupted_by_another_writer()})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"model.lp": "the first text"}


def test_a_refused_run_leaves_no_folder(tmp_path):
    with pytest.raises(horizon.InputError):
        horizon.solve(tmp_path / "missing.yaml", out=tmp_path / "new" / "out")
    assert not list(tmp_path.iterdir())
