"""A folder is wholly old or wholly new, lasts through a power cut, and can be shared."""

import os
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from horizon import HorizonError
from horizon.io.text.writing import locked, write_files

OLD = {"a": "old a", "b": "old b", "stale": "old"}
NEW = {"a": "new a", "part/c": "new c", "b": "new b"}
posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot sync a folder")
superuser = pytest.mark.skipif(sys.platform == "win32" or os.geteuid() != 0, reason="acts as two users")


def held(folder):
    return {p.relative_to(folder).as_posix(): p.is_dir() or p.read_text() for p in folder.rglob("*")}


def refuse(monkeypatch, call, name, error):
    def refusing(*paths, original=getattr(os, call), **keywords):  # noqa: B008
        if Path(paths[-1]).name == name:
            raise error
        return original(*paths, **keywords)

    monkeypatch.setattr(os, call, refusing)


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize(("call", "name"), [*(("replace", name) for name in "acb"), ("unlink", "stale")])
def test_a_file_that_cannot_be_replaced_leaves_the_folder_as_it_was(tmp_path, monkeypatch, call, name, links):
    write_files(tmp_path, OLD)
    with monkeypatch.context() as patch:
        refuse(patch, call, name, PermissionError(13, "It is in use"))
        if not links:
            refuse(patch, "link", "a.replaced", OSError("no links"))
        with pytest.raises(HorizonError, match=f"{name}: cannot be written: It is in use"):
            write_files(tmp_path, NEW, ["stale"])
    assert held(tmp_path) == OLD
    write_files(tmp_path, NEW, ["stale", "a", "absent"])
    assert held(tmp_path) == NEW | {"part": True}


def test_so_does_ctrl_c_between_renames(tmp_path, monkeypatch):
    write_files(tmp_path, OLD)
    refuse(monkeypatch, "replace", "b", KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        write_files(tmp_path, NEW, ["stale"])
    assert held(tmp_path) == OLD


@posix
def test_each_folder_is_synced_with_its_new_names(tmp_path, monkeypatch):
    folder, synced = tmp_path / "new", {}

    def fsync(descriptor):
        if os.path.isdir(descriptor):
            synced[os.stat(descriptor).st_ino] = set(os.listdir(descriptor))

    monkeypatch.setattr(os, "fsync", fsync)
    write_files(folder, NEW)
    for each, names in ((tmp_path, {"new"}), (folder, {"a", "b", "part"}), (folder / "part", {"c"})):
        assert names <= synced[each.stat().st_ino]


@pytest.fixture
def shared():
    with tempfile.TemporaryDirectory() as name:
        os.chmod(name, 0o777)
        yield Path(name)


@contextmanager
def another_user():
    os.seteuid(65534)
    try:
        yield
    finally:
        os.seteuid(0)


@superuser
def test_what_one_users_runs_leave_in_a_shared_folder_does_not_block_another(shared):
    write_files(shared, dict.fromkeys(NEW, "old"))
    for name in (".writing.lock", "a.partial", "b.replaced"):
        (shared / name).touch(0o644)
    with another_user():
        write_files(shared, NEW)
    assert held(shared) == NEW | {"part": True}


@superuser
@pytest.mark.parametrize("mode", [None, 0o644])
def test_a_lock_that_one_user_holds_stops_another_until_it_is_let_go(shared, mode):
    path, busy = shared / ".lock", HorizonError("busy")
    with locked(path, busy):
        if mode:
            path.chmod(mode)
        with another_user(), pytest.raises(HorizonError, match="busy"), locked(path, busy):
            pass
    with another_user(), locked(path, busy):
        assert path.exists()
