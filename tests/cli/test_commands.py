import json
import os
import subprocess
import sys
from importlib.util import find_spec

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from horizon.cli.main import app
from tests.helpers import HORIZON, SCENARIOS, cli, read_csv

TINY = SCENARIOS / "tiny.yaml"


def test_from_init_to_a_checked_plan(cli_here, tmp_path):
    assert cli_here("init", tmp_path).returncode == 0
    assert cli_here("init", tmp_path).returncode == 2
    scenario, out = tmp_path / "scenario.yaml", tmp_path / "out"
    done = cli_here("solve", scenario, "--out", out, "--gap", 0.01, "--jobs", 1)
    assert done.returncode == 0
    assert all(
        word in done.stdout for word in ("urgent", "routine", "Unreachable", "Never cost", "Peak memory")
    )
    assert "prices, swaths 1-" in done.stderr and "warning" not in done.stderr
    result, plan = json.loads((out / "result.json").read_text()), read_csv(out / "plan.csv")
    assert list(plan[0])[:6] == ["swath", "cell", "resolution", "time", "satellite", "sensor"]
    assert (result["format"], result["strategy"], result["options"]["time_limit"]) == (1, "guided", 60)
    assert result["status"] == "optimal" and "met in open sea and approaches;" in done.stdout
    checked = json.loads(cli_here("check", scenario, out / "plan.csv", "--json").stdout)
    assert checked.pop("feasible") and checked.pop("faults") == []
    assert checked == {
        key: result[key]
        for key in ("objective", "penalty", "never_cost", "covered", "cells", "looks", "revisit")
    }
    features = json.loads((out / "plan.geojson").read_text())["features"]
    assert [feature["properties"]["cell"] for feature in features] == [row["cell"] for row in plan]
    assert all(
        -11 < lon < -2 and 44 < lat < 49 for lon, lat in (f["geometry"]["coordinates"] for f in features)
    )


@pytest.mark.slow
def test_check_lists_broken_rules_and_certifies_sound_plans(cli_here, tmp_path):
    plan, swath = tmp_path / "plan.csv", "belt/radar/20260301T010000"
    plan.write_text(f"swath,cell,resolution\n{swath},port,1\n{swath},atlantis,1\n")
    done = cli_here("check", TINY, plan)
    assert done.returncode == 1
    assert "below its rmin" in done.stdout and "row 3: the scenario has no cell 'atlantis'" in done.stdout
    plan.write_text(f"swath,cell,resolution\n{swath},port,3\n")
    checked = json.loads(cli_here("check", TINY, plan, "--json", "--certify").stdout)
    # With two more cells missed, the best plan looks at the port three times: 0.9 for each other cell.
    assert (checked["looks"], checked["never_bound"], checked["never_cost"]) == (1, 100, 300)
    assert checked["bound"] == pytest.approx(102.1, abs=0.01)
    assert 0 < checked["penalty_bound"] <= 2.1 + 1e-9


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--window", 4, "--overlap", 4], "overlap: 4 must be less than the window of 4"),
        (
            ["--strategy", "best"],
            "unknown strategy 'best'; installed: cascade, full, greedy, guided, lookahead, rolling",
        ),
        (["--window", 0], "window: '0' must be at least 1"),
        (["--time-limit", "soon"], "time_limit: 'soon' is not a number"),
        (["--solver", "cplex"], "solver: 'cplex' must be 'cbc', 'highs' or 'gurobi'"),
        (["--start-plan", "nowhere.csv"], "nowhere.csv: cannot be read"),
        pytest.param(
            ["--solver", "gurobi"],
            "(Gurobi not found); install the package gurobipy",
            marks=pytest.mark.skipif(find_spec("gurobipy") is not None, reason="installed"),
        ),
    ],
)
def test_bad_usage_is_one_line_and_status_2(cli_here, tmp_path, flags, message):
    done = cli_here("solve", SCENARIOS / "fishery.yaml", "--out", tmp_path / "out", *flags)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2 and message in line
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("command", ["solve", "compare", "nightly"])
@pytest.mark.parametrize("fault", ["overlap", "strategy", "gap"])
def test_bad_flags_are_refused_before_the_scenario_can_warn(cli_here, tmp_path, command, fault):
    plural = "s" * (command == "compare")
    flags = {
        "overlap": [f"--window{plural}", 4, f"--overlap{plural}", 4],
        "strategy": ["--strategies" if command == "compare" else "--strategy", "best"],
        "gap": ["--gap", -1],
    }[fault]
    done = cli_here(command, TINY, "--state" if command == "nightly" else "--out", tmp_path / "out", *flags)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2 and fault in line
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_an_invalid_scenario_is_one_line_and_status_2(tmp_path):
    (tmp_path / "bad.yaml").write_text(TINY.read_text().replace("never: 100", "never: -1"))
    done = cli("solve", tmp_path / "bad.yaml", "--out", tmp_path)
    assert (done.returncode, done.stderr) == (
        2,
        f"error: {tmp_path / 'bad.yaml'}, key never: '-1' must be at least 0\n",
    )


def test_help_cuts_no_line_short():
    runner, commands = CliRunner(), get_command(app).commands
    listed = " ".join(runner.invoke(app, ["--help"]).stdout.split())
    for name, command in commands.items():
        assert " ".join([name, *command.help.split("\n\n")[0].split()]) in listed
        own = "".join(runner.invoke(app, [name, "--help"]).stdout.split())
        assert all("".join((getattr(each, "help", "") or "").split()) in own for each in command.params)


def test_help_loads_nothing_heavy():
    code = "import sys, horizon.cli.main; print(*{'numpy', 'pydantic', 'mip', 'bokeh'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "\n"


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar(tmp_path):
    import pty

    reader, terminal = pty.openpty()
    command = [*HORIZON, "solve", TINY, "--out", tmp_path, "--strategy", "greedy"]
    environment = {"TERM": "xterm", "PYTHONUTF8": "1"} | {
        k: v for k, v in os.environ.items() if k in ("PATH", "HOME")
    }
    with subprocess.Popen(command, stderr=terminal, stdout=subprocess.DEVNULL, env=environment):
        os.close(terminal)
        shown = b""
        try:
            while chunk := os.read(reader, 4096):
                shown += chunk
        except OSError:
            pass
    assert "━" in shown.decode()
