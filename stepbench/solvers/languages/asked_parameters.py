"""The parameters of a solver that has no signature to read, and so asks for each by its name."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from stepbench.errors import InputError, brief
from stepbench.text import some_of


def decimal(number: float) -> str:
    """Write a number with all its bits, in a spelling that C, Java, R and Octave all read."""
    if math.isfinite(number):
        return f"{number:.17g}"
    return "NaN" if math.isnan(number) else "Infinity" if number > 0 else "-Infinity"


def check_value(solver: str, name: str, value: object) -> None:
    items = value if isinstance(value, tuple) else [value]
    for item in items:
        if not (isinstance(item, int | float) or (isinstance(item, str) and item.isprintable())):
            raise InputError(
                f"{solver}: {name} must be a number, a text on one line or a tuple of those, "
                f"not {brief(value)}."
            )


def as_text(value: Any, write_number: Callable[[float], str] = decimal) -> str:
    if isinstance(value, tuple):
        return " ".join(as_text(item, write_number) for item in value)
    if isinstance(value, float):
        return write_number(value)
    return value if isinstance(value, str) else str(int(value))


class AskedParameters:
    """Notes what one trial asks for. A parameter that it passes over is probably misspelt."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values, self._asked = values, dict[str, None]()
        self.unasked = set(values)

    def ask(self, name: str) -> Any:
        """Return the value, or None if the spec sets none."""
        if len(self._asked) < 100:
            self._asked[name] = None
        self.unasked.discard(name)
        return self._values.get(name)

    def complaint(self) -> str:
        asked = some_of(list(self._asked), 30) or "none"
        return (
            f"The spec sets {some_of(sorted(self.unasked))}, but the solver did not ask for that "
            f"before its trial's first evaluation. It asked for {asked}."
        )
