"""Means with their uncertainty."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Estimate(NamedTuple):
    value: float
    low: float  # the 95% confidence interval
    high: float
    error: float  # the standard error

    def transformed(self, monotone: Callable[[float], float]) -> "Estimate":
        low, high = sorted([monotone(self.low), monotone(self.high)])
        error = self.error * (high - low) / (self.high - self.low) if self.error else 0.0
        return Estimate(monotone(self.value), low, high, error)

    def __str__(self) -> str:
        if not math.isfinite(self.value):
            return "inf"
        width = (self.high - self.low) / 2
        if not math.isfinite(width):
            return f"{self.value:.3g} (or far more)"
        if width < 1e-9 * max(1, abs(self.value)):
            return f"{self.value:.4g}"
        decimals = max(0, -math.floor(math.log10(width)))
        return f"{round(self.value, decimals) + 0.0:.{decimals}f} ± {width:.{decimals}f}"


def mean_of(samples: ArrayLike, confidence: float = 0.95) -> Estimate:
    """Return the mean of independent samples, with Student's interval."""
    from scipy.special import stdtrit

    values = np.asarray(samples, float)
    mean, error = float(values.mean()), float(values.std(ddof=1) / math.sqrt(len(values)))
    width = float(stdtrit(len(values) - 1, (1 + confidence) / 2)) * error
    return Estimate(mean, mean - width, mean + width, error)


def ratio_of(top: Estimate, bottom: Estimate) -> Estimate:
    """Divide a positive estimate by an independent one. It is infinite unless that is positive."""
    inverse = bottom.value / top.value  # nearly normal even where `bottom` is near zero
    error = math.hypot(bottom.error, inverse * top.error) / top.value
    width = math.hypot(bottom.high - bottom.value, inverse * (top.high - top.value)) / top.value
    estimate = Estimate(inverse, inverse - width, inverse + width, error)
    return estimate.transformed(lambda x: 1 / x if x > 0 else math.inf)
