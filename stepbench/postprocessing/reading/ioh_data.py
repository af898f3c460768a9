"""The `.dat` files of the ioh package's logger. Each run has a line of column names, then rows."""

import collections
import math
import re
from collections.abc import Sequence

from stepbench.errors import brief
from stepbench.postprocessing.reading.index_files import IndexedTrial, respelt
from stepbench.postprocessing.reading.trial_logs import Row, TrialLog

_ROUNDING = 2e-10  # values have ten decimals, and the logger skips improvements below 1e-10
_TRIGGERS = "Or its logger's triggers skip improvements, and then it cannot be used"


def ioh_trials(listed: Sequence[IndexedTrial], text: str) -> tuple[list[TrialLog], bool]:
    """Also say whether the file holds more. Raise a ValueError if it does not fit the index.

    The index lacks a run that never had a finite value. That one counts too, and is given the
    instance of its neighbour.
    """
    runs = [run for run in re.split(r"\n(?=\W?evaluations)", text) if run.strip()]
    if len(runs) < len(listed):
        raise ValueError("it holds fewer trials than its index lists")
    waiting, trials = collections.deque(listed), list[TrialLog]()
    for index, run in enumerate(runs):
        if not waiting and re.search(r"\n\d+ [-\d]", run):
            return trials, True  # the experiment was killed, or is still running
        rows = _rows(run)
        if waiting and (len(waiting) == len(runs) - index or any(f < math.inf for _, f in rows)):
            trials.append(_trial(waiting.popleft(), rows))
        elif rows:
            instance, end = (waiting or listed)[0 if waiting else -1].instance, int(rows[-1][0])
            unlisted = IndexedTrial(instance, end, f"{instance}:{end}|inf", (end, math.inf))
            trials.append(_trial(unlisted, rows))
    return trials, False


def _trial(listed: IndexedTrial, rows: list[Row]) -> TrialLog:
    assert listed.best
    (best_at, best), last = listed.best, rows[-1][0] if rows else 0.0
    if last != listed.evaluations or best_at > last:
        raise ValueError(f"a run ends after {last:.0f} of {listed.evaluations} evaluations")
    lowest = min((f for _, f in rows), default=math.inf)
    if any(at > 1 for at, _ in rows[:1]):
        raise ValueError(f"a run lacks its first evaluation. {_TRIGGERS}")
    if not math.isclose(lowest, best, rel_tol=1e-5, abs_tol=_ROUNDING):
        raise ValueError(f"a run reaches {lowest:.4g}, but its index says {best:.4g}. {_TRIGGERS}")
    if best < -_ROUNDING:
        raise ValueError(f"f - f_opt cannot be {best:.4g}")
    # The index has all digits of the best value, so rounding cannot turn a miss into a hit.
    improvements: list[Row] = []
    for evaluations, f in sorted([*rows, (float(best_at), best)]):
        if not improvements or max(f, best) < improvements[-1][1]:
            improvements.append((evaluations, max(f, best)))
    return TrialLog(listed, improvements, [*improvements, (last, best)])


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
        cells = respelt(line).replace("None", "inf").split()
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
