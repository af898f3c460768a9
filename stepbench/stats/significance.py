"""Tests of significance, and their corrections for making many tests at once."""

import math
from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from stepbench.arrays import Floats

SIGNIFICANCE = 0.05
_SHUFFLES = 1999

Test = TypeVar("Test")


def significant(p_values: Mapping[Test, float]) -> set[Test]:
    """Return the tests that stay significant after Holm's correction for making all of them."""
    ascending, held = sorted(p_values, key=p_values.__getitem__), set[Test]()
    for test in ascending:
        if not p_values[test] * (len(ascending) - len(held)) < SIGNIFICANCE:
            break
        held.add(test)
    return held


def bonferroni(p_value: float, tests: int) -> float:
    """Return the p-value after Bonferroni's correction for making so many tests."""
    return min(1.0, tests * p_value)


def p_value_of_most(p_values: Floats) -> float:
    """Return the p-value for the claim that more than half of these tests find a true difference.

    It is the partial conjunction test of Benjamini and Heller (2008), in Bonferroni's form.
    """
    needed = len(p_values) // 2 + 1
    return bonferroni(float(np.sort(p_values)[needed - 1]), len(p_values) - needed + 1)


def least_rank_sum_p_value(first_count: int, second_count: int) -> float:
    """Return the exact two-sided p-value if all of one sample lies below all of the other."""
    return 2 / math.comb(first_count + second_count, first_count)


def midranks(values: Floats) -> Floats:
    """Rank the values in each row from 1. Equal values share the mean of their ranks."""
    ranked, others = values[:, :, None], values[:, None, :]
    return np.asarray(((others < ranked).sum(axis=2) + (others <= ranked).sum(axis=2) + 1) / 2)


def critical_rank_difference(ranks: Floats) -> float:
    """Return how far two solvers' rank sums must lie apart to differ significantly.

    `ranks` has a row for each function and a column for each solver. This is Nemenyi's test with
    shuffled ranks in place of its normal approximation, which is too confident with few functions
    and takes no account of ties.
    """
    if len(ranks[0]) < 2:
        return 0.0
    rng, totals = np.random.default_rng(0), np.zeros((_SHUFFLES, ranks.shape[1]))
    for row in np.sort(ranks):
        totals += rng.permuted(np.broadcast_to(row, totals.shape), axis=1)
    return float(np.sort(np.ptp(totals, axis=1))[-round(SIGNIFICANCE * (_SHUFFLES + 1))])
