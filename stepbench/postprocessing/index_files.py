"""COCO's `.info` files, old format and new: which trials exist, and in which data files.

cocopp reads them too, but it skips what it cannot read and follows any path. So we read them
first, and hand it only what has been checked.
"""

import ast
import dataclasses
import os
import re
import warnings
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from stepbench.decoding import decode
from stepbench.errors import InputError, brief
from stepbench.experiments.store import OUR_COMMENT
from stepbench.experiments.suites import SUITES

MAX_FILE_BYTES = 512 * 2**20
_SETTING = re.compile(r"""(\w+) *= *('.*?'|".*?"|[^,]*?) *(?=, *\w+ *=|,? *$)""")
_TRIAL = re.compile(r"(\d{1,9})(?::(\d{1,18})\|([-+]?(?:\d[\d.]*e[-+]\d\d+|inf|nan)))?", re.I)


class Location(NamedTuple):
    """A folder of data, and what messages call it: an unpacked archive goes by its own name."""

    root: Path
    name: str

    def show(self, path: Path) -> str:
        return str(Path(self.name) / path.relative_to(self.root))

    def damaged(self, path: Path, reason: str) -> InputError:
        return InputError(f"{self.show(path)} is truncated or corrupt: {reason}.")

    def read(self, path: Path) -> bytes:
        try:
            if path.stat().st_size > MAX_FILE_BYTES:
                raise InputError(f"{self.show(path)} is larger than {MAX_FILE_BYTES >> 20} MiB.")
            return path.read_bytes()
        except FileNotFoundError:
            raise InputError(f"{self.show(path)} is missing.") from None
        except OSError as error:
            raise InputError(f"Cannot read {self.show(path)}: {error.strerror}.") from None


class Listed(NamedTuple):
    """A trial as the index lists it."""

    instance: int
    evaluations: int | None  # None if the experiment broke off during the trial
    text: str


@dataclasses.dataclass(frozen=True)
class Listing:
    """Some trials on one function and dimension that share their data files."""

    location: Location
    index_file: Path
    data_file: Path  # the .dat; the .tdat lies beside it
    algorithm: str
    comment: str
    suite: str
    function: int
    dimension: int
    trials: tuple[Listed, ...]
    unlogged: tuple[Listed, ...] = ()  # failed trials that only a results folder's journal knows

    @property
    def is_ours(self) -> bool:
        return self.comment.endswith(OUR_COMMENT)


def text_of(content: bytes) -> str:
    """Decode one of COCO's files. A code page can affect only its names and comments."""
    try:
        return decode(content)
    except UnicodeDecodeError:
        return decode(content.decode("cp1252", "replace").encode())


def read_index(path: Path, location: Location) -> list[Listing]:
    lines = [line.strip() for line in text_of(location.read(path)).split("\n")]
    lines = [line for line in lines if line]
    if lines and re.search(r"\bindicator *=", lines[0]):
        raise InputError(f"{location.show(path)} holds bi-objective data, which is not supported.")
    if not lines or len(lines) % 3:
        raise location.damaged(path, "its entries do not have three lines each")
    entries = zip(lines[::3], lines[1::3], lines[2::3], strict=True)
    return [listing for entry in entries for listing in _read_entry(path, location, *entry)]


def _read_entry(
    path: Path, location: Location, header: str, comment: str, data: str
) -> list[Listing]:
    settings = {key: _unquote(value) for key, value in _SETTING.findall(header[:20_000])}
    numbers = settings.get("funcId", ""), settings.get("DIM", "")
    if not (all(re.fullmatch(r"[1-9]\d{0,5}", n) for n in numbers) and comment.startswith("%")):
        raise location.damaged(path, f"cannot read the entry that begins {brief(header, 50)}")
    function, dimension = map(int, numbers)
    suite = settings.get("suite") or ("bbob-noisy" if function > 100 else "bbob")
    suite = {"sbox-cost": "bbob-boxed"}.get(suite, suite)
    if suite not in SUITES:
        raise InputError(
            f"{location.show(path)} holds data of the suite {brief(suite)}. "
            f"Supported are {', '.join(SUITES)}."
        )

    files: list[tuple[Path, list[Listed]]] = []
    for item in filter(None, (item.strip() for item in data.split(","))):
        if item.endswith(".dat"):
            files.append((_data_path(path, location, item), []))
        elif files and (trial := _TRIAL.fullmatch(item)):
            files[-1][1].append(Listed(int(trial[1]), int(trial[2]) if trial[2] else None, item))
        else:
            raise location.damaged(path, f"cannot read {brief(item)} in f{function}, {dimension}-D")
    about = settings.get("algId", ""), comment[1:].strip(), suite, function, dimension
    return [Listing(location, path, file, *about, tuple(trials)) for file, trials in files]


def _data_path(index: Path, location: Location, written: str) -> Path:
    relative = PureWindowsPath(written)  # it splits at both kinds of slash
    path = Path(os.path.normpath(index.parent.joinpath(*relative.parts)))
    if relative.anchor or "\0" in written or not path.is_relative_to(location.root):
        raise InputError(f"{location.show(index)} refers to {brief(written)}, outside its folder.")
    return path


def _unquote(value: str) -> str:
    if not value.startswith(("'", '"')):
        return value
    try:
        with warnings.catch_warnings(action="ignore"):
            text = ast.literal_eval(value)
    except (ValueError, SyntaxError):
        text = None
    return text if isinstance(text, str) else value[1:-1]
