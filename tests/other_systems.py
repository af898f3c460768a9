"""Imitate macOS and Windows, and mark the tests that cannot run on them."""

import contextlib
import errno
import os
import shutil
import sys
import types
from pathlib import Path

import pytest

from stepbench.systems import held_files

needs_posix = pytest.mark.skipif(os.name != "posix", reason="it needs signals, forks or links")
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux")


def pretend(monkeypatch, module, platform):
    """Let one module of `stepbench.systems` take another system's branches."""
    monkeypatch.setattr(module, "sys", types.SimpleNamespace(**vars(sys) | {"platform": platform}))


def ignore_case(monkeypatch, folder):
    """Under the folder, any spelling finds a file, and a listing shows the true one."""

    def on_disk(path):
        if not isinstance(path, str | Path) or not Path(path).is_relative_to(folder):
            return path
        found = folder
        for part in Path(path).relative_to(folder).parts:
            names = next(os.walk(found), (None, [], []))
            found /= next((n for n in names[1] + names[2] if n.lower() == part.lower()), part)
        return found

    def folding(function):
        return lambda path, *more, **options: function(on_disk(path), *more, **options)

    for name in "stat", "is_file", "is_dir", "exists", "open", "mkdir":
        monkeypatch.setattr(Path, name, folding(getattr(Path, name)))


@contextlib.contextmanager
def scanner(folder):
    """Refuse the first of every two attempts at each operation on a file under the folder.

    Yields the refused operations, each with its file's suffix.
    """
    held, refused = set(), set()

    def holding(name, function):
        def attempt(path, *more, **options):
            key = name, str(path)
            if Path(path).is_relative_to(folder) and key not in held:
                held.add(key)
                refused.add((name, Path(path).suffix))
                raise PermissionError(errno.EACCES, "Access is denied", str(path))
            held.discard(key)
            return function(path, *more, **options)

        return attempt

    def rmtree(path, ignore_errors=False):
        with contextlib.suppress(OSError if ignore_errors else ()):
            held_rmtree(path)

    held_rmtree = holding("rmtree", shutil.rmtree)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(held_files, "time", types.SimpleNamespace(sleep=lambda _: None))
        patch.setattr(shutil, "rmtree", rmtree)
        for name in "open", "replace", "rename", "unlink":
            patch.setattr(Path, name, holding(name, getattr(Path, name)))
        yield refused
