"""The files of a solver that is not written in Python.

They are read once. So every worker runs what was fingerprinted, even if the files are edited during
the run or the worker is on another machine.
"""

import contextlib
import dataclasses
import functools
import glob
import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import Self

from stepbench.errors import InputError, brief
from stepbench.inputs.paths import state_of_files, user_path
from stepbench.solvers.interface.solver import SolverCode
from stepbench.solvers.languages.kept_folders import kept_folder
from stepbench.systems import held_files
from stepbench.text import size_text

_MAX_BYTES = 250 * 10**6


@dataclasses.dataclass
class NamedFiles(SolverCode):
    folder: Path  # names are relative to it
    contents: dict[str, bytes] = dataclasses.field(default_factory=dict)  # by name
    executables: frozenset[str] = frozenset()
    listed: tuple[str, ...] = ()  # those that the parameter `files` stands for

    @classmethod
    def read(cls, folder: Path, needed: list[Path], listed: list[Path]) -> Self:
        paths = {name_in(folder, file): file for file in needed + listed}
        try:
            if (size := sum(path.stat().st_size for path in paths.values())) > _MAX_BYTES:
                raise InputError(
                    f"The solver's files hold {size_text(size)}, and each worker would get a copy. "
                    f"The limit is {size_text(_MAX_BYTES)}."
                )
            contents = {name: held_files.read(path) for name, path in sorted(paths.items())}
        except OSError as error:
            raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from None
        executables = (name for name, path in paths.items() if os.access(path, os.X_OK))
        names = tuple(dict.fromkeys(name_in(folder, file) for file in listed))
        return cls(folder, contents, frozenset(executables), names)

    def home(self) -> Path:
        return self.folder

    @functools.cached_property
    def fingerprint(self) -> str:
        """It does not depend on where the files lie."""
        digests = [
            (PurePosixPath(name).name, hashlib.sha256(content).hexdigest())
            for name, content in self.contents.items()
        ]
        return hashlib.sha256(ascii(digests).encode()).hexdigest()[:16]

    def is_in_place(self, name: str) -> bool:
        """Say whether this machine has the file as it was read."""
        with contextlib.suppress(OSError):
            return held_files.read(self.folder / name) == self.contents[name]
        return False

    def state_on_disk(self) -> bytes:
        return state_of_files(self.folder / name for name in self.contents)

    def copy(self, *, links_the_rest: bool = False) -> Path:
        """Return a copy of `folder` in the cache, with these files as they were read.

        Whatever else lies beside them on this machine is left out, or gets a link.
        """
        relative = [name for name in self.contents if not Path(name).is_absolute()]
        levels_up = max((PurePosixPath(name).parts.count("..") for name in relative), default=0)
        inner = Path(*self.folder.parts[len(self.folder.parts) - levels_up :])

        neighbours = self._neighbours(relative) if links_the_rest else []

        def fill(root: Path) -> None:
            (root / inner).mkdir(parents=True, exist_ok=True)
            for name in relative:
                file = Path(os.path.normpath(root / inner / name))
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(self.contents[name])
                if name in self.executables:
                    file.chmod(0o755)
            for name in neighbours:
                with contextlib.suppress(OSError):  # it is there already, or Windows forbids links
                    link = Path(os.path.normpath(root / inner / name))
                    link.symlink_to(absolute(self.folder / name))

        identity = self.fingerprint, relative, sorted(self.executables), inner.as_posix()
        return kept_folder((identity, neighbours and (self.folder, neighbours)), fill) / inner

    def _neighbours(self, names: list[str]) -> list[str]:
        """Return all entries of the folders that lead to these files."""
        folders = {PurePosixPath(), *(x for name in names for x in PurePosixPath(name).parents)}
        found = (
            (folder / entry.name).as_posix()
            for folder in folders
            for entry in (self.folder / folder).glob("*")
        )
        return sorted(found)


def absolute(path: Path) -> Path:
    """Links stay as they are: a program may need the name by which it is called."""
    return Path(os.path.abspath(path))  # noqa: PTH100


def name_in(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # it is on another drive
        return file.as_posix()


def files_named_by(word: str, folder: Path) -> dict[str, Path]:
    """Return the files that a command's word names, as `a.txt`, `--in=a.txt` or `a.jar:b.jar`."""
    for parts in [word], word.split("=", 1)[1:], re.split(f"[={os.pathsep}]", word):
        paths = {part: absolute(folder / part) for part in parts}
        # Unlike Path's own, this passes over a word that is too long for a name.
        if found := {part: x for part, x in paths.items() if os.path.isfile(x)}:  # noqa: PTH113
            return found
    return {}


def listed_files(patterns: Iterable[str], folder: Path) -> Iterator[Path]:
    """Yield what the parameter `files` stands for: files, whole folders and patterns."""
    for pattern in patterns:
        path = user_path(pattern)
        matches = glob.glob(str(path), root_dir=folder, recursive=True)  # noqa: PTH207
        names = [path] if (folder / path).exists() else sorted(map(Path, matches))
        files = [file for name in names for file in _files_under(absolute(folder / name))]
        if not files:
            raise InputError(f"files names {brief(pattern)}, and {folder} has no such file.")
        yield from files


def _files_under(path: Path) -> Iterator[Path]:
    if path.is_file():
        yield path
    for inner in sorted(path.rglob("*")):
        parts = inner.relative_to(path).parts
        if inner.is_file() and not any(x.startswith(".") or x == "__pycache__" for x in parts):
            yield inner
