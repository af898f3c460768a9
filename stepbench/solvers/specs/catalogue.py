"""All solvers that stepbench offers by name, and all kinds of file that it takes as solvers.

To be run, checked and replayed, a new kind of solver needs only one line here.
"""

import importlib.util
from collections.abc import Callable, Collection
from importlib import metadata
from pathlib import Path

from stepbench.solvers.adapters.adapter_solver import LIBRARIES
from stepbench.solvers.built_in.built_in_solver import BUILT_INS
from stepbench.solvers.interface.solver import Author, Solver, spec_text
from stepbench.solvers.languages.compiled_code import c_solvers
from stepbench.solvers.languages.programs import program_solver
from stepbench.solvers.problems.kinds import Kind
from stepbench.solvers.user.forms.recognition import solver_in_file

CATALOGUE = {entry.solver.name: entry for entry in [*BUILT_INS, *LIBRARIES]}

# By a file's ending, the function that returns the solver FILE:NAME. It takes the file, the name or
# "", and the names of the parameters that the spec sets.
FILE_READERS: dict[str, Callable[[Path, str, Collection[str]], Solver]] = {
    ".py": solver_in_file,
    **c_solvers.READERS,
}

ENTRY_POINT_GROUP = "stepbench.solvers"
# A plugin may have taken one of these names before we did, and then it keeps the name.
ADDED_AFTER_0_1 = {
    "active-cma",
    "sep-cma",
    "one-plus-one-cma",
    "msr",
    "psr",
    "xnes",
    "mo-cma",
    "pymoo",
}


def plugins() -> dict[str, metadata.EntryPoint]:
    """Return the solvers that installed packages offer."""
    found = metadata.entry_points(group=ENTRY_POINT_GROUP)
    reserved = CATALOGUE.keys() - ADDED_AFTER_0_1
    return {point.name: point for point in found if point.name not in reserved}


def solver_names() -> list[str]:
    return list(dict.fromkeys([*CATALOGUE, program_solver.NAME, *plugins()]))


def is_missing(package: str) -> bool:
    spec = importlib.util.find_spec(package)
    return spec is None or spec.origin is None  # a results folder of that name is no package


def solvers_for(kind: Kind) -> list[str]:
    """Return the specs of all solvers in the catalogue that work on such problems."""
    specs = []
    for name, entry in CATALOGUE.items():
        if kind in entry.kinds:
            specs += [spec_text(name, {"method": method}) for method in entry.kinds[kind]] or [name]
    return specs


def author_of(stored_spec: str) -> Author:
    """Say who wrote a solver that a results folder names, without loading any code."""
    entry = CATALOGUE.get(stored_spec.partition("(")[0])
    return entry.solver.author if entry else Author.USER
