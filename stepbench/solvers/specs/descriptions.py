"""The solvers in words, as `stepbench solvers` prints them."""

from collections.abc import Mapping
from importlib.metadata import EntryPoint

from stepbench.errors import InputError, unknown
from stepbench.solvers.engine.parameters import Parameter
from stepbench.solvers.interface.catalogue_entry import CatalogueEntry
from stepbench.solvers.interface.solver import literal
from stepbench.solvers.languages.programs import program_solver
from stepbench.solvers.specs.catalogue import CATALOGUE, is_missing, plugins, solver_names
from stepbench.text import aligned

_AFTER_THE_LIST = """\
`stepbench solvers NAME` shows a solver's paper and parameters.
`stepbench new FILE` starts a solver of your own."""
_OF_PROGRAMS = f"""\
Write it like '{program_solver.EXAMPLE}'. `stepbench new Solver.java` writes such a program.

  command   It runs without a shell.
  files     Further files, folders or patterns that belong to it.
  restarts  "independent", or "none".

The program itself asks for any other parameter."""


def describe_all() -> str:
    installed = plugins()
    rows = [[name, _summary(name, installed)] for name in solver_names()]
    return f"{aligned(rows, left=2)}\n\n{_AFTER_THE_LIST}"


def describe_one(name: str) -> str:
    if name not in solver_names():
        error = unknown("solver", name, solver_names())
        raise InputError(f"{error} Only these are explained here, and not a file of your own.")
    installed = plugins()
    lines = [f"{name}: {_summary(name, installed)}"]
    if name == program_solver.NAME and name not in installed:
        lines.append(_OF_PROGRAMS)
    elif name not in installed:
        lines += _details(name, CATALOGUE[name])
    return "\n".join([*lines, f'To rename it in the results: "{name}(label=mine)".'])


def _summary(name: str, installed: Mapping[str, EntryPoint]) -> str:
    if name in installed:
        return f"{installed[name].value}, from an installed package"
    if name == program_solver.NAME:
        return "A program in any language, which speaks over its standard input and output"
    entry = CATALOGUE[name]
    if entry.package and is_missing(entry.package):
        return f"{entry.summary} (needs `pip install {entry.package}`)"
    return entry.summary


def _details(name: str, entry: CatalogueEntry) -> list[str]:
    lines = [f"Source: {entry.paper}"] if entry.paper else []
    lines.append(f"For problems with {', or with '.join(kind.value for kind in entry.kinds)}.")
    for parameter in entry.parameters:
        lines += ["", f"  {_setting(parameter)}", f"      {parameter.meaning}"]
        lines.append(f"      It must be {parameter.valid}.")
    if names := [parameter.name for parameter in entry.parameters]:
        example = "sigma0=1" if "sigma0" in names else "restarts=none"
        lines += ["", f'n is the dimension. Set a parameter as in "{name}({example})".']
    return [*lines, entry.remark] if entry.remark else lines


def _setting(parameter: Parameter) -> str:
    default = parameter.default
    if isinstance(default, float):
        return f"{parameter.name} = {default:g}"
    return f"{parameter.name} = {literal(default) if isinstance(default, str) else default}"
