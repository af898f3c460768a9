"""Solvers that are programs."""

import os
import shutil
import signal
import struct
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stepbench
from stepbench import InputError
from stepbench.solvers.languages.asked_parameters import decimal
from stepbench.solvers.languages.programs import program_solver, protocol
from stepbench.solvers.specs.parsing import one_solver, parse_solvers
from tests.helpers import TINY, cli, contents, trials, wait_until
from tests.other_systems import needs_linux, needs_posix
from tests.processes import is_alive, start, workers_of
from tests.solvers.languages import programs
from tests.solvers.twins import DESIGNS, assert_twins

TRIAL = {"function": 1, "dimension": 2, "instance": 2}


@pytest.fixture(autouse=True)
def _in_its_folder(tmp_path, monkeypatch):
    shutil.copy(programs.__file__, tmp_path / "mine.py")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    yield
    for key in list(program_solver._running):
        program_solver._end(key)


def spec(more="", words=""):
    return f'program(command="python -S mine.py{words}"{more and ", "}{more})'


def living_programs(folder):
    """All processes that work in this folder, and have mine.py as a word of their command."""
    found = []
    for entry in Path("/proc").glob("[0-9]*"):
        try:
            words = (entry / "cmdline").read_bytes().split(b"\0")
            if b"mine.py" in words and (entry / "cwd").resolve() == folder and is_alive(entry.name):
                found.append(int(entry.name))
        except OSError:
            continue
    return found


def twin(problem, rng):
    start, seed = problem.initial_solution_proposal(), 1 + int(rng.random() * (2**31 - 1))

    def constraints(points):
        return problem.constraint(points)[0] if problem.number_of_constraints else []

    return programs.search(start.tolist(), seed, lambda x: np.ravel(problem(x)), constraints)


@pytest.mark.parametrize("design", DESIGNS)
def test_it_equals_its_twin_in_python(design, tmp_path):
    assert_twins(spec(), twin, tmp_path, design)


@given(st.floats(allow_nan=False))
def test_a_number_keeps_every_bit(number):
    for write in decimal, protocol._hexadecimal:
        assert struct.pack("d", protocol._number(write(number).encode())) == struct.pack(
            "d", number
        )


def test_one_process_serves_a_whole_sweep(tmp_path):
    sweep = spec('how=tells, value=[0.1, "a b", (1, 2.5), true]')
    stepbench.run(sweep, "out", **TINY, jobs=1)
    told = [line.split(" ", 1) for line in Path("told").read_text().splitlines()]
    assert len({pid for pid, _ in told}) == 1
    values = "0.10000000000000001", "a b", "1 2.5", "1"
    assert sorted(rest for _, rest in told) == sorted([f"20 1 {value}" for value in values] * 2)
    ((record, _),) = trials(spec("how=tells, value=1"), tmp_path, dimensions=2)
    assert (record.stops, record.read_budget) == ({"by-itself": 1, "budget": 1}, True)


@pytest.mark.slow
def test_it_resumes_replays_scores_and_notices_its_files(tmp_path, monkeypatch, caplog):
    Path("data").mkdir()
    Path("data/table.txt").write_text("1")
    solver = spec('files=["data"]')
    stepbench.run(solver, "whole", **TINY | {"budget": 50, "repeat_check": True})
    stepbench.run(solver, "parts", **TINY | {"instances": 2})
    stepbench.run(solver, "parts", **TINY | {"budget": 50})
    assert contents("parts/data") == contents("whole/data")
    assert 0 < stepbench.score(solver, functions=1, dimensions=2, instances=1, jobs=1) < 1
    monkeypatch.chdir("data")
    assert stepbench.replay(tmp_path / "whole", "mine", **TRIAL, output=tmp_path).is_equal
    assert f"Starting in {tmp_path}: python -S mine.py" in caplog.text
    assert not program_solver._running
    monkeypatch.chdir(tmp_path)
    for file in "data/table.txt", "mine.py":
        before = Path(file).read_text()
        Path(file).write_text(before + "\n")
        with pytest.raises(InputError, match="its code has changed"):
            stepbench.run(solver, "whole", **TINY | {"budget": 50})
        Path(file).write_text(before)


@pytest.mark.parametrize("is_absolute", [False, True])
def test_what_was_read_is_run_though_the_file_is_edited_or_gone(tmp_path, is_absolute):
    command = f"{sys.executable} -S {tmp_path}/mine.py" if is_absolute else "python -S ../mine.py"
    (tmp_path / "inner").mkdir()
    solver = one_solver(f"program(command={command!r})", tmp_path / "inner")
    assert solver.label == "mine"
    ((_, expected),) = trials(solver, tmp_path)
    for change in lambda: Path("mine.py").write_text("exit()"), (tmp_path / "inner").rmdir:
        program_solver._end(solver._key)
        change()
        assert trials(solver, tmp_path)[0][1] == expected


@needs_posix
def test_after_an_edit_it_still_finds_the_files_that_nobody_named(tmp_path, caplog):
    Path("start.sh").write_text("exec python -S mine.py")
    solver = one_solver('program(command="sh start.sh")')
    Path("start.sh").write_text("exit 1")
    ((record, _),) = trials(solver, tmp_path)
    assert not record.error
    assert "start.sh has changed" in caplog.text


@pytest.mark.slow
def test_a_trial_during_which_a_file_was_edited_runs_again(records_of, tmp_path):
    """The program reads its point anew in each trial, and then overwrites the user's file."""
    Path("point").write_text("1 1")
    found = records_of(spec(f"how=rereads, files=point, value='{tmp_path}/point'"))
    expected = trials(
        lambda problem: problem([[0, 0], [1, 1]]), tmp_path, dimensions=2, instances="1-3"
    )
    assert [record.precision for record in found] == [record.precision for record, _ in expected]
    assert Path("point").read_text() == "4 4"


