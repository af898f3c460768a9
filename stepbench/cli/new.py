"""`stepbench new`"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from stepbench.errors import InputError

_STARTER = '''\
"""A solver to start from: a (1+1)-ES that halves its step size after a streak of failures."""


def solve(problem, rng, sigma0=2.0, patience=10):
    """Make one run. stepbench ends it at the budget or the target, and restarts it if it returns.

    problem(x) evaluates a point, or a 2-D array with one point a row. It also has dimension,
    lower_bounds, upper_bounds, evaluations and budget. Draw random numbers from rng, a NumPy
    Generator. Set further arguments on the command line, as in 'FILE:solve(patience=[5,20])'.
    """
    x = rng.uniform(problem.lower_bounds, problem.upper_bounds)
    fx, sigma, failures = problem(x), sigma0, 0
    while sigma > 1e-12:
        y = x + sigma * rng.standard_normal(problem.dimension)
        fy = problem(y)
        if fy < fx:
            x, fx, failures = y, fy, 0
        elif (failures := failures + 1) == patience:
            sigma, failures = sigma / 2, 0
    return "sigma-too-small"  # the stop reason that the report shows
'''


def new(file: Annotated[Path, typer.Argument(metavar="FILE", help="Such as mine.py.")]) -> None:
    """Write a working solver to start from.

    stepbench new mine.py
    """
    if file.suffix != ".py":
        raise InputError(f"A solver's file ends in .py, and {file} does not.")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("x", encoding="utf-8") as starter:
            starter.write(_STARTER)
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror}.") from None
    spec = shlex.quote(f"{file}:solve")
    print(f"Wrote {file}. Try it:\n  stepbench check {spec}")
    print(f"  stepbench run {spec} csa --dimensions 2,5 -o results/first")
