"""Read solver specs such as `csa(popsize=[10, 20], label="mine")`. Nothing is ever evaluated."""

import ast
import dataclasses
import itertools
import logging
import math
import os
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from stepbench.errors import InputError, brief
from stepbench.solvers.interface.solver import Solver, literal, spec_text
from stepbench.solvers.specs.catalogue import FILE_READERS
from stepbench.solvers.specs.lookup import find_solver, solver_of_object
from stepbench.solvers.user.forms.failure_hints import sweep_hint

log = logging.getLogger(__name__)

MAX_SPEC_LENGTH = 10_000
MAX_SWEEP = 1000
MAX_LABEL_LENGTH = 200
_QUOTED_OR_HYPHENATED = re.compile(
    r"""(?P<quote>'{3}|"{3}|['"])(?:[^\\]|\\.)*?(?P=quote)"""
    r"|(?<![\w.])(?P<word>[\w.]+(?:-[\w.]+)+)"
)

# A spec, a file, a function or a class; or several, in a list or by label.
OneSolver = str | Callable[..., Any]
_Listed = OneSolver | os.PathLike[str] | Solver
Solvers = _Listed | Iterable[_Listed] | Mapping[str, OneSolver]
Convert = Callable[[Solver, str, Any], Any]  # of the solver, a parameter and its value


def gather_solvers(solvers: Solvers) -> list[Solver]:
    if isinstance(solvers, Solver):
        return [solvers]
    if isinstance(solvers, os.PathLike):
        return parse_solvers(os.fspath(solvers))
    if isinstance(solvers, Mapping):
        return [s for label, one in solvers.items() for s in parse_solvers(one, label=label)]
    if isinstance(solvers, str) or not isinstance(solvers, Iterable):
        return parse_solvers(solvers)
    return [solver for one in solvers for solver in gather_solvers(one)]


def one_solver(spec: OneSolver, folder: Path = Path()) -> Solver:
    found, *others = parse_solvers(spec, folder)
    if others:
        raise InputError(f"{brief(spec)} is a sweep of {len(others) + 1:,} solvers. Give one.")
    return found


def parse_solvers(
    spec: OneSolver, folder: Path = Path(), convert: Convert | None = None, /, **more: Any
) -> list[Solver]:
    """Return the solvers that a spec stands for: one, or one for each point of its sweep.

    File names are relative to `folder`. `more` are parameters beside those in the spec. Each of
    them is passed through `convert`.
    """
    if isinstance(spec, str):
        name, given = split_spec(spec)
        plain = find_solver(name, folder, [*given, *more])
    else:
        plain, given = solver_of_object(spec, more), {}
    given |= {key: convert(plain, key, value) for key, value in more.items()} if convert else more
    label = checked_label(given.pop("label")) if "label" in given else None
    swept = {k: v for k, v in given.items() if isinstance(v, list) and k not in plain.whole_lists}
    size = math.prod(len(values) for values in swept.values())
    if not 1 <= size <= MAX_SWEEP:
        raise InputError(f"{brief(spec)} sweeps {size:,} settings; 1 to {MAX_SWEEP:,} are allowed.")
    whole = {key: _plain(key, values) for key, values in swept.items()}
    plain = dataclasses.replace(plain, swept=whole)
    _warn_of_split_lists(plain)

    solvers = []
    for values in itertools.product(*swept.values()):
        point = {key: _plain(key, value) for key, value in zip(swept, values, strict=True)}
        try:
            parameters = plain.checked_parameters(
                {k: _plain(k, v) for k, v in (given | point).items()}
            )
        except InputError as error:
            raise InputError(f"{error} {sweep_hint(plain)}".rstrip()) from None
        # A swept value shows in the label even when it is the default.
        point = {key: parameters.get(key, value) for key, value in point.items()}
        solver = plain.with_parameters(parameters)
        labelled = {k: v for k, v in parameters.items() if k not in plain.unlabelled}
        shown = point if label else dict(sorted((labelled | point).items()))
        solvers.append(dataclasses.replace(solver, label=spec_text(label or solver.label, shown)))
    return solvers


