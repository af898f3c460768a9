"""Tell a solver's form from its signature."""

import functools
import inspect
import logging
import re
from collections.abc import Collection
from typing import Any

from stepbench.solvers.solver import Solver
from stepbench.solvers.user.code import Code
from stepbench.solvers.user.forms.own import AskTellSolver, FunctionSolver
from stepbench.solvers.user.forms.signature import Signature, no_form, unwrapped
from stepbench.solvers.user.forms.usual import RANDOMNESS, FminSolver, wants_generator
from stepbench.solvers.user.forms.usual_classes import CalledClassSolver

log = logging.getLogger(__name__)


def in_its_form(name: str, label: str, code: Code, given: Collection[str]) -> Solver:
    """`given` are the names of the parameters that the spec sets."""
    target = code.load()
    if not callable(target):
        raise no_form(f"{name} is not a solver: it is neither a function nor a class.")
    if not inspect.isclass(cls := unwrapped(target)):
        form = FunctionSolver if _takes_rng(name, target, given) else FminSolver
        return form(name, {}, label, code)
    is_called = any("__call__" in vars(base) for base in cls.__mro__)
    if is_called and _is_plainly_for_ioh(cls, Signature(name, target)):
        return CalledClassSolver(name, {}, label, code)
    if hasattr(cls, "ask") and hasattr(cls, "tell"):
        return AskTellSolver(name, {}, label, code)
    if hasattr(cls, "update"):
        from stepbench.solvers.user.forms.rule import RuleSolver  # this one needs Numba

        return RuleSolver(name, {}, label, code)
    if is_called:
        return CalledClassSolver(name, {}, label, code)
    raise no_form(f"{name} is not a solver: it has no method by which to run it.")


def _is_plainly_for_ioh(cls: Any, constructor: Signature) -> bool:
    """Such a class may have an ask, a tell or an update for its own use."""
    names = constructor.named.keys()
    if hasattr(cls, "ask") and hasattr(cls, "tell"):
        return {"budget", "dim"} <= names and names.isdisjoint({*AskTellSolver.SUPPLIED} - {"rng"})
    update = getattr(getattr(cls, "update", None), "__code__", None)
    return "budget" in names and not (update and update.co_varnames[1:3] == ("sigma", "generation"))


@functools.cache
def _warn_once(name: str, argument: str) -> None:
    log.warning(
        "%s gets a NumPy Generator as %s, as in solve(problem, rng). If that is a parameter, put "
        "a * before it.",
        name,
        argument,
    )


def _takes_rng(name: str, function: Any, given: Collection[str]) -> bool:
    after_problem = Signature(name, function, positional=1)
    first, second = after_problem.positional[0], after_problem.next_positional
    is_set = second in given and second in after_problem.named
    if RANDOMNESS.search(second):
        return not is_set
    if first in ("x0", "budget", "dim"):
        raise no_form(f"{name} takes {first} first, where the function belongs.")
    if is_set or not wants_generator(after_problem):
        return False
    is_optional = after_problem.named.get(second, ...) is None
    if is_optional and not re.fullmatch(r"_|g|gen|r|rs|rnd|rand.*|.*generator", second):
        _warn_once(name, second)
    return True
