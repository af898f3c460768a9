"""Unpack a stranger's archive: only data files, only into our folder, and only up to a limit."""

import contextlib
import lzma
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PureWindowsPath
from typing import IO

from stepbench.errors import InputError, brief
from stepbench.systems import held_files
from stepbench.systems.file_names import join_below, refuse_if_too_long

SUFFIXES = (".tar.gz", ".tgz", ".zip", ".tar", ".tar.xz", ".tar.bz2")
MAX_BYTES = 4 * 2**30
MAX_MEMBERS = 200_000
MAX_DEPTH = 3
DATA_SUFFIXES = (".info", ".dat", ".tdat", ".json", ".jsonl")
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError)

# A member's name, its size, and how to open it if it is a plain file.
_Member = tuple[str, int, Callable[[], IO[bytes] | None] | None]


class UnpackLimit:
    """The limits, which hold for an archive together with the archives inside it."""

    def __init__(self) -> None:
        self._bytes = self._members = self._depth = 0

    def spend(self, size: int, shown: str) -> None:
        self._bytes, self._members = self._bytes + size, self._members + 1
        if self._bytes > MAX_BYTES or self._members > MAX_MEMBERS:
            raise InputError(
                f"{shown} would unpack to more than {MAX_BYTES // 2**30} GiB or "
                f"{MAX_MEMBERS:,} files. If you trust it, unpack it yourself and give the folder."
            )

    @contextlib.contextmanager
    def one_level_deeper(self, shown: str) -> Iterator[None]:
        if self._depth == MAX_DEPTH:
            raise InputError(f"{shown} lies inside {MAX_DEPTH} other archives, and is not opened.")
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1


def stem(name: str) -> str | None:
    """Return an archive's name without its suffix, and None for any other file."""
    return next((name[: -len(s)] for s in SUFFIXES if name.lower().endswith(s)), None)


def unpack(archive: Path, folder: Path, shown: str = "", limit: UnpackLimit | None = None) -> None:
    """Unpack data files and inner archives. Links, pickles and all other members are skipped.

    `shown` is what messages call the archive.
    """
    shown = shown or str(archive)
    try:
        file = held_files.open_binary(archive, "rb")
    except OSError as error:
        raise InputError(f"Cannot read {shown}: {error.strerror}.") from None
    try:
        with file:
            members = _zip_members if file.read(2) == b"PK" else _tar_members
            file.seek(0)
            _extract(members(file), shown, folder, limit or UnpackLimit())
    except (*_DAMAGE, RuntimeError, OSError) as error:  # RuntimeError: a zip with a password
        if isinstance(error, OSError) and error.errno:  # the system's complaint, not gzip's
            raise
        reason = str(error).splitlines()[0].rstrip(":") if str(error) else "it ends too early"
        raise InputError(f"{shown} is damaged or is not an archive: {reason}.") from None


def _extract(members: Iterator[_Member], shown: str, folder: Path, limit: UnpackLimit) -> None:
    written = set[tuple[str, ...]]()
    for name, size, opener in members:
        limit.spend(size, shown)
        path = PureWindowsPath(name)  # it splits at both kinds of slash
        if path.anchor or ".." in path.parts:
            raise InputError(f"{shown} holds {brief(name)}, a path that leads out of it.")
        if opener and (path.suffix in DATA_SUFFIXES or stem(name)) and (source := opener()):
            target = join_below(folder, path.parts)
            refuse_if_too_long(target)
            if target.exists() and path.parts not in written:
                raise InputError(
                    f"{shown} holds {brief(name)} and a file whose name this system takes for the "
                    "same, such as in upper and lower case. Unpack them into separate folders."
                )
            written.add(path.parts)
            target.parent.mkdir(parents=True, exist_ok=True)
            with source, held_files.open_binary(target, "wb") as copy:
                shutil.copyfileobj(source, copy)


def _zip_members(archive: IO[bytes]) -> Iterator[_Member]:
    with zipfile.ZipFile(archive) as zipped:
        for member in zipped.infolist():
            yield member.filename, member.file_size, lambda: zipped.open(member)  # noqa: B023


def _tar_members(archive: IO[bytes]) -> Iterator[_Member]:
    with contextlib.closing(tarfile.open(fileobj=archive)) as tar:
        for member in tar:
            opener = (lambda: tar.extractfile(member)) if member.isreg() else None  # noqa: B023
            yield member.name, member.size, opener
        while rest := tar.fileobj.read(2**20):  # gzip checks its checksum only at the very end
            yield "padding", len(rest), None
