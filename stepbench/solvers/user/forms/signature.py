"""The arguments of a user's code: which we supply, and which are its parameters."""

import functools
import inspect
import numbers
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

from stepbench.errors import InputError, unknown

Value = TypeVar("Value")

_AROUND_A_TYPE = {"class", "typing", "Optional", "Union", "None", "NoneType"}
FORMS = (
    "A solver is a function solve(problem, rng), solve(problem) or fmin(fun, x0, …); a class "
    "Algorithm(budget, dim) with __call__(func); a class that takes the function and has run() or "
    "optimize(); a class with ask() and tell(points, values); or a step-size rule, which is a "
    "class with update(sigma, generation)."
)


def no_form(fault: str) -> InputError:
    return InputError(f"{fault} {FORMS}")


def unwrapped(target: Any) -> Any:
    """Return what is inside a functools.partial."""
    return target.func if isinstance(target, functools.partial) else target


class Signature:
    """The arguments of a user's function or constructor, after the first `positional` ones."""

    def __init__(self, name: str, target: Callable[..., Any], positional: int = 0) -> None:
        self._name = name
        try:
            signature = inspect.signature(target)
            self.positional = list(signature.bind_partial(*[None] * positional).arguments)
        except TypeError:
            raise no_form(f"{name} has no argument for the problem.") from None
        except ValueError:
            raise no_form(f"Python cannot tell the arguments of {name}.") from None
        parameters = signature.parameters.values()
        rest = [
            p for p in parameters if p.name not in self.positional or p.kind is p.VAR_POSITIONAL
        ]
        self.named = {
            p.name: p.default for p in rest if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        }
        self.next_positional = next((p.name for p in rest if p.kind <= p.VAR_POSITIONAL), "")
        self._only_by_position = [p.name for p in rest if p.kind is p.POSITIONAL_ONLY]
        self._annotations = {p.name: p.annotation for p in parameters}
        self.bound = set(getattr(target, "keywords", ()))  # by functools.partial
        inner = unwrapped(target)
        package = str(getattr(inner, "__module__", "")).partition(".")[0]
        self.origin = f"{package}:{getattr(inner, '__name__', '')}"
        self.takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters)

    def needs(self, name: str) -> bool:
        return self.named[name] is inspect.Parameter.empty

    def check(
        self, given: Mapping[str, object], supplied: Collection[str], ours: Collection[str]
    ) -> dict[str, Any]:
        """Return the parameters that differ from their defaults.

        We fill in the arguments named in `supplied`, and handle the parameters in `ours`.
        """
        free = [name for name in self.named if name not in supplied]
        for name in given:
            if name in supplied and name in self.named:
                raise InputError(f"{self._name}: stepbench supplies {name}, so it cannot be set.")
            if name in supplied or not (name in free or self.takes_any):
                raise unknown(f"parameter of {self._name}:", name, [*free, *ours, "label"])
        for name in free:
            if self.needs(name) and name not in given:
                offered = f" stepbench itself can supply {', '.join(supplied)}." if supplied else ""
                fault = f'{self._name} needs a value, as in "{self._name}({name}=…)".{offered}'
                is_ours = "rng" in [*self.positional, *supplied]
                raise InputError(fault) if is_ours else no_form(fault)
        return {k: v for k, v in given.items() if k not in free or repr(v) != repr(self.named[k])}

    def has_number(self, name: str) -> bool:
        """Say whether the argument has a number as its default, or is annotated as one."""
        default = self.named.get(name)
        is_number = isinstance(default, numbers.Real) and not isinstance(default, bool)
        words = set(re.findall(r"\w+", str(self._annotations.get(name)))) - _AROUND_A_TYPE
        return is_number or words in ({"int"}, {"float"}, {"int", "float"})

    def pick(self, offered: Mapping[str, Value]) -> dict[str, Value]:
        return {
            name: value
            for name, value in offered.items()
            if name in self.named and name not in self.bound
        }

    def call(self, target: Any, problem: object, named: Mapping[str, object]) -> Any:
        first = [problem] * len(self.positional)
        by_position = [named.get(name, self.named[name]) for name in self._only_by_position]
        by_name = {k: v for k, v in named.items() if k not in self._only_by_position}
        return target(*first, *by_position, **by_name)
