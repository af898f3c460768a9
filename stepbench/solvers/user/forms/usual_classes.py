"""Classes that were written for another harness: they are made, and then called or run."""

import functools
import re
from collections.abc import Callable, Mapping
from typing import Any

from numpy.random import Generator

from stepbench.errors import InputError
from stepbench.solvers.user.code import RUN_METHODS
from stepbench.solvers.user.forms.calls import Call
from stepbench.solvers.user.forms.signature import Signature, unwrapped
from stepbench.solvers.user.forms.supplies import SUPPLIES, Supply, supplies_for
from stepbench.solvers.user.forms.usual import UsualSolver
from stepbench.solvers.user.problem import Problem

_PROBLEM = r"(problem|f|fn|fun|func|function|obj|objfun|objective|fitness|cost|loss)"


def problem_argument(signature: Signature) -> str:
    """Return the argument whose name says that it takes the function to minimise, if any."""
    names = [name for name in signature.named if name not in signature.bound]
    required = [name for name in names if signature.needs(name)]
    optional = [name for name in names if signature.named[name] is None]
    fitting = [
        *(name for name in required + optional if re.fullmatch(rf"({_PROBLEM}_?)+", name)),
        *(name for name in required if re.fullmatch(rf"\w+_{_PROBLEM}", name)),
    ]
    return fitting[0] if fitting else ""


def _unknown_arguments(signature: Signature) -> list[str]:
    supplied = supplies_for(signature)
    return [name for name in signature.named if signature.needs(name) and name not in supplied]


def run_method(cls: Any) -> str:
    return next((name for name in RUN_METHODS if callable(getattr(cls, name, None))), "")


def has_call(cls: Any) -> bool:
    return any("__call__" in vars(base) for base in cls.__mro__)


def method_signature(name: str, cls: Any, method: str, positional: int = 0) -> Signature:
    """Return the method's arguments without its self."""
    function = getattr(cls, method)
    is_static = any(isinstance(vars(base).get(method), staticmethod) for base in cls.__mro__)
    has_self = not (is_static or hasattr(function, "__self__"))
    return Signature(name, functools.partial(function, None) if has_self else function, positional)


class _ClassSolver(UsualSolver):
    """Each run makes an object, and calls one method of it."""

    @property
    def signature(self) -> Signature:
        return Signature(self.name, self.code.load())

    @property
    def _class(self) -> Any:
        return unwrapped(self.code.load())


class CalledClassSolver(_ClassSolver):
    """`Algorithm(budget=…, dim=…)(problem)`"""

    @property
    def _method(self) -> Signature:
        return method_signature(self.name, self._class, "__call__", positional=1)

    def checked(self, given: Mapping[str, object]) -> dict[str, Any]:
        if lacking := _unknown_arguments(self._method):
            raise InputError(
                f"{self.name}: __call__ gets the function, and stepbench cannot supply its "
                f"{lacking[0]}. Give that a default, or move it to the constructor."
            )
        return super().checked(given)

    def form(self) -> tuple[str, dict[str, str]]:
        passed = Call(self.signature, self.parameters).passed() | Call(self._method, {}).passed()
        return "a class that is called with the function, as in ioh and LLaMEA", passed

    def runner(self, rng: Generator, parameters: dict[str, Any]) -> Callable[[Problem], object]:
        construct, call = Call(self.signature, parameters), Call(self._method, {})
        return lambda problem: call(construct(self.code.load(), problem), problem)


class RunClassSolver(_ClassSolver):
    """`Algorithm(problem, …).run()`, or `Algorithm(…).run(problem)`"""

    @property
    def _method_name(self) -> str:
        return run_method(self._class) or "__call__"

    @property
    def _method(self) -> Signature:
        return method_signature(self.name, self._class, self._method_name)

    def _problem_arguments(self) -> tuple[str, str]:
        """Return the constructor's argument that gets the problem, and the method's."""
        named = problem_argument(self.signature), problem_argument(self._method)
        if any(named):
            return named
        if unknown := _unknown_arguments(self._method):
            return "", unknown[0]
        if unknown := _unknown_arguments(self.signature):
            return unknown[0], ""
        raise InputError(
            f"Neither {self.name} nor its {self._method_name}() has an argument for the function "
            "to minimise. Name one `func` or `problem`."
        )

    def _supplies(self) -> list[dict[str, Supply]]:
        """Return those of the constructor, and those of the method."""
        signatures = self.signature, self._method
        return [
            ({name: SUPPLIES["problem"]} if name else {}) | supplies_for(signature)
            for signature, name in zip(signatures, self._problem_arguments(), strict=True)
        ]

    def _of_the_method(self, given: Mapping[str, Any]) -> dict[str, Any]:
        names = self._method.named.keys() - self.signature.named.keys() - {"restarts"}
        return {name: value for name, value in given.items() if name in names}

    def checked(self, given: Mapping[str, object]) -> dict[str, Any]:
        constructors, methods = self._supplies()
        later = self._of_the_method(given)
        first = {name: value for name, value in given.items() if name not in later}
        checked = self._checked(first, constructors, self._settable(constructors))
        checked |= self._method.check(later, methods.keys() - self._settable(later), ())
        return dict(sorted(checked.items()))

    def _calls(self, parameters: Mapping[str, Any]) -> tuple[Call, Call]:
        constructors, methods = self._supplies()
        later = self._of_the_method(parameters)
        first = {name: value for name, value in parameters.items() if name not in later}
        return Call(self.signature, first, constructors), Call(self._method, later, methods)

    def form(self) -> tuple[str, dict[str, str]]:
        construct, run = self._calls(self.parameters)
        return f"a class with {self._method_name}()", construct.passed() | run.passed()

    def runner(self, rng: Generator, parameters: dict[str, Any]) -> Callable[[Problem], object]:
        (construct, run), name = self._calls(parameters), self._method_name
        return lambda problem: run(getattr(construct(self.code.load(), problem), name), problem)
