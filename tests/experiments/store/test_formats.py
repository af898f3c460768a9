"""Folders that releases have stored. Never regenerate one: add a migration instead."""

import html
import shutil

import pytest

import stepbench
from stepbench.experiments.store.manifest import Manifest
from tests.helpers import FIXTURES, TINY, contents

FORMAT_1 = FIXTURES / "format-1"
SOLVERS = ["one-plus-one", 'csa(popsize=8, label="my CSA")']
SETTINGS = {"functions": "1,3", "dimensions": 2, "budget": 60, "report": False}


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(FORMAT_1, tmp_path / "stored")


def test_format_1_opens_whole(stored):
    summary = stepbench.status(stored)
    assert (summary.done, summary.failed, summary.remaining) == (8, 0, 0)
    records = stepbench.load(stored, targets=[0.1], functions=1).ert()
    # In the .dat files: 44 and 54 evaluations; 99, and a failure after 120.
    assert {r["solver"]: r["ert"] for r in records} == {"one-plus-one": 49, "my CSA": 219}


def test_format_1_restores_its_data_and_takes_more_trials(stored):
    shutil.rmtree(stored / "data")
    stepbench.run(SOLVERS, stored, instances="1,2", **SETTINGS)
    assert contents(stored / "data") == contents(FORMAT_1 / "data")
    assert stepbench.run(SOLVERS, stored, instances="1-3", **SETTINGS).done == 12


@pytest.mark.parametrize("part", ["", "data/flaky"])
def test_format_1_kept_no_log_of_a_failed_trial_so_it_counts_with_its_whole_budget(part):
    loaded = stepbench.load(FIXTURES / "format-1-noisy" / part, targets=1000)
    (record,) = (record for record in loaded.ert() if record["solver"] == "flaky")
    # One trial is below 1000 at its first evaluation, and three failed with a budget of 20.
    assert (record["ert"], record["successes"], record["runs"]) == (61, 1, 4)
    assert "The log of 3 is lost" in loaded.caveats[0]


def test_format_1_says_that_its_noisy_trials_shared_their_noise(tmp_path, caplog):
    def warns(source):
        return any("shared the same noise" in note for note in stepbench.load(source).caveats)

    stored = shutil.copytree(FIXTURES / "format-1-noisy", tmp_path / "stored")
    settings = {"suite": "bbob-noisy", "functions": 101, "dimensions": 2, "budget": 10}
    assert stepbench.run("sa", stored, instances="1-5", report=False, **settings).done == 5
    assert "shared the same noise" in caplog.text
    stepbench.run("tpa", stored, instances="1-5", report=False, **settings)
    assert warns(shutil.copytree(stored / "data/sa", tmp_path / "moved"))
    assert (warns(stored), warns(stored / "data/tpa")) == (True, False)


def test_format_1_tells_a_function_called_csa_from_the_built_ins(tmp_path):
    page = stepbench.report(FIXTURES / "format-1-noisy", tmp_path).read_text("utf-8")
    assert "stepbench run sa flaky \"<python>:csa(label='csa')\" --suite" in html.unescape(page)
    assert stepbench.status(FIXTURES / "format-1-noisy").damaged == []


def test_format_2_opens_whole_and_restores_its_data(tmp_path):
    stored = shutil.copytree(FIXTURES / "format-2", tmp_path / "stored")
    shutil.rmtree(stored / "data")
    settings = {"suite": "bbob-noisy", "functions": 101, "dimensions": 2, "budget": 10}
    stepbench.run("sa", stored, instances="1-8", report=False, **settings)
    assert contents(stored / "data") == contents(FIXTURES / "format-2/data")
    loaded = stepbench.load(stored, targets=10)
    # In the .dat file: 6, 3, 1, 1 and 11 evaluations. Three more failed before their first.
    assert [(r["ert"], r["successes"], r["runs"]) for r in loaded.ert()[1:]] == [(22 / 5, 5, 8)]
    assert [caveat[:22] for caveat in loaded.caveats] == ["flaky: 8 trials failed"]


