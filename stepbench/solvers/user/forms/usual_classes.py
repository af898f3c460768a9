"""Classes that were written for another harness."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

from numpy.random import Generator

from stepbench.errors import InputError
from stepbench.solvers.user.forms.calls import Call
from stepbench.solvers.user.forms.signature import Signature, unwrapped
from stepbench.solvers.user.forms.supplies import supplies_for
from stepbench.solvers.user.forms.usual import UsualSolver
from stepbench.solvers.user.problem import Problem


class CalledClassSolver(UsualSolver):
    """`Algorithm(budget=…, dim=…)(problem)`"""

    @property
    def signature(self) -> Signature:
        return Signature(self.name, self.code.load())

    @property
    def _method(self) -> Signature:
        method = functools.partial(unwrapped(self.code.load()).__call__, None)
        return Signature(self.name, method, positional=1)

    def checked(self, given: Mapping[str, object]) -> dict[str, Any]:
        method = self._method
        supplied = supplies_for(method)
        lacking = [name for name in method.named if method.needs(name) and name not in supplied]
        if lacking:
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
