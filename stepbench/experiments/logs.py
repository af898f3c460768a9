"""COCO's log files. COCO writes each trial's on its own, and we only join them."""

import errno
import re
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from stepbench.experiments.plan import Trial
from stepbench.experiments.suites import FINAL_TARGET

SUFFIXES = (".dat", ".tdat", ".rdat", ".mdat")
# COCO's options are ASCII, end at a space and land in fixed buffers, so it gets these names and
# the label goes in afterwards.
FOLDER, NAME = "log", "SOLVER"


class Log(NamedTuple):
    header: str  # the first line of the .info file
    entry: str  # the trial's part of its third line: instance:evaluations|precision
    precision: float  # the best f - f_opt
    parts: list[bytes]  # one for each of SUFFIXES


def info_name(function: int) -> str:
    return f"bbobexp_f{function}.info"


def data_stem(function: int, dimension: int) -> str:
    return f"data_f{function}/bbobexp_f{function}_DIM{dimension}"


def shows_final_target(scratch: Path, trial: Trial) -> bool:
    """Say whether the running trial's log has reached the final target. COCO flushes each line."""
    path = scratch / FOLDER / (data_stem(trial.function, trial.dimension) + ".dat")
    return float(_last_row(path.read_bytes())[2]) <= FINAL_TARGET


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
    return Log(info[0], info[2].split(", ")[1], float(_last_row(parts[0])[2]), parts)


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
