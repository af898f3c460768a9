"""COCO's log files. COCO writes each trial's on its own, and we only join them."""

import errno
import math
import re
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import BinaryIO, NamedTuple

from stepbench.experiments.coco.suites import FINAL_TARGET
from stepbench.experiments.plan import Trial

SUFFIXES = (".dat", ".tdat", ".rdat", ".mdat")
# COCO's options are ASCII, end at a space and land in fixed buffers, so it gets these names and
# the label goes in afterwards.
FOLDER, NAME = "log", "SOLVER"


class Log(NamedTuple):
    header: str  # the first line of the .info file
    entry: str  # the trial's part of its third line: instance:evaluations|precision
    evaluations: int
    precision: float  # the best f - f_opt
    parts: list[bytes]  # one for each of SUFFIXES


EMPTY = Log("", "", 0, math.inf, [b""] * len(SUFFIXES))  # COCO writes nothing before it evaluates
LOST = EMPTY._replace(parts=[])


def info_name(function: int) -> str:
    return f"bbobexp_f{function}.info"


def data_stem(function: int, dimension: int) -> str:
    return f"data_f{function}/bbobexp_f{function}_DIM{dimension}"


class Tail:
    """The end of a running trial's log. COCO flushes each line, and opens the file at its first."""

    def __init__(self, scratch: Path, trial: Trial) -> None:
        self._path = scratch / FOLDER / (data_stem(trial.function, trial.dimension) + ".dat")
        self._file: BinaryIO | None = None
        self._precision = math.inf

    def precision(self) -> float:
        """Return the best f - f_opt that is logged by now."""
        self._file = self._file or self._path.open("rb", buffering=0)
        if news := self._file.read():
            self._precision = float(_last_row(news)[2])
        return self._precision

    def shows_final_target(self) -> bool:
        return self.precision() <= FINAL_TARGET

    def close(self) -> None:
        if self._file:
            self._file.close()


def collect(scratch: Path, trial: Trial, evaluations: int) -> Log:
    """Read a finished trial's log, and check that it is whole: COCO ignores failed writes."""
    folder, stem = scratch / FOLDER, data_stem(trial.function, trial.dimension)
    info = (folder / info_name(trial.function)).read_text("ascii").splitlines()
    parts = [(folder / (stem + s)).read_bytes().replace(b"\r\n", b"\n") for s in SUFFIXES]
    whole = (
        len(info) == 3
        and re.fullmatch(rf"\S+, {trial.instance}:{evaluations}\|\S+e[-+]\d\d+", info[2])
        and all(part.endswith(b"\n") for part in parts)
        and all(_last_row(part)[0] == b"%d" % evaluations for part in parts[:2])
    )
    if not whole:
        raise OSError(errno.EIO, "COCO's log is incomplete. Is the disk full?", str(scratch))
    return Log(info[0], info[2].split(", ")[1], evaluations, float(_last_row(parts[0])[2]), parts)


def salvage(files: Mapping[str, bytes], suite: str, trial: Trial, evaluations: int) -> Log:
    """Return the log of a failed trial, from its files by name.

    COCO flushes each row, but writes its index and the row of the last evaluation only when it
    closes the problem. If the process died before that, we add them.
    """
    import cocoex

    name = Path(data_stem(trial.function, trial.dimension)).name
    texts = (files.get(name + suffix, b"").replace(b"\r\n", b"\n") for suffix in SUFFIXES)
    parts = [text[: text.rfind(b"\n") + 1] for text in texts]
    if parts[0].count(b"\n") < 2:
        return LOST if evaluations else EMPTY
    parts = [part or parts[0][: parts[0].index(b"\n") + 1] for part in parts]  # their first line
    ends = [_last_row(part) for part in parts[:3] if part.count(b"\n") > 1]
    evaluations = max(evaluations, *(int(row[0]) for row in ends))
    best = min(ends, key=lambda row: float(row[2]))
    for index in 0, 1:
        if _last_row(parts[index])[0] != b"%d" % evaluations:
            parts[index] += b" ".join([b"%d" % evaluations, *best[1:]]) + b"\n"
    header = (
        f"suite = '{suite}', funcId = {trial.function}, DIM = {trial.dimension}, "
        f"Precision = {FINAL_TARGET:.3e}, algId = '{NAME}', coco_version = '{cocoex.__version__}', "
        "logger = 'bbob', data_format = 'bbob-new2', settings = ''"
    )
    precision = float(best[2])
    entry = f"{trial.instance}:{evaluations}|{precision:.1e}"
    return Log(header, entry, evaluations, precision, parts)


def best_so_far(*parts: bytes) -> list[tuple[int, float]]:
    """Return evaluations and the best f - f_opt by then, from one trial's .dat and .tdat."""
    rows = (line.split(None, 3) for part in parts for line in part.splitlines()[1:])
    return sorted({(int(row[0]), float(row[2])) for row in rows})


def optimal_value(dat: bytes) -> float:
    """Return f_opt, which COCO states in the first line."""
    return float(dat[dat.index(b"(") + 1 : dat.index(b")")])


def discard(scratch: Path) -> None:
    shutil.rmtree(scratch / FOLDER, ignore_errors=True)


def info_block(
    header: str, label: str, comment: str, function: int, dimension: int, entries: Iterable[str]
) -> str:
    """Return the three lines with which an .info file describes one function and dimension."""
    # cocopp splits the header with a regular expression and reads each value as a Python literal.
    name = _ascii(label.replace("\\", "\\\\")).replace("'", r"\x27")
    header = header.replace(f"algId = '{NAME}'", f"algId = '{name}'")
    return f"{header}\n% {_ascii(comment)}\n{data_stem(function, dimension)}.dat, " + ", ".join(
        entries
    )


def _ascii(text: str) -> str:
    return text.encode("ascii", "backslashreplace").decode()


def _last_row(part: bytes) -> list[bytes]:
    return part[part.rfind(b"\n", 0, -1) + 1 :].split()
