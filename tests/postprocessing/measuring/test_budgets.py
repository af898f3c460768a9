"""What a solver had, what it used, and where its unsolved trials ended."""

import contextlib
import shutil

import cocoex
import numpy as np
import pytest

import stepbench
from tests.postprocessing.samples import write_old_format

RUN = 20  # evaluations


def record(folder, instances="1-3", functions="1,3", budget=50, seeded_anew=False):
    """Sample in short runs under COCO's repeater. Return all values by function and instance."""
    values, rng = {}, np.random.default_rng(1)
    folder.mkdir()
    with contextlib.chdir(folder):
        suite = cocoex.Suite(
            "bbob", f"instances: {instances}", f"function_indices: {functions} dimensions: 2"
        )
        observer, repeater = cocoex.Observer("bbob", ""), cocoex.ExperimentRepeater(budget)
        while not repeater.done():
            for problem in suite:
                if not repeater.done(problem):
                    problem.observe_with(observer)
                    rng = np.random.default_rng(1) if seeded_anew else rng
                    key = problem.id_function, problem.id_instance
                    best = cocoex.BareProblem("bbob", key[0], 2, key[1]).best_value()
                    found = [problem(x) - best for x in rng.uniform(-5, 5, (RUN, 2))]
                    values.setdefault(key, []).extend(found)
                    repeater.track(problem)
    return values


def area_of(values, budget):
    best = np.minimum.accumulate(values)
    reached = (best[:, None] <= 10 ** (2 - np.arange(51) / 5)).mean(axis=1)
    return reached[(2 * np.geomspace(1, budget, 100_001)).astype(int) - 1].mean()


@pytest.mark.parametrize(
    ("functions", "seeded_anew"), [("1,3", False), ("3", False), ("1,3", True)]
)
def test_the_repeaters_runs_are_one_trial_with_restarts(functions, seeded_anew, tmp_path):
    values = record(tmp_path / "a", functions=functions, seeded_anew=seeded_anew)
    loaded = stepbench.load(tmp_path / "a")
    (row,), (note,) = loaded.ranking(), loaded.caveats[:1]
    assert (row["budget"], "one trial with restarts" in note) == (50, True)
    assert row["area"] == pytest.approx(np.mean([area_of(x, 50) for x in values.values()]), 1e-4)
    cell = loaded.fixed_budget(50)[-1]
    assert (cell["runs"], cell["beyond_budget"], loaded.ert()[0]["runs"]) == (3, 0, 15)
    assert cell["median"] == pytest.approx(np.median([min(values[3, i]) for i in (1, 2, 3)]))


@pytest.mark.parametrize(("instances", "functions"), [("1-5,1-5,1-5", "3"), ("1,1,2,2", "1,3")])
def test_instances_that_the_suite_repeats_are_repetitions(instances, functions, tmp_path):
    record(tmp_path / "a", instances, functions, budget=0)
    loaded = stepbench.load(tmp_path / "a")
    assert (loaded.ranking()[0]["budget"], loaded.caveats) == (RUN / 2, [])


def test_our_own_repetitions_are_never_restarts(tmp_path):
    settings = {"functions": 3, "dimensions": 2, "instances": 1, "repetitions": 4, "budget": 10}
    stepbench.run("random-search", tmp_path / "r", report=False, **settings)
    copy = shutil.copytree(tmp_path / "r/data", tmp_path / "copy")
    assert stepbench.load(copy).fixed_budget(10)[0]["runs"] == 4


def crosses(loaded):
    return [line.get_xdata()[0] for line in loaded.plot_ecdf(2).lines if line.get_marker() == "x"]


def test_a_budget_of_the_solvers_own_is_noticed_and_has_the_cross(tmp_path):
    def course(problem, rng):
        while problem.evaluations < 100:
            problem(rng.uniform(-5, 5, 2))

    settings = {"functions": 1, "dimensions": 2, "instances": "1-3", "budget": 1000}
    specs = {"course": course, "whole": "random-search"}
    stepbench.run(specs, tmp_path, report=False, **settings)
    loaded = stepbench.load(tmp_path)
    (note,) = loaded.caveats
    assert note.startswith("course used only a small part of its budget.")
    assert ("100 of 2,000 evaluations in 2-D" in note, crosses(loaded)) == (True, [50, 1000])


def test_the_cross_is_the_median_over_the_functions_that_have_unsolved_trials(tmp_path):
    solved = [(1, 5.0), (900, 1e-9)]
    for function, ends in enumerate([[], [20] * 3, range(10, 101, 10), [600]], 1):
        trials = [solved, *([(1, 5.0), (end, 5.0)] for end in ends)]
        write_old_format(tmp_path, function=function, trials=dict(enumerate(trials, 1)))
    loaded = stepbench.load(tmp_path)
    assert (crosses(loaded), loaded.ranking()[0]["budget"]) == ([95 / 2], 450)


def test_an_estimated_budget_may_lack_a_generation(tmp_path):
    for end in 198, 180:
        write_old_format(tmp_path / str(end), trials={1: [(1, 5.0), (end, 5.0)]})
    shared = stepbench.load([tmp_path / "198", tmp_path / "180"])._all
    assert (shared.common_budget(2), shared.solvers_with(100, 2)) == (90, [0])
