"""A solver's constants: their valid values, and defaults that may depend on the problem."""

import dataclasses
import numbers
from collections.abc import Callable
from typing import Any

from stepbench.errors import InputError, brief
from stepbench.solvers.strategy import Settings

MAX_POPSIZE = 100_000


@dataclasses.dataclass(frozen=True)
class Number:
    """Numbers up to `high`, from `low` on or, with `above`, from just above it."""

    low: float
    high: float = 1e100
    above: bool = False
    whole: bool = False

    def __call__(self, value: object) -> float | None:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            return None
        number: Any = value  # compared before it is converted: it may be too large for a float
        if not self.low <= number <= self.high or (self.above and number == self.low):
            return None
        if self.whole:
            return int(number) if number == int(number) else None
        return float(value) + 0.0  # -0.0 and 0.0 are one setting

    def __str__(self) -> str:
        if self.whole:
            return f"a whole number from {self.low:,.0f} to {self.high:,.0f}"
        return f"a number in {'(' if self.above else '['}{self.low:g}, {self.high:g}]"


class Choice:
    """One of a few words."""

    def __init__(self, *words: str) -> None:
        self.words = words

    def __call__(self, value: object) -> str | None:
        return value if isinstance(value, str) and value in self.words else None

    def __str__(self) -> str:
        return " or ".join(f'"{word}"' for word in self.words)


POSITIVE = Number(0, above=True)
FRACTION = Number(0, 1, above=True)


@dataclasses.dataclass(frozen=True)
class Formula:
    """A default computed from the problem and from the parameters listed before it."""

    text: str
    compute: Callable[[Settings], float]

    def __str__(self) -> str:
        return self.text


@dataclasses.dataclass(frozen=True)
class Parameter:
    name: str
    valid: Number | Choice
    default: float | str | Formula
    meaning: str

    def with_default(self, default: float | str | Formula) -> "Parameter":
        return dataclasses.replace(self, default=default)

    def check(self, value: object, solver: str) -> Any:
        """Return the value in its canonical type, so that 20, 20.0 and 2e1 are one setting."""
        checked = self.valid(value)
        if checked is None:
            raise InputError(f"{solver}: {self.name} must be {self.valid}, not {brief(value)}.")
        return checked


# On bbob's [-5, 5]^n these two give the σ₀ = 2 and the start box [-4, 4]^n of Auger (2009).
SIGMA0 = Parameter(
    "sigma0",
    POSITIVE,
    Formula("box width / 5 (2 on bbob)", lambda s: float((s.upper - s.lower).mean()) / 5),
    "initial step size of every run",
)
START_RANGE = Parameter(
    "start_range", Number(0, 1), 0.8, "central share of the box in which runs start"
)
RESTARTS = Parameter(
    "restarts", Choice("independent", "none"), "independent", "what follows a stop"
)
