"""Files that the ioh package itself writes."""

import shutil

import cocoex
import ioh
import numpy as np
import pytest

import stepbench


def walk(problem, instance):
    """The same points in any harness. It goes on after the last target, as ioh's users do."""
    rng, x, fx, sigma = np.random.default_rng(instance), np.zeros(2), np.inf, 1
    for _ in range(400):
        fy = problem(y := np.clip(x + sigma * rng.normal(size=2), -5, 5))
        x, fx, sigma = (y, fy, 1.5 * sigma) if fy < fx else (x, fx, 0.9 * sigma)


def logged(folder, problems, solve=walk, name="walk", attributes=None, **options):
    logger = ioh.logger.Analyzer(
        root=str(folder.parent), folder_name=folder.name, algorithm_name=name, **options
    )
    logger.set_experiment_attributes(attributes or {})
    for problem in problems:
        problem.attach_logger(logger)
        solve(problem, problem.meta_data.instance)
        problem.reset()
    logger.close()
    return folder


def bbob(functions=(1, 8), instances=(1, 2, 3), kind=ioh.ProblemClass.BBOB):
    return [ioh.get_problem(f, i, 2, kind) for f in functions for i in instances]


@pytest.fixture
def data(tmp_path):
    return logged(tmp_path / "theirs", bbob(), store_positions=True)


