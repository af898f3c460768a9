"""What an experiment asks of a solver. Every kind of solver is a subclass of `Solver`."""

import abc
import contextlib
import dataclasses
import enum
import json
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, ClassVar, Self

from numpy.random import Generator

from stepbench.solvers.interface.fingerprint_format import with_parts
from stepbench.solvers.problems.kinds import Kind
from stepbench.solvers.problems.objective import Objective, Outcome
from stepbench.solvers.problems.python_objective import PythonObjective

# Stands before the name of a user's function or class that has the name of one of our solvers.
OBJECT_PREFIX = "<python>:"


class Author(enum.Enum):
    """Who wrote a solver. That decides how far we trust it, and whom a message addresses."""

    STEPBENCH = enum.auto()  # it is known to work and to repeat, so no trial is spent on checks
    LIBRARY = enum.auto()  # it may refuse an option only once it runs
    USER = enum.auto()


@dataclasses.dataclass
class SolverCode:
    """Where a solver's code lies. These defaults suit a solver that has no files of the user's."""

    # The installed packages that it runs. A results folder records their versions.
    packages: tuple[str, ...] = dataclasses.field(default=(), kw_only=True)

    def home(self) -> Path | None:
        """Return the folder from which the solver's name leads to its file."""
        return None

    def files_run(self) -> dict[str, str]:
        """Return a digest of each file that its trials have run, and its fingerprint lacks."""
        return {}

    def changed_files(self, digests: Mapping[str, str]) -> list[str]:
        """Return those of an earlier `files_run` that have changed since."""
        return []

    def isolated_rng_state(self) -> contextlib.AbstractContextManager[None]:
        """Return a context after which the generators in its files are as they were before."""
        return contextlib.nullcontext()


def literal(value: object) -> str:
    """Write a parameter's value so that a solver spec reads it back."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)


def spec_text(name: str, parameters: Mapping[str, object]) -> str:
    arguments = ", ".join(f"{key}={literal(value)}" for key, value in parameters.items())
    return f"{name}({arguments})" if arguments else name


@dataclasses.dataclass(frozen=True)
class Solver(abc.ABC):
    """An algorithm with its parameters. It is pickled to the workers, which run its trials.

    A subclass needs `checked_parameters`, `fingerprint` and `solve`. The others have defaults.
    """

    name: str
    parameters: Mapping[str, Any]  # checked, sorted, and without those at their default
    label: str
    code: SolverCode = dataclasses.field(default_factory=SolverCode)
    # All the values of each parameter that the spec has swept.
    swept: Mapping[str, tuple[Any, ...]] = dataclasses.field(default_factory=dict, kw_only=True)

    author: ClassVar[Author] = Author.USER
    whole_lists: ClassVar[tuple[str, ...]] = ()  # the parameters of which a list is no sweep
    unlabelled: ClassVar[tuple[str, ...]] = ()  # those that a label shows only if they are swept

    @abc.abstractmethod
    def checked_parameters(self, given: Mapping[str, object]) -> dict[str, Any]:
        """Validate parameters, and return them in the form of `parameters`."""

    @abc.abstractmethod
    def fingerprint(self) -> str:
        """Return a text that changes when the algorithm does."""

    @abc.abstractmethod
    def solve(self, objective: Objective, budget: int, rng: Generator) -> Outcome:
        """Run one trial, restarts included."""

    def with_parameters(self, parameters: Mapping[str, Any]) -> Self:
        """Return the solver with these checked parameters, on which its code may depend."""
        return dataclasses.replace(self, parameters=parameters)

    # What it says of itself before a run. `example` is a simple problem like those of the suite.

    def kinds(self) -> Collection[Kind]:
        """Return the kinds of problem that it can work on, as far as we can tell."""
        return tuple(Kind)

    def takes_pointers(self, kind: Kind) -> bool:
        """Say whether `solve` can call C pointers. If not, it gets a `PythonObjective`."""
        return False

    def process_key(self) -> str:
        """Return what its worker must share with it, or "" if it can follow any other solver.

        Trials with the same key are run together. `prepare` replaces a worker that does not fit.
        """
        return ""

    def check_problem(self, example: PythonObjective) -> str:
        """Refuse parameters that do not fit such problems. Return a warning about them, or ""."""
        return ""

    def suite_parts(self, example: PythonObjective) -> dict[str, str]:
        """Return the `SUITE_PARTS` of its fingerprint: how it treats what such problems have."""
        return {}

    def wants_number(self, parameter: str, text: str) -> bool:
        """Say whether this text, which spells a number, can only be meant as that number."""
        return False

    def wants_sequence(self, parameter: str) -> bool:
        """Say whether the parameter's default is a list or a tuple."""
        return False

    def calling_form(self) -> tuple[str, dict[str, str]] | None:
        """Say in which form a user's code is called, and what each of its arguments gets."""
        return None

    # What it does in a worker, outside the time of any trial.

    def prepare(self, kind: Kind) -> None:  # noqa: B027 (it is optional)
        """Import or compile. This is called before each trial, and should do its work once."""

    def warm_up(self, example: PythonObjective) -> None:  # noqa: B027 (it is optional)
        """Fill the caches that a dimension's first trial would fill, but run no user's code."""

    def running_context(self) -> contextlib.AbstractContextManager[None]:
        """Return the context in which the solver's code must run."""
        return contextlib.nullcontext()

    def replayed(self) -> contextlib.AbstractContextManager[None]:
        """Return the context of a replay. On entry it says what it will start, if anything."""
        return contextlib.nullcontext()

    # What follows from the above.

    @property
    def spec(self) -> str:
        """The one spelling of this solver and its parameters."""
        return spec_text(self.name, self.parameters)

    @property
    def stream_key(self) -> str:
        """What random streams are keyed on."""
        return self.spec.removeprefix(OBJECT_PREFIX)

    def fingerprint_on(self, example: PythonObjective) -> str:
        """Return the fingerprint that a results folder stores."""
        return with_parts(self.fingerprint(), **self.suite_parts(example))
