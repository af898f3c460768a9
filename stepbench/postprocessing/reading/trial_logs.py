"""One trial, whichever format it came from, and clean copies of trials for cocopp."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from stepbench.experiments.coco.suites import FINAL_TARGET
from stepbench.postprocessing.reading.index_files import IndexedTrial, Listing

NO_VALUE = 1e300  # stands for infinity, on which cocopp would loop for ever
Row = tuple[float, float]  # evaluations, best f - f_opt


class TrialLog(NamedTuple):
    listed: IndexedTrial
    by_target: list[Row]  # .dat
    by_budget: list[Row]  # .tdat

    def runtime(self, target: float) -> float:
        """Return the first evaluation at which either file shows the target reached, or NaN."""
        rows = self.by_target + self.by_budget
        return min((evaluations for evaluations, f in rows if f <= target), default=math.nan)


def dat_rows_for_cocopp(trial: TrialLog) -> list[Row]:
    """cocopp insists on a row for the first evaluation, and cannot take infinity."""
    first = [(1.0, math.inf)] * (trial.by_target[0][0] != 1)
    return _finite(first + trial.by_target)


def _finite(rows: list[Row]) -> list[Row]:
    return [row if row[1] < NO_VALUE else (row[0], NO_VALUE) for row in rows]


def stage(trials: Sequence[TrialLog], like: Listing, folder: Path) -> None:
    """Write the trials as one clean data set in `folder`."""
    name = f"f{like.function}_d{like.dimension}"
    logs = map(dat_rows_for_cocopp, trials), (_finite(trial.by_budget) for trial in trials)
    for suffix, blocks in zip((".dat", ".tdat"), logs, strict=True):
        # cocopp reads the first and the third column only.
        texts = ("%\n" + "".join(f"{n!r} 0 {f!r}\n" for n, f in rows) for rows in blocks)
        (folder / (name + suffix)).write_text("".join(texts), "ascii")
    (folder / f"{name}.info").write_text(
        f"suite = '{like.suite}', funcId = {like.function}, DIM = {like.dimension}, "
        f"Precision = {FINAL_TARGET:.3e}, algId = '{folder.name}'\n%\n"
        f"{name}.dat, {', '.join(trial.listed.text for trial in trials)}\n",
        "ascii",
    )
