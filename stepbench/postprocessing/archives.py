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

SUFFIXES = (".tar.gz", ".tgz", ".zip", ".tar", ".tar.xz", ".tar.bz2")
MAX_BYTES = 4 * 2**30
MAX_MEMBERS = 200_000
_WANTED = (".info", ".dat", ".tdat", ".json", ".jsonl")
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError)

# A member's name, its size, and how to open it if it is a plain file.
_Member = tuple[str, int, Callable[[], IO[bytes] | None] | None]


def unpack(archive: Path, folder: Path) -> None:
    """Unpack the archive's COCO files. Links, pickles and everything else stay inside it."""
    try:
        with archive.open("rb") as file:
            is_zip = file.read(2) == b"PK"
        _extract(_zip_members(archive) if is_zip else _tar_members(archive), archive, folder)
    except (*_DAMAGE, RuntimeError, OSError) as error:  # RuntimeError: a zip with a password
        if isinstance(error, OSError) and error.errno:  # the system's complaint, not gzip's
            raise
        reason = str(error).splitlines()[0].rstrip(":") if str(error) else "it ends too early"
        raise InputError(f"{archive} is damaged or is not an archive: {reason}.") from None


def _extract(members: Iterator[_Member], archive: Path, folder: Path) -> None:
    total = 0
    for count, (name, size, opener) in enumerate(members, 1):
        total += size
        if total > MAX_BYTES or count > MAX_MEMBERS:
            raise InputError(
                f"{archive} would unpack to more than {MAX_BYTES // 2**30} GiB or "
                f"{MAX_MEMBERS:,} files. If you trust it, unpack it yourself and give the folder."
            )
        path = PureWindowsPath(name)  # it splits at both kinds of slash
        if path.anchor or ".." in path.parts:
            raise InputError(f"{archive} holds {brief(name)}, a path that leads out of it.")
        if opener and path.suffix in _WANTED and (source := opener()):
            target = folder.joinpath(*path.parts)
            target.parent.mkdir(parents=True, exist_ok=True)
            with source, target.open("wb") as copy:
                shutil.copyfileobj(source, copy)


def _zip_members(archive: Path) -> Iterator[_Member]:
    with zipfile.ZipFile(archive) as zipped:
        for member in zipped.infolist():
            yield member.filename, member.file_size, lambda: zipped.open(member)  # noqa: B023


def _tar_members(archive: Path) -> Iterator[_Member]:
    with contextlib.closing(tarfile.open(archive)) as tar:
        for member in tar:
            opener = (lambda: tar.extractfile(member)) if member.isreg() else None  # noqa: B023
            yield member.name, member.size, opener
        while rest := tar.fileobj.read(2**20):  # gzip checks its checksum only at the very end
            yield "padding", len(rest), None
