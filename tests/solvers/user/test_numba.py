"""A function under @numba.njit acts as it does without the decorator."""

import random

import numba
import numpy as np
import pytest

import stepbench
from stepbench.experiments.coco import problems
from tests.helpers import TINY, cli, contents, trials
from tests.solvers.twins import DESIGNS, assert_twins

PLAIN = {"functions": "1,3", "dimensions": 3, "instances": 1, "budget": 300}


def walk(problem, rng, sigma=2.0, *, patience=5):
    x = problem.initial_solution_proposal()
    fx, failures = np.inf, 0
    while sigma > 1e-6 * (1 + problem.evaluations % 7):
        y = rng.normal(x, sigma)
        fy = np.sum(np.asarray(problem(y)))
        if problem.number_of_constraints:
            fy += 100 * max(0.0, problem.constraint(y).max())
        if fy < fx:
            x, fx, failures = y, fy, 0
        elif (failures := failures + 1) == patience:
            sigma, failures = sigma / 2, 0
    return "small"


def uses_everything(problem, rng):
    n = problem.number_of_variables
    problem(rng.uniform(problem.lower_bounds, problem.upper_bounds, (4, n)))
    problem(rng.uniform(problem.lower_bounds, problem.upper_bounds))
    problem(np.arange(2 * n)[::2])  # whole numbers, and not contiguous
    problem([rng.uniform(-1, 1) + rng.normal() for _ in range(n)])
    problem(np.full(n, np.nan))
    problem(np.full(n, 1e200))
    problem.signal_restart("σ stalled")
    problem.recommend(problem.initial_solution)
    problem(np.random.standard_normal(n) + random.random())  # noqa: NPY002
    problem(np.full(n, min(problem.best_observed_fvalue1, 4) / problem.budget))
    problem(np.full(n, problem.number_of_integer_variables + int(problem.final_target_hit)))


JITTED_WALK, JITTED_EVERYTHING = numba.njit(walk), numba.njit(uses_everything)


def test_it_evaluates_the_same_points(tmp_path):
    solved, unsolved = assert_twins(JITTED_WALK, walk, tmp_path, PLAIN)
    assert "target" in solved[1]
    assert unsolved[:3] == (900, {"small": unsolved[1]["small"], "budget": 1}, False)


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
def test_on_every_suite(design, tmp_path):
    assert_twins(JITTED_WALK, walk, tmp_path, design)


@pytest.mark.slow
@pytest.mark.parametrize("has_pointers", [True, False])
def test_all_that_the_problem_offers(tmp_path, monkeypatch, has_pointers):
    if not has_pointers:  # as on Windows
        monkeypatch.setattr(problems, "c_api", lambda: None)
    found = assert_twins(JITTED_EVERYTHING, uses_everything, tmp_path, PLAIN | {"budget": 30})
    assert found[0][1]["σ stalled"] == 8
    assert found[0][2], "it has read its budget"


@pytest.mark.slow
def test_the_starter_runs_sweeps_and_replays_under_the_decorator(tmp_path):
    for name in "plain", "jitted":
        cli("new", tmp_path / name / "mine.py")
    file = tmp_path / "jitted/mine.py"
    file.write_text(file.read_text().replace("def ", "import numba\n@numba.njit(cache=True)\ndef "))
    for name in "plain", "jitted":
        spec = f"{tmp_path / name}/mine.py:solve(patience=[3, 10], sigma0=1, restarts=none)"
        stepbench.run(spec, tmp_path / name / "out", **TINY | {"budget": 500, "repeat_check": True})
    assert contents(tmp_path / "jitted/out/data") == contents(tmp_path / "plain/out/data")
    assert list(tmp_path.glob("jitted/__pycache__/*.nbc"))
    label = 'mine(patience=3, restarts="none", sigma0=1)'
    trial = {"function": 1, "dimension": 2, "instance": 2, "output": tmp_path}
    assert stepbench.replay(tmp_path / "jitted/out", label, **trial).is_equal


@pytest.mark.slow
def test_a_global_that_has_changed_is_compiled_anew(tmp_path):
    (tmp_path / "m.py").write_text(
        "import numba, numpy as np\n"
        "AT = np.loadtxt(__file__ + '.txt')\n"
        "@numba.njit(cache=True)\n"
        "def solve(problem, rng): problem(AT)\n"
    )
    found = []
    for text in "0 0", "1 1":
        (tmp_path / "m.py.txt").write_text(text)
        ((record, _),) = trials(f"{tmp_path}/m.py", tmp_path, dimensions=2, budget=1)
        found.append(record.precision)
    assert found[0] != found[1]


def too_long(problem, rng):
    problem(np.zeros(problem.dimension + 1))


def only_nan(problem, rng):
    while True:
        problem(np.full(problem.dimension, np.nan))


def raises(problem, rng):
    problem(np.zeros(problem.dimension))
    raise ValueError("no good")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "message"),
    [(too_long, "length is not"), (only_nan, "10,000 points in a row"), (raises, "no good")],
)
def test_a_fault_fails_the_trial(function, message, tmp_path):
    ((record, _),) = trials(numba.njit(function), tmp_path)
    assert message in record.error
    assert record.evaluations == (function is raises)


@pytest.mark.slow
def test_one_that_catches_the_end_of_its_trial_is_ended(tmp_path):
    (tmp_path / "m.py").write_text(
        "import numba\n"
        "@numba.njit\n"
        "def solve(problem, rng):\n"
        "    while True:\n"
        "        try: problem(rng.random(2))\n"
        "        except: pass\n"
    )
    done = cli("run", "m.py", "--functions=3", "--dimensions=2", "--instances=1", "--budget=50",
               "--no-report", "-o", "out", cwd=tmp_path)  # fmt: skip
    assert "ignored the end of its trial" in done.stderr
    assert b" 1:100|" in contents(tmp_path / "out/data")["m/bbobexp_f3.info"]


@pytest.mark.slow
def test_what_cannot_be_compiled_is_refused_with_numbas_reason(tmp_path):
    def reads_the_state(problem, rng):
        return problem.state

    with pytest.raises(stepbench.InputError, match=r"(?s)Unknown attribute 'state'.*has problem"):
        stepbench.run(numba.njit(reads_the_state), tmp_path, **TINY | {"repeat_check": True})
    with pytest.raises(stepbench.InputError, match=r"must begin with the arguments \(problem, rng"):
        stepbench.run(numba.njit(lambda problem: None), tmp_path, **TINY)