@pytest.mark.slow
def test_dask_workers_give_the_same_bytes_without_the_files(tmp_path):
    import distributed

    cli("new", "function.c")
    solvers = [*parse_solvers(spec()), *parse_solvers("function.c")]
    stepbench.run(solvers, "here", **TINY)
    for name in "mine.py", "function.c":
        Path(name).unlink()
    options = {"n_workers": 1, "processes": False, "dashboard_address": None}
    with distributed.Client(**options) as client:
        stepbench.run(solvers, "there", **TINY, scheduler=client)
    assert contents("there/data") == contents("here/data")


@needs_posix
@pytest.mark.slow
def test_reading_a_folder_runs_nothing_that_it_names(tmp_path):
    Path("start.sh").write_text("touch ran; exec python -S mine.py")
    stepbench.run('program(command="sh start.sh")', "out", **TINY, jobs=1)
    Path("ran").unlink()
    stepbench.load("out").ranking()
    stepbench.report("out", "report")
    stepbench.merge(["out"], "merged")
    cli("status", "out")
    cli("table", "out")
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("program", "needs a command"),
        ("program(command=3)", "command is a text"),
        ("program(command='')", "is no command"),
        ("program(command='no-such-thing a')", "no program 'no-such-thing' on the PATH"),
        ("program(command='mine.py')", r"Write \./mine\.py"),
        ("program(command='python \"mine.py')", "quote is not closed"),
        (spec(words=" > log"), "without a shell"),
        (spec("hwo=1"), "sets hwo, but .* It asked for how"),
        ("program(command='python -S -c print(42)')", "must be 'stepbench 1'.*printed '42'"),
        ("program(command='python -S -c 1/0')", r"(?s)ZeroDivisionError.*exited with status 1"),
    ],
)
def test_bad_input_is_refused_before_the_run(given, message):
    with pytest.raises(InputError, match=message):
        stepbench.run(given, "out", **TINY | {"repeat_check": True})
    assert not Path("out").exists()


def test_nothing_in_a_command_is_expanded():
    solver = one_solver(spec(words=r" $HOME '* ;' a\\b"))
    assert solver.command.words[3:] == ["$HOME", "* ;", r"a\b"]


def test_too_few_digits_get_a_warning(tmp_path, caplog):
    trials(spec(), tmp_path)
    assert "digits missing" not in caplog.text
    trials(spec("how=rounds", words=" anew"), tmp_path)
    assert "digits missing" in caplog.text


@pytest.mark.slow
@needs_linux
@pytest.mark.parametrize(
    ("how", "message"),
    [
        ("prints", "printed 'best so far: 3', which is no request"),
        ("too-few", "announced 2 × 2 numbers and sent 3: 'evaluate 2 1 2 3'"),
        ("commas", "must hold numbers: 'evaluate 1 0,5 1'"),
        ("crashes", "ended by signal 6"),
        ("exits", "exited with status 0"),
        ("dies-in-a-line", "exited with status 3"),
        ("floods", "a line of over 32.0 MB"),
        ("nan", "10,000 points in a row"),
        ("closes", "closed its standard output"),
        ("idles", "never evaluates"),
        ("never-reads", "does not read the answers"),
        ("hangs", "timed out"),
    ],
)
def test_a_fault_fails_only_its_own_trial(how, message, records_of, tmp_path):
    timeout = 1 if how == "hangs" else None
    before, own, after = records_of(spec(f"how={how!r}"), trial_timeout=timeout)
    assert [(r.error, r.evaluations) for r in (before, after)] == [("", 20)] * 2
    assert message in own.error.splitlines()[-1]
    assert "my last words" in own.error
    assert own.entry.startswith("2:1|")
    assert len(living_programs(tmp_path)) <= 1  # the tests keep their workers


@pytest.mark.slow
@pytest.mark.parametrize("how", ["ignores", "hangs-at-the-end", "floods-stderr", "leaves"])
def test_these_lose_no_trial(how, records_of):
    found = records_of(spec(f"how={how!r}", words=f" {how}"))
    assert [(r.error, r.entry.split("|")[0]) for r in found] == [("", f"{i}:20") for i in (1, 2, 3)]
    assert ("ignored the end" in found[1].late_error) == (how in ("ignores", "hangs-at-the-end"))


@pytest.mark.slow
@needs_linux
@pytest.mark.parametrize("whom", ["the command", "the command and its workers", "a replay"])
def test_no_program_outlives_a_kill(whom, tmp_path):
    child = 'subprocess.Popen([sys.executable, "-S", "-c", "while 1: pass", *sys.argv])'
    text = Path("mine.py").read_text()
    Path("mine.py").write_text(text.replace('if how == "hangs":', f"if {child}:"))
    arguments = ["run", "--functions=1", "--dimensions=2", "--instances=2", "--no-repeat-check"]
    if whom == "a replay":
        arguments = ["replay", *(f"--{name}={value}" for name, value in TRIAL.items())]
    with start(*arguments, spec("how=hangs"), "-o", "out") as run:
        wait_until(lambda: len(living_programs(tmp_path)) == 2)
        workers = workers_of(run) if "workers" in whom else []
        for pid in *workers, run.pid:
            os.kill(int(pid), signal.SIGKILL)
    wait_until(lambda: not living_programs(tmp_path), 10)
