"""On bbob-mixint, the libraries keep to the box, and handle the integers if they can."""

import numpy as np
import pytest

from stepbench.experiments.coco.suites import find_suite
from stepbench.solvers.spec import parse_solvers
from tests.solvers.driver import SCIPY

LOWER, UPPER = find_suite("bbob-mixint").bounds(5)


def slope(x):
    """It falls on beyond the upper bounds, so it draws a solver out of the box."""
    return -float(np.sum(x))


def points(spec, function=slope, suite="bbob-mixint", budget=100):
    seen = []
    box = find_suite(suite).stand_in(5)
    box.function = lambda x: seen.append(x.copy()) or function(x)
    parse_solvers(spec)[0].solve(box, budget, np.random.default_rng(1))
    return np.array(seen)


def in_the_box(seen):
    return bool(((seen >= LOWER) & (seen <= UPPER)).all())


@pytest.mark.parametrize(
    "spec",
    [
        *(f"scipy(method={m})" for m in SCIPY.split() if m not in ("CG", "BFGS")),
        *(f"cmaes(method={m})" for m in ("CMA", "SepCMA", "XNES")),
        "cma",
        pytest.param("nevergrad", marks=pytest.mark.slow),
    ],
)
def test_no_point_lies_outside_the_box(spec):
    assert in_the_box(points(spec))


@pytest.mark.parametrize("spec", ["scipy(method=COBYLA, ", "cma(", "cmaes("])
def test_the_box_can_be_ignored(spec):
    assert not in_the_box(points(f"{spec}bounds=ignore)"))


@pytest.mark.parametrize("method", ["CG", "BFGS"])
def test_methods_without_bounds_run_as_if_there_were_none(method):
    free = points(f"scipy(method={method}, bounds=ignore)")
    assert np.array_equal(points(f"scipy(method={method})"), free)


def test_cobyla_is_not_clipped_on_bbob_boxed():
    assert points("scipy(method=COBYLA)", suite="bbob-boxed").max() > 5
