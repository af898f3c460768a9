"""The user's files that a solver runs although no import statement names them.

No fingerprint can know those beforehand. So each trial records them, and a resume compares.
"""

import contextlib
import functools
import hashlib
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from stepbench.errors import InputError
from stepbench.solvers.user.installed import is_installed
from stepbench.solvers.user.sources import Sources, read_source

_watching: list["Neighbours"] = []


@functools.cache
def watch_this_process() -> None:
    """An audit hook sees every way of running a file. It cannot be removed: call it in workers."""

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event in ("exec", "import") and _watching:
            file = arguments[1] if event == "import" else getattr(arguments[0], "co_filename", "")
            if file and not file.startswith("<") and not is_installed(file):
                _watching[-1].note(Path(file))

    sys.addaudithook(hook)


class Neighbours:
    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self.digests: dict[str, str] = {}  # by a name that moves with the solver's folder

    @contextlib.contextmanager
    def watched(self) -> Iterator[None]:
        _watching.append(self)
        try:
            yield
        finally:
            _watching.pop()

    def note(self, file: Path) -> None:
        if self._sources.is_fingerprinted(file):
            return
        place, roots = file.absolute(), self._sources.roots
        names = (place.relative_to(root).as_posix() for root in roots if place.is_relative_to(root))
        name = next((name for name in names if self._place_of(name) == place), str(place))
        with contextlib.suppress(InputError, OSError):  # code may be compiled under any name
            is_text = file.suffix == ".py"
            self.digests[name] = _digest(self._sources.text_of(file) if is_text else file)

    def changed(self, digests: Mapping[str, str]) -> list[str]:
        """Return the names of the files that are no longer what they were."""

        def digest_now(file: Path) -> str:
            with contextlib.suppress(InputError, OSError):
                return _digest(read_source(file) if file.suffix == ".py" else file)
            return ""

        return [name for name, old in digests.items() if digest_now(self._place_of(name)) != old]

    def _place_of(self, name: str) -> Path:
        return next((r / name for r in self._sources.roots if (r / name).is_file()), Path(name))


def _digest(content: str | Path) -> str:
    data = content.encode() if isinstance(content, str) else content.read_bytes()
    return hashlib.sha256(data).hexdigest()[:16]
