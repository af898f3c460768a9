"""Means with their uncertainty, over independent problems or solvers."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scipy import special

from stepbench.postprocessing.measuring.comparison import SIGNIFICANCE


class Spread(NamedTuple):
    variance: float
    freedom: float  # the degrees of freedom of that estimate


UNKNOWN = Spread(0.25, math.inf)  # one trial shows nothing, so take the most that it can be


class Mean(NamedTuple):
    """Of something between 0 and 1."""

    value: float
    spread: Spread

    def interval(self) -> tuple[float, float]:
        """At 95%."""
        quantile = float(special.stdtrit(self.spread.freedom, 1 - SIGNIFICANCE / 2))
        margin = quantile * math.sqrt(self.spread.variance)
        return max(0.0, self.value - margin), min(1.0, self.value + margin)


def mean_of(means: Sequence[Mean]) -> Mean:
    total = _sum([mean.spread for mean in means])
    value = math.fsum(mean.value for mean in means) / len(means)
    return Mean(value, Spread(total.variance / len(means) ** 2, total.freedom))


def welch(ahead: Mean, behind: Mean) -> float:
    """Return the two-sided p-value of Welch's t-test."""
    variance, freedom = _sum([ahead.spread, behind.spread])
    t = (ahead.value - behind.value) / math.sqrt(variance + 1e-20)  # rounding is no lead
    return float(2 * special.stdtr(freedom, -t))


def _sum(spreads: Sequence[Spread]) -> Spread:
    """Add independent variances, with Welch and Satterthwaite's degrees of freedom."""
    variance = sum(spread.variance for spread in spreads)
    doubt = sum(spread.variance**2 / spread.freedom for spread in spreads)
    return Spread(variance, variance**2 / doubt if doubt else math.inf)
