"""Imitate macOS and Windows, and mark the tests that cannot run on them."""

import os
import sys
import types
from pathlib import Path

import pytest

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
