"""Tell a solver's form from its signature."""

import inspect
import numbers
import re
from typing import Any

from stepbench.solvers.solver import Solver
from stepbench.solvers.user.code import Code
from stepbench.solvers.user.forms.own import AskTellSolver, FunctionSolver
from stepbench.solvers.user.forms.signature import Signature, no_form, unwrapped
from stepbench.solvers.user.forms.supplies import supplies_for
from stepbench.solvers.user.forms.usual import CalledClassSolver, FminSolver

_RANDOMNESS = re.compile("rng|seed|random_state")


def in_its_form(name: str, label: str, code: Code) -> Solver:
    target = code.load()
    if not callable(target):
        raise no_form(f"{name} is not a solver: it is neither a function nor a class.")
    if not inspect.isclass(cls := unwrapped(target)):
        return (FunctionSolver if _takes_rng(name, target) else FminSolver)(name, {}, label, code)
    is_called = any("__call__" in vars(base) for base in cls.__mro__)
    # Such a class may have methods of any name for its own use.
    if is_called and {"budget", "dim"} <= Signature(name, target).named.keys():
        return CalledClassSolver(name, {}, label, code)
    if hasattr(cls, "ask") and hasattr(cls, "tell"):
        return AskTellSolver(name, {}, label, code)
    if hasattr(cls, "update") and not (is_called and "budget" in Signature(name, target).named):
        from stepbench.solvers.user.forms.rule import RuleSolver  # this one needs Numba

        return RuleSolver(name, {}, label, code)
    if is_called:
        return CalledClassSolver(name, {}, label, code)
    raise no_form(f"{name} is not a solver: it has no method by which to run it.")


def _takes_rng(name: str, function: Any) -> bool:
    """A second argument of any name gets the generator, unless it is plainly for another use."""
    after_problem = Signature(name, function, positional=1)
    first, second = after_problem.positional[0], after_problem.next_positional
    if _RANDOMNESS.search(second):
        return True
    if first in ("x0", "budget", "dim"):
        raise no_form(f"{name} takes {first} first, where the function belongs.")
    is_parameter = isinstance(after_problem.named.get(second), numbers.Number | str | tuple | list)
    return bool(second) and not is_parameter and second not in supplies_for(after_problem)
