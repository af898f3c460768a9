"""The closed forms against published values, against each other, and against simulation."""

import math

import numpy as np
import pytest

from stepbench import InputError, theory


def test_chotards_rates():
    assert theory.Linear(20, 8).rate() == pytest.approx(0.034988, abs=5e-7)
    assert theory.Linear(20, 8, 1 / math.sqrt(20)).rate() == pytest.approx(0.086497, abs=5e-7)
    assert theory.Linear(20, 2).relative_deviation() == math.inf
    assert theory.Linear(20, 1, 0.3).variance() == pytest.approx(0.3**2 / 40)  # that of a χ²


def test_the_paths_moments_by_simulation():
    rng, c = np.random.default_rng(0), 0.4
    path = np.zeros(200_000)
    for _ in range(25):
        path = (1 - c) * path + math.sqrt(c * (2 - c)) * rng.normal(size=(len(path), 3)).min(axis=1)
    for moment, power in zip(theory.Linear(5, 3, c).path_moments(), (2, 4), strict=True):
        error = (path**power).std() / math.sqrt(len(path))
        assert moment == pytest.approx((path**power).mean(), abs=4 * error)


def test_omeradzics_values():
    sphere = theory.Sphere(100, 1000, 2000)
    assert sphere.second_zero() == pytest.approx(154.50, abs=0.005)
    assert sphere.iterate_csa(0.1, 10)[-1, 2] == pytest.approx(135.51, abs=135.51 / 2000)
    assert sphere.iterate_csa(0.1, 10, "2B")[-1, 2] == pytest.approx(sphere.csa_sigma(0.1, 10))
    assert (
        len({round(sphere.iterate_csa(0.1, 10, s)[-1, 2], 1) for s in ("1A", "1B", "2A", "2B")})
        == 4
    )
    assert sphere.progress_rate_large_sigma(sphere.approximate_second_zero()) == pytest.approx(
        0, abs=1e-12
    )
    assert [round(sphere.sa_gamma((k * 100) ** -0.5), 2) for k in (2, 8)] == [0.71, 0.94]
    assert sphere.sa_gamma(sphere.sa_tau(0.6)) == pytest.approx(0.6)
    for popsize, gamma in (20, 0.90), (40, 0.92):  # eq. 64
        assert theory.Sphere(10**8, 10, popsize).csa_gamma(1e-4, 1e4) == pytest.approx(
            gamma, abs=0.005
        )


def test_the_sphere_in_the_limit_of_large_n():
    sphere, c = theory.Sphere(10**7, 3, 10), 1.06539
    assert sphere.optimal_sigma() == pytest.approx(3 * c, rel=1e-4)
    assert sphere.second_zero() == pytest.approx(6 * c, rel=1e-4)
    large = theory.Sphere(10**4, 5000, 10_000)
    assert large.progress_rate_large_mu(np.array([50.0])) == pytest.approx(
        large.progress_rate(50.0), rel=1e-3
    )


def test_beyers_values():
    ridge = theory.SharpRidge(1000, 5, 3, 10)
    assert ridge.critical_isolation() == 3818
    assert ridge.critical_isolation() / ridge.time_constant() == pytest.approx(
        25, rel=1e-3
    )  # eq. 64
    assert ridge.critical_isolation_from_axis() / 3818 == pytest.approx(2 * 25, rel=1e-3)
    settled = ridge.residual_distance(0.5)
    assert ridge.step(0, settled, 0.5) == pytest.approx(
        (0.5 * 1.06539 / math.sqrt(26), settled), rel=1e-5
    )


def test_each_approximation_follows_the_recurrence_where_it_should():
    ridge = theory.SharpRidge(1000, 2, 3, 10)
    settled = ridge.residual_distance(1)

    def iterated(start, generations):
        return ridge.iterate_meta_es(1, 1, 1, generations, start)[-1, 1:]

    x, distance = iterated(1.01 * settled, 200)
    assert ridge.distance(200, 1, 1.01 * settled) - settled == pytest.approx(
        distance - settled, rel=0.01
    )
    assert ridge.fitness_change(200, 1, 1.01 * settled) == pytest.approx(
        -x + 2 * (distance - 1.01 * settled), rel=1e-3
    )
    assert 1e6 - ridge.distance_from_afar(200, 1, 1e6) == pytest.approx(
        1e6 - iterated(1e6, 200)[1], rel=1e-3
    )
    blunt = theory.SharpRidge(500, 0.001, 3, 10)
    first = blunt.distance_from_axis(1, 1)
    assert blunt.distance_from_axis(400, 1) == pytest.approx(
        blunt.iterate_meta_es(1, 1, 1, 399, first)[-1, 2], rel=0.01
    )


def test_the_closed_form_over_periods_is_the_sum_of_its_periods():
    ridge, sigma, x, distance = theory.SharpRidge(200, 0.5, 3, 10), 2.0, 0.0, 70.0
    for _ in range(7):
        sigma *= 1.2
        x, distance = (
            x + 90 * ridge.step(0, 1, sigma)[0],
            float(ridge.distance(90, sigma, distance)),
        )
    closed = ridge.divergence(7, 2.0, 1.2, 90, 70.0)
    assert closed == pytest.approx((x, distance, -x + 0.5 * ridge.residual_distance(sigma)))


@pytest.mark.parametrize(("factor", "direction"), [(1.1, 1), (0.8, -1)])
def test_the_critical_length_decides_the_direction(factor, direction):
    ridge = theory.SharpRidge(1000, 5, 3, 10)
    states = ridge.iterate_meta_es(4, 1, 1.2, int(factor * 3818), ridge.residual_distance(1))
    assert states[-1, 0] == pytest.approx(1.2 ** (4 * direction))


def test_senseless_arguments_are_refused():
    for make in lambda: theory.Sphere(10, 5, 5), lambda: theory.order_moments(3, 4):
        with pytest.raises(InputError):
            make()
