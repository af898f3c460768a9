import contextlib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stepbench import InputError
from stepbench.experiments.experiment_file import parse_experiment
from stepbench.experiments.plan import Selection
from stepbench.experiments.store.manifest import Manifest
from tests.helpers import cli, plan_of, refusal

TEXT = """\
output = "résults"
functions = "f1, f8"
dimensions = [2]
year = 2009
budget = 1e1
trial-timeout = 100
report = false

[[solvers]]
name = "csa(mu=2)"
popsize = [6, 8]
label = "é"
"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
def test_a_file_reads_the_same_however_it_was_saved(encoding):
    saved = TEXT.replace("\n", "\r\n").encode(encoding)
    assert parse_experiment(saved, Path()) == parse_experiment(TEXT.encode(), Path())


def test_paths_are_the_files_and_flags_override_it(tmp_path):
    (tmp_path / "e.toml").write_text(TEXT, "utf-8")
    cli("run", tmp_path / "e.toml", "--instances", "7", "--seed", "0")
    manifest = Manifest.read(tmp_path / "résults")
    labels = "é(popsize=6)", "é(popsize=8)"
    assert manifest.selections == [Selection(labels, (1, 8), (2,), (7,))]
    assert (manifest.budget, manifest.seed) == (10, 0)
    assert manifest.solvers[labels[0]].spec == "csa(mu=2, popsize=6)"
    assert not (tmp_path / "résults/report").exists()
    assert "alone" in refusal("run", tmp_path / "e.toml", "csa")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.encode("cp1252"), "Line 1 is not UTF-8.*Windows code page"),
        (b"budgt = 3", "Did you mean 'budget'"),
        (b"functions = 1-5", "line 1.*straight quotes"),
        ("suite = “bbob”".encode(), "straight quotes"),
        (b"report = 'no'", "true or false"),
        (b"budget = true", "a number"),
        (TEXT.encode() + b"seed = 3", r"above the first \[\[solvers"),
        (TEXT.encode() + b"dampin = 3", "Did you mean 'damping'"),
        (b"[[solvers]]\npopsize = 3", "table with a name"),
        (b"#" * 2**21, "bytes at most"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_get_a_message_that_names_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        parse_experiment(content, Path())


KEYS = ["solvers", "output", "suite", "functions", "dimensions", "instances", "year", "budget"]
KEYS += ["seed", "shard", "name", "popsize", "label", "[[solvers]]\nname"]
VALUES = ["1", "-1", "2.5", "nan", "inf", "true", '""', '"csa"', '"1-3"', '"a:b"', '"\\u0000.py"']
VALUES += ["[]", "[[1]]", "[{}]", '["csa", 1]', "{a = 1}", "1979-05-27", "9" * 5000, '"~x/y.py"']
LINES = st.lists(
    st.tuples(st.sampled_from(KEYS), st.sampled_from(VALUES)).map(" = ".join), max_size=4
)


@given(st.binary() | st.text().map(str.encode) | LINES.map(lambda lines: "\n".join(lines).encode()))
def test_any_content_gives_a_plan_or_our_own_error(content):
    with contextlib.suppress(InputError):
        settings = parse_experiment(content, Path())
        settings.pop("output", None)
        assert plan_of(settings.pop("solvers") or ["random-search"], **settings).trials()


def test_a_no_break_space_is_named(tmp_path):
    with pytest.raises(InputError, match="Line 2 has a no-break space"):
        parse_experiment('solvers = "csa"\nbudget =\N{NO-BREAK SPACE}10'.encode(), tmp_path)
