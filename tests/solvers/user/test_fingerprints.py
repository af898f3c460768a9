"""A fingerprint outlasts a change of Python, and never a change of the solver."""

import json
import runpy

import pytest

import stepbench
from stepbench.solvers.fingerprint_format import parts_of, same_solver
from stepbench.solvers.spec import parse_solvers
from stepbench.solvers.user import rule
from tests.helpers import EXAMPLES, TINY

SOLVER = """
import dataclasses

@dataclasses.dataclass
class Step:
    size: float = 0.5

    def draw(self, rng, n):
        return [self.size * rng.normal() for _ in range(n)]

SHIFT = 1

def solve(problem, rng, tries=3):
    for _ in range(tries):
        problem([x + SHIFT for x in Step().draw(rng, problem.dimension)])
    return f"after {tries:>{SHIFT}}"
"""


def load(folder, text=SOLVER):
    (folder / "mine.py").write_text(text)
    return runpy.run_path(folder / "mine.py", run_name="__main__")["solve"]


def parts(solver):
    return parts_of(parse_solvers(solver)[0].fingerprint())


def as_if_from_python_3_99(results):
    for path in results.rglob("experiment.json"):
        manifest = json.loads(path.read_text())
        for entry in manifest["solvers"].values():
            source = "".join(entry["fingerprint"].partition("; source=")[1:])
            entry["fingerprint"] = f"other-bytecode; python=3.99{source}"
        path.write_text(json.dumps(manifest))


def test_the_hash_of_the_source_is_that_of_every_python(tmp_path):
    assert parts(load(tmp_path))["source"] == "656e49c5a9322f61"  # Python 3.11 to 3.14 give it
    laid_out = SOLVER.replace("def solve(", "# mine\ndef solve(\n    ")
    assert parts(load(tmp_path, laid_out))["source"] == "656e49c5a9322f61"


@pytest.mark.parametrize(
    ("old", "new"),
    [("x + ", "x - "), ("= 1", "= 2"), ("0.5", "0.6"), ("=3", "=4"), ("normal", "random")],
)
def test_every_edit_changes_it(old, new, tmp_path):
    before = parts(load(tmp_path))["source"]
    assert parts(load(tmp_path, SOLVER.replace(old, new)))["source"] != before


def test_a_file_that_was_edited_after_its_import_is_not_taken_for_the_source(tmp_path):
    solve = load(tmp_path)
    (tmp_path / "mine.py").write_text(SOLVER.replace("x + ", "x - "))
    assert "source" not in parts(solve)


def test_another_python_resumes_the_same_source_and_no_other(tmp_path):
    stepbench.run(load(tmp_path), tmp_path / "r", **TINY)
    as_if_from_python_3_99(tmp_path / "r")
    with pytest.raises(stepbench.InputError, match="its code has changed"):
        stepbench.run(load(tmp_path, SOLVER.replace("x + ", "x - ")), tmp_path / "r", **TINY)
    assert stepbench.run(load(tmp_path), tmp_path / "r", **TINY).done == 2

    as_if_from_python_3_99(tmp_path / "r")
    exec(SOLVER, namespace := {"__name__": "__main__"})
    with pytest.raises(stepbench.InputError, match=r"only Python 3\.99, which ran them, can tell"):
        stepbench.run(namespace["solve"], tmp_path / "r", **TINY)


@pytest.mark.parametrize("part", ["recombine", "revision"])
def test_a_rule_changes_with_the_es_that_it_is_plugged_into(part, monkeypatch):
    (solver,) = parse_solvers(f"{EXAMPLES}/step_size_rule.py:MedianSuccess")
    now, first_release = solver.fingerprint(), solver.code.fingerprint
    assert same_solver(now, first_release)
    if part == "revision":
        monkeypatch.setattr(rule, "_ES_REVISION", 2)
    else:
        monkeypatch.setattr(rule.RuleES, part, lambda es, step, z: es.assign(step, z[es.order[0]]))
    assert not same_solver(solver.fingerprint(), now)
    assert not same_solver(solver.fingerprint(), first_release)
