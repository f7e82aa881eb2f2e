"""The cache of compiled loops, on two small functions in files of their own."""

import logging
import os
import runpy
import shutil
import sys
import tempfile
import threading
from typing import NamedTuple

import numpy as np
import pytest
from filelock import FileLock

from horizon.solver.compiling import compiled, is_kept
from horizon.workers.call import Call
from horizon.workers.pool import Pool

HEAD = "from horizon.solver.compiling import compiled\n"
FILES = {
    "outer.py": HEAD + "import middle\n@compiled\ndef twice(x):\n    return middle._twice(x)\n",
    "middle.py": HEAD + "from inner import _step\n@compiled\ndef _twice(x):\n    return _step(_step(x))\n",
    "inner.py": HEAD + "from steps import STEP\n@compiled\ndef _step(x):\n    return x + STEP\n",
    "steps.py": "STEP = 1\n",
}
COMPILED, LOADED = (3, 0), (3, 1)


def run(folder):
    """Import the files afresh, and return twice(1) and whether it came from the cache."""
    from horizon.solver.compiling import _file_digest

    _file_digest.cache_clear()
    sys.path.insert(0, str(folder))
    try:
        twice = runpy.run_path(str(folder / "outer.py"), run_name="outer")["twice"]
        found = twice(1), sum(twice.stats.cache_hits.values())
        return found, is_kept(twice)
    finally:
        sys.path.remove(str(folder))
        for name in FILES:
            sys.modules.pop(name.removesuffix(".py"), None)


@pytest.fixture
def source(tmp_path, monkeypatch):
    """The files, for a user with no home."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, os.devnull)
    for folder in ("source", "temporary"):
        (tmp_path / folder).mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    for name, text in FILES.items():
        (tmp_path / "source" / name).write_text(text)
    return tmp_path / "source"


@pytest.mark.parametrize(
    "damage", [lambda data: data[: len(data) // 2], lambda data: data.replace(b"ELF", b"ELK")]
)
def test_a_damaged_cache_is_written_again(source, damage):
    assert run(source) == (COMPILED, True)
    for path in source.rglob("*.nbc"):
        path.write_bytes(damage(path.read_bytes()))
    assert (run(source)[0], run(source)[0]) == (COMPILED, LOADED)


@pytest.mark.parametrize(("name", "old", "new"), [("inner.py", "x +", "x + 9 +"), ("steps.py", "1", "10")])
def test_a_change_to_what_is_built_in_is_seen_even_if_the_files_times_are_not(source, name, old, new):
    run(source)
    before, path = len(list(source.rglob("*.nbc"))), source / name
    times = path.stat().st_atime_ns, path.stat().st_mtime_ns
    path.write_text(FILES[name].replace(old, new))
    os.utime(path, ns=times)
    assert run(source)[0] == (21, 0) and len(list(source.rglob("*.nbc"))) == before


def test_a_copy_with_other_times_reads_the_cache_and_writes_nothing(source, tmp_path, monkeypatch):
    run(source)
    copy = shutil.copytree(source, tmp_path / "copy")
    for path in (copy, *copy.rglob("*")):
        os.utime(path, (1e9, 1e9))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "chosen"))
    paths = set(tmp_path.rglob("*"))
    assert run(copy) == (LOADED, True)
    assert set(tmp_path.rglob("*")) == paths and (copy / "__pycache__").stat().st_mtime == 1e9


def test_what_another_process_is_compiling_is_waited_for_and_loaded(source):
    run(source)
    (kept,), lock = source.rglob("outer.twice-*.nbc"), source / "__pycache__" / "outer.twice.lock"
    aside, other = kept.rename(source / "aside"), FileLock(lock, thread_local=False)
    other.acquire()
    threading.Timer(0.3, lambda: (aside.rename(kept), other.release())).start()
    assert run(source)[0] == LOADED


class Rows(NamedTuple):
    values: np.ndarray
    factor: float


class Sheet(NamedTuple):
    rows: Rows
    totals: np.ndarray


def _weighted(rows, row):
    return rows.factor * (rows.values[row, 0] + rows.values[row, -1])


def test_nested_tuples_of_arrays_are_read_and_written_in_place():
    weighted = compiled(_weighted)

    @compiled
    def add_up(sheet):
        rows, totals = sheet
        for row in range(len(totals)):
            sheet.totals[row] += weighted(rows, row) + weighted(sheet[-2], 0)

    sheet = Sheet(Rows(np.array([[1.0, 0, 2], [3, 0, 4]]), 10.0), np.array([0.5, 0.25]))
    add_up(sheet)
    add_up(sheet._replace(rows=Rows(np.ones((2, 1)), 1.0)))
    assert sheet.totals.tolist() == [64.5, 104.25]
    assert len(weighted.signatures) <= 1  # the constant 0 made no second copy


class Run:
    def __init__(self, folder):
        self.folder = folder

    def run(self):
        yield run(self.folder)[0]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="takes the user's home away as Linux keeps it")
def test_with_no_lasting_folder_workers_share_a_temporary_one_and_the_parent_is_told(source, caplog):
    (source / "__pycache__").write_text("unlike a mode, a file in the way stops even the superuser")
    seen = []
    for _ in range(2):
        with Pool() as pool, caplog.at_level(logging.INFO):
            (_, found), _ = pool.stream([Call(Run(source))], lambda: False)
            compilation = pool.take_compilation()
        seen.append((found, compilation.seconds > 0, compilation.kept))
    assert seen == [(COMPILED, True, False), (LOADED, False, True)]
    assert caplog.text.count("compiling the inner loops") == 1


@pytest.mark.skipif(sys.platform != "linux", reason="takes the user's home away as Linux keeps it")
def test_a_temporary_folder_that_others_can_write_is_not_used(source, tmp_path):
    (source / "__pycache__").touch()
    assert run(source) == (COMPILED, True)
    (folder,) = (tmp_path / "temporary").iterdir()
    folder.chmod(0o777)
    assert run(source) == (COMPILED, False)


@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX modes")
@pytest.mark.parametrize(("opened", "how"), [("horizon", "group"), ("*/*", "everyone"), ("*/*", "owner")])
def test_code_that_another_user_can_write_is_not_loaded(source, tmp_path, monkeypatch, opened, how):
    if how == "owner" and os.geteuid():
        pytest.skip("only the superuser can give a file away")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "chosen"))
    usual = os.umask(0)
    try:
        assert (run(source)[0], run(source)[0]) == (COMPILED, LOADED)
    finally:
        os.umask(usual)
    for path in (tmp_path / "chosen").glob(opened):
        os.chown(path, 65534, -1) if how == "owner" else path.chmod(0o775 if how == "group" else 0o757)
    assert (run(source)[0], run(source)[0]) == (COMPILED, LOADED)
