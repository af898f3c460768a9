"""What a user's code is passed, how a spec changes that, and what a failure says of it."""

import numpy as np
import pytest

from stepbench.solvers.spec import parse_solvers
from tests.helpers import trials


def only_record(tmp_path, source, parameters="", **settings):
    (tmp_path / "theirs.py").write_text(f"import numpy as np\n{source}")
    ((record, _),) = trials(f"{tmp_path}/theirs.py{parameters}", tmp_path, **settings)
    return record


@pytest.mark.parametrize(
    ("arguments", "parameters", "value"),
    [
        ("mu, lam", "(mu=3, lam=12)", "3"),
        ("mu, budget", "(mu=3)", "3"),
        ("mu=None", "(mu=None)", "None"),
        ("mu=None, *, lam=2", "(mu=a-b)", "a-b"),
        ("seed=0", "(seed=0)", "0"),
        ("budget=5000", "(budget=7)", "7"),
        ("lb=None", "", "None"),
    ],
)
def test_a_second_argument_that_is_set_by_name_gets_that_value(
    arguments, parameters, value, tmp_path, caplog
):
    second = arguments.split(",")[0].split("=")[0]
    source = (
        f"def es(problem, {arguments}):\n    problem(np.zeros((200, 3)))\n    return str({second})"
    )
    assert only_record(tmp_path, source, parameters).stops == {value: 1, "budget": 1}
    (solver,) = parse_solvers(f"theirs.py{parameters}", tmp_path)
    assert parse_solvers(solver.spec, tmp_path)[0].form() == solver.form()
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("bound-pairs", [(0, 1), (0, 3), (0, 7), (0, 15), (-5, 5)]),
        ("bound-array", np.array([(0, 1), (0, 3), (0, 7), (0, 15), (-5, 5)])),
        ("lower-upper", (np.array([0, 0, 0, 0, -5]), np.array([1, 3, 7, 15, 5]))),
    ],
)
@pytest.mark.parametrize("name", ["bounds", "space"])
def test_any_argument_can_get_the_box_in_any_form(word, expected, name, tmp_path):
    def search(func, *, bounds=None, space=None):
        seen.append({"bounds": bounds, "space": space}[name])
        func(np.zeros((500, 5)))

    seen = []
    (solver,) = parse_solvers(search, **{name: word})
    trials(solver, tmp_path, suite="bbob-mixint", dimensions=5)
    assert isinstance(seen[0], type(expected))
    np.testing.assert_array_equal(seen[0], expected)


@pytest.mark.parametrize("name", ["brute(Ns=4)", "fmin_l_bfgs_b", "fmin_tnc"])
def test_scipys_functions_with_odd_arguments_run(name, tmp_path):
    ((record, _),) = trials(f"scipy.optimize:{name}", tmp_path)
    assert (record.error, record.precision < 1e-4) == ("", True)
