"""Paths as users give them."""

import contextlib
import os
from collections.abc import Iterable
from pathlib import Path

from stepbench.errors import InputError, brief

AnyPath = str | os.PathLike[str]


def user_path(name: AnyPath) -> Path:
    """Return the path with a leading ~ expanded, or refuse what no file system would take."""
    text = os.path.expanduser(name)  # noqa: PTH111 (Path's own raises for an unknown user)
    try:
        usable = "\0" not in text and all(len(os.fsencode(part)) < 256 for part in Path(text).parts)
    except UnicodeEncodeError:
        usable = False
    if not usable or len(text) > 4000:
        raise InputError(f"{brief(os.fspath(name))} is not a possible path.")
    return Path(text)


def cache_folder() -> Path:
    import platformdirs

    return Path(os.environ.get("STEPBENCH_CACHE") or platformdirs.user_cache_dir("stepbench"))


def path_from(folder: Path, path: Path) -> str:
    """Return the path relative to the folder, or the absolute one if there is no relative one."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()


def state_of_files(paths: Iterable[Path | str]) -> bytes:
    """Return a text that changes when one of the files does. Reading them would take too long."""
    states = []
    for path in paths:
        with contextlib.suppress(OSError):
            status = os.stat(path)  # noqa: PTH116 (it is quicker)
            states.append((str(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    return ascii(states).encode()
