import math

import numpy as np
import pytest
from scipy import stats

from stepbench.theory import order_statistics as theory


def test_closed_forms_for_two_and_three():
    assert theory.order_moments(2, 1)[0] == pytest.approx(-1 / math.sqrt(math.pi), abs=1e-12)
    assert theory.order_moments(3, 3) == pytest.approx(
        np.array([-1.5, 0, 1.5]) / math.sqrt(math.pi), abs=1e-12
    )
    assert theory.order_moments(1, 1, power=4)[0] == pytest.approx(3, abs=1e-12)


def test_published_values():
    assert theory.order_moments(8, 1)[0] == pytest.approx(-1.42360, abs=5e-6)
    assert theory.order_moments(8, 1, power=2)[0] == pytest.approx(2.39953, abs=5e-6)
    assert theory.progress_coefficient(10, 3) == pytest.approx(1.06539, abs=5e-6)


@pytest.mark.parametrize("popsize", [5, 100, 10_000])
def test_all_ranks_together_are_the_normal_distribution(popsize):
    moments = [theory.order_moments(popsize, popsize, power).mean() for power in (1, 2, 4)]
    assert moments == pytest.approx([0, 1, 3], abs=1e-10)


def test_optimal_weights_fall_and_sum_to_one():
    weights = np.array(theory.optimal_weights(10, 5))
    harter = np.array([1.53875, 1.00136, 0.65606, 0.37576, 0.12267])  # Biometrika 48 (1961)
    assert weights == pytest.approx(harter / harter.sum(), abs=1e-5)


@pytest.mark.parametrize("n", [1, 2, 40, 1000])
def test_expected_norm_is_the_mean_of_chi(n):
    assert theory.expected_norm(n) == pytest.approx(stats.chi(n).mean(), rel=1e-10)
