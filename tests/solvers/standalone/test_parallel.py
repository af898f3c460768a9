import concurrent.futures
import importlib
import os

import numpy as np
import pytest

import stepbench


def f(x, shift):
    """It takes one point, or one in each column. A power would round differently for the two."""
    return (x[0] - shift) * (x[0] - shift) + 10 * x[1] * x[1] + x[2] * x[2]


OPTIONS = {"x0": [3, 2, 1], "args": (2,), "solver": "active-cma", "seed": 0, "trace": True}
ALL_AT_ONCE = {
    "sigma0": [1, 2, 0.5],
    "bounds": [(0, 5)] * 3,
    "integrality": [1, 0, 0],
    "constraints": {"type": "ineq", "fun": lambda x: x[1] + x[2] - 1},
    "restarts": "ipop",
    "max_iterations": 9,
}


@pytest.mark.parametrize("more", [{}, ALL_AT_ONCE, {"solver": "one-plus-one"}])
@pytest.mark.parametrize("way", [{"vectorized": True}, {"workers": map}])
def test_whole_generations_give_the_serial_result_within_the_budget(way, more):
    serial = stepbench.minimize(f, maxfev=303, **OPTIONS | more)
    result = stepbench.minimize(f, maxfev=303, **OPTIONS | more | way)
    np.testing.assert_equal(dict(result), dict(serial))
    assert result.nfev == 303


def test_a_vectorised_function_gets_a_generation_in_its_columns():
    shapes = []
    options = OPTIONS | {"args": (), "vectorized": True, "maxfev": 17}
    stepbench.minimize(lambda x: shapes.append(x.shape) or f(x, 0), **options)
    assert shapes == [(3, 7), (3, 7), (3, 3)]


def test_the_whole_generation_that_reaches_the_target_counts():
    serial = stepbench.minimize(f, target=1e-3, **OPTIONS)
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        result = stepbench.minimize(f, target=1e-3, workers=pool.map, **OPTIONS)
    assert result.nfev == 7 * result.nit == len(result.trace.f)
    assert result.nfev - 7 < serial.nfev <= result.nfev
    assert result.fun == result.trace.f.min() <= serial.fun


def test_worker_processes_take_a_lambda_and_give_the_serial_result():
    parent = os.getpid()
    result = stepbench.minimize(
        lambda x, shift: f(x, shift) + (os.getpid() == parent), workers=2, maxfev=100, **OPTIONS
    )
    np.testing.assert_equal(dict(result), dict(stepbench.minimize(f, maxfev=100, **OPTIONS)))


def test_workers_see_a_module_as_the_caller_has_left_it(tmp_path, monkeypatch):
    (tmp_path / "shifted.py").write_text("SHIFT = 1\ndef f(x):\n    return SHIFT")
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("shifted")
    module.SHIFT = 2
    assert stepbench.minimize(module.f, [0], workers=2, maxfev=2).fun == 2


def test_a_module_that_cannot_be_copied_is_imported_anew(tmp_path, monkeypatch):
    text = "import threading\nLOCK = threading.Lock()\ndef f(x):\n    with LOCK:\n        return 3"
    (tmp_path / "locking.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("locking")
    with pytest.warns(RuntimeWarning, match="imports them anew") as caught:
        assert stepbench.minimize(module.f, [0], workers=2, maxfev=2).fun == 3
    assert caught[0].filename == __file__
    with pytest.raises(stepbench.InputError, match="f and args cannot be sent"):
        stepbench.minimize(f, [0], args=(module.LOCK,), workers=2)


def test_an_exception_in_a_worker_arrives_with_its_class_and_its_place():
    with pytest.raises(KeyError, match="mine") as caught:
        stepbench.minimize(lambda x: {}["mine"], [0, 0], workers=2)
    assert "test_parallel.py" in caught.value.__notes__[0]
