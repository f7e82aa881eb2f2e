"""The nightly state folder: one subfolder a night, each published whole or not at all."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from horizon.io.migrations.state import as_todays, marker_of, summary_of
from horizon.io.stored.sealed import read_sealed, sealed_text
from horizon.io.text.writing import locked, make_folder, make_subfolder, sync_folder, write_files, writing_to
from horizon.model.errors import HorizonError

FORMAT = 5
LATEST = ".latest.json"
STATE = "state.json"
SET_ASIDE = "set-aside"
_DRAFT, _JOURNAL, _LOCK = ".draft", ".publishing.json", ".lock"
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


class BusyError(HorizonError):
    """Another run holds the state folder."""


class Latest(NamedTuple):
    """The dates of the night published last, the night that it built on, and the first. "" is none."""

    night: str = ""
    previous: str = ""
    first: str = ""


def read_state(folder: Path, advice: str) -> dict[str, Any]:
    """Read the state in a night's folder. If it is damaged, the error ends with `advice`."""
    return as_todays(read_sealed(folder / STATE, FORMAT, advice), folder)


def _restore(night: str) -> str:
    return f"restore it, or plan that night again with --date {night} --force"


class StateFolder:
    def __init__(self, root: Path) -> None:
        self.root = root

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder. The system drops the lock when its process dies, however that happens."""
        make_folder(self.root)
        with locked(
            self.root / _LOCK, BusyError(f"{self.root}: another nightly run is using this state folder")
        ):
            self._finish_publishing()
            yield

    @property
    def half_published(self) -> bool:
        return (self.root / _JOURNAL).exists()

    def nights(self) -> list[str]:
        """The dates that have a folder, in order."""
        with os.scandir(self.root) as entries:
            return sorted(each.name for each in entries if _DATE.fullmatch(each.name) and each.is_dir())

    def read(self, night: str) -> dict[str, Any]:
        return read_state(self.root / night, _restore(night))

    def summary(self, night: str) -> dict[str, Any]:
        """Read only a night's row of the history."""
        return summary_of(read_sealed(self.root / night / STATE, FORMAT, _restore(night)))

    def latest(self) -> Latest:
        """Kept outside the nights' folders, so that it shows when one that is needed has been moved away."""
        if not (self.root / LATEST).exists():
            return Latest()
        return Latest(**read_sealed(self.root / LATEST, FORMAT, "delete it, and the next run writes it anew"))

    def set_aside(self, night: str) -> Path | None:
        """The folder of the last plan for a date that was set aside, if there is one."""
        return max((self.root / SET_ASIDE).glob(f"*/{night}"), default=None)

    def new_draft(self) -> Path:
        """An empty folder for a night's files."""
        shutil.rmtree(self.root / _DRAFT, ignore_errors=True)
        make_subfolder(self.root / _DRAFT)
        return self.root / _DRAFT

    def publish(self, latest: Latest, state: dict[str, Any]) -> None:
        """Make the draft this night's folder. That night's and later ones' folders are set aside."""
        write_files(self.root / _DRAFT, {STATE: sealed_text(FORMAT, state)})
        journal = {
            **latest._asdict(),
            "displaced": [name for name in self.nights() if name >= latest.night],
            "shelf": f"{datetime.now(UTC):%Y%m%dT%H%M%S.%f}",
        }
        # Several renames are not atomic. Once the journal exists, whoever comes next completes them.
        write_files(self.root, {_JOURNAL: sealed_text(FORMAT, journal)})
        self._finish_publishing()

    def _finish_publishing(self) -> None:
        if not self.half_published:
            return
        journal = marker_of(read_sealed(self.root / _JOURNAL, FORMAT, "delete it and plan the night again"))
        shelf = self.root / SET_ASIDE / journal["shelf"]
        with writing_to(self.root / journal["night"]):
            if (self.root / _DRAFT).exists():
                for name in reversed(journal["displaced"]):
                    if (self.root / name).exists():
                        make_subfolder(shelf.parent)
                        make_subfolder(shelf)
                        (self.root / name).rename(shelf / name)
                (self.root / _DRAFT).rename(self.root / journal["night"])
            sync_folder(shelf)
            sync_folder(self.root)
            latest = {field: journal[field] for field in Latest._fields}
            write_files(self.root, {LATEST: sealed_text(FORMAT, latest)})
            (self.root / _JOURNAL).unlink()
            sync_folder(self.root)
