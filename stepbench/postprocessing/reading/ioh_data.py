"""The `.dat` files of the ioh package's logger. Each run has a line of column names, then rows."""

import math
import re

from stepbench.errors import brief
from stepbench.postprocessing.reading.index_files import IndexedTrial, respelt
from stepbench.postprocessing.reading.trial_logs import Row, TrialLog

_ROUNDING = 2e-10  # values have ten decimals, and the logger skips improvements below 1e-10


def runs_in(text: str) -> list[str]:
    return [run for run in re.split(r"\n(?=\W?evaluations)", text) if run.strip()]


def ioh_trial(listed: IndexedTrial, run: str) -> TrialLog:
    """Raise a ValueError if the run is damaged, or does not fit the index."""
    assert listed.best
    assert listed.evaluations is not None
    rows, (best_at, best) = _rows(run), listed.best
    if (last := rows[-1][0] if rows else 0) != listed.evaluations:
        raise ValueError(f"a run ends after {last:.0f} of {listed.evaluations} evaluations")
    lowest, slack = min((f for _, f in rows), default=math.inf), _ROUNDING + 1e-5 * abs(best)
    if lowest < best - slack or best_at > last:
        raise ValueError(f"a run reaches {lowest:.4e}, but its index says {best:.4e}")

    # The index has all digits of the best value, so rounding cannot turn a miss into a hit.
    improvements: list[Row] = []
    for evaluations, f in sorted([*rows, (float(best_at), best)]):
        if not improvements or max(f, best) < improvements[-1][1]:
            improvements.append((evaluations, max(f, best)))
    is_sparse = bool(rows) and (rows[0][0] > 1 or lowest > best + slack)
    return TrialLog(listed, improvements, [*improvements, (last, best)], is_sparse)


def _rows(run: str) -> list[Row]:
    """Return each row's evaluations, and the least value that it shows."""
    header, *lines = run.strip().split("\n")
    names = header.replace('"', "").split()
    if "evaluations" not in names or not {"raw_y", "raw_y_best"}.intersection(names):
        raise ValueError(f"the line {brief(header, 60)} does not name evaluations and raw_y")
    at, column = (
        names.index("evaluations"),
        names.index("raw_y_best" if "raw_y_best" in names else "raw_y"),
    )
    rows: list[Row] = []
    for line in filter(str.strip, lines):
        cells = respelt(line).split()
        try:
            if len(cells) != len(names):
                raise ValueError
            evaluations, f = float(int(cells[at])), float(cells[column])
        except ValueError:
            raise ValueError(f"cannot read the line {brief(line, 60)}") from None
        if evaluations < (rows[-1][0] if rows else 1):
            raise ValueError(f"the line {brief(line, 60)} does not follow from the one before")
        rows.append((evaluations, math.inf if math.isnan(f) else f))
    return rows
