"""Measure the optimal step size and rate, by setting σ = σ* √f / n (eq. 2) and sweeping σ*."""

import dataclasses
import functools
import math
from typing import NamedTuple

import numpy as np

from stepbench.assessment.estimates import Estimate, exp, with_error
from stepbench.assessment.subject import Subject
from stepbench.errors import InputError
from stepbench.solvers.engine.dynamics import History
from stepbench.solvers.engine.models import Model
from stepbench.solvers.engine.strategy import Vector

_STEPS = 4  # of the search for the peak, in each doubling of σ*
_MAX_DOUBLINGS = 20
_GOOD = 0.8  # of the optimal rate
_SWEPT = 0.9  # likewise; over a wider range, the fit would misplace an ellipsoid's skewed peak
_POINTS = np.linspace(-1, 1, 7)  # of a sweep: ln σ*, from one end of that range to the other


class Optimum(NamedTuple):
    sigma: Estimate  # σ*
    rate: Estimate  # for n evaluations
    good_sigmas: tuple[float, float]  # the σ* that lose 20% of that rate at most


def second_half(history: History) -> History:
    """Return the last ⌈t/2⌉ iterations, over which the paper averages."""
    first = (len(history.evaluations) - 1) // 2
    return History(*(column[first:] for column in history))


def convergence_rate(history: History, n: int) -> float:
    """Return eq. 3, times n/λ: the fall of ln √f in n evaluations."""
    half = second_half(history)
    evaluations = half.evaluations[-1] - half.evaluations[0]
    return float((half.log_f[0] - half.log_f[-1]) / 2 * n / evaluations) if evaluations else 0.0


class Sweeps:
    """Finds the peak of the rate roughly, and then sweeps across it as often as it is asked to."""

    def __init__(self, subject: Subject, model: Model) -> None:
        # With σ set from f, resetting the distance changes nothing, except that no run overflows.
        self.subject, self.model = subject.sampler(), dataclasses.replace(model, stationary=True)
        self.iterations = self.subject.iterations_for(max(4000, 1.5 * subject.n * model.condition))
        self.good, self.swept = self._ranges(_GOOD, _SWEPT)
        self.rates: list[list[float]] = []  # for each sweep and point

    def optimum(self, runs: int) -> Optimum:
        """Fit a curve to as many sweeps as suit a measurement of so many runs.

        The best of noisy rates would be too large, and would not say how sure its σ* is. The
        intervals come from how the fit moves when one sweep is left out.
        """
        middle, reach = sum(self.swept) / 2, (self.swept[1] - self.swept[0]) / 2
        for sweep in range(len(self.rates), max(5, runs // 4)):
            self.rates.append([self._rate(middle + reach * x, sweep) for x in _POINTS.tolist()])
        rates, count = np.array(self.rates), len(self.rates)
        without_one = [_peak(np.delete(rates, i, axis=0).mean(axis=0)) for i in range(count)]
        errors = np.std(without_one, axis=0) * math.sqrt(count - 1)
        place, rate = (
            with_error(value, float(error), count - 1)
            for value, error in zip(_peak(rates.mean(axis=0)), errors, strict=True)
        )
        if abs(place.value) == 1:  # the peak may lie anywhere beyond the sweep
            place = place._replace(**{"high" if place.value > 0 else "low": place.value * math.inf})
        sigma = place.transformed(lambda x: exp(middle + reach * x))
        return Optimum(sigma, rate, (math.exp(self.good[0]), math.exp(self.good[1])))

    def _rate(self, log_sigma: float, stream: object) -> float:
        """All step sizes of a sweep get the same random numbers, which makes its curve smooth."""
        history = self.subject.run(
            self.model, self.iterations, ("sweep", stream), forced_sigma=math.exp(log_sigma)
        )
        return convergence_rate(history, self.subject.n)

    def _ranges(self, *shares: float) -> list[tuple[float, float]]:
        """Return the ln σ* on both sides of the peak at which the rate is down to each share."""
        unit, limit = math.log(2) / _STEPS, _MAX_DOUBLINGS * _STEPS

        @functools.cache
        def rate(step: int) -> float:
            return (self._rate(step * unit, "a") + self._rate(step * unit, "b")) / 2

        # Come from below, where the rate is positive and rising, until it has clearly fallen again.
        best = step = round(math.log2(0.5 / self.model.condition**0.5)) * _STEPS
        while rate(step) <= 0 and step > -limit:
            best = step = step - 2 * _STEPS
        while rate(step) > 0.7 * rate(best) and step < limit:
            step += _STEPS
            best = max(best, step, key=rate)
        if rate(best) <= 0 or step >= limit:
            raise InputError(
                f"{self.subject.solver.label} has no optimal step size in {self.subject.n}-D: its "
                "progress does not rise and fall with the σ that it is given."
            )
        for stride in 2, 1:
            best = max(best - stride, best, best + stride, key=rate)

        def edge(direction: int, share: float) -> float:
            step, level = best, share * rate(best)
            while rate(step + direction) >= level:
                step += direction
                if abs(step - best) == 4 * _STEPS:
                    return step * unit
            beyond = (rate(step) - level) / (rate(step) - rate(step + direction))
            return (step + direction * beyond) * unit

        return [(edge(-1, share), edge(1, share)) for share in shares]


def _peak(rates: Vector) -> tuple[float, float]:
    """Return the place and the height of the top of a quartic through one sweep's rates."""
    places = np.linspace(-1, 1, 2001)
    curve = np.polynomial.Polynomial.fit(_POINTS, rates, 4)(places)
    return float(places[curve.argmax()]), float(curve.max())
