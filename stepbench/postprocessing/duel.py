"""Two solvers: who wins where."""

import math
from typing import NamedTuple

from stepbench.postprocessing.comparison import Comparison, Entry


class Bout(NamedTuple):
    """The result on one problem, at the hardest table target that either solver reached."""

    winner: int | None  # None for a draw, or if neither reached any
    target: float | None
    factor: float  # the loser's ERT over the winner's
    significant: bool


def bouts(comparison: Comparison) -> dict[tuple[int, int], Bout]:
    """Return the result for each function and dimension."""
    return {(p.function, p.dimension): _bout(*rows) for p, rows in comparison.tables()}


def _bout(first: list[Entry], second: list[Entry]) -> Bout:
    for pair in reversed(list(zip(first, second, strict=True))):
        faster, slower = sorted(entry.ert for entry in pair)
        if faster == slower < math.inf:
            return Bout(None, pair[0].target, 1.0, False)
        if faster < slower:
            winner = int(pair[1].ert == faster)
            return Bout(winner, pair[0].target, slower / faster, pair[winner].stars > 0)
    return Bout(None, None, 1.0, False)
