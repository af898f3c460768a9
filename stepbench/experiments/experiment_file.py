"""`experiment.toml`: the settings of `stepbench run` in a file."""

import contextlib
import functools
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from stepbench.errors import InputError, brief, unknown
from stepbench.experiments.planning.settings import OPTIONS, RunSettings
from stepbench.experiments.store.manifest import Manifest
from stepbench.inputs.encodings import decode
from stepbench.inputs.paths import AnyPath, user_path
from stepbench.solvers.interface.solver import Solver, literal
from stepbench.solvers.specs.parsing import Convert, parse_solvers
from stepbench.systems import held_files

MAX_BYTES = 2**20
_KEYS = {"solvers": (list, str)} | {k: o.in_file for k, o in OPTIONS.items() if o.in_file}
# Solvers could have such a parameter before it was a key.
_FREE_FOR_SOLVERS = {"noise", "reference", "against"}
_KINDS = {
    str: "a text in quotes",
    int: "a whole number",
    float: "a number",
    list: "a list",
    dict: "a table",
    bool: "true or false",
}


def settings_from(given: dict[str, Any]) -> RunSettings:
    """Complete what the user gave with the experiment file, if that stands for the solvers."""
    given = {k: v for k, v in given.items() if v is not None or k not in OPTIONS}
    solvers = given["solvers"]
    listed = list(solvers) if isinstance(solvers, list | tuple) else [solvers]
    names = [os.fspath(one) for one in listed if isinstance(one, str | os.PathLike)]
    files = [name for name in names if name.lower().endswith(".toml")]
    if not files:
        return RunSettings(**given)
    if len(listed) > 1:
        raise InputError(f"Give {files[0]} alone. It names its solvers itself.")
    in_file = read_experiment(user_path(files[0]), given.get("output"))
    if "instances" in given or "year" in given:  # either overrides both of the file's
        in_file = {k: v for k, v in in_file.items() if k not in ("instances", "year")}
    return RunSettings(**in_file | given | {"solvers": in_file["solvers"]})


def read_experiment(path: Path, output: AnyPath | None = None) -> dict[str, Any]:
    """Return the file's settings, with `solvers` found. Its paths are relative to its folder."""
    try:
        with held_files.open_binary(path, "rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    try:
        return parse_experiment(content, path.parent, output)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_experiment(content: bytes, folder: Path, output: AnyPath | None = None) -> dict[str, Any]:
    """`output` is the results folder, where the user has named another than the file."""
    settings: dict[str, Any] = {}
    for written, value in _toml(content).items():
        key = written.replace("-", "_")
        if key not in _KEYS:
            raise unknown("key", written, _KEYS)
        if key in settings:
            raise InputError(f"{key} is set twice.")
        if type(value) not in _KEYS[key]:
            named = (kind for kind in _KEYS[key] if not (kind is int and float in _KEYS[key]))
            kinds = " or ".join(map(_KINDS.__getitem__, named))
            raise InputError(f"{key} must be {kinds}, not {brief(value)}.")
        settings[key] = value
    listed = settings.get("solvers", [])
    entries = [listed] if isinstance(listed, str) else listed
    if "output" in settings:
        settings["output"] = folder / user_path(settings["output"])
    if "against" in settings:
        field = settings["against"]
        names = [field] if isinstance(field, str) else field
        settings["against"] = [_source_in(folder, name) for name in names]
    convert = functools.partial(_unquoted, _stored_specs(output or settings.get("output")))
    settings["solvers"] = [s for entry in entries for s in _solvers(entry, folder, convert)]
    return settings


def _source_in(folder: Path, name: object) -> str:
    """Make the path in `PATH` or `LABEL=PATH` relative to the folder."""
    if not isinstance(name, str):
        raise InputError(f"against takes texts in quotes, not {brief(name)}.")
    if name.startswith("coco:"):
        return name
    label, sign, source = name.partition("=")
    if sign and not (folder / user_path(name)).exists():
        return f"{label}={_source_in(folder, source)}"
    return str(folder / user_path(name))


def _toml(content: bytes) -> dict[str, Any]:
    if len(content) > MAX_BYTES:
        raise InputError(f"An experiment file may have {MAX_BYTES:,} bytes at most.")
    try:
        text = decode(content)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"Line {line} is not UTF-8. The file's encoding is probably a Windows code page. "
            "Save the file as UTF-8."
        ) from None
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = 'Texts and ranges need straight quotes, as in functions = "1-5, 7".'
        if "\\" in text:
            hint += " Write paths with / or in 'single quotes'."
        if "\N{NO-BREAK SPACE}" in text:
            line = text.count("\n", 0, text.index("\N{NO-BREAK SPACE}")) + 1
            hint = f"Line {line} has a no-break space, as text copied from a web page may."
        raise InputError(f"This is not TOML: {error}. {hint}") from None


def _solvers(entry: object, folder: Path, convert: Convert) -> list[Solver]:
    """Read a spec, or a table with the spec as `name` and parameters beside it."""
    if isinstance(entry, str):
        return parse_solvers(entry, folder)
    if not isinstance(entry, dict) or not isinstance(entry.get("name"), str):
        raise InputError(f"A solver is a text or a table with a name, not {brief(entry)}.")
    parameters = {key: value for key, value in entry.items() if key != "name"}
    if misplaced := sorted(parameters.keys() & (_KEYS.keys() - _FREE_FOR_SOLVERS)):
        raise InputError(
            f"{misplaced[0]} stands in the table of {entry['name']}. It is a setting of the whole "
            "experiment: move it above the first [[solvers]]."
        )
    return parse_solvers(entry["name"], folder, convert, **parameters)


def _stored_specs(output: AnyPath | None) -> list[str]:
    with contextlib.suppress(InputError, OSError):  # the run will say what is wrong with it
        return [e.spec for e in Manifest.read(user_path(output)).solvers.values()] if output else []
    return []


def _unquoted(stored_specs: list[str], solver: Solver, key: str, value: Any) -> Any:
    """Turn "20" into 20 where the parameter is a number.

    It stays a text if the folder holds results that were run with the text, so that they resume.
    """
    if isinstance(value, list):
        return [_unquoted(stored_specs, solver, key, item) for item in value]
    if isinstance(value, dict) and key == "options":
        return {name: _unquoted(stored_specs, solver, name, item) for name, item in value.items()}
    if not isinstance(value, str) or key == "label" or not solver.wants_number(key, value):
        return value
    as_text = rf"{re.escape(solver.name)}\((.*, )?{re.escape(f'{key}={literal(value)}')}"
    if not any(re.match(as_text, spec) for spec in stored_specs):
        for kind in int, float:
            with contextlib.suppress(ValueError):
                return kind(value)
    return value
