import csv
import io
import os
import subprocess
import sys

import pytest

from stepbench.solvers.adapters.adapter_solver import ADAPTERS
from stepbench.solvers.built_in.registry import PRESETS
from stepbench.solvers.specs.descriptions import describe_one
from tests.helpers import COMMAND, cli, refusal
from tests.other_systems import needs_posix

TINY = ["--functions", "1,8", "--dimensions", "2", "--instances", "1-3", "--budget", "300"]


def test_run_ends_with_a_summary_and_a_report(tmp_path):
    output = tmp_path / "my résults & <more>"
    done = cli("run", "one-plus-one", "random-search", *TINY, "-o", output, cwd=tmp_path)
    assert done.stdout.splitlines()[-1] == f"Report: {output / 'report' / 'index.html'}"
    assert list(tmp_path.iterdir()) == [output]
    summary = {line.split()[0]: line.split()[1:] for line in done.stdout.splitlines()[1:3]}
    ranking = csv.DictReader(io.StringIO((output / "report/tables/ranking.csv").read_text()))
    for row in ranking:  # the summary comes from the journal, and the ranking from cocopp
        assert summary[row["solver"]][2] == f"{float(row['targets_reached']):.1%}"
    assert summary["random-search"][:2] == ["2", "0/6"]
    assert summary["one-plus-one"][:2] == ["2", "3/6"]


@needs_posix
def test_a_terminal_gets_a_bar(tmp_path):
    ours, theirs = os.openpty()
    command = [*COMMAND, "run", "csa", *TINY, "--no-report", "-o", tmp_path]
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run(command, stderr=theirs, stdout=subprocess.DEVNULL, env=environment, check=True)
    assert "━" in os.read(ours, 100_000).decode(errors="ignore")
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["tap"], "Did you mean 'tpa'"),
        (["csa", "--functions", "25"], "Its functions are 1-24"),
        (["csa", "--year", "1999"], "from 2009"),
        (["csa", "--jobs", "0"], "jobs"),
        (["csa", "--budget", "many"], "budget"),
    ],
)
def test_bad_input_is_refused_before_any_work(arguments, message, tmp_path):
    assert message in refusal("run", *arguments, "-o", tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_solvers_gives_each_a_line_and_explains_one_that_is_named():
    listing = cli("solvers").stdout.partition("\n\n")[0].splitlines()
    assert [line.split()[0] for line in listing] == [*PRESETS, *ADAPTERS, "program"]
    explained = cli("solvers", *PRESETS).stdout
    for line, preset in zip(listing, PRESETS.values(), strict=False):
        assert line.endswith(preset.summary)
        assert f"{preset.name}: {preset.summary}\nSource: {preset.paper}" in explained
    assert "increase = 1.5" in explained
    assert "without a shell" in cli("solvers", "program").stdout
    assert "the number of offspring" in explained


def test_only_adapters_that_take_options_are_said_to():
    said = ["its options" in describe_one(name) for name in ("scipy", "nevergrad")]
    assert said == [True, False]


def test_output_survives_an_ascii_terminal():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert "one-plus-one" in cli("solvers", env=environment).stdout


def test_help_imports_nothing_heavy():
    code = "import sys, stepbench.cli; print({'numpy', 'numba', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
