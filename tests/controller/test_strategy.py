"""A user's strategy that is not packaged."""

import json
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import horizon
from horizon.controller.strategy import find_strategy
from tests.helpers import simple

SOURCE = """
import horizon

CELL = "delta"

class Mine:
    def __init__(self, swaths="a"):
        self.swaths = swaths

    def solve(self, run):
        run.offer(horizon.Plan.from_looks(run.scenario, [(swath, CELL, 1) for swath in self.swaths]))

class Idle:
    pass

class Broken:
    def solve(self, run):
        return 1 / 0
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Work in a folder that holds `mine.py` and a scenario, and forget what was imported from it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [each for each in sys.path if each not in ("", ".")])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    Path("mine.py").write_text(SOURCE)
    Path("scenario.yaml").write_text(json.dumps(simple()))
    yield
    for name in [name for name in sys.modules if name.startswith(("mine", "horizon_current_folder"))]:
        del sys.modules[name]


@pytest.mark.parametrize("module", ["mine", "strategies", "strategies.mine", "json"])
def test_a_class_is_found_in_the_current_folder_even_if_its_modules_name_is_taken(solve, module):
    find_strategy("greedy")
    path = Path(module.replace(".", "/") + ".py")
    path.parent.mkdir(exist_ok=True)
    path.write_text(SOURCE)
    result = solve("scenario.yaml", f"{module}:Mine")
    assert (result.strategy, list(result.plan)) == (f"{module}:Mine", [("a", "delta", 1)])


@pytest.mark.parametrize(
    ("strategy", "message"),
    [
        ("mine.py:Mine", "is not of the form module:Class"),
        ("mine:", "is not of the form module:Class"),
        ("yours:Mine", "no module yours is installed or in"),
        ("mine:Yours", "has no class Yours"),
        ("mine:Idle", "has no method solve"),
        (object(), "has no method solve"),
        (dict, "is a class; give an instance"),
    ],
)
def test_what_is_no_strategy_is_refused(strategy, message):
    for command in (horizon.solve, horizon.compare):
        with pytest.raises(horizon.InputError, match=message):
            command("scenario.yaml", strategy)


def test_an_exception_in_a_strategy_is_one_line_with_its_place(solve):
    failure = r"^strategy 'mine:Broken' failed: ZeroDivisionError: division by zero \(.*mine.py, line 18\)$"
    with pytest.raises(horizon.HorizonError, match=failure):
        solve("scenario.yaml", "greedy", start_strategy="mine:Broken")
    Path("mine_too.py").write_text("import no_such_helper")
    with pytest.raises(horizon.HorizonError, match=r"loaded: .*'no_such_helper' \(.*mine_too.py, line 1\)$"):
        solve("scenario.yaml", "mine_too:Mine")
    with pytest.raises(horizon.HorizonError, match="'mine' cannot be sent to another process: TypeError"):
        horizon.compare("scenario.yaml", sys.modules["mine"].Mine(threading.Lock()))


@pytest.mark.parametrize("key", ["strategy", "start_strategy"])
def test_a_scenario_cannot_import_a_strategy(key):
    data = simple(start="2026-03-01T00:00:00Z", hours=24, solve={key: "mine:Mine"})
    Path("scenario.yaml").write_text(json.dumps(data))
    commands = [horizon.solve, horizon.simulate, lambda path: horizon.nightly(path, "state", "2026-03-01")]
    for command in commands + [horizon.compare] * (key == "start_strategy"):
        with pytest.raises(horizon.InputError, match=f"give it with --{key.replace('_', '-')}$"):
            command("scenario.yaml")
    assert "mine" not in sys.modules


def test_a_checkpoint_cannot_import_a_strategy(solve):
    out = Path("out")
    first = solve("scenario.yaml", "mine:Mine", out=out)
    del sys.modules["mine"]
    with pytest.raises(horizon.InputError, match=r"give it with --strategy$"):
        solve("scenario.yaml", out=out, resume=True)
    assert horizon.load_result(out).strategy == "mine:Mine" and "mine" not in sys.modules
    assert solve("scenario.yaml", "mine:Mine", out=out, resume=True).plan == first.plan


@pytest.mark.slow
def test_a_scripts_instances_are_compared_under_their_own_labels():
    call = 'horizon.compare("scenario.yaml", [Mine(), Mine("ab"), Broken()]).rows'
    Path("script.py").write_text(f"{SOURCE}\nimport json\nprint(json.dumps({call}))")
    rows = json.loads(subprocess.run([sys.executable, "script.py"], capture_output=True, check=True).stdout)
    assert [(row["strategy"], row["looks"]) for row in rows] == [("mine", 1), ("mine-2", 2), ("broken", None)]
    assert rows[2]["status"] == "failed" and "script.py, line 18" in rows[2]["note"]


@pytest.mark.slow
def test_a_kept_run_is_not_reused_for_a_changed_strategy(monkeypatch):
    monkeypatch.setattr("horizon.api._page", lambda *_: "")
    for cell in ("delta", "ridge"):
        Path("mine.py").write_text(SOURCE.replace("delta", cell))
        sys.modules.pop("mine", None)
        (entry,) = horizon.compare("scenario.yaml", "mine:Mine", out="out").entries
        assert (entry.result.strategy, list(entry.result.plan)) == ("mine:Mine", [("a", cell, 1)])
