"""Measure the optimal step size and rate, by setting σ = σ* √f / n (eq. 2) and sweeping σ*."""

import dataclasses
import functools
import math
from typing import NamedTuple

import numpy as np

from stepbench.assessment.estimates import Estimate, mean_of
from stepbench.assessment.subject import Subject
from stepbench.errors import InputError
from stepbench.solvers.engine.dynamics import History
from stepbench.solvers.engine.models import Model

_FINE = 8  # grid points for each doubling of σ*
_MAX_DOUBLINGS = 20


class Optimum(NamedTuple):
    sigma: float  # σ*
    rate: Estimate  # for n evaluations
    band: tuple[float, float]  # the σ* that lose 20% of that rate at most


def second_half(history: History) -> History:
    """Return the last ⌈t/2⌉ iterations, over which the paper averages."""
    first = (len(history.evaluations) - 1) // 2
    return History(*(column[first:] for column in history))


def convergence_rate(history: History, n: int) -> float:
    """Return eq. 3, times n/λ: the fall of ln √f in n evaluations."""
    half = second_half(history)
    evaluations = half.evaluations[-1] - half.evaluations[0]
    return float((half.log_f[0] - half.log_f[-1]) / 2 * n / evaluations) if evaluations else 0.0


def find_optimum(subject: Subject, model: Model, runs: int) -> Optimum:
    # With σ set from f, resetting the distance changes nothing, except that no run overflows.
    subject, model = subject.sampler(), dataclasses.replace(model, stationary=True)
    iterations = subject.iterations_for(max(4000, 1.5 * subject.n * model.condition))
    repeats = min(6, max(2, runs // 8))

    def rates(step: int, streams: list[object]) -> list[float]:
        sigma = 2 ** (step / _FINE)
        histories = (subject.run(model, iterations, s, forced_sigma=sigma) for s in streams)
        return [convergence_rate(history, subject.n) for history in histories]

    @functools.cache
    def rate(step: int) -> float:
        """All step sizes get the same random numbers, which makes the curve smooth."""
        return float(np.mean(rates(step, [("sweep", i) for i in range(repeats)])))

    # Come from below, where the rate is positive and rising, until it has clearly fallen again.
    best = step = round(math.log2(0.5 / model.condition**0.5)) * _FINE
    while rate(step) <= 0 and step > -_MAX_DOUBLINGS * _FINE:
        best = step = step - 2 * _FINE
    while rate(step) > 0.7 * rate(best) and step < _MAX_DOUBLINGS * _FINE:
        step += _FINE
        best = max(best, step, key=rate)
    if rate(best) <= 0 or step >= _MAX_DOUBLINGS * _FINE:
        raise InputError(
            f"{subject.solver.label} has no optimal step size in {subject.n}-D: its progress "
            "does not rise and fall with the σ that it is given."
        )
    fine = range(best - _FINE, best + _FINE + 1)
    best = max(fine, key=lambda s: rate(s - 1) + 2 * rate(s) + rate(s + 1))

    def edge(direction: int) -> float:
        step = best
        while rate(step + direction) >= 0.8 * rate(best) and abs(step - best) < 4 * _FINE:
            step += direction
        return float(2 ** ((step + direction / 2) / _FINE))

    # The largest of noisy rates is too large, so the rate comes from runs of its own.
    fresh = rates(best, [("optimum", i) for i in range(max(4, runs // 2))])
    return Optimum(2 ** (best / _FINE), mean_of(fresh), (edge(-1), edge(1)))
