"""A larger budget on the same folder ends as a fresh run would, and loses nothing on the way."""

import logging
import shutil

import pytest

import stepbench
from stepbench.experiments.store.reader import Store
from stepbench.experiments.store.writer import Writer
from tests.helpers import FIXTURES, contents, journal_lines

SMALL = {"functions": "1,3", "dimensions": 2, "instances": "1-3", "report": False}


def run(solvers, folder, budget, **settings):
    return stepbench.run(solvers, folder, budget=budget, **SMALL | settings)


def budgets(folder):
    """For each solver and function, the budgets under which its present trials ran."""
    records = Store.open(folder).records
    return {group[:2]: {r.budget for r in records[group].values()} for group in records}


def mixing(source):
    return [caveat for caveat in stepbench.load(source).caveats if "has trials at a" in caveat]


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fresh")
    run(["csa", "one-plus-one"], folder, 400)
    return contents(folder / "data")


def test_only_what_the_budget_could_change_runs_again(tmp_path, caplog):
    def blind(problem):
        from scipy.optimize import fmin

        fmin(problem, problem._random_start(), xtol=1e-9, ftol=1e-12, disp=False)

    def reading(problem, rng):
        problem(rng.normal(size=2) / problem.budget)
        blind(problem)

    def told(fun, budget):
        fun([1 / budget, 0])
        blind(fun)

    solvers = ['active-cma(restarts="bipop")', blind, reading, told]
    run(solvers, tmp_path / "grown", 300, functions="1,24")
    with caplog.at_level(logging.INFO):
        assert run(solvers, tmp_path / "grown", 900, functions="1,24").done == 24
    assert "rises from 300 to 900. To run again: 18 trials (" in caplog.text
    assert "6 may have read the old budget, 12 used up the old budget" in caplog.text
    kept = {group for group, used in budgets(tmp_path / "grown").items() if used != {900}}
    assert kept == {(solvers[0], 1), ("blind", 1)}
    run(solvers, tmp_path / "fresh", 900, functions="1,24")
    assert contents(tmp_path / "grown/data") == contents(tmp_path / "fresh/data")


def test_under_noise_too(tmp_path):
    settings = {"suite": "bbob-noisy", "functions": "101,124"}
    for folder, budget in ("grown", 400), ("grown", 800), ("fresh", 800):
        run("csa", tmp_path / folder, budget, **settings)
    assert budgets(tmp_path / "grown") == {("csa", 101): {400}, ("csa", 124): {800}}
    assert contents(tmp_path / "grown/data") == contents(tmp_path / "fresh/data")


@pytest.mark.parametrize("is_killed", [False, True])
def test_an_interrupted_raise_keeps_every_trial_says_so_and_resumes(
    is_killed, fresh, tmp_path, monkeypatch
):
    def add_and_stop(*arguments):
        add(*arguments)
        if is_killed:
            patch.setattr(Writer, "publish_all", lambda *_, **__: None)
        raise KeyboardInterrupt

    add, folder = Writer.add, tmp_path / "r"
    run("csa", folder, 10, functions=3, instances="1-3")
    with monkeypatch.context() as patch:
        patch.setattr(Writer, "add", add_and_stop)
        with pytest.raises(KeyboardInterrupt):
            run("csa", folder, 400, functions=3)
    status = stepbench.status(folder)
    assert (status.done, status.remaining) == (1, 2)
    assert "2 of the remaining have a result at a smaller budget" in str(status)
    loaded = stepbench.load(folder)
    assert (len(loaded.trials()), len(loaded.caveats)) == (3, 1)
    assert "budget of 10 × dimension, in an experiment with budgets up to 400" in mixing(folder)[0]
    copy = shutil.copytree(folder / "data", tmp_path / "copy")
    assert len(mixing(copy)) == (not is_killed)  # those data are still all of the old budget
    with pytest.raises(stepbench.InputError, match="budget 400, not 10"):
        run("csa", folder, 10)

    run(["csa", "one-plus-one"], folder, 400)
    assert (contents(folder / "data"), mixing(folder)) == (fresh, [])
    assert len(journal_lines(folder)) == 3 + 12


def test_a_solver_that_the_command_leaves_out_is_named(fresh, tmp_path, caplog):
    run(["csa", "one-plus-one"], tmp_path, 10)
    run("csa", tmp_path, 40)
    assert "leaves 6 trials of one-plus-one at a smaller budget" in caplog.text
    assert [caveat.split()[0] for caveat in mixing(tmp_path)] == ["one-plus-one"]
    assert any("40 for csa; 10 for one" in caveat for caveat in stepbench.load(tmp_path).caveats)
    run(["csa", "one-plus-one"], tmp_path, 400)
    assert contents(tmp_path / "data") == fresh


def test_shards_are_raised_and_merged_again(fresh, tmp_path):
    shards = [tmp_path / "1", tmp_path / "2"]
    for budget in 150, 400:
        for shard in shards:
            run(["csa", "one-plus-one"], shard, budget, shard=f"{shard.name}/2")
        assert stepbench.merge(shards, tmp_path / "merged").done == 12
    assert contents(tmp_path / "merged/data") == fresh


@pytest.mark.parametrize(
    ("fixture", "solvers", "settings"),
    [
        ("format-1", ["one-plus-one", 'csa(popsize=8, label="my CSA")'], {"instances": "1,2"}),
        ("format-1-noisy", "sa", {"suite": "bbob-noisy", "functions": 101, "instances": "1-4"}),
        ("format-2", "sa", {"suite": "bbob-noisy", "functions": 101, "instances": "1-8"}),
    ],
)
def test_older_formats_are_raised(fixture, solvers, settings, tmp_path):
    stored = shutil.copytree(FIXTURES / fixture, tmp_path / "stored")
    run(solvers, stored, 200, **settings)
    run(solvers, tmp_path / "fresh", 200, **settings)
    assert contents(tmp_path / "fresh/data").items() <= contents(stored / "data").items()
    left = {record.budget for record in Store.open(stored).outdated()}  # of the other solvers
    assert left == ({10} if "suite" in settings else set())
