"""What a kill would leave on the disk: the folder as it stands between two writes, with no tidying up."""

import os
import shutil
from contextlib import contextmanager

import pytest


@contextmanager
def snapshots_at_each_write(folder, wanted=lambda: True):
    snapshots = []

    def watched(call):
        def snapshot_first(*arguments, **keywords):
            if not snapshots or wanted():
                files = {p: p.read_bytes() if p.is_file() else None for p in sorted(folder.rglob("*"))}
                snapshots.extend([files] if files not in snapshots[-1:] else [])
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
