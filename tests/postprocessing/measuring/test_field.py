"""Who is a member of a field, and what is kept of each."""

import csv
import hashlib
import shutil
import zlib

import pytest

import stepbench
from stepbench import InputError
from stepbench.postprocessing.measuring import cache, digest, load_field
from stepbench.postprocessing.measuring.make_digests import DigestTask
from tests.helpers import cli, refusal
from tests.postprocessing.mock_archive import packed
from tests.postprocessing.samples import write_old_format

SMALL = {"functions": 1, "dimensions": 2, "instances": "1-3", "budget": 100}


def algorithm(folder, name, speed=1, **options):
    trials = {i: [(1, 50.0), (60 // speed + i, 0.5), (200, 0.5)] for i in (1, 2, 3)}
    return write_old_format(folder, name, trials=trials, **options)


def names(loaded):
    return [member.name for member in loaded._all.field.members]


@pytest.fixture
def mine(tmp_path):
    return algorithm(tmp_path / "mine", "mine", speed=2)


@pytest.fixture
def published(archive, tmp_path):
    sets = {
        "bbob/2009/SLOW_ann_noiseless.tgz": algorithm(tmp_path / "1", "x"),
        "bbob/2009/CMA_bo.tgz": algorithm(tmp_path / "2", "x", speed=3),
        "bbob/2010/CMA_bo.tgz": algorithm(tmp_path / "3", "x", speed=4),
        "bbob-noisy/2009/SLOW_ann_noisy.tgz": algorithm(tmp_path / "4", "x", function=101),
    }
    for path, folder in sets.items():
        archive.publish(path, packed(folder))
    return archive


def test_a_pattern_takes_the_sets_of_the_suite_under_their_own_names(mine, published):
    loaded = stepbench.load(mine, against="coco:*")
    assert names(loaded) == ["SLOW_ann_noiseless", "CMA_bo (2009)", "CMA_bo (2010)"]
    assert len(published.downloads()) == 3
    assert loaded._all.field.noun == "published algorithm"
    last = loaded.standing()[-1]
    assert (last["budget"], last["place"], last["field"]) == (100, 3, 3)
    assert (last["above"], last["below"]) == ("CMA_bo (2009)", "SLOW_ann_noiseless")
    assert names(stepbench.load(mine, against=["coco:*", "coco:2009/*"])) == names(loaded)
    assert names(stepbench.load(mine, against={"old": "coco:SLOW"})) == ["old"]


def test_a_set_that_is_missing_or_unreadable_gets_a_note(mine, published):
    published.publish("bbob/2011/BROKEN_x.tgz", b"no archive")
    del published.files["bbob/2010/CMA_bo.tgz"]
    loaded = stepbench.load(mine, against="coco:*")
    assert names(loaded) == ["SLOW_ann_noiseless", "CMA_bo"]
    notes = [note for note in loaded.caveats if note.startswith("Not in the field")]
    assert sum("2010/CMA_bo" in x for x in notes) == sum("BROKEN_x" in x for x in notes) == 1
    with pytest.raises(InputError, match=r"has no member.*BROKEN_x"):
        stepbench.load(mine, against="coco:2011/*")


@pytest.mark.slow
def test_digests_serve_without_the_downloads_the_server_or_the_same_code(
    mine, published, tmp_path, monkeypatch
):
    before = stepbench.load(mine, against="coco:*").standing()
    published.go_offline()
    for file in list(tmp_path.glob("cache/coco-archive/**/*.tgz")):
        file.unlink()
    monkeypatch.setattr(cache, "_code_identity", lambda: b"another release")
    assert stepbench.load(mine, against="coco:*").standing() == before
    monkeypatch.setattr(digest, "VERSION", digest.VERSION + 1)
    with pytest.raises(InputError, match=r"has no member\. Cannot fetch"):
        stepbench.load(mine, against="coco:*")


def test_the_version_changes_with_the_digest(mine, tmp_path):
    """If this fails, digests in users' caches are outdated: raise digest.VERSION."""
    (tmp_path / "OLD.tgz").write_bytes(packed(write_old_format(tmp_path / "old")))
    loaded = stepbench.load(mine, against=tmp_path / "OLD.tgz")
    content = digest.to_bytes([member.digest for member in loaded._all.field.members])
    checksum = hashlib.sha256(zlib.decompress(content)).hexdigest()[:16]
    assert (digest.VERSION, checksum) == (2, "8e4796e330570e46")


@pytest.mark.parametrize("is_packed", [False, True])
def test_a_folder_is_read_again_only_where_it_has_changed(mine, tmp_path, monkeypatch, is_packed):
    def put(name, speed):
        folder = tmp_path / ("unpacked" if is_packed else "field") / name
        shutil.rmtree(folder, ignore_errors=True)
        algorithm(folder, name, speed)
        if is_packed:
            (tmp_path / f"field/{name}.tgz").write_bytes(packed(folder))

    def place_and_work():
        made.clear()
        return stepbench.load(mine, against=tmp_path / "field").standing()[-1]["place"], len(made)

    made, real = [], load_field.Pool.map

    def counting(pool, function, tasks, **options):
        made.extend(task for task in tasks if isinstance(task, DigestTask))
        return real(pool, function, tasks, **options)

    monkeypatch.setattr(load_field.Pool, "map", counting)
    (tmp_path / "field").mkdir()
    put("a", 1)
    put("b", 3)
    assert place_and_work() == (2, 2)
    assert place_and_work() == (2, 0)
    put("a", 4)
    assert place_and_work() == (3, 1)
    put("c", 5)
    assert place_and_work() == (4, 1)


def test_who_is_left_out_of_a_folder(mine, tmp_path):
    algorithm(tmp_path / "a", "a")
    (tmp_path / "copy.tgz").write_bytes(packed(tmp_path / "a"))
    algorithm(tmp_path / "noisy", "noisy", function=101)
    loaded = stepbench.load(mine, against=tmp_path)
    assert names(loaded) == ["copy"]
    assert sorted(loaded.caveats) == [
        "Not in the field: a (an exact copy of a member).",
        "Not in the field: mine (among the solvers).",
        "Not in the field: noisy (on bbob-noisy).",
    ]


@pytest.mark.parametrize("expensive", [False, True])
def test_a_copy_of_a_solver_is_no_member(results, tmp_path, expensive):
    shutil.copytree(results, tmp_path / "copy")
    (tmp_path / "data.tgz").write_bytes(packed(results / "data/csa"))
    loaded = stepbench.load(results, solvers="csa", against=tmp_path, expensive=expensive)
    assert names(loaded) == ["one-plus-one", "random-search"]


@pytest.mark.slow
def test_folders_that_are_pooled_for_their_name_get_a_note(mine, tmp_path):
    field = tmp_path / "field/2024"
    for name, instance in ("Lee", 1), ("Jones", 2):
        write_old_format(field / name, "ALG", trials={instance: [(1, 5.0), (200, instance)]})
    (field / "README.txt").touch()
    (tmp_path / "both.tgz").write_bytes(packed(field))
    for source in field, field.parent, tmp_path / "both.tgz":
        (note,) = (x for x in stepbench.load(mine, against=source).caveats if "pools the" in x)
        assert "Jones" in note
        assert "Lee" in note
    assert names(stepbench.load(mine, against=field / "*")) == ["Jones", "Lee"]
    assert names(stepbench.load(mine, against=f"P={field}/*")) == ["P: Jones", "P: Lee"]
    for name in "Lee", "Jones":
        with pytest.raises(InputError, match="names the same algorithm as a solver's"):
            stepbench.load(field / name, against=field)


@pytest.mark.slow
def test_namesakes_get_their_folders_and_budgets_stay_whole(tmp_path):
    for seed, name in enumerate(["mine", "pool/x/a", "pool/x/b"]):
        stepbench.run("csa", tmp_path / name, report=False, seed=seed, **SMALL)
    assert names(stepbench.load(tmp_path / "mine", against=tmp_path / "pool/x/a")) == ["csa (a)"]
    stepbench.report(tmp_path / "mine", tmp_path / "r", against=tmp_path / "pool", up_to=20)
    rows = csv.DictReader((tmp_path / "r/tables/field.csv").read_text().splitlines())
    found = {(row["member"], float(row["member_budget"])) for row in rows}
    assert found == {("csa (a)", 100), ("csa (b)", 100)}


def test_many_missing_sets_share_a_note(mine, published):
    for number in range(5):
        published.publish(f"bbob/2011/GONE{number}.tgz", b"%d" % number)
        del published.files[f"bbob/2011/GONE{number}.tgz"]
    (note,) = (x for x in stepbench.load(mine, against="coco:*").caveats if "GONE" in x)
    assert note.endswith("4 more data sets cannot be had either.")


def test_a_results_folder_is_a_field_of_its_solvers(results):
    loaded = stepbench.load(results, solvers="csa", against=results)
    assert names(loaded) == ["one-plus-one", "random-search"]


@pytest.mark.slow
def test_a_member_of_a_related_suite_counts_on_the_shared_problems(tmp_path):
    options = {"functions": "1,9", "dimensions": 20, "instances": "1,2", "budget": 10}
    stepbench.run("csa", tmp_path / "a", report=False, **options)
    stepbench.run("tpa", tmp_path / "b", suite="bbob-largescale", report=False, **options)
    loaded = stepbench.load(tmp_path / "a", against=tmp_path / "b")
    (row,) = loaded.standing()
    assert (row["field"], row["functions"]) == (1, 1)
    assert row["area"] == stepbench.load(tmp_path / "a", functions=1).ranking()[0]["area"]
    assert loaded.caveats[-1].endswith("so the standing leaves out f9 in 20-D.")

    stepbench.run("sa", tmp_path / "c", report=False, **options)
    options["budget"] = 5
    stepbench.run("tpa", tmp_path / "short", suite="bbob-largescale", report=False, **options)
    with_short = stepbench.load(tmp_path / "a", against=[tmp_path / "c", tmp_path / "short"])
    assert (
        with_short.standing() == stepbench.load(tmp_path / "a", against=tmp_path / "c").standing()
    )


@pytest.mark.slow
def test_run_takes_a_field_from_its_flags_and_from_an_experiment_file(tmp_path):
    def members(output):
        lines = (output / "report/tables/field.csv").read_text().splitlines()
        return sorted({row["member"] for row in csv.DictReader(lines)})

    for name, speed in ("a", 1), ("b", 3):
        algorithm(tmp_path / "study" / name, name, speed)
    flags = [f"--{name}={value}" for name, value in SMALL.items()]
    field = "--against", "study/a", "--against", "theirs=study/b"
    done = cli("run", "csa", *flags, *field, "-o", "one", cwd=tmp_path)
    assert members(tmp_path / "one") == ["a", "theirs"]
    assert "In 2-D, up to 100 evaluations per dimension, csa is " in done.stderr
    file = tmp_path / "study/experiment.toml"
    file.write_text('solvers = "csa"\noutput = "two"\nagainst = ["a", "theirs=b"]')
    stepbench.run(file, **SMALL)
    assert members(tmp_path / "study/two") == ["a", "theirs"]


def test_a_wrong_field_is_refused_before_the_trials(tmp_path, caplog):
    line = refusal("run", "csa", "--against", "absent", "-o", "out", cwd=tmp_path)
    assert line.endswith("absent does not exist.")
    for wrong in [], "", __file__:
        with pytest.raises(InputError, match=r"needs a source|neither a folder nor an archive"):
            stepbench.run("csa", tmp_path / "out", against=wrong)
    assert not any(tmp_path.iterdir())
    stepbench.run("csa", tmp_path / "out", against="absent", report=False, **SMALL)
    assert "--against has no effect" in caplog.text


def test_a_solver_in_an_experiment_file_may_have_parameters_of_these_names(tmp_path):
    (tmp_path / "m.py").write_text("def solve(problem, against=0, reference=0): problem([0, 0])")
    file = tmp_path / "experiment.toml"
    file.write_text('[[solvers]]\nname = "m.py:solve"\nagainst = 1\nreference = 2')
    assert stepbench.run(file, tmp_path / "out", report=False, **SMALL).done == 3
