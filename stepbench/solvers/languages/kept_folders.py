"""Folders in the cache that are filled once, with a solver's files or what is built of them."""

import atexit
import contextlib
import functools
import hashlib
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from stepbench.inputs.paths import cache_folder
from stepbench.systems import held_files

_UNUSED_FOR = 30 * 24 * 3600  # seconds, after which a folder is deleted


def kept_folder(identity: object, fill: Callable[[Path], None]) -> Path:
    """Return the folder of this identity. It appears whole, however many processes ask at once."""
    shelf = _shelf()
    folder = shelf / hashlib.sha256(ascii(identity).encode()).hexdigest()[:20]
    if folder.is_dir():
        with contextlib.suppress(OSError):
            os.utime(folder)
        return folder
    _delete_unused(shelf)
    unfinished = Path(tempfile.mkdtemp(prefix="unfinished-", dir=shelf))
    try:
        fill(unfinished)
        unfinished.rename(folder)
    except OSError:
        if not folder.is_dir():  # otherwise another process was quicker
            raise
    finally:
        held_files.discard_folder(unfinished)
    return folder


def _shelf() -> Path:
    shelf = cache_folder().absolute() / "solvers"
    with contextlib.suppress(OSError):
        shelf.mkdir(parents=True, exist_ok=True)
    return shelf if os.access(shelf, os.W_OK) else _temporary_shelf()


@functools.cache
def _temporary_shelf() -> Path:
    """On the nodes of a cluster, the home folder is often read-only."""
    shelf = Path(tempfile.mkdtemp(prefix="stepbench-"))
    atexit.register(held_files.discard_folder, shelf)
    return shelf


def _delete_unused(shelf: Path) -> None:
    for folder in shelf.iterdir():
        with contextlib.suppress(OSError):
            if time.time() - folder.stat().st_mtime > _UNUSED_FOR:
                held_files.discard_folder(folder)
