"""Find a solver by its name, its file, its module, or as the Python object itself."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from stepbench.errors import InputError, brief, unknown
from stepbench.inputs.paths import user_path
from stepbench.solvers.interface.solver import OBJECT_PREFIX, Solver
from stepbench.solvers.languages.programs import program_solver
from stepbench.solvers.specs.catalogue import (
    ADDED_AFTER_0_1,
    CATALOGUE,
    FILE_READERS,
    is_missing,
    plugins,
    solver_names,
)
from stepbench.solvers.user.forms.recognition import solver_in_its_form
from stepbench.solvers.user.forms.signature import no_form
from stepbench.solvers.user.user_code import (
    code_in_module,
    code_of_object,
    inner_function,
    module_file,
)


def file_and_name(solver: str) -> tuple[str, str]:
    """Split `FILE:NAME` or `FILE`. The file is "" if the solver is not named by one."""
    if solver.endswith(tuple(FILE_READERS)):
        return solver, ""
    file, _, name = solver.rpartition(":")
    return (file, name) if file.endswith(tuple(FILE_READERS)) else ("", solver)


def is_a_module(solver: str, folder: Path) -> bool:
    """Say whether a name such as `pkg.c:solve` means the module `c` of `pkg`, and not a file."""
    file, name = file_and_name(solver)
    if not (file and name) or file.endswith(".py") or (folder / user_path(file)).exists():
        return False
    try:
        return bool(module_file(file, folder))
    except InputError:
        return False


def find_solver(name: str, folder: Path, given: Collection[str]) -> Solver:
    """Return the solver with its default parameters, in the form that takes the `given` ones."""
    is_taken = name in ADDED_AFTER_0_1 and name in plugins()
    if name in CATALOGUE and not is_taken:
        if (package := CATALOGUE[name].package) and is_missing(package):
            raise InputError(
                f"The solver {name} needs a package that is not installed. "
                f"Run: pip install {package}"
            )
        return CATALOGUE[name].solver
    if name == program_solver.NAME and name not in plugins():
        return program_solver.program_in(folder)
    file, attribute = file_and_name(name)
    if is_a_module(name, folder):
        file = ""
    for ending, read in FILE_READERS.items():
        if file.endswith(ending):
            return read(folder / user_path(file), attribute, given)
    place, colon, attribute = name.rpartition(":")
    if colon:
        label = place.rpartition(".")[2] if attribute == "solve" else attribute
        return solver_in_its_form(name, label, code_in_module(place, attribute, folder), given)
    if point := plugins().get(name):
        code = code_in_module(point.module, point.attr or "solve", None)
        return solver_in_its_form(OBJECT_PREFIX + name if is_taken else name, name, code, given)
    error = unknown("solver", name, solver_names())
    raise InputError(f"{error} Name one of your own as file.py:name.")


def solver_of_object(target: Any, given: Collection[str]) -> Solver:
    if not callable(target):
        raise no_form(f"{brief(target)} is no solver, nor the name of one.")
    inner = inner_function(target)
    name = getattr(inner, "__name__", type(inner).__name__).strip("<>")
    marked = OBJECT_PREFIX + name if name in CATALOGUE else name
    return solver_in_its_form(marked, name, code_of_object(target), given)
