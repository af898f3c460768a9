"""Suites are compared only on problems that COCO evaluates alike."""

import itertools
import math

import cocoex
import numpy as np
import pytest

import stepbench
from stepbench.experiments.coco.shared_problems import OVERLAPS
from tests.helpers import TINY


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # COCO tells an optimum by writing a file


def are_alike(suites, function, dimension, instance):
    """Compare values inside and outside the box, and with one objective near the optimum too."""
    options = f"instances: {instance}", f"function_indices: {function} dimensions: {dimension}"
    both = [cocoex.Suite(suite, *options) for suite in suites]
    with both[0][0] as first, both[1][0] as second:
        steps = np.random.default_rng(instance).uniform(-1, 1, (8, dimension))
        points = [radius * step for radius in (3, 5, 8) for step in steps]
        if first.number_of_objectives == 1:
            first._best_parameter("print")
            optimum = np.loadtxt("._bbob_problem_best_parameter.txt")
            points += [optimum + radius * step for radius in (1e-5, 1e-2, 1) for step in steps]
        values = ([problem(point) for point in points] for problem in (first, second))
        return np.allclose(*values, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("instances", [[1], pytest.param(range(2, 16), marks=pytest.mark.slow)])
@pytest.mark.parametrize("overlap", OVERLAPS, ids=lambda overlap: overlap.suites[1])
def test_shared_problems_give_the_same_values(overlap, instances):
    problems = itertools.product(overlap.functions, overlap.dimensions, instances)
    assert [problem for problem in problems if not are_alike(overlap.suites, *problem)] == []


def test_the_others_differ():
    assert not any(are_alike(("bbob", "bbob-largescale"), f, 20, 1) for f in (7, 9))
    for other, function in itertools.product(["bbob-boxed", "bbob-mixint"], range(1, 25)):
        assert not are_alike(("bbob", other), function, 5, 1)


@pytest.mark.parametrize(
    ("suites", "solver", "functions", "dimension"),
    [
        (("bbob-biobj-ext", "bbob-biobj"), "mo-cma", ("1,55,56", "1,55"), 2),
        (("bbob-largescale", "bbob"), "csa", ("1,9,10", "1,9,10"), 20),
    ],
)
def test_they_are_compared_on_those_with_a_note(suites, solver, functions, dimension, tmp_path):
    for suite, ids in zip(suites, functions, strict=True):
        options = TINY | {"suite": suite, "functions": ids, "dimensions": dimension, "budget": 100}
        stepbench.run(solver, tmp_path / suite, **options)
    loaded = stepbench.load({suite: tmp_path / suite for suite in suites})
    assert f"{suites[1]} and {suites[0]} share f1-" in loaded.caveats[0]
    assert [row["functions"] for row in loaded.ranking()] == [2, 2]
    alone = stepbench.load(
        {suites[0]: tmp_path / suites[0]}, functions=[1, 55 if dimension == 2 else 10]
    )
    erts = [row["ert"] for row in loaded.ert() if row["solver"] == suites[0]]
    assert erts == [row["ert"] for row in alone.ert()]
    assert min(erts) < math.inf


def test_without_a_shared_problem_they_are_refused(tmp_path):
    stepbench.run("csa", tmp_path / "small", **TINY)
    stepbench.run(
        "tpa", tmp_path / "large", **TINY | {"suite": "bbob-largescale", "dimensions": 20}
    )
    with pytest.raises(stepbench.InputError, match="in 20, 40-D, and csa has none of those"):
        stepbench.load([tmp_path / "small", tmp_path / "large"])
