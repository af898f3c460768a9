import pytest

import stepbench
from tests.helpers import ROOT, cli, contents, journal_lines
from tests.other_systems import needs_posix

FILE = ROOT / "tests/unruly.py"
TINY = {"functions": 2, "dimensions": 2, "instances": "1-2", "budget": 50, "report": False}
TINY["repeat_check"] = False  # it starts another process


@pytest.mark.parametrize(
    "name",
    [
        *("overshoots", "catches_exceptions", "catches_everything", "wraps_everything"),
        *("uses_threads", "uses_threads_that_die_silently"),
        pytest.param("uses_processes_for_itself", marks=needs_posix),
    ],
)
def test_the_budget_is_exact(name, tmp_path):
    summary = stepbench.run(f"{FILE}:{name}", tmp_path, jobs=1, trial_timeout=20, **TINY)
    assert summary.errors == {}
    (index,) = tmp_path.glob("data/*/*.info")
    assert index.read_text().count(":100|") == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("evaluates_nothing", "evaluated nothing"),
        ("forgets_to_evaluate", "never evaluates"),
        ("sends_nan", "10,000 points in a row with NaN"),
        ("sends_nan_once", "only points with NaN"),
        ("sends_the_wrong_shape", "got the shape (3,)"),
        ("sends_text", "must hold numbers"),
        ("keeps_the_problem", "problem of an earlier trial"),
        ("forks_and_waits", "child process"),
        ("sends_the_problem_to_a_pool", "child process"),
        ("AsksForNothing", "got the shape (0,)"),
    ],
)
def test_a_broken_rule_is_a_clear_failure_and_no_hang(name, message, tmp_path):
    summary = stepbench.run(f"{FILE}:{name}", tmp_path, jobs=1, trial_timeout=20, **TINY)
    assert summary.failed == (1 if name == "keeps_the_problem" else 2)
    assert all(message in error.splitlines()[-1] for error in summary.errors.values()), (
        summary.errors
    )


@needs_posix
def test_many_children_that_evaluate_at_once_never_hang_the_run(tmp_path):
    spec, settings = f"{FILE}:evaluates_in_its_own_pool", TINY | {"instances": "1-6"}
    summary = stepbench.run(spec, tmp_path, jobs=1, **settings)
    assert ["child process" in error for error in summary.errors.values()] == [True] * 6


@needs_posix
def test_failed_trials_fail_alone_and_only_they_run_again(tmp_path, monkeypatch):
    spec = f"{FILE}:in_3d(how=['raise', 'exit', 'crash', 'hang'])"
    command = ["run", spec, "--functions", "2", "--dimensions", "2,3", "--instances", "1"]
    command += ["--budget", "10", "--trial-timeout", "1", "--no-report", "-o"]
    done = cli(*command, tmp_path / "r", status=1)
    for cause in 'open("/no/such/file")', "SystemExit: 0", "signal 11", "timed out after 1 s":
        assert done.stderr.count(cause) == 1
    assert "stepbench/solvers" not in done.stderr
    assert "4 done, 4 failed, 0 remaining" in done.stdout
    assert len(list(tmp_path.glob("r/data/*/*/*DIM3.dat"))) == 4
    assert "FileNotFoundError" in cli("status", tmp_path / "r", status=1).stderr
    assert "FileNotFoundError" in stepbench.report(tmp_path / "r", tmp_path / "page").read_text()

    monkeypatch.setenv("MENDED", "yes")
    assert "Running 4 trials" in cli(*command, tmp_path / "r").stderr
    cli(*command, tmp_path / "fresh")
    assert contents(tmp_path / "r/data") == contents(tmp_path / "fresh/data")


def test_a_solver_that_always_fails_is_given_up_and_its_traceback_shown_once(tmp_path):
    (tmp_path / "s.py").write_text("def solve(problem, rng):\n    return 1 / 0\n")
    command = "run", "s.py", "random-search", "--budget", "1", "--functions", "1-9", "--no-report"
    # With several workers, how many trials start while the first ones run is a matter of timing.
    done = cli(*command, "--jobs", "1", "-o", "r", cwd=tmp_path, status=1)
    assert done.stderr.count("return 1 / 0") == 1
    assert 12 <= len(journal_lines(tmp_path / "r")) - 675 < 20

    (tmp_path / "s.py").write_text("def solve(problem, rng):\n    problem(problem.lower_bounds)\n")
    cli(*command, "-o", "r", cwd=tmp_path)  # it has no results yet, so it is free to change


def test_one_that_fails_in_all_but_one_dimension_is_not_given_up(tmp_path):
    def solve(problem, rng):
        problem(rng.normal(size=2))

    summary = stepbench.run(solve, tmp_path, functions="1-2", budget=1, report=False)
    assert (summary.done, summary.failed) == (30, 120)
