"""The run lengths of one problem, and intervals for what follows from them."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from stepbench.assessment.estimates import (
    TAIL,
    UNKNOWN,
    Estimate,
    average_of,
    difference_of,
    exact,
    exp,
    share_of,
    with_error,
)
from stepbench.solvers.engine.strategy import Vector


class RunLengths(NamedTuple):
    lengths: Vector  # infinite for a trial without success
    budget: float  # in evaluations

    @property
    def solved(self) -> Vector:
        return self.lengths[np.isfinite(self.lengths)]

    @property
    def successes(self) -> int:
        return len(self.solved)

    @property
    def spent(self) -> float:
        return float(np.minimum(self.lengths, self.budget).sum())

    @property
    def is_mostly_solved(self) -> bool:
        return 2 * self.successes > len(self.lengths)

    def share(self) -> Estimate:
        return share_of(np.isfinite(self.lengths))

    def ert(self) -> Estimate:
        """If a trial has failed, restarts rule, and the successes are a Poisson count."""
        from scipy.special import gammaincinv

        k, spent = self.successes, self.spent
        most, fewest = gammaincinv(k + 1, 1 - TAIL), gammaincinv(k, TAIL) if k else 0.0
        counted = Estimate(*(spent / x if x else math.inf for x in (k, float(most), float(fewest))))
        return _wider(self.log_ert().transformed(exp), counted, self)

    def log_ert(self) -> Estimate:
        """Return ln ERT with the interval that the spread of the trials gives."""
        count, is_solved = len(self.lengths), np.isfinite(self.lengths)
        if self.successes < 2:
            return UNKNOWN
        shares = np.minimum(self.lengths, self.budget) / self.spent - is_solved / self.successes
        error = math.sqrt(count / (count - 1) * (shares**2).sum())
        return with_error(math.log(self.spent / self.successes), error, count - 1)


def ert_ratio(top: RunLengths, bottom: RunLengths) -> Estimate:
    """Two Poisson counts are compared exactly, by the share that one has of their sum."""
    ratio = top.spent / bottom.spent
    share = share_of([True] * bottom.successes + [False] * top.successes)
    if math.isnan(share.value):
        return UNKNOWN
    counted = share.transformed(lambda p: ratio * p / (1 - p) if p < 1 else math.inf)
    spread = difference_of(top.log_ert(), bottom.log_ert()).transformed(exp)
    return _wider(spread, counted, top, bottom)


def _wider(spread: Estimate, counted: Estimate, *samples: RunLengths) -> Estimate:
    """Instances differ in difficulty, so trials may spread more than a Poisson count does."""
    if math.isnan(spread.value):
        return counted
    if all(sample.successes == len(sample.lengths) for sample in samples):
        return spread
    return Estimate(counted.value, min(spread.low, counted.low), max(spread.high, counted.high))


Pair = tuple[RunLengths, RunLengths]


def pooled_ert_ratio(pairs: Sequence[Pair]) -> Estimate:
    """Return the geometric mean over problems. One that is never solved makes it infinite."""
    logs = [ert_ratio(*pair).transformed(_log) for pair in pairs]
    if any(log.value == math.inf for log in logs):
        finite = [log if log.value < math.inf else exact(log.low) for log in logs]
        return Estimate(math.inf, exp(average_of(finite).low), math.inf)
    return average_of(logs).transformed(exp)


Total = Callable[[list[Vector]], float]  # of the run lengths of several problems


def resampled(problems: Sequence[RunLengths], total: Total) -> Estimate:
    return _percentiles(_draws(problems, total, seed=0))


def resampled_ratio(pairs: Sequence[Pair], total: Total) -> Estimate:
    top, bottom = (_draws([pair[side] for pair in pairs], total, side) for side in (0, 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        return _percentiles(top / bottom)


def _draws(problems: Sequence[RunLengths], total: Total, seed: int) -> Vector:
    """Return the total as it is, and then with the trials of each problem drawn again and again."""
    rng, lengths = np.random.default_rng(seed), [problem.lengths for problem in problems]
    draws = ([x[rng.integers(len(x), size=len(x))] for x in lengths] for _ in range(1000))
    return np.array([total(lengths), *map(total, draws)], float)


def _percentiles(draws: Vector) -> Estimate:
    low, high = np.quantile(draws[1:], [TAIL, 1 - TAIL], method="nearest")
    return Estimate(float(draws[0]), float(min(low, draws[0])), float(max(high, draws[0])))


def _log(x: float) -> float:
    return math.log(x) if x else -math.inf
