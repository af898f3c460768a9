"""Find the data in a folder or an archive, through links and inner archives."""

import contextlib
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from stepbench.errors import InputError
from stepbench.experiments.store.manifest import Manifest
from stepbench.postprocessing.reading import unpacking
from stepbench.postprocessing.reading.index_files import Listing, Location, read_indexes
from stepbench.postprocessing.reading.ioh_index import IOH_INDEX, read_ioh_indexes
from stepbench.systems import held_files

_DATA_FILE = re.compile(r".*_f\d+_(DIM\d+.*|d\d+_hyp)\.dat")


class ResultsFolder(NamedTuple):
    """A results folder, or one solver's data in it."""

    folder: Path
    location: Location
    solver: str | None = None


class FoundData:
    """What a path holds. Archives stay unpacked until the stack closes.

    Without a stack, the archives in a folder are only listed.
    """

    def __init__(self, path: Path, stack: contextlib.ExitStack | None) -> None:
        self.path = path
        self.unopened: list[Path] = []
        self.results_folders: list[ResultsFolder] = []
        self.listings: list[Listing] = []  # outside of results folders
        self.notes: list[str] = []  # what could not be read
        self._stack, self._seen = stack, set[Path]()
        self._unlisted: dict[Path, str] = {}  # data files, and what messages call them
        if path.is_dir():
            self._walk(Location(path.resolve(), str(path)), None)
        elif unpacking.stem(path.name) is None:
            kinds = ", ".join(unpacking.SUFFIXES)
            raise InputError(f"{path} is neither a folder nor an archive ({kinds}).")
        else:
            self._open(path, Location(path, str(path)), unpacking.UnpackLimit())
        if self._unlisted:  # an index may reach them through a link
            listed = {listing.data_file.resolve() for listing in self.listings}
            strays = (
                shown for file, shown in self._unlisted.items() if file.resolve() not in listed
            )
            self.notes += [
                f"{shown} is listed in no {'.json' if 'IOHprofiler_' in shown else '.info'} file."
                for shown in strays
            ]

    def _open(self, archive: Path, location: Location, limit: unpacking.UnpackLimit) -> None:
        if not self._stack:
            self.unopened.append(archive)
            return
        root = self._stack.enter_context(held_files.temporary_folder()).resolve()
        with limit.one_level_deeper(location.name):
            unpacking.unpack(archive, root, location.name, limit)
            self._walk(location._replace(root=root), limit)

    def _walk(self, location: Location, limit: unpacking.UnpackLimit | None) -> None:
        """Find all data below a location.

        Plain folders go first. So if a link or an archive holds the same data again, that one is
        dropped as the copy.
        """

        def unreadable(error: OSError) -> None:
            shown = location.show(Path(error.filename))
            self.notes.append(f"Cannot read {shown}: {error.strerror}.")

        files, links = list[Path](), list[Path]()
        for name, folders, names in os.walk(location.root, onerror=unreadable):
            folder = Path(name)
            if folder in self._seen or self._add_if_results_folder(folder, location):
                folders.clear()
            else:
                folders[:] = _visible(folders)
                links += filter(Path.is_symlink, map(folder.joinpath, folders))
                files += map(folder.joinpath, _visible(names))
            self._seen.add(folder)
        self._read(files, location)
        for link in links:
            # A link to a folder further up would bring in all that lies beside the source.
            if not location.root.is_relative_to(link.resolve()):
                self._walk(Location(link.resolve(), location.show(link), location.archive), None)
        for path in files:
            shown = location.show(path)
            if not os.path.exists(path):  # noqa: PTH110 (Path's own may raise)
                self.notes.append(f"{shown} is a link that leads nowhere.")
            elif unpacking.stem(path.name) is not None:
                try:
                    inner = Location(path, shown, archive=shown)
                    self._open(path, inner, limit or unpacking.UnpackLimit())
                except InputError as error:
                    self.notes.append(str(error))

    def _add_if_results_folder(self, folder: Path, location: Location) -> bool:
        """Note the folder if it is a results folder or one solver's data in one, and say so.

        Only the results folder knows of failed trials, so a solver's data are read through it.
        """
        if (folder / "trials").is_dir() and any(map(Path.exists, Manifest.paths(folder))):
            self.results_folders.append(ResultsFolder(folder, location))
            return True
        if folder.parent.name == "data":
            with contextlib.suppress(InputError, OSError):
                top = folder.parent.parent
                for label, entry in Manifest.read(top).solvers.items():
                    if entry.folder == folder.name:
                        self.results_folders.append(ResultsFolder(top, location, label))
                        return True
        return False

    def _read(self, files: list[Path], location: Location) -> None:
        listings, unread = read_indexes([f for f in files if f.suffix == ".info"], location)
        more = read_ioh_indexes([f for f in files if IOH_INDEX.fullmatch(f.name)], location)
        listings, unread = listings + more[0], unread | more[1]
        self.listings += listings
        self.notes += [note for notes in unread.values() for note in notes]
        listed, noted = {x.data_file for x in listings}, set(map(_function_in, unread))
        for path in files:
            is_unlisted = _DATA_FILE.fullmatch(path.name) and path not in listed
            if is_unlisted and _function_in(path) not in noted:
                self._unlisted[path] = location.show(path)


def _visible(names: Iterable[str]) -> list[str]:
    """Leave out hidden names: they are what cocopp has unpacked, or what macOS has added."""
    return sorted(name for name in names if not name.startswith((".", "__MACOSX")))


def _function_in(path: Path) -> tuple[str, ...]:
    return tuple(re.findall(r"_f(\d+)", path.name))
