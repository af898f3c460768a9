"""The arguments of a user's code: which we supply, and which are its parameters."""

import inspect
import numbers
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

from stepbench.errors import InputError, unknown

_AROUND_A_TYPE = {"class", "typing", "Optional", "Union", "None", "NoneType"}
_NAMED = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


class Signature:
    """The arguments of a user's function or constructor."""

    def __init__(self, name: str, target: Callable[..., Any], positional: int = 0) -> None:
        self._name = name
        try:
            signature = inspect.signature(target)
            bound = signature.bind_partial(*[None] * positional).arguments
        except (TypeError, ValueError):
            raise InputError(f"{name} must take two arguments: solve(problem, rng).") from None
        parameters = signature.parameters.values()
        self.named = {
            p.name: p.default for p in parameters if p.kind in _NAMED and p.name not in bound
        }
        self._annotations = {p.name: p.annotation for p in parameters}
        self.bound = set(getattr(target, "keywords", ()))  # by functools.partial
        self.takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters)

    def check(
        self, given: Mapping[str, object], supplied: Collection[str], ours: Collection[str]
    ) -> dict[str, Any]:
        """Return the parameters that differ from their defaults.

        We fill in the arguments named in `supplied`, and handle the parameters in `ours`.
        """
        free = [name for name in self.named if name not in supplied]
        for name in given:
            if name in supplied or not (name in free or self.takes_any):
                raise unknown(f"parameter of {self._name}:", name, [*free, *ours, "label"])
        for name in free:
            if self.named[name] is inspect.Parameter.empty and name not in given:
                offered = f" stepbench itself can supply {', '.join(supplied)}." if supplied else ""
                raise InputError(
                    f"{self._name} needs a value, as in '{self._name}({name}=…)'.{offered}"
                )
        return {k: v for k, v in given.items() if k not in free or repr(v) != repr(self.named[k])}

    def has_number(self, name: str) -> bool:
        """Say whether the argument has a number as its default, or is annotated as one."""
        default = self.named.get(name)
        is_number = isinstance(default, numbers.Real) and not isinstance(default, bool)
        words = set(re.findall(r"\w+", str(self._annotations.get(name)))) - _AROUND_A_TYPE
        return is_number or words in ({"int"}, {"float"}, {"int", "float"})

    def pick(self, offered: Mapping[str, object]) -> dict[str, object]:
        return {
            name: value
            for name, value in offered.items()
            if name in self.named and name not in self.bound
        }
