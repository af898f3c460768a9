"""ioh escapes nothing. Whatever its texts hold, its numbers are read if they are whole."""

import json
import random
import re
import types

import ioh
import pytest

import stepbench
from stepbench.postprocessing.reading.index_files import Location
from stepbench.postprocessing.reading.ioh_data import ioh_trials
from stepbench.postprocessing.reading.ioh_index import read_ioh_indexes
from stepbench.postprocessing.reading.ioh_json import parse_ioh_json

CHARACTERS = [
    *("a", " ", '"', "'", "\\", "\\\\", '\\"', r"C:\new\table", r"\u03c3", "\n", "\t", "\0"),
    *("{", "}", "[", "]", ",", ":", ", nan,", "[-inf]", "σ", "日本", "🙂", "\u2028"),
    *("algorithm_info!", "evals", "instance", "best", "raw_y_best", "\nevaluations raw_y"),
]
RUN = '{"instance": 9, "evals": 1, "best": {"evals": 1, "y": 0, "x": [0, 0]}'
SCENARIOS = (
    '"],\n\t"scenarios": [\n\t\t{"dimension": 2,\n\t\t'
    f'"path": "data_f1_Sphere/IOHprofiler_f1_DIM2.dat",\n\t\t"runs": [\n\t\t\t{RUN}'
)
STRUCTURE = [
    *('", "info": "', '"},\n\t', '"}, {"', '": "', '", "', '": 1, "', '"}]', "\r", "\r\n"),
    *('"},\n\t"experiment_attributes": [{"', '"}],\n\t"run_attributes": ["'),
    *('"},\n\t"attributes": ["', '", \n\t"function_id": 2, \n\t"function_name": "'),
    *(f'": 1}},\n\t\t\t{RUN}, "', f'{SCENARIOS}, "', f"{SCENARIOS}}}\n\t\t]}}\n\t]\n}}\n"),
]


def written(folder, name="a", info="b", settings=(), of_runs=(), watched=(), problems=None):
    """Log the same two runs in each of two dimensions, and return the index."""
    logger = ioh.logger.Analyzer(
        root=str(folder.parent), folder_name=folder.name, algorithm_name=name, algorithm_info=info
    )
    logger.set_experiment_attributes(dict(settings))
    solver = types.SimpleNamespace(**dict.fromkeys(watched, 0.25))
    logger.watch(solver, list(watched))
    for attribute, value in zip(of_runs, [7, -float("nan"), -float("inf")], strict=False):
        logger.add_run_attribute(attribute, value)
    for problem in problems or [ioh.get_problem(1, i, n) for n in (2, 3) for i in (1, 2)]:
        problem.attach_logger(logger)
        for x in 5, 3, 4, 1, 2:
            problem([x] * problem.meta_data.n_variables)
        problem.reset()
    logger.close()
    return next(folder.glob("*.json"))


def numbers(index):
    """Return all that is read of the runs, or None if the index is called corrupt."""
    listings, unread = read_ioh_indexes([index], Location(index.parent, "data"))
    if unread:
        assert "truncated or corrupt" in unread[index][0]
        return None
    return [
        (x.function, x.dimension, ioh_trials(x.trials, x.data_file.read_text("utf-8")))
        for x in listings
    ]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    found = numbers(written(tmp_path_factory.mktemp("ioh") / "plain"))
    assert [len(trials) for _, _, (trials, _) in found] == [2, 2]
    return found


def drawn(rng, pieces):
    def text():
        return "".join(rng.choices(pieces, k=rng.randrange(4)))

    def texts():
        return sorted({text() for _ in range(rng.randrange(4))})

    settings = {key: text() for key in texts()}
    watched = [name for name in texts() if "\0" not in name]  # ioh could not look that one up
    return text(), text(), settings, texts(), watched


def test_any_characters_come_back_as_written(expected, tmp_path):
    for seed in range(100):
        name, info, settings, *_ = texts = drawn(random.Random(seed), CHARACTERS)
        index = written(tmp_path / str(seed), *texts)
        parsed = parse_ioh_json(index.read_text("utf-8"))
        assert parsed["algorithm"] == {"name": name, "info": info}, texts
        assert parsed["experiment_attributes"] == [{k: v} for k, v in settings.items()], texts
        assert numbers(index) == expected, texts


def test_texts_like_the_files_own_structure_change_no_number(expected, tmp_path):
    for seed in range(150):
        texts = drawn(random.Random(seed), CHARACTERS + 2 * STRUCTURE)
        index = written(tmp_path / str(seed), *texts)
        assert numbers(index) == expected, texts
        on_windows = index.read_bytes().replace(b"\n", b"\r\n").replace(b"Sphere/", b"Sphere\\")
        index.write_bytes(on_windows)
        assert numbers(index) == expected, texts


def test_a_file_that_is_cut_anywhere_is_corrupt(tmp_path):
    index = written(tmp_path / "a", 'a"', "b\n", {"c": "\\"}, ['d"'])
    text = index.read_text().rstrip()
    for end in range(len(text)):
        with pytest.raises(ValueError):  # noqa: PT011
            parse_ioh_json(text[:end])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"y": ', '"y": x'),
        ('"instance": 2, ', ""),
        ('"dimension": 3', '"dimension": 5'),
        ('"maximization": false', '"maximization": fals'),
        ("\t\t]},\n", ""),
        ("\n\t]\n}\n", "\n\t]\n}\n}"),
    ],
)
@pytest.mark.parametrize("name", ["plain", 'with "quotes"'])
def test_a_damaged_file_is_corrupt_whatever_its_texts(old, new, name, tmp_path):
    index = written(tmp_path / "a", name)
    index.write_text(index.read_text().replace(old, new))
    assert numbers(index) is None