def test_a_copy_of_the_data_knows_its_failures_and_its_budget(tmp_path):
    (caveat,) = (
        caveat
        for caveat in stepbench.load(
            shutil.copytree(FIXTURES / "format-2/data", tmp_path / "a")
        ).caveats
        if "instances" not in caveat
    )
    assert caveat.startswith("flaky: 8 trials failed. 3 of them left no log")


def test_format_3_opens_in_the_middle_of_a_raise_and_finishes_it(tmp_path):
    stored = shutil.copytree(FIXTURES / "format-3", tmp_path / "stored") / "results"
    summary = stepbench.status(stored)
    assert (summary.done, summary.remaining, summary.damaged) == (6, 2, [])
    record, _ = stepbench.load(stored, targets=1e-8).ert()
    assert record["ert"] == (174 + 190 + 197 + 183) / 4  # as in the .info file
    problem = {"function": 1, "dimension": 2, "instance": 2, "repetition": 2}
    assert stepbench.replay(stored, "told", output=tmp_path, **problem).is_equal

    solvers = ["one-plus-one", stored.parent / "told.py"]
    settings = {"functions": 1, "dimensions": 2, "instances": "1,2", "report": False}
    assert stepbench.run(solvers, stored, repetitions=2, budget=300, **settings).done == 8
    assert contents(stored / "data/one-plus-one").items() <= (
        contents(FIXTURES / "format-3/results/data/one-plus-one").items()
    )
    assert (stored / "data/told/bbobexp_f1.info").read_text().count(":600|") == 4


@pytest.mark.parametrize(
    ("solver", "suite", "target", "ert"),  # as in the .dat files
    [
        ("mo-cma", "bbob-biobj", 0.2, (11 + 19) / 2),
        ("active-cma", "bbob-constrained", 600, (10 + 2) / 2),
    ],
)
def test_format_4_opens_with_its_noise_and_restores_its_data(solver, suite, target, ert, tmp_path):
    stored = shutil.copytree(FIXTURES / "format-4" / suite, tmp_path / "stored")
    assert stepbench.status(stored).damaged == []
    shutil.rmtree(stored / "data")
    settings = {"suite": suite, "noise": "p_add=0.2", "functions": "1,2", "dimensions": 2}
    settings |= {"instances": "1,2", "budget": 20, "report": False}
    if suite == "bbob-constrained":  # its Lagrangian was another
        with pytest.raises(stepbench.InputError, match=r"handle constraints in another.*--redo"):
            stepbench.run(solver, stored, **settings)
        stepbench.run("random-search", stored, **settings)
        shutil.rmtree(stored / "data/random-search")
    else:
        stepbench.run(solver, stored, **settings)
    assert contents(stored / "data") == contents(FIXTURES / "format-4" / suite / "data")
    record, _ = stepbench.load(stored, targets=target, solvers=solver).ert()
    assert record["ert"] == ert


def test_format_5_opens_with_its_notes_and_restores_its_data(tmp_path, caplog):
    stored = shutil.copytree(FIXTURES / "format-5", tmp_path / "stored") / "results"
    assert stepbench.status(stored).damaged == []
    shutil.rmtree(stored / "data")
    stepbench.run([stored.parent / "careless.py", "one-plus-one"], stored, **TINY)
    assert contents(stored / "data") == contents(FIXTURES / "format-5/results/data")
    assert "The first was: ValueError: late (careless.py, line 8)" in caplog.text
    loaded = stepbench.load(stored, targets=10)
    assert loaded.ert()[0]["ert"] == 40  # in the .dat file, one of two trials gets there, at 20
    assert [text.split()[1] for text in loaded.caveats] == ["does", "probably"]


def test_no_earlier_format_knew_that_a_users_solver_repeats():
    assert Manifest.read(FIXTURES / "format-3/results").solvers["told"].repeats is None
