"""Two solvers: who wins where."""

import math
from typing import NamedTuple

from stepbench.postprocessing.measuring.comparison import Comparison, performance, significant
from stepbench.postprocessing.measuring.performance import Problem


class Bout(NamedTuple):
    """The result on one problem, at the hardest table target that either solver reached."""

    winner: int | None  # None where the data cannot tell
    target: float | None  # None if neither reached any
    factor: float  # the higher ERT over the lower


def bouts(comparison: Comparison) -> dict[tuple[int, int], Bout]:
    """Return the result for each function and dimension. All are one family of tests."""
    tested = {(p.function, p.dimension): _bout(p, comparison.targets) for p in comparison.problems}
    won = significant({key: p for key, (_, p) in tested.items()})
    return {
        key: bout if key in won else bout._replace(winner=None) for key, (bout, _) in tested.items()
    }


def _bout(problem: Problem, targets: tuple[float, ...]) -> tuple[Bout, float]:
    """Return the result as it looks, and its p-value."""
    pair = performance(problem, 0), performance(problem, 1)
    # cocopp approximates its test, and goes below what any order of a few trials can show.
    counts = [len(own.instances) for own in pair]
    least = 2 / math.comb(sum(counts), counts[0])
    for index in reversed(range(len(targets))):
        faster, slower = sorted(own.ert[index] for own in pair)
        if faster < math.inf:
            bout = Bout(problem.best[index], targets[index], slower / faster)
            return bout, max(least, problem.p_values[index]) if faster < slower else 1.0
    return Bout(None, None, 1.0), 1.0
