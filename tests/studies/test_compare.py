import logging
import threading

import psutil
import pytest

import horizon
from tests.helpers import SCENARIOS, read_csv, simple, solvers_of, start_cli, synthetic, wait_for
from tests.report.made import words

TINY = SCENARIOS / "tiny.yaml"


@pytest.mark.slow
def test_all_six_strategies_are_judged_against_the_best_bound(solved_here, cli_here, tmp_path):
    done = cli_here("compare", TINY, "--out", tmp_path, "--gap", 0)
    rows = {row["strategy"]: row for row in read_csv(tmp_path / "comparison.csv")}
    assert done.returncode == 0 and list(rows) == [
        "guided",
        "lookahead",
        "rolling",
        "cascade",
        "full",
        "greedy",
    ]
    assert float(rows["full"]["objective"]) == pytest.approx(102.1)
    assert float(rows["greedy"]["bound"]) == pytest.approx(102.1)
    assert float(rows["greedy"]["gap"]) == pytest.approx(
        1 - 102.1 / float(rows["greedy"]["objective"]), abs=1e-6
    )
    assert all(
        rows["full"][column]
        for column in ("covered_steady", "looks", "seconds", "peak_memory_mb", "model_size")
    )
    assert (
        " tie: each found the best plan" in " ".join(done.stdout.split())
        and f"Wrote to {tmp_path}" in done.stdout
    )
    page = words(tmp_path / "report.html")
    (tmp_path / "report.html").unlink()
    assert cli_here("report", tmp_path).returncode == 0
    assert words(tmp_path / "report.html") == page


@pytest.mark.slow
def test_runs_that_are_refused_or_time_out_are_rows():
    theater = SCENARIOS / "theater-121.yaml"
    refused, greedy = horizon.compare(theater, ["full", "greedy"], memory_limit=500, parallel=2).rows
    assert (refused["status"], refused["penalty"], greedy["status"], greedy["gap"]) == (
        "too large",
        None,
        "finished",
        None,
    )
    assert "use --strategy guided" in refused["note"]
    assert horizon.compare(theater, "full", time_limit=1).rows[0]["status"] == "time_limit"


def test_a_sweep_runs_each_combination_on_its_own_scenario(solved_here):
    comparison = horizon.compare(
        TINY, ["greedy"], hours=[2, 8], rmin={"steady": [1, 3]}, maxlow=[1], windows=[2, 3]
    )
    swept = [(row["hours"], row["rmin_steady"], row["maxlow"], row["looks"]) for row in comparison.rows]
    assert swept == [(2, 1, 1, 2), (2, 3, 1, 1), (8, 1, 1, 8), (8, 3, 1, 4)]
    rows = horizon.compare(TINY, ["rolling"], windows="1,2", overlaps=[0, 1], swaths=[2]).rows
    assert [(row["window"], row["overlap"]) for row in rows] == [(1, 0), (2, 0), (2, 1)]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"windows": [2], "overlaps": [2]}, "overlap must be less"),
        ({"rmin": {"stedy": [1]}}, "did you mean 'steady'"),
        ({"maxlow": "1,x"}, "option maxlow: 'x' is not a whole number"),
        ({"strategies": "greedy,best"}, "unknown strategy"),
    ],
)
def test_a_bad_sweep_is_refused(keywords, message):
    with pytest.raises(horizon.InputError, match=message):
        horizon.compare(TINY, **keywords)


@pytest.mark.slow
def test_an_interrupted_sweep_resumes(cli_here, solved_here, tmp_path):
    command = ["compare", TINY, "--out", tmp_path, "--strategies", "greedy", "--maxlow", "0,1,2"]
    with start_cli(*command) as process:
        (first, *_) = wait_for(lambda: list(tmp_path.glob("runs/*/result.json")))
        process.terminate()
        assert "Traceback" not in process.communicate(timeout=60)[1]
    written = first.stat().st_mtime_ns
    assert process.returncode == 130 and not (tmp_path / "comparison.csv").exists()
    assert "runs are kept from before" in cli_here(*command).stderr and len(solved_here) < 3
    assert first.stat().st_mtime_ns == written
    assert [row["maxlow"] for row in read_csv(tmp_path / "comparison.csv")] == list("012")


@pytest.mark.slow
def test_a_sweep_on_a_dask_cluster_survives_a_lost_worker(solve, tmp_path):
    from distributed import Client, LocalCluster

    scenario, settings = (
        synthetic(cells=40, swaths=10),
        {"strategies": ["rolling"], "windows": [2, 3, 4]},
    )
    layout = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**layout, local_directory=tmp_path, silence_logs=logging.CRITICAL) as cluster:
        with Client(cluster, set_as_default=False) as client:
            victim = psutil.Process(next(iter(client.run(lambda: psutil.Process().pid).values())))
        killer = threading.Thread(target=lambda: wait_for(lambda: solvers_of(victim)) and victim.kill())
        killer.start()
        remote = horizon.compare(
            scenario, out=tmp_path / "out", scheduler=cluster.scheduler_address, **settings
        )
        killer.join()
    assert not victim.is_running()
    local = [solve(scenario, "rolling", window=window).plan for window in settings["windows"]]
    assert [entry.result.plan for entry in remote.entries] == local
    assert len(list(tmp_path.glob("out/runs/*/plan.csv"))) == 3


def test_a_sweep_that_makes_a_lock_break_a_rule_is_refused():
    scenario = horizon.from_dict(simple(locked=[{"swath": "a", "cell": "delta", "resolution": 1}]))
    with pytest.raises(horizon.InputError, match=r"option rmin 3: the locked looks break a rule: cell delta"):
        horizon.compare(scenario, ["greedy"], rmin=[1, 3])
