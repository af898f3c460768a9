"""Numbers as people type them: `1e4`, `10_000`."""

import contextlib
import numbers
from decimal import Decimal, InvalidOperation

from stepbench.errors import InputError, brief

_MAX_NUMBER = 2**64 - 1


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


def check_timeout(seconds: float | str | None) -> float | None:
    if seconds is None:
        return None
    with contextlib.suppress(ValueError, OverflowError):
        if 0 < float(seconds) < 1e9:
            return float(seconds)
    raise InputError(
        f"The trial timeout must be a positive number of seconds, not {brief(seconds)}."
    )
