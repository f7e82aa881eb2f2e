"""What a kill would leave on the disk: the folder as it stands between two writes, with no tidying up."""

import os
import shutil
from contextlib import contextmanager

import pytest


@contextmanager
def snapshots_at_each_write(folder):
    snapshots = []

    def watched(call):
        def snapshot_first(*arguments, **keywords):
            files = {
                path: path.read_bytes() if path.is_file() else None for path in sorted(folder.rglob("*"))
            }
            if files not in snapshots[-1:]:
                snapshots.append(files)
            return call(*arguments, **keywords)

        return snapshot_first

    with pytest.MonkeyPatch.context() as patch:
        for name in ("fsync", "mkdir", "rename", "replace", "unlink"):
            patch.setattr(os, name, watched(getattr(os, name)))
        yield snapshots


def restore(folder, snapshot):
    shutil.rmtree(folder)
    folder.mkdir()
    for path, content in snapshot.items():
        path.mkdir() if content is None else path.write_bytes(content)
