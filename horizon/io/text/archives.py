"""Zip archives, within limits. Members are read into memory, so their names never become paths."""

import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from horizon.model import limits
from horizon.model.errors import InputError

_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, NotImplementedError)
_DIRECTORY_ENTRY = b"PK\x01\x02"


class Archive:
    def __init__(self, data: bytes, path: Path, most_bytes: int) -> None:
        self._path = path
        # Counted before the directory is parsed, which takes far more memory than its bytes.
        if data.count(_DIRECTORY_ENTRY) > limits.ARCHIVE_MEMBERS:
            raise InputError(f"{path}: holds more files than the limit of {limits.ARCHIVE_MEMBERS:,}")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGE:
            raise InputError(f"{path}: is a damaged or incomplete zip archive") from None
        if sum(member.file_size for member in self._zip.infolist()) > most_bytes:
            raise InputError(f"{path}: unpacks to more than the limit of {most_bytes // 2**20} MB")

    @property
    def names(self) -> list[str]:
        """The files, without the shadow copies that macOS adds."""
        names = (name for name in self._zip.namelist() if not name.endswith("/"))
        return [name for name in names if not PurePosixPath(name).name.startswith("._")]

    def read(self, name: str) -> bytes:
        member = self._zip.getinfo(name)
        # Only these two methods stop unpacking at the size that a member declares.
        if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{self._path}: is encrypted or unusually compressed; unpack it first")
        try:
            with self._zip.open(member) as file:
                return file.read(member.file_size + 1)
        except _DAMAGE:
            raise InputError(f"{self._path}: is a damaged or incomplete zip archive") from None
