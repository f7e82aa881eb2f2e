"""The layout, the public API, the notebooks and the wheel."""

import ast
import inspect
import os
import re
import shutil
import subprocess
import sys
import zipfile
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import horizon
from horizon import toolkit
from tests.helpers import ROOT

LAYERS = [
    "version",
    "model",
    "explain",
    "workers",
    "orbits",
    "io",
    "solver",
    "results",
    "controller",
    "toolkit",
    "nights",
    "studies",
    "report",
    "api",
    "cli",
    "__main__",
]


def imports(path, for_types=False):
    """List what a module imports when it runs, and also what only the type checker does if asked."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    tree.body = [
        node
        for node in tree.body
        if for_types or not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING")
    ]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.slow
def test_imports_point_one_way():
    checked = 0
    for path in (ROOT / "horizon").rglob("*.py"):
        layer = path.relative_to(ROOT / "horizon").parts[0].removesuffix(".py")
        for name in imports(path) if layer != "__init__" else ():
            package, inner, *_ = [*name.split("."), "api"]
            assert package != "strategies" and (package != "mip" or path.parent.name == "mip"), (path, name)
            if layer == "model":
                assert package in {"horizon", "numpy", *sys.stdlib_module_names} - {"os", "pathlib"}, (
                    path,
                    name,
                )
            if package == "horizon":
                assert LAYERS.index(inner) <= LAYERS.index(layer), (path, name)
                checked += 1
    assert checked > 100


@pytest.mark.slow
def test_no_modules_import_each_other_in_a_circle():
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (ROOT / "horizon").rglob("*.py")
    }
    needs = {
        module: {name if name in paths else name.rpartition(".")[0] for name in imports(path, for_types=True)}
        for module, path in paths.items()
    }
    assert "horizon.results.result" in needs["horizon.cli.console"]  # which is only for the type checker
    TopologicalSorter(needs).prepare()


def test_built_in_strategies_use_only_the_public_api():
    public = {
        "horizon.toolkit",
        *(f"horizon.{name}" for name in horizon.__all__),
        *(f"horizon.toolkit.{name}" for name in toolkit.__all__),
    }
    for path in (ROOT / "strategies").glob("[a-z]*.py"):
        used = {name for name in imports(path) if name.split(".")[0] not in sys.stdlib_module_names}
        text = path.read_text(encoding="utf-8")
        used |= {f"horizon.toolkit.{name}" for name in re.findall(r"toolkit\.(\w+)", text)}
        assert used and used <= public, path
        assert set(re.findall(r"\brun\.(\w+)", text)) <= set(re.findall(r"`(\w+)`", horizon.Run.__doc__))


def test_the_toolkit_is_documented():
    manual = (ROOT / "docs" / "strategies.md").read_text(encoding="utf-8")
    assert [name for name in toolkit.__all__ if f"`{name}" not in manual] == []


@pytest.mark.slow
def test_a_solve_loads_no_solver_or_compiler_in_the_parent():
    code = f"import sys, horizon\nhorizon.solve({str(ROOT / 'scenarios' / 'tiny.yaml')!r}, gap=0)\n"
    code += "import horizon.api\n"
    code += "print([name for name in ('mip', 'numba', 'scipy') if name in sys.modules])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    for name in horizon.__all__:
        assert inspect.getdoc(getattr(horizon, name)) and f"`{name}" in manual, name


SHARE_WORKERS = f"""
import sys
sys.path.insert(0, {str(ROOT)!r})
import pytest
from tests import sharing
pool = sharing.LastingPool()
sharing.share_workers(pytest.MonkeyPatch(), pool)
sharing.run_trials_here(pytest.MonkeyPatch(), pool)
"""


@pytest.fixture(scope="module")
def run_cells():
    """Run notebooks in one kernel, where their solves share workers. Each begins with no names defined."""
    client = NotebookClient(nbformat.v4.new_notebook(), timeout=300)

    def run_cells(cells):
        client.nb.cells = [nbformat.v4.new_code_cell("%reset -f"), *cells]
        for index, cell in enumerate(client.nb.cells):
            client.execute_cell(cell, index)

    with client.setup_kernel(cwd=ROOT / "notebooks", env=os.environ | {"HORIZON_NOTEBOOK_SMALL": "1"}):
        run_cells([nbformat.v4.new_code_cell(SHARE_WORKERS)])
        yield run_cells


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["1-first-plan", "2-decomposition", "3-operational-studies", "4-cloud", "5-fleet-studies", "6-aircraft"],
)
def test_notebooks_run_at_small_size_and_are_saved_with_outputs(name, run_cells):
    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4)
    assert sum(bool(cell.get("outputs")) for cell in notebook.cells) >= 3
    run_cells(notebook.cells)


@pytest.mark.slow
def test_a_built_wheel_solves_outside_the_checkout(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(
        ROOT,
        source,
        ignore=shutil.ignore_patterns(".*", "*.egg-info", "__pycache__", "build", "out", "tests"),
    )
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    log = tmp_path / "ran.txt"
    for name in ("horizon/cli/main.py", "horizon/workers/worker_main.py", "strategies/rolling.py"):
        path = tmp_path / "site" / name  # each of the wheel's copies notes that it ran
        path.write_text(f"print(__file__, file=open({str(log)!r}, 'a'), flush=True)\n" + path.read_text())
    for command in (
        ["init", "work"],
        ["solve", "work", "--out", "out", "--strategy", "rolling", "--window", "4"],
        ["report", "out"],
    ):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        subprocess.run(
            [sys.executable, "-m", "horizon", *command],
            cwd=tmp_path,
            env=environment,
            check=True,
            capture_output=True,
        )
    ran = {Path(line).relative_to(tmp_path / "site").as_posix() for line in log.read_text().splitlines()}
    assert ran == {"horizon/cli/main.py", "horizon/workers/worker_main.py", "strategies/rolling.py"}
    assert horizon.load_result(tmp_path / "out").covered > 0


@pytest.mark.slow
def test_no_two_classes_share_a_name():
    texts = (path.read_text(encoding="utf-8") for path in (ROOT / "horizon").rglob("*.py"))
    names = Counter(name for text in texts for name in re.findall(r"^class (\w+)", text, re.MULTILINE))
    assert len(names) > 100 and [name for name, count in names.items() if count > 1] == []
