"""COCO's `.dat` and `.tdat` files: check them, and stage clean copies for cocopp.

cocopp turns what it cannot read into NaN and carries on, which would be a wrong number.
"""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from stepbench.errors import InputError, brief
from stepbench.experiments.suites import FINAL_TARGET
from stepbench.postprocessing.index_files import Listed, Listing, text_of

_SUFFIXES = (".dat", ".tdat")
_NOT_IN_NUMBERS = re.compile(r"[^-+.\deE \t\n]")
_LOG_SPACING = 10**0.2  # every logger writes a .dat row at least this often as f improves

NO_VALUE = 1e300  # stands for infinity in staged files, on which cocopp would loop for ever

Row = tuple[float, float]  # evaluations, best f - f_opt


class TrialLog(NamedTuple):
    listed: Listed
    by_target: list[Row]  # .dat
    by_budget: list[Row]  # .tdat

    def runtime(self, target: float) -> float:
        """Return the first evaluation at which either file shows the target reached, or NaN."""
        rows = self.by_target + self.by_budget
        return min((evaluations for evaluations, f in rows if f <= target), default=math.nan)


def read_contents(listings: Sequence[Listing]) -> list[bytes]:
    """Return each listing's two files."""
    return [
        listing.location.read(listing.data_file.with_suffix(suffix)) if listing.trials else b""
        for listing in listings
        for suffix in _SUFFIXES
    ]


def parse(listings: Sequence[Listing], contents: Sequence[bytes]) -> list[TrialLog]:
    """Return the checked trials of one solver on one function and dimension."""
    batches: list[list[TrialLog]] = []
    for listing, dat, tdat in zip(listings, contents[::2], contents[1::2], strict=True):
        batch = []
        if listing.trials:
            by_target, by_budget = _blocks(listing, ".dat", dat), _blocks(listing, ".tdat", tdat)
            batch = list(map(TrialLog, listing.trials, by_target, by_budget))
        if batch:
            _check_end(listing, batch[-1])
        batch += map(_unsuccessful, listing.unlogged)
        if batch not in batches:  # a copy of the same files is no new evidence
            batches.append(batch)
    return [trial for batch in batches for trial in batch]


def _unsuccessful(listed: Listed) -> TrialLog:
    rows = [(float(listed.evaluations or 0), math.inf)]
    return TrialLog(listed, rows, rows)


def _blocks(listing: Listing, suffix: str, content: bytes) -> list[list[Row]]:
    path, trials = listing.data_file.with_suffix(suffix), listing.trials
    text = text_of(content)
    broke_off = trials[-1].evaluations is None
    if broke_off:
        text = text[: text.rfind("\n") + 1]
    elif not text.rstrip(" \t").endswith("\n"):
        raise listing.location.damaged(path, "it ends in the middle of a line")
    try:
        blocks = [_rows(block) for block in re.split(r"(?m)^%.*$", text) if block.strip()]
    except ValueError as error:
        raise listing.location.damaged(path, str(error)) from None
    if not len(trials) - broke_off <= len(blocks) <= len(trials):
        raise InputError(
            f"{listing.location.show(path)} holds {len(blocks)} trials, but "
            f"{listing.location.show(listing.index_file)} lists {len(trials)}. "
            "One of them is truncated or corrupt."
        )
    return blocks


def _rows(block: str) -> list[Row]:
    plain = not _NOT_IN_NUMBERS.search(block)
    rows: list[Row] = []
    width = 0
    for line in block.split("\n"):
        if not (cells := line.split()):
            continue
        width = width or max(3, len(cells))
        try:
            if len(cells) != width:
                raise ValueError
            row = float(cells[0]), float(cells[2])
            if not plain:  # inf and nan are numbers too
                list(map(float, cells))
        except ValueError:
            raise ValueError(f"cannot read the line {brief(line, 60)}") from None
        if not (rows[-1][0] if rows else 0) <= row[0] < math.inf or math.isnan(row[1]):
            raise ValueError(f"the line {brief(line, 60)} does not follow from the one before")
        rows.append(row)
    return rows


def _check_end(listing: Listing, last: TrialLog) -> None:
    """A file that was cut between two lines shows only in what the other two say of its end."""
    if last.listed.evaluations is None:
        return
    evaluations, best = last.by_budget[-1]
    if evaluations < last.listed.evaluations:
        reason = (
            f"its last trial ends after {evaluations:.0f} of {last.listed.evaluations} evaluations"
        )
        raise listing.location.damaged(listing.data_file.with_suffix(".tdat"), reason)
    logged = last.by_target[-1][1]
    if logged > FINAL_TARGET and (best <= FINAL_TARGET or logged > 1.001 * _LOG_SPACING * best):
        reason = f"its last trial ends at the precision {logged:.1e}, but reached {best:.1e}"
        raise listing.location.damaged(listing.data_file, reason)


def stage(trials: Sequence[TrialLog], like: Listing, folder: Path) -> Path:
    """Write the trials as one clean data set in `folder`, and return its `.info` file."""
    name = f"f{like.function}_d{like.dimension}"
    # cocopp insists on a row for the first evaluation.
    by_target = [[(1.0, math.inf)] * (t.by_target[0][0] != 1) + t.by_target for t in trials]
    logs = by_target, [trial.by_budget for trial in trials]
    for suffix, blocks in zip(_SUFFIXES, logs, strict=True):
        # cocopp reads the first and the third column only.
        texts = (
            "%\n" + "".join(f"{n!r} 0 {min(f, NO_VALUE)!r}\n" for n, f in rows) for rows in blocks
        )
        (folder / (name + suffix)).write_text("".join(texts), "ascii")
    index = folder / f"{name}.info"
    index.write_text(
        f"suite = '{like.suite}', funcId = {like.function}, DIM = {like.dimension}, "
        f"Precision = {FINAL_TARGET:.3e}, algId = '{folder.name}'\n%\n"
        f"{name}.dat, {', '.join(trial.listed.text for trial in trials)}\n",
        "ascii",
    )
    return index