def _warn_of_split_lists(solver: Solver) -> None:
    """A library may take the items of its list one by one, and not complain."""
    for name, values in solver.swept.items():
        if solver.wants_sequence(name) and not any(isinstance(v, tuple | None) for v in values):
            hint = sweep_hint(dataclasses.replace(solver, swept={name: values}))
            log.warning("%s gets the items of %s one at a time. %s", solver.name, name, hint)


def _plain(key: str, value: Any) -> Any:
    """Return a value that is written the same in every process, and reads back as itself."""
    if isinstance(value, list | tuple):
        return tuple(_plain(key, item) for item in value)  # a list would read back as a sweep
    if isinstance(value, dict):
        return {_plain(key, name): _plain(key, item) for name, item in value.items()}
    if isinstance(value, np.generic):
        value = value.item()
    if (
        value is None
        or isinstance(value, str | float)
        or (isinstance(value, int) and abs(value) < 1e300)
    ):
        return value
    raise InputError(f"{key} must be a number, a text, a tuple or a dict, not {brief(value)}.")


def with_label(spec: str, label: str) -> str:
    """Return a spec that gives the solver this label."""
    if label == spec:
        return spec
    opened = spec[:-1] + ", " if spec.endswith(")") else spec + "("
    return f"{opened}label={literal(label)})"


def split_spec(text: str) -> tuple[str, dict[str, Any]]:
    """Return the solver's name and the parameters as written."""
    if len(text) > MAX_SPEC_LENGTH:
        raise InputError(f"A solver spec may have {MAX_SPEC_LENGTH:,} characters at most.")
    text = text.strip()
    # The first bracket after a file's name opens the parameters. Its folders may hold brackets too.
    endings = "|".join(map(re.escape, FILE_READERS))
    file = re.match(rf"(?![\w.:-]+ *\(\w+ *=).*?({endings})(?=:\w| *\(|$)", text)
    bracket = text.find("(", file.end() if file else 0)
    if bracket < 0:
        return text, {}
    name, rest = text[:bracket].strip(), text[bracket + 1 :]
    try:
        return name, _parameters(rest, text)
    except InputError:
        return name, _parameters(_with_words_quoted(rest), text)


def _parameters(rest: str, text: str) -> dict[str, Any]:
    """Read what follows the opening bracket of the spec `text`."""
    example = 'Write it like "csa(popsize=20, restarts=ipop)".'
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
    return {
        key: _value(key, keyword.value) for key, keyword in zip(keys, call.keywords, strict=True)
    }


def _with_words_quoted(text: str) -> str:
    """Python would read Nelder-Mead as a difference. Numbers such as 1e-8 stay as they are."""

    def quoted(match: re.Match[str]) -> str:
        parts = (match["word"] or "").split("-")
        return repr(match[0]) if any(part[:1].isalpha() for part in parts) else match[0]

    return _QUOTED_OR_HYPHENATED.sub(quoted, text)


def _value(key: str, node: ast.expr) -> Any:
    if isinstance(node, ast.Name):  # a bare word: shells often eat the quotes around it
        return {"true": True, "false": False}.get(node.id, node.id)
    if isinstance(node, ast.List):
        return [_value(key, item) for item in node.elts]
    if isinstance(node, ast.Tuple):
        return tuple(_value(key, item) for item in node.elts)
    try:
        if isinstance(node, ast.Dict) and all(node.keys):
            pairs = zip(filter(None, node.keys), node.values, strict=True)
            return {_value(key, name): _value(key, item) for name, item in pairs}
        return ast.literal_eval(node)
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise InputError(
            f"The value of {key} must be a plain number, a text in quotes or a list of those. "
            "Expressions are not evaluated."
        ) from None


def checked_label(label: object) -> str:
    if not isinstance(label, str) or not 1 <= len(label.strip()) <= MAX_LABEL_LENGTH:
        raise InputError(
            f"A label is a text in quotes of 1 to {MAX_LABEL_LENGTH} characters, "
            f"not {brief(label)}."
        )
    if any(unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") for character in label):
        raise InputError(f"The label {brief(label)} holds a line break or a control character.")
    return label.strip()