def test_a_cut_file_does_not_take_the_runs_of_another_that_follows_it(tmp_path):
    index = written(tmp_path / "a")
    other = written(tmp_path / "b", problems=[ioh.get_problem(8, 1, 2)])
    index.write_text(index.read_text()[:-30] + other.read_text())
    assert numbers(index) is None


@pytest.mark.parametrize("indent", [None, 4, "\t"])
def test_a_file_that_was_rewritten_as_json_has_its_escapes_read(indent, expected, tmp_path):
    index, name = written(tmp_path / "a"), 'σ "C:\\new"\n, nan, [inf]'
    content = json.loads(index.read_text()) | {"algorithm": {"name": name, "info": ""}}
    text = json.dumps(content, indent=indent)
    index.write_text(re.sub(r'"instance": \d,', r'\g<0> "instance": -nan(ind), "b": inf,', text))
    assert parse_ioh_json(index.read_text())["algorithm"]["name"] == name
    assert numbers(index) == expected


def test_json_within_a_setting_stays_whole(tmp_path):
    settings = {"a": json.dumps([{"b": "c"}, {"b": "d"}]), "e": "{"}
    parsed = parse_ioh_json(written(tmp_path / "a", settings=settings).read_text())
    assert parsed["experiment_attributes"] == [{"a": settings["a"]}, {"e": "{"}]


def test_the_names_of_another_function_and_suite_are_shown_as_written(tmp_path):
    name = 'my "f"\n\\t'
    index = written(tmp_path / "a", problems=[ioh.wrap_problem(sum, name, dimension=2)])
    index.write_text(index.read_text().replace("unknown_suite", 'the "best"'))  # C++ can name one
    with pytest.raises(stepbench.InputError, match="which is not BBOB's") as caught:
        stepbench.load(tmp_path / "a")
    assert repr(name) in str(caught.value)
    assert 'the "best"' in str(caught.value)


@pytest.mark.slow
def test_names_that_get_one_label_are_pooled_with_a_note(tmp_path):
    written(tmp_path / "a", "C:\\new\1", "", problems=[ioh.get_problem(1, 1, 2)])
    written(tmp_path / "b", "C:\\new\2", "", problems=[ioh.get_problem(1, 2, 2)])
    loaded = stepbench.load(tmp_path)
    assert loaded.solvers == ["C:\\new?"]
    assert ["different settings" in caveat for caveat in loaded.caveats] == [True]


@pytest.mark.parametrize("name", ["a\n1 2.0 3", "a\n2 2.0 3", "a\n1 2"])
def test_a_watched_name_that_looks_like_a_row_gives_no_number(name, tmp_path):
    with pytest.raises(ValueError, match="line"):
        numbers(written(tmp_path / "a", watched=[name]))


@pytest.mark.parametrize("rows", ["\n1 Nxne", "\n1 None\nevaluations raw_y\nx"])
def test_garbled_rows_do_not_pass_for_a_watched_name(rows, tmp_path):
    index = written(tmp_path / "a")
    (dat,) = tmp_path.rglob("*DIM2.dat")
    dat.write_text(f"{dat.read_text()}evaluations raw_y{rows}\n")
    with pytest.raises(ValueError, match="cannot read the line"):
        numbers(index)


def test_a_name_is_the_same_after_ioh_has_rewritten_the_file(tmp_path):
    texts = r"$\beta\tau$-ES", r"C:\new", {"file": r"a\\b"}
    for folder in "ab":
        index = written(tmp_path / folder, *texts)
    index.write_text(json.dumps(json.loads(index.read_text())))  # as Experiment's merging does
    found = [read_ioh_indexes([x], Location(tmp_path, ""))[0][0] for x in tmp_path.glob("*/*.json")]
    assert [x.algorithm for x in found] == [texts[0]] * 2
    assert found[0].comment == found[1].comment


@pytest.mark.parametrize(
    "instances", [(1, 2, 3), (3, 1, 2), (1, 1, 2, 2), (2, 2, 2, 1, 1, 1), (1, 2, 3) * 2]
)
def test_a_run_without_a_finite_value_weighs_as_much_as_the_others(instances, tmp_path):
    logger = ioh.logger.Analyzer([ioh.logger.trigger.ALWAYS], root=str(tmp_path), folder_name="a")
    for number, instance in enumerate(instances):
        problem = ioh.get_problem(1, instance, 2)
        problem.attach_logger(logger)
        problem([[1e200] * 2] * 100 if number == 2 else [[5, 5], problem.optimum.x.tolist()])
        problem.reset()
    logger.close()
    loaded, solved = stepbench.load(tmp_path / "a", targets=1e-8), len(instances) - 1
    assert loaded.ert()[0]["ert"] == pytest.approx((100 + 2 * solved) / solved)
    assert any("runs without any finite value on f1" in caveat for caveat in loaded.caveats)
