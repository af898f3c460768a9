"""Compare a solver in another form with its twin in Python, by COCO's logs."""

import dataclasses

import pytest

from stepbench.experiments.coco.suites import SUITES
from stepbench.solvers.specs.parsing import one_solver
from tests.helpers import logged, plan_of

# Each of the nine suites, on its first and its last function, and one with outlier noise.
DESIGNS = [
    pytest.param(
        {
            "suite": name,
            "functions": [suite.functions[0], suite.functions[-1]],
            "dimensions": suite.dimensions[0],
            "instances": 1,
            "budget": 301 if suite.dimensions[0] < 20 else 11,
        },
        id=name,
        marks=() if name in ("bbob", "bbob-constrained") else pytest.mark.slow,
    )
    for name, suite in SUITES.items()
]
DESIGNS.append(
    pytest.param(
        {"functions": 1, "dimensions": 2, "instances": 1, "budget": 300, "noise": "p_add=0.2"},
        id="outliers",
    )
)


def results(solver, scratch, design):
    found = logged(plan_of([solver], **design), scratch)
    for record, _ in found:
        assert not record.error, record.error
    return [(r.evaluations, r.stops, r.read_budget, r.late_error, parts) for r, parts in found]


def assert_twins(spec, twin, scratch, design):
    """The twin gets the other's spec, and so its random stream."""
    solver, in_python = one_solver(spec), one_solver(twin)

    @dataclasses.dataclass(frozen=True)
    class Renamed(type(in_python)):
        stream_key = solver.stream_key

    found = results(solver, scratch, design)
    renamed = Renamed(in_python.name, in_python.parameters, "twin", in_python.code)
    assert found == results(renamed, scratch, design)
    return found
