"""Tell a solver's form from its signature."""

import functools
import inspect
import logging
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from stepbench.errors import InputError
from stepbench.solvers.interface.solver import Solver
from stepbench.solvers.user.forms.foreign_classes import (
    CalledClassSolver,
    RunClassSolver,
    has_call,
    method_signature,
    problem_argument,
    run_method,
)
from stepbench.solvers.user.forms.foreign_forms import RANDOMNESS, FminSolver, wants_generator
from stepbench.solvers.user.forms.native_forms import AskTellSolver, FunctionSolver
from stepbench.solvers.user.forms.numba_function import NumbaSolver, is_jitted
from stepbench.solvers.user.forms.signature import Signature, no_form, unwrapped
from stepbench.solvers.user.user_code import Code, code_in_file, main_name_in

log = logging.getLogger(__name__)


def solver_in_file(path: Path, attribute: str, given: Collection[str]) -> Solver:
    """Return the function or class of a Python file. Without a name, return its main one."""
    attribute = attribute or main_name_in(path)
    label = path.stem if attribute == "solve" else attribute
    # The folder stays out of the name, so that results do not depend on where the file lies.
    return solver_in_its_form(
        f"{path.name}:{attribute}", label, code_in_file(path, attribute), given
    )


def solver_in_its_form(name: str, label: str, code: Code, given: Collection[str]) -> Solver:
    """`given` are the names of the parameters that the spec sets."""
    target = code.load()
    if not callable(target):
        raise no_form(f"{name} is not a solver: it is neither a function nor a class.")
    if is_jitted(target):
        if not _takes_rng(name, target, given):
            raise InputError(f"Under Numba, {name} must begin with the arguments (problem, rng).")
        return NumbaSolver(name, {}, label, code)
    if not inspect.isclass(cls := unwrapped(target)):
        form = FunctionSolver if _takes_rng(name, target, given) else FminSolver
        return form(name, {}, label, code)
    is_called = has_call(cls)
    if _is_plainly_to_be_run(name, target, given):
        return RunClassSolver(name, {}, label, code)
    if is_called and _is_plainly_for_ioh(cls, Signature(name, target)):
        return CalledClassSolver(name, {}, label, code)
    if hasattr(cls, "ask") and hasattr(cls, "tell"):
        return AskTellSolver(name, {}, label, code)
    if hasattr(cls, "update"):
        from stepbench.solvers.user.forms.step_size_rule import RuleSolver  # this one needs Numba

        return RuleSolver(name, {}, label, code)
    if is_called:
        return CalledClassSolver(name, {}, label, code)
    if run_method(cls):
        return RunClassSolver(name, {}, label, code)
    raise no_form(f"{name} is not a solver: it has no method by which to run it.")


def _is_plainly_to_be_run(name: str, target: Any, given: Collection[str]) -> bool:
    """Say whether the class is clearly one that takes the function and has a method like run().

    This is asked first, since it may also have an ask, a tell, an update or a __call__ as helpers.
    """
    cls = unwrapped(target)
    is_asked = hasattr(cls, "ask") and hasattr(cls, "tell") and _can_be_told(cls)
    if not (run_method(cls) or has_call(cls)):
        return False
    constructor = Signature(name, target)
    argument = problem_argument(constructor, given)
    if _may_be_a_rule(cls) and not (argument and constructor.needs(argument)):
        return False
    if has_call(cls) and not method_signature(name, cls, "__call__").next_positional:
        return bool(argument) and not is_asked
    if not run_method(cls):
        return False
    if is_asked or has_call(cls):  # in their own forms, only an argument `problem` is supplied
        return argument not in ("", "problem") and constructor.needs(argument)
    method = method_signature(name, cls, run_method(cls))
    return bool(argument or problem_argument(method, given))


def _can_be_told(cls: Any) -> bool:
    """Say whether its `tell` may take points and values."""
    if not inspect.isfunction(tell := inspect.getattr_static(cls, "tell", None)):
        return True
    try:
        inspect.signature(tell).bind("self", "points", "values")
    except TypeError:
        return False
    return True


def _arguments_of_update(cls: Any) -> tuple[str, ...]:
    """Return the names after `self`, or none if the class has no such method."""
    update = getattr(getattr(cls, "update", None), "__code__", None)
    return update.co_varnames[1 : update.co_argcount] if update else ()


def _may_be_a_rule(cls: Any) -> bool:
    names = _arguments_of_update(cls)
    return len(names) >= 2 and bool(re.search("sigma|step|σ|^s$", names[0]))


def _is_plainly_for_ioh(cls: Any, constructor: Signature) -> bool:
    """Say whether a callable class is ioh's `Algorithm(budget, dim)`, whatever helpers it has."""
    names = constructor.named.keys()
    if hasattr(cls, "ask") and hasattr(cls, "tell"):
        return {"budget", "dim"} <= names and names.isdisjoint({*AskTellSolver.SUPPLIED} - {"rng"})
    return "budget" in names and _arguments_of_update(cls)[:2] != ("sigma", "generation")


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
