"""What a solver had, what it used, and where its unsolved trials ended."""

import contextlib
import shutil

import cocoex
import numpy as np
import pytest

import stepbench
from tests.helpers import cli, refusal
from tests.postprocessing.samples import text_of, write_old_format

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


def test_a_budget_that_was_raised_in_one_dimension_holds_there(tmp_path):
    settings = {"functions": 3, "instances": "1-2", "report": False}
    stepbench.run("csa", tmp_path / "r", dimensions="2,3", budget=10, **settings)
    stepbench.run("csa", tmp_path / "r", dimensions=2, budget=50, **settings)
    for source in tmp_path / "r", shutil.copytree(tmp_path / "r/data", tmp_path / "copy"):
        assert [row["budget"] for row in stepbench.load(source).ranking()] == [50, 10]
    loaded = stepbench.load(tmp_path / "r", dimensions=2)
    assert (loaded.caveats, loaded.fixed_budget(50)[0]["beyond_budget"]) == ([], 0)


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


@pytest.mark.parametrize(("budget", "expensive"), [(50, False), (20, True)])
def test_cut_data_give_every_number_of_a_run_with_that_budget(results, budget, expensive, tmp_path):
    chosen = {"functions": "1,7,21", "dimensions": "2,5"}
    solvers = ["one-plus-one", "csa", "random-search"]
    stepbench.run(solvers, tmp_path, budget=budget, report=False, **chosen)
    cut = stepbench.load(results, up_to=budget, expensive=expensive, **chosen)
    real = stepbench.load(tmp_path, expensive=expensive)
    for records in "ert", "ranking", "trials", "curves", "fixed_budget":
        assert getattr(cut, records)() == getattr(real, records)()
    assert (cut.ecdf(5), crosses(cut)) == (real.ecdf(5), crosses(real))
    assert cut.caveats == [f"All data are cut at {budget} evaluations per dimension."]


def test_a_cut_by_hand_and_a_solver_that_had_less(tmp_path):
    """The trials reach 1 after 10 and 30 evaluations, and never."""
    write_old_format(tmp_path / "long")
    write_old_format(tmp_path / "short", trials={1: [(1, 0.5), (20, 0.5)]})
    sources = tmp_path / "long", tmp_path / "short"
    done = cli("table", *sources, "--up-to", 12, "--targets", 1, "--format", "csv")
    assert done.stdout.splitlines()[1].startswith(f"long,1,2,1.0,{10 + 24 + 24}.0,1,3")
    assert "but not final values" in done.stderr
    text = text_of(stepbench.report(sources, tmp_path / "r", up_to=12))
    assert "Up to 12 evaluations per dimension: In 2-D, only long had this budget." in text
    assert "short not ranked had 10" in text
    assert "had only 10" in (tmp_path / "r/tables/ranking.tex").read_text()
    assert "no solver had this budget" in text_of(stepbench.report(sources, tmp_path, up_to=1e4))
    assert "must be a whole number from 1" in refusal("table", *sources, "--up-to", 0)


def test_a_cut_ends_a_trial_in_the_middle_of_its_restarts(tmp_path):
    values = record(tmp_path / "a")
    loaded = stepbench.load(tmp_path / "a", up_to=25)
    assert [x["evaluations"] for x in loaded.trials()[:9]] == [20] * 6 + [10] * 3
    area = np.mean([area_of(x, 25) for x in values.values()])
    assert loaded.ranking()[0]["area"] == pytest.approx(area, 1e-4)


def test_a_failure_after_the_cut_or_in_another_dimension_is_none(tmp_path):
    def fragile(problem, rng):
        while problem.dimension == 3 or problem.evaluations < 30:
            problem(rng.normal(size=problem.dimension))
        raise ValueError

    settings = {"functions": 1, "dimensions": "2,3", "instances": "1-2", "budget": 20}
    stepbench.run(fragile, tmp_path, report=False, **settings)
    scopes = {"up_to": 16}, {"up_to": 10}, {"dimensions": 3}
    notes = [" ".join(stepbench.load(tmp_path, **scope).caveats) for scope in scopes]
    assert ["2 trials failed" in note for note in notes] == [True, False, False]


@pytest.mark.slow
def test_cocopps_pages_are_cut_too(results, tmp_path):
    chosen = {"functions": 1, "dimensions": 2}
    stepbench.run("csa", tmp_path / "short", budget=50, report=False, **chosen)
    stepbench.report(tmp_path / "short", tmp_path / "real", full=True)
    stepbench.report(results, tmp_path / "cut", full=True, up_to=50, solvers="csa", **chosen)
    real, cut = (next(tmp_path.glob(f"{x}/cocopp/**/pptable_f*.tex")) for x in ("real", "cut"))
    assert real.read_text() == cut.read_text()


def test_a_trial_that_overshoots_on_one_function_does_not_raise_the_budget(tmp_path):
    for function, end in enumerate([20, 2000, 2001, 2003, 2005, 7000], 1):
        write_old_format(tmp_path, function=function, trials={1: [(1, 5.0), (end, 5.0)]})
    assert stepbench.load(tmp_path).ranking()[0]["budget"] == 1000
    ranks = [stepbench.load(tmp_path, up_to=n).ranking()[0]["rank"] for n in (1000, 2000)]
    assert ranks == [1, None]


def test_a_function_that_had_less_gives_no_lead_but_one_that_was_given_up_does(tmp_path):
    def ranks(name, ends, pace=10):
        for function in range(1, 7):
            for solver, own, step in ("whole", [1000] * 8, 10), (name, ends, pace):
                trials = {}
                for instance, end in enumerate(own if function < 3 else [1000] * 8, 1):
                    steps = range(1, end, step + instance)
                    rows = [(n, 10 ** (1.9 - min(k, 30) / 5)) for k, n in enumerate(steps)]
                    trials[instance] = [*rows, (end, rows[-1][1])]
                write_old_format(tmp_path / name / solver, solver, function, trials=trials)
        loaded = stepbench.load(tmp_path / name)
        is_noted = any("had less than its budget on f1,2 in 2-D" in x for x in loaded.caveats)
        assert "A tenth of its unsolved trials ended within" in loaded.caveats[-1]
        return {row["solver"]: row["rank"] for row in loaded.ranking()}[name], is_noted

    assert ranks("capped", range(58, 66)) == (1, True)
    assert ranks("slower", [60] * 8, pace=20) == (2, True)
    assert ranks("stopping", range(30, 110, 10)) == (2, False)


def test_an_estimated_budget_may_lack_a_generation(tmp_path):
    for end in 198, 180:
        write_old_format(tmp_path / str(end), trials={1: [(1, 5.0), (end, 5.0)]})
    shared = stepbench.load([tmp_path / "198", tmp_path / "180"])._all
    assert (shared.common_budget(2), shared.solvers_with(100, 2)) == (90, [0])
