import shutil

import pytest

import stepbench
from tests.helpers import cli, contents, refusal, untouched_state

SMALL = {"functions": "1,15", "dimensions": "2,5", "instances": "1-2,1-2", "budget": 50}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shards")
    stepbench.run(["csa", "sa"], folder / "whole", report=False, **SMALL)
    counts = [
        stepbench.run(["csa", "sa"], folder / str(k), shard=f"{k}/3", **SMALL).done
        for k in (1, 2, 3)
    ]
    assert counts == [11, 11, 10]
    return folder


def test_merged_shards_are_the_local_run_and_resume_like_it(folder, tmp_path):
    before = untouched_state(folder)
    for _ in range(2):
        cli("merge", *(folder / k for k in "312"), "-o", tmp_path)
        assert contents(tmp_path / "data") == contents(folder / "whole/data")
    assert untouched_state(folder) == before
    merged = contents(tmp_path)
    assert merged["experiment.json"] == (folder / "whole/experiment.json").read_bytes()
    stepbench.run(["csa", "sa"], tmp_path, report=False, **SMALL)
    assert contents(tmp_path) == merged
    assert "11 done, 0 failed, 0 remaining" in cli("status", folder / "1").stdout


def test_missing_shards_are_named(folder, tmp_path):
    assert "missing: 1,3" in refusal("merge", folder / "2", "-o", tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_an_unfinished_shard_merges_with_its_gap_shown(folder, tmp_path):
    third = shutil.copytree(folder / "3", tmp_path / "3")
    shutil.rmtree(third / "trials/sa")
    done = cli("merge", folder / "1", folder / "2", third, "-o", tmp_path / "m", status=1)
    assert "27 done, 0 failed, 5 remaining" in done.stdout


@pytest.mark.parametrize(
    ("solvers", "change", "message"),
    [
        (["csa", "sa"], {"seed": 2}, "seed 1 against 2"),
        (["csa", "sa"], {"shard": "3/4"}, "one of 3 shards against one of 4"),
        (["csa", "sa"], {"functions": 1}, "functions, dimensions or instances differ"),
        (["csa"], {}, "only one has the solver sa"),
        (["csa", "sa(mu=1, label='sa')"], {}, "code of sa differ"),
    ],
)
def test_shards_of_different_experiments_are_refused(folder, tmp_path, solvers, change, message):
    stepbench.run(solvers, tmp_path / "3", jobs=1, **SMALL | {"shard": "3/3"} | change)
    with pytest.raises(stepbench.InputError, match=message):
        stepbench.merge([folder / "1", folder / "2", tmp_path / "3"], tmp_path / "m")


@pytest.mark.slow
def test_grown_shards_merge_into_the_earlier_merge(folder, tmp_path):
    shards = [tmp_path / "1", tmp_path / "2"]
    for solvers, instances in (["csa"], 1), (["csa", "sa"], SMALL["instances"]):
        for k, shard in enumerate(shards, 1):
            stepbench.run(solvers, shard, shard=f"{k}/2", **SMALL | {"instances": instances})
        stepbench.merge(shards, tmp_path / "m")
    assert contents(tmp_path / "m/data") == contents(folder / "whole/data")
