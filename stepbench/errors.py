"""The one exception that stepbench raises for bad input, and help with wording it."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Something that the user gave cannot be used. The message names the cause."""


def unknown(what: str, name: str, valid: Iterable[str]) -> InputError:
    """Build the refusal of a name, with the nearest valid one and all the choices."""
    choices = list(valid)
    nearest = difflib.get_close_matches(name.lower(), choices, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"Unknown {what} {brief(name)}.{hint} Choose from: {', '.join(choices)}.")


def brief(value: object, limit: int = 80) -> str:
    """Quote a value for a message, however long it is."""
    try:
        text = repr(value)
    except ValueError:  # Python refuses to print integers of thousands of digits
        return "a huge number"
    return text if len(text) <= limit else text[: limit - 3] + "..."
