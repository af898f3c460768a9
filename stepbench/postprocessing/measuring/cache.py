"""Computed results on disk, keyed on the content they come from. Losing them costs only time."""

import contextlib
import functools
import hashlib
import os
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from stepbench.inputs.paths import cache_folder
from stepbench.source_digest import source_digest

_MAX_BYTES = 500 * 2**20  # for each shelf
RESULTS, DIGESTS = "results", "digests"  # the shelves, which are folders of the cache


def key(parts: Iterable[bytes]) -> str:
    """Return a name for what this very code computes from these bytes."""
    return lasting_key([_code_identity(), *parts])


def lasting_key(parts: Iterable[bytes]) -> str:
    """Return a name for these bytes, which stays the same when our code changes."""
    digest = hashlib.sha256()
    for part in parts:
        digest.update(b"%d:" % len(part))
        digest.update(part)
    return digest.hexdigest()


def get(name: str, shelf: str = RESULTS) -> bytes | None:
    try:
        stored = (cache_folder() / shelf / name).read_bytes()
    except OSError:
        return None
    return stored[32:] if hashlib.sha256(stored[32:]).digest() == stored[:32] else None


def put(name: str, content: bytes, shelf: str = RESULTS) -> None:
    """Store `content` behind its checksum, so that a torn write reads as a miss."""
    with contextlib.suppress(OSError):
        (cache_folder() / shelf).mkdir(parents=True, exist_ok=True)
        (cache_folder() / shelf / name).write_bytes(hashlib.sha256(content).digest() + content)


def prune(shelf: str = RESULTS) -> None:
    """Delete the oldest entries beyond the size limit."""
    with contextlib.suppress(OSError):
        entries = [(entry.stat(), entry.path) for entry in os.scandir(cache_folder() / shelf)]
        total = 0
        for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
            total += status.st_size
            if total > _MAX_BYTES:
                Path(path).unlink()


@functools.cache
def _code_identity() -> bytes:
    versions = [metadata.version(name).encode() for name in ("cocopp", "matplotlib", "numpy")]
    return b"\0".join([*versions, source_digest()])
