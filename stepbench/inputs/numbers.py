"""Numbers as people type them: `1e4`, `10_000`."""

import contextlib
import math
import numbers
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation

from stepbench.errors import InputError, brief

_MAX_NUMBER = 2**64 - 1
_MAX_LISTED = 200

Numbers = str | float | Iterable[float | str]


def whole_number(value: object, what: str, low: int = 1, high: int = _MAX_NUMBER) -> int:
    """Return `value` as an integer from `low` to `high`, or refuse it."""
    number = Decimal("nan")
    try:
        if isinstance(value, numbers.Integral) and not isinstance(value, bool):
            number = Decimal(int(value))
        elif isinstance(value, str | float):
            number = Decimal(value)
    except InvalidOperation:
        pass
    if not (number.is_finite() and low <= number <= high and number == int(number)):
        limit = "" if high == _MAX_NUMBER else f" to {high:g}"
        valid = low if low == high else f"a whole number from {low}{limit}"
        raise InputError(f"{what} must be {valid}, not {brief(value)}.")
    return int(number)


def parse_numbers(
    given: Numbers, what: str, meaning: str, limits: tuple[float, float], example: str
) -> list[float]:
    """Return a list of distinct numbers within the limits, in ascending order."""
    items = given.replace(",", " ").split() if isinstance(given, str) else given
    values = set()
    for item in items if isinstance(items, Iterable) else [items]:
        try:
            value = float(item)
        except (TypeError, ValueError, OverflowError):
            value = math.nan
        if not limits[0] <= value <= limits[1]:
            raise InputError(f"{meaning}, not {brief(item)}. Write them like {example}.")
        values.add(value)
    if not 1 <= len(values) <= _MAX_LISTED:
        raise InputError(f"Give 1 to {_MAX_LISTED} {what}, like {example}.")
    return sorted(values)


def check_timeout(seconds: float | str | None) -> float | None:
    if seconds is None:
        return None
    with contextlib.suppress(ValueError, OverflowError):
        if 0 < float(seconds) < 1e9:
            return float(seconds)
    raise InputError(
        f"The trial timeout must be a positive number of seconds, not {brief(seconds)}."
    )
