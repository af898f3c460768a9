"""What earlier code stored in the middle of its work goes on as it would have there."""

import importlib.util
import json
import pickle
import re
import shutil
import sys
from importlib import metadata

import numpy as np
import pytest

import stepbench
from tests.helpers import FIXTURES, contents, journal_lines
from tests.other_systems import needs_linux

LATER = {
    f"{file.parent.name}/{name}": state
    for file in sorted(FIXTURES.glob("ask-tell-*/after-20-more.json"))
    for name, state in json.loads(file.read_text()).items()
}


def advanced(es, iterations):
    for _ in range(iterations):
        points = es.ask()
        es.tell(points, [float(np.arange(1, 4) @ (x - 1) ** 2) for x in points])
    return [*es.mean, es.sigma]


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * ("cma-tpa" in name)) for name in LATER]
)
def test_an_ask_tell_pickle_goes_on(name):
    """Each was stored after seven iterations, and every other one between ask and tell."""
    es = pickle.loads((FIXTURES / f"{name}.pickle").read_bytes())
    assert type(es) is stepbench.AskTell
    again = pickle.loads(pickle.dumps(es))
    assert advanced(es, 20) == advanced(again, 20) == pytest.approx(LATER[name], rel=1e-9)


def test_a_new_pickle_has_a_version_and_names_no_internal_module():
    es = stepbench.AskTell(np.zeros(3), solver="one-plus-one(tol_sigma=0.5)", seed=1)
    while not es.stop():
        advanced(es, 1)
    content = pickle.dumps(es, protocol=0)
    assert re.findall(rb"stepbench.*\n.*", content) == [b"stepbench\nAskTell"]
    assert pickle.loads(content).stop() == "sigma-too-small"
    newer = re.sub(rb"(Vversion\np\d+\n)I3", rb"\1I4", content)
    with pytest.raises(stepbench.InputError, match=r"in version 4.*Upgrade"):
        pickle.loads(newer)


def test_a_pickled_result_of_minimize_opens():
    result = pickle.loads((FIXTURES / "minimize-result-1.pickle").read_bytes())
    assert (result.nfev, len(result.trace.sigma), result.trace.f.min()) == (14, 14, result.fun)
    again = pickle.dumps(result)
    assert b"standalone" not in again
    assert type(pickle.loads(again).trace) is type(result.trace)


@needs_linux  # another maths library may round the stored data otherwise
def test_a_killed_run_resumes_to_the_same_data(tmp_path, monkeypatch):
    stored = shutil.copytree(FIXTURES / "half-finished-1", tmp_path / "stored")
    monkeypatch.chdir(stored)
    for manifest in stored.rglob("experiment.json"):  # another SciPy is rightly refused
        manifest.write_text(manifest.read_text().replace("1.17.1", metadata.version("scipy")))
    spec = importlib.util.spec_from_file_location("mine", stored / "mine.py")
    mine = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(mine)
    monkeypatch.setitem(sys.modules, "mine", mine)
    solvers = {"csa": "csa", "function": "mine.py:solve", "rule": "mine.py:Rule", "scipy": "scipy"}
    if sys.version_info[:2] == (3, 11):  # that release knew an object only by its bytecode
        solvers |= {"passed function": mine.chain, "passed rule": mine.Rule}

    before = journal_lines(stored / "results")
    assert len(before) == 12
    settings = {"functions": 8, "dimensions": 2, "instances": "1-4", "budget": 25}
    assert stepbench.run(solvers, "results", report=False, **settings).done == 4 * len(solvers)
    assert set(before) < set(journal_lines(stored / "results"))
    for folder in (label.replace(" ", "_") for label in solvers):
        assert contents(f"results/data/{folder}") == contents(f"finished-data/{folder}") != {}
