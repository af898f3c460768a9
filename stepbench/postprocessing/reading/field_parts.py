"""From what follows `--against` to the parts of a field, without reading any data."""

import glob
import os
from pathlib import Path
from typing import NamedTuple

from stepbench.errors import InputError
from stepbench.inputs.paths import state_of_files, user_path
from stepbench.postprocessing.reading import unpacking
from stepbench.postprocessing.reading.online_archive import PREFIX, OnlineArchive, PublishedSet
from stepbench.postprocessing.reading.sources import SourceNames, existing_path, with_labels


class FieldPart(NamedTuple):
    """A folder or an archive, which may have yet to be downloaded."""

    path: Path
    label: str  # that the user gave it, or empty
    named: str  # what the user wrote for it, which may stand for other parts too
    published: PublishedSet | None = None


def field_parts(names: SourceNames, suite: str, online: OnlineArchive) -> list[FieldPart]:
    if not (named := with_labels(names)) or not all(name for _, name in named):
        raise InputError("--against needs a source, such as a folder of archives or coco:*.")
    parts = []
    for label, name in named:
        if name.startswith(PREFIX):
            sets = online.chosen(name.removeprefix(PREFIX), [suite])
            parts += [FieldPart(online.file_of(one), label, name, one) for one in sets]
        else:
            parts += [FieldPart(path.resolve(), label, name) for path in _matching(name)]
    return parts


def _matching(name: str) -> list[Path]:
    """A shell would give only the first match of a pattern to --against, so we expand it."""
    if not user_path(name).exists():
        matches = map(Path, glob.glob(str(user_path(name))))  # noqa: PTH207 (it may be absolute)
        if usable := sorted(filter(_may_hold_data, matches)):
            return usable
    if not _may_hold_data(path := existing_path(name)):
        kinds = ", ".join(unpacking.SUFFIXES)
        raise InputError(f"{path} is neither a folder nor an archive ({kinds}).")
    return [path]


def _may_hold_data(path: Path) -> bool:
    return path.is_dir() or unpacking.stem(path.name) is not None


def state_of_folder(folder: Path) -> bytes:
    """Return a text that changes when the data or the archives in a folder do."""
    paths, seen = [], set[str]()
    for name, folders, files in os.walk(folder, followlinks=True):
        real = os.path.realpath(name)
        if real in seen or Path(real) in folder.parents:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(x for x in folders if not x.startswith("."))
        wanted = (x for x in files if x.endswith(unpacking.DATA_SUFFIXES) or unpacking.stem(x))
        paths += [name + os.sep + file for file in sorted(wanted)]
        paths += [name + os.sep + x for x in folders if not os.access(name + os.sep + x, os.R_OK)]
    if folder.parent.name == "data":  # a run touches its results folder with each write
        paths.append(str(folder.parent.parent))
    return state_of_files(paths)
