"""The solvers `mine.c:solve` and `libmine.so:solve`."""

import abc
import contextlib
import ctypes
import functools
import logging
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from numpy.random import Generator

from stepbench.errors import InputError, brief
from stepbench.solvers.interface.solver import Solver
from stepbench.solvers.languages.compiled_code import building
from stepbench.solvers.languages.named_files import (
    NamedFiles,
    absolute,
    files_named_by,
)
from stepbench.solvers.languages.other_language import OtherLanguageSolver
from stepbench.solvers.problems.callbacks import address_of
from stepbench.solvers.problems.kinds import Kind
from stepbench.solvers.problems.objective import Objective, Outcome
from stepbench.solvers.problems.python_objective import PythonObjective
from stepbench.solvers.user.loading.seeding import Generators
from stepbench.systems import libraries, shells
from stepbench.workers import worker

log = logging.getLogger(__name__)


class CInterfaceSolver(OtherLanguageSolver):
    """Its name is FILE:FUNCTION. Only the processes that run a trial import Numba."""

    @abc.abstractmethod
    def library_and_symbol(self) -> tuple[Path, str]: ...

    @property
    def file(self) -> str:
        return self.name.rpartition(":")[0]

    @property
    def function(self) -> str:
        return self.name.rpartition(":")[2]

    def takes_pointers(self, kind: Kind) -> bool:
        return kind is Kind.PLAIN  # on the others, cocoex's own problem supplies the metadata

    def process_key(self) -> str:
        """Two libraries in one process may share C++ constants, or a library that each brings."""
        return repr((self.code.fingerprint, self.code.listed, self.parameters.get("flags")))

    def check_problem(self, example: PythonObjective) -> str:
        self.library_and_symbol()  # so that a compiler's error comes before any work
        return ""

    def prepare(self, kind: Kind) -> None:
        from stepbench.solvers.languages.compiled_code import c_problem

        self._address()
        c_problem.function_pointers()
        c_problem.compiled_run()

    def solve(self, objective: Objective, budget: int, rng: Generator) -> Outcome:
        from stepbench.solvers.languages.compiled_code.c_trial import CTrial
        from stepbench.solvers.user.calling.compiled_trial import abandonable

        def run_trial() -> Outcome:
            libraries.seed_c_runtime(seed)
            trial = CTrial(objective, budget, rng, self.parameters_to_ask_for())
            return trial.run_function(self._address(), restart=self.restarts)

        if objective.kind is Kind.CONSTRAINED:
            Generators().seed(rng)  # cocoex draws its start points from NumPy's global one
        seed = int(rng.spawn(1)[0].integers(2**31))
        try:
            return abandonable(objective, run_trial)
        finally:
            libraries.c_runtime().fflush(None)  # what it has printed

    def _address(self) -> int:
        key = self.process_key(), self.name
        if key not in _addresses:
            if any(loaded != self.process_key() for loaded, _ in _addresses):
                self._leave_or_warn()
            path, symbol = self.library_and_symbol()
            try:
                library = libraries.load(path)
            except OSError as error:
                reason = str(error).replace(f"{path}: ", "")
                raise InputError(
                    f"Cannot load {self.file}: {reason}. If it needs another file of yours, name "
                    f'that in its spec, as in "{self.name}(files=…)".'
                ) from None
            _addresses[key] = self._address_in(library, symbol)
        return _addresses[key]

    def _leave_or_warn(self) -> None:
        if worker.is_worker():
            worker.start_over()
        if any(name.endswith(building.SHARED) for name in self.code.contents):
            log.warning(
                "This process has run another compiled solver, and %s may get symbols of that one. "
                "If the result differs, replay it in a new process.",
                self.label,
            )

    def _address_in(self, library: ctypes.CDLL, symbol: str) -> int:
        try:
            return address_of(library[symbol])
        except AttributeError:
            raise InputError(
                f"{self.file} exports no function {symbol}. It needs a plain name: "
                "STEPBENCH_EXPORT in C and C++, no_mangle in Rust, or bind(C) in Fortran."
            ) from None


_addresses: dict[tuple[str, str], int] = {}  # of the loaded solvers, by process key and name


class SourceSolver(CInterfaceSolver):
    our_texts = ("flags",)

    @property
    def _flags(self) -> list[str]:
        return shells.split(self.parameters.get("flags", ""))

    def own_files(self, parameters: Mapping[str, Any], listed: list[Path]) -> list[Path]:
        folder, flags = self.code.folder, shells.split(parameters.get("flags", ""))
        named = [file for flag in flags for file in files_named_by(flag, folder).values()]
        named += building.linked_by(flags, folder)
        sources = [x for x in listed + named if x.suffix in (*building.LANGUAGES, ".h", ".hpp")]
        return building.with_includes([folder / self.file, *sources], folder, flags) + named

    def library_and_symbol(self) -> tuple[Path, str]:
        others = [name for name in self.code.listed if name != self.file]
        library = building.built(self.code, self.file, self.function, others, self._flags)
        return library, building.ENTRY

    def calling_form(self) -> tuple[str, dict[str, str]]:
        return f"a function in {building.LANGUAGES[Path(self.file).suffix].upper()}", {}

    @contextlib.contextmanager
    def replayed(self) -> Iterator[None]:
        flags = f" with {shells.join(self._flags)}" if self._flags else ""
        log.warning("Building and running %s%s.", self.code.folder / self.file, flags)
        yield


class LibrarySolver(CInterfaceSolver):
    def own_files(self, parameters: Mapping[str, Any], listed: list[Path]) -> list[Path]:
        return [self.code.folder / self.file]

    def library_and_symbol(self) -> tuple[Path, str]:
        """A copy is loaded. A library that is rebuilt meanwhile would crash its process."""
        return self.code.copy() / self.file, self.function

    def calling_form(self) -> tuple[str, dict[str, str]]:
        return "a function in a library", {}

    @contextlib.contextmanager
    def replayed(self) -> Iterator[None]:
        log.warning("Loading and running %s.", self.code.folder / self.file)
        yield


def _solver_in_file(
    cls: type[CInterfaceSolver], path: Path, function: str, given: Collection[str]
) -> Solver:
    if not path.is_file():
        raise InputError(f"There is no file {brief(str(path), 300)}.")
    if not re.fullmatch(r"[A-Za-z_]\w*", function := function or "solve"):
        raise InputError(f"{brief(function)} is not the name of a function.")
    stem = path.stem if cls is SourceSolver else path.stem.removeprefix("lib") or path.stem
    label = stem if function == "solve" else function
    return cls(f"{path.name}:{function}", {}, label, NamedFiles(absolute(path).parent))


# For `catalogue.FILE_READERS`.
READERS = dict.fromkeys(building.LANGUAGES, functools.partial(_solver_in_file, SourceSolver))
READERS |= dict.fromkeys(building.SHARED, functools.partial(_solver_in_file, LibrarySolver))
