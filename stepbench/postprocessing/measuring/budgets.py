"""The budget that a solver had, where its data state none. All is in evaluations per dimension."""

import decimal
import math
from collections.abc import Sequence
from typing import NamedTuple

# Other people's solvers end with a whole generation, so budgets within this factor are the same.
SAME_BUDGET = 1.05
# A solver that ends with a whole run, as under COCO's repeater, can overshoot by more.
SAME_REPEATED_BUDGET = 1.25


class TrialLengths(NamedTuple):
    """The clues that a solver's trials on one problem give. `Performance` explains them."""

    longest: float
    has_solved_all: bool
    unsolved_ends: list[float]


def estimated_budget(by_function: Sequence[TrialLengths]) -> float:
    """Estimate it from the longest trial on each function that was not always solved.

    A few of those trials may overshoot by far, so the estimate is their upper quartile, but at
    least the longest trial on any other function. A solver that has solved everything counts as
    having had any budget.
    """
    if not (lengths := sorted(x.longest for x in by_function if not x.has_solved_all)):
        return math.inf
    usual = lengths[math.ceil(0.75 * (len(lengths) - 1))]
    return rounded_down(max([usual, *(x.longest for x in by_function if x.has_solved_all)]), 3)


def was_cut_short(own: TrialLengths, estimate: float, has_restarts: bool) -> bool:
    """Whether the unsolved trials on a problem seem to have had less than the estimated budget.

    COCO's repeater leaves a function once enough trials have succeeded. In other data, a smaller
    budget shows in that all unsolved trials end together.
    """
    ends = own.unsolved_ends
    if not ends or SAME_REPEATED_BUDGET * own.longest >= estimate:
        return False
    return has_restarts or (len(ends) > 1 and SAME_REPEATED_BUDGET * min(ends) >= own.longest)


def rounded_down(budget: float, digits: int) -> float:
    """Keep so many significant digits. A whole number comes back as an int."""
    with decimal.localcontext(prec=digits, rounding=decimal.ROUND_FLOOR):
        rounded = float(+decimal.Decimal(str(budget)))
    return int(rounded) if rounded.is_integer() else rounded
