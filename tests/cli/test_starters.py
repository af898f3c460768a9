"""Each starter in another language, with its real toolchain and the commands that `new` prints."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import stepbench
from tests.helpers import cli, contents, refusal
from tests.other_systems import needs_posix

STARTERS = [
    ("mine.c", "cc"),
    ("mine.c --form program", "cc"),
    ("mine.cpp", "c++"),
    ("mine.rs", "rustc"),
    ("mine.java", "javac"),
    ("mine.m", "octave"),
    ("mine.R", "Rscript"),
]


@pytest.mark.slow
@needs_posix
@pytest.mark.parametrize(("arguments", "tool"), STARTERS)
def test_a_starter_runs_repeats_and_solves_the_sphere(arguments, tool, tmp_path):
    if not shutil.which(tool):
        assert tool not in os.environ.get("STEPBENCH_TOOLCHAINS", "").split()
        pytest.skip(f"it needs {tool}")
    name, *options = arguments.split()
    printed = cli("new", f"my code/{name}", *options, cwd=tmp_path).stdout.splitlines()
    *first, run = (line for line in printed if line.startswith("  "))
    small = "--functions 1,3 --instances 1-2 --budget 500 --no-report"
    lines = "set -e", *first, f"{run} {small}", f"{run}-again {small} --jobs 1"
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["sh", "-c", "\n".join(lines)],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "warn" not in done.stdout + done.stderr
    assert "digits missing" not in done.stderr
    on_two = subprocess.run(
        ["sh", "-c", f"{first[-1]} --suite bbob-biobj"],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert re.search("for one objective|has two objectives", on_two.stdout)
    results = tmp_path / "results"
    assert contents(results / "try-mine/data") == contents(results / "try-mine-again/data")
    cells = stepbench.load(results / "try-mine", solvers="mine", functions=1).ert()
    assert {cell["successes"] for cell in cells} == {2}


def test_the_header_and_what_is_refused(tmp_path):
    assert cli("new", "stepbench.h", cwd=tmp_path).stdout == "Wrote stepbench.h.\n"
    assert "struct stepbench_problem {" in (tmp_path / "stepbench.h").read_text()
    assert "ends in one of .py .c" in refusal("new", "mine.jl", cwd=tmp_path)
    assert "Choose from: program" in refusal("new", "a.R", "--form", "rule", cwd=tmp_path)
    assert "only letters" in refusal("new", "my-solver.java", cwd=tmp_path)
    assert "uses the name solve itself" in refusal("new", "solve.m", cwd=tmp_path)