def test_the_same_points_give_the_numbers_of_cocos_logs(data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    observer = cocoex.Observer("bbob", "result_folder: coco")
    for problem in cocoex.Suite("bbob", "instances: 1-3", "function_indices: 1,8 dimensions: 2"):
        walk(problem.observe_with(observer), problem.id_instance)
    loaded = stepbench.load([shutil.make_archive("z", "zip", data), "exdata/coco"])
    assert (loaded.solvers, loaded.caveats) == (["walk", "coco"], [])
    for records, key in (loaded.ert(), "ert"), (loaded.fixed_budget([1, 10, 200]), "median"):
        theirs, cocos = ([r[key] for r in records if r["solver"] == s] for s in loaded.solvers)
        assert theirs == pytest.approx(cocos, rel=1e-6, abs=1e-10)
    assert [r["successes"] for r in loaded.ert() if r["target"] == 1e-8] == [3, 3, 0, 0]


def test_an_experiment_and_its_zip_count_once_under_the_name_of_the_class(tmp_path, monkeypatch):
    class Walk:
        step = 1.5

        def __call__(self, problem):
            walk(problem, problem.meta_data.instance)

    monkeypatch.chdir(tmp_path)
    ioh.Experiment(Walk(), [1], [1, 2], [2], reps=2, logged_attributes=["step"], zip_output=True)()
    loaded = stepbench.load(tmp_path)
    assert (loaded.solvers, len(loaded.trials())) == (["Walk"], 4)


def test_rounding_makes_no_success_and_odd_names_and_values_are_read(tmp_path):
    def narrowly(problem, instance):
        problem([1e200, 1e200])
        if instance == 2:
            problem(problem.optimum.x + np.array([1.001e-4, 0]))

    loaded = stepbench.load(logged(tmp_path / "a", bbob([1], [1, 2, 3]), narrowly, 'my "1\\2"'))
    assert "0.0000000100" in next(tmp_path.rglob("*.dat")).read_text()
    assert [r["successes"] for r in loaded.ert()[-2:]] == [1, 0]
    assert loaded.solvers == ['my "1\\2"']
    precisions = [trial["precision"] for trial in loaded.trials()]  # the index lists only one
    assert precisions == [np.inf, pytest.approx(1.002e-8, rel=1e-4), np.inf]


def test_a_dimension_without_a_finite_value_is_named_and_spoils_no_other(tmp_path):
    def solve(problem, instance):
        problem([1e200] * 3 if problem.meta_data.n_variables == 3 else [1, 1])

    problems = [ioh.get_problem(1, 1, n) for n in (3, 2)]
    loaded = stepbench.load(logged(tmp_path / "a", problems, solve))
    assert [trial["dimension"] for trial in loaded.trials()] == [2]
    assert "On f1 in 3-D, no run logged a finite value" in loaded.caveats[0]


@pytest.mark.parametrize("first", [1, 2])
def test_a_logger_that_skips_improvements_is_refused(first, tmp_path):
    sparse = [ioh.logger.trigger.At({first, 50}), ioh.logger.trigger.Each(100)]
    with pytest.raises(stepbench.InputError, match="triggers skip improvements"):
        stepbench.load(logged(tmp_path / "a", bbob([8]), triggers=sparse))


def test_pooled_settings_and_a_missing_penalty_are_named(tmp_path):
    for mu in 1, 9:
        logged(tmp_path / f"a/{mu}", bbob([1], [mu]), attributes={"mu": str(mu)})
    assert stepbench.load(tmp_path / "a").caveats == [
        "walk pools runs with different settings: 'mu=1' and 'mu=9'."
    ]
    outside = logged(tmp_path / "b", bbob([23], [1]), lambda problem, _: problem([9, 9]))
    loaded, true = stepbench.load(outside), cocoex.BareProblem("bbob", 23, 2, 1)
    assert loaded.trials()[0]["precision"] < true([9, 9]) - true.best_value() - 1
    assert "without BBOB's penalty" in loaded.caveats[0]


@pytest.mark.parametrize(
    ("problems", "message"),
    [
        (lambda: bbob([1], [1], ioh.ProblemClass.PBO), "'OneMax', which was maximised"),
        (lambda: bbob([1001], [1], ioh.ProblemClass.CEC2022), "Zakharov', which is not BBOB's"),
        (lambda: bbob([1, 8], [1], ioh.ProblemClass.SBOX), "perhaps of SBOX"),
    ],
)
def test_other_suites_and_maximisation_are_refused_by_name(problems, message, tmp_path):
    with pytest.raises(stepbench.InputError, match=message):
        stepbench.load(logged(tmp_path / "a", problems(), lambda problem, _: problem([1, 0])))


def without_its_last_line(text):
    return text[: text.rindex("\n", 0, -1) + 1]


@pytest.mark.parametrize(
    ("pattern", "change", "note"),
    [
        ("*f8_DIM2.dat", without_its_last_line, "a run ends after"),
        ("*f8_DIM2.dat", lambda text: text[:-12], "cannot read the line"),
        ("*f8_DIM2.dat", lambda text: text[: text.rindex("evaluations")], "fewer trials"),
        ("*f8_DIM2.dat", lambda text: text.replace("\n1 ", "\n1 -", 1), "but its index says"),
        ("*f8_DIM2.dat", lambda text: text[: text.index("\nev") + 1] + text, "but its index"),
        ("*f8_*.json", lambda text: text[:300], "is truncated or corrupt"),
        ("*f8_*.json", lambda text: text.replace('"runs"', '"walks"'), "it lacks 'runs'"),
        ("*f8_*.json", lambda text: text.replace('"data_f8', '"../../f8'), "outside its folder"),
    ],
)
def test_a_damaged_file_is_left_out_with_a_note(pattern, change, note, data):
    (file,) = data.rglob(pattern)
    file.write_text(change(file.read_text()))
    loaded = stepbench.load(data)
    assert {trial["function"] for trial in loaded.trials()} == {1}
    assert [note in caveat for caveat in loaded.caveats] == [True]


def test_a_killed_experiment_saved_on_windows_gives_its_finished_runs(data):
    expected = stepbench.load(data).ert()
    for file in (file for file in data.rglob("*.*")):
        text = file.read_text() + "evaluations raw_y x0 x1\n1 5." * (file.suffix == ".dat")
        file.write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    loaded = stepbench.load(data)
    assert (loaded.ert(), "was killed" in loaded.caveats[0]) == (expected, True)
