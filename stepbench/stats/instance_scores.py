"""Means over functions, with the uncertainty that comes from the instances that were run.

The instance is the unit of evidence: its repetitions are averaged before anything else. Solvers
that ran on the same instance are compared in pairs, so an easy or hard instance favours neither.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from stepbench.arrays import Floats
from stepbench.stats.estimates import Estimate, student_margin
from stepbench.stats.significance import SIGNIFICANCE

ROUNDING = 1e-12  # a smaller difference of scores is a rounding error, and counts as 0


class Scores(NamedTuple):
    """A solver's scores in one dimension, or a weighted sum of several solvers' scores.

    There may be several scores for each trial, as for several budgets. Those lie on the last axis.
    """

    means: Floats  # by function
    # By function and instance, how far the instance lies from the mean; 0 if it was not run. They
    # are scaled so that their squares add up to the variance of that mean.
    deviations: Floats
    counts: NDArray[np.int_]  # of instances, in the shape of `means`

    @classmethod
    def of(cls, by_function: Sequence[tuple[Sequence[int], Floats]], ids: Sequence[int]) -> Self:
        """Take each function's instances and its scores, with a row for each trial.

        `ids` are the instances of all solvers that will be compared, in ascending order.
        """
        sums = np.zeros((len(by_function), len(ids), by_function[0][1].shape[1]))
        trials = np.zeros((len(by_function), len(ids), 1))
        instances, scores = zip(*by_function, strict=True)
        functions = np.repeat(range(len(by_function)), list(map(len, instances)))
        places = functions, np.searchsorted(ids, np.concatenate(instances))
        np.add.at(sums, places, np.concatenate(scores))
        np.add.at(trials, places, 1)
        by_instance, was_run = sums / np.maximum(trials, 1), trials > 0
        counts = was_run.sum(axis=1, keepdims=True)
        means = by_instance.sum(axis=1, keepdims=True) / counts
        scale = np.sqrt(np.maximum(counts * (counts - 1), 1))
        deviations = np.where(was_run, (by_instance - means) / scale, 0.0)
        return cls(means[:, 0], deviations, counts[:, 0].repeat(sums.shape[2], axis=1))

    def on(self, functions: Sequence[int]) -> "Scores":
        """Keep the functions at these positions."""
        rows = list(functions)
        return Scores(self.means[rows], self.deviations[rows], self.counts[rows])

    def each_function_alone(self) -> "Scores":
        """Return scores of one function, with the columns of all functions one after another."""
        deviations = self.deviations.transpose(1, 0, 2).reshape(1, -1, self.means.size)
        return Scores(self.means.reshape(1, -1), deviations, self.counts.reshape(1, -1))

    @property
    def values(self) -> Floats:
        """The mean over the functions, for each of the scores that a trial has."""
        return np.asarray(self.means.mean(axis=0))

    def mean(self, surprise: float = 0.5) -> Estimate:
        """Return the first column's mean, with Student's 95% interval made wider.

        A few instances may all miss a rare outcome, and then their spread is far too small. So the
        interval also allows for one instance that lies the share `surprise` of the way to 0 or 1.
        """
        variances, freedoms = self._variance_and_freedom()
        value = float(self.values[0])
        margin = student_margin(math.sqrt(variances[0]), freedoms[0], confidence=1 - SIGNIFICANCE)
        shift = surprise / (len(self.counts) * int(self.counts.min()))
        below, above = math.hypot(margin, shift * value), math.hypot(margin, shift * (1 - value))
        return Estimate(value, max(0.0, value - below), min(1.0, value + above))

    def p_values(self) -> Floats:
        """Test whether a difference of scores is 0, by a two-sided t-test.

        Where a trial ends in one of two ways, all of one solver's may end well and all of the
        other's badly by chance, and no variance would show. So p is at least the chance that as
        many coin tosses all favour one side.
        """
        from scipy.special import stdtr

        variances, freedoms = self._variance_and_freedom()
        t = np.abs(self.values) / np.sqrt(variances + ROUNDING**2)
        tosses = 2 * (self.counts * (np.abs(self.means) > ROUNDING)).sum(axis=0)
        return np.asarray(np.clip(2 * stdtr(freedoms, -t), 2.0 ** (1 - tosses), 1))

    def _variance_and_freedom(self) -> tuple[Floats, Floats]:
        """Return the variance of `values`, and its degrees of freedom after Satterthwaite."""
        functions, is_single = len(self.means), self.counts == 1
        variances = np.where(is_single, 0, (self.deviations**2).sum(axis=1))
        freedoms = self.counts - 1
        singles = is_single.sum(axis=0)
        if functions > 1:
            # A function with one instance shows no variance. The variance between the functions
            # stands in: it includes that between instances, so it errs on the safe side.
            variances = np.vstack([variances, singles * self.means.var(axis=0, ddof=1)])
            freedoms = np.vstack([freedoms, np.where(singles, functions - 1, 0)])
        total = variances.sum(axis=0)
        denominator = (variances**2 / freedoms.clip(1)).sum(axis=0)
        freedom = freedoms.sum(axis=0, dtype=float).clip(1)
        np.divide(total**2, denominator, out=freedom, where=denominator > 0)
        if functions == 1:
            total[singles > 0] = math.inf
        return total / functions**2, freedom


def side_by_side(scores: Sequence[Scores]) -> Scores:
    """Join the columns of several scores, so that one call tests them all."""
    return Scores(*(np.concatenate(arrays, axis=-1) for arrays in zip(*scores, strict=True)))


def average(scores: Sequence[Scores]) -> Scores:
    return Scores(
        np.mean([one.means for one in scores], axis=0),
        np.mean([one.deviations for one in scores], axis=0),
        np.min([one.counts for one in scores], axis=0),
    )


def difference(first: Scores, second: Scores) -> Scores:
    """Subtract two solvers' scores, instance by instance.

    The solver with fewer instances is taken to vary at least as much as the other, because its few
    instances may all have missed a rare outcome that shows among the other's many.
    """
    counts = np.minimum(first.counts, second.counts)
    of_first, of_second = (x.counts * (x.deviations**2).sum(1) for x in (first, second))
    excess = np.sign(first.counts - second.counts) * (of_first - of_second)
    missed = np.sqrt(excess.clip(0) / counts)
    deviations = np.concatenate([first.deviations - second.deviations, missed[:, None]], axis=1)
    return Scores(first.means - second.means, deviations, counts)
