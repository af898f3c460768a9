"""Read solver specs such as `csa(popsize=[10, 20], label="mine")`. Nothing is ever evaluated."""

import ast
import itertools
import math
import unicodedata
import warnings
from typing import Any

from stepbench.errors import InputError, brief, unknown
from stepbench.solvers.registry import PRESETS
from stepbench.solvers.solver import BuiltIn, Solver, literal, spec_text

MAX_SPEC_LENGTH = 10_000
MAX_SWEEP = 1000
MAX_LABEL_LENGTH = 200


def parse_solvers(text: str) -> list[Solver]:
    """Return the solvers that a spec stands for: one, or one for each point of its sweep."""
    name, given = _split(text)
    label = given.pop("label", None)
    if label is not None:
        label = _checked_label(label)
    swept = {key: values for key, values in given.items() if isinstance(values, list)}
    size = math.prod(len(values) for values in swept.values())
    if not 1 <= size <= MAX_SWEEP:
        raise InputError(f"{brief(text)} sweeps {size:,} settings; 1 to {MAX_SWEEP:,} are allowed.")
    if name not in PRESETS:
        raise unknown("solver", name, PRESETS)

    solvers: list[Solver] = []
    for values in itertools.product(*swept.values()):
        point = dict(zip(swept, values, strict=True))
        parameters = PRESETS[name].check(given | point)
        # A swept value shows in the label even when it is the default.
        point = {key: parameters.get(key, value) for key, value in point.items()}
        shown = point if label else dict(sorted((parameters | point).items()))
        solvers.append(BuiltIn(name, parameters, spec_text(label or name, shown)))
    return solvers


def with_label(spec: str, label: str) -> str:
    """Return a spec that gives the solver this label."""
    if label == spec:
        return spec
    opened = spec[:-1] + ", " if spec.endswith(")") else spec + "("
    return f"{opened}label={literal(label)})"


def _split(text: str) -> tuple[str, dict[str, Any]]:
    if len(text) > MAX_SPEC_LENGTH:
        raise InputError(f"A solver spec may have {MAX_SPEC_LENGTH:,} characters at most.")
    name, bracket, rest = text.strip().partition("(")
    if not bracket:
        return name, {}
    example = "Write it like 'csa(popsize=20, restarts=\"ipop\")'."
    try:
        with warnings.catch_warnings(action="ignore"):  # such as an unknown escape in a label
            call = ast.parse("solver(" + rest, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f"Cannot read the solver {brief(text)}. {example}") from None
    if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
        raise InputError(f"Cannot read the solver {brief(text)}. {example}")
    keys = [keyword.arg for keyword in call.keywords if keyword.arg]
    if call.args or len(set(keys)) < len(call.keywords):
        raise InputError(f"In {brief(text)}, name each parameter, and only once. {example}")
    return name.strip(), {
        key: _value(key, keyword.value) for key, keyword in zip(keys, call.keywords, strict=True)
    }


def _value(key: str, node: ast.expr) -> Any:
    if isinstance(node, ast.Name):  # a bare word: shells often eat the quotes around it
        return node.id
    if isinstance(node, ast.List):
        return [_value(key, item) for item in node.elts]
    try:
        return ast.literal_eval(node)
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise InputError(
            f"The value of {key} must be a plain number, a text in quotes or a list of those. "
            "Expressions are not evaluated."
        ) from None


def _checked_label(label: object) -> str:
    if not isinstance(label, str) or not 1 <= len(label.strip()) <= MAX_LABEL_LENGTH:
        raise InputError(
            f"A label is a text in quotes of 1 to {MAX_LABEL_LENGTH} characters, "
            f"not {brief(label)}."
        )
    if any(unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") for character in label):
        raise InputError(f"The label {brief(label)} holds a line break or a control character.")
    return label.strip()
