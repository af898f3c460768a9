"""The solver `program(command="…")`."""

import contextlib
import dataclasses
import functools
import logging
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self

from numpy.random import Generator

from stepbench.errors import InputError
from stepbench.solvers.languages.asked_parameters import AskedParameters
from stepbench.solvers.languages.named_files import NamedFiles, absolute
from stepbench.solvers.languages.other_language import OtherLanguageSolver
from stepbench.solvers.languages.programs.command import ProgramCommand
from stepbench.solvers.languages.programs.protocol import Conversation
from stepbench.solvers.languages.programs.running_program import ProgramFault, RunningProgram
from stepbench.solvers.problems.kinds import Kind
from stepbench.solvers.problems.objective import Objective, Outcome
from stepbench.solvers.problems.python_objective import PythonObjective
from stepbench.solvers.user.calling.biobjective_and_constrained import PROBLEM_CLASSES
from stepbench.solvers.user.calling.problem import Problem
from stepbench.solvers.user.loading.seeding import Generators
from stepbench.workers import worker

log = logging.getLogger(__name__)

NAME = "program"
EXAMPLE = 'program(command="java Solver.java")'
_MAX_RUNNING = 8  # programs for each worker

_running: dict[object, Conversation] = {}  # of this process, the longest unused first
_files_at_start: dict[object, object] = {}  # of those that run among the user's own files
_being_replayed: set[object] = set()


@dataclasses.dataclass(frozen=True)
class ProgramSolver(OtherLanguageSolver):
    command: ProgramCommand = dataclasses.field(default=ProgramCommand([], {}), kw_only=True)

    our_texts = ("command",)
    unlabelled = "command", "files"

    def with_parameters(self, parameters: Mapping[str, Any]) -> Self:
        if "command" not in parameters:
            raise InputError(f"program needs a command, as in '{EXAMPLE}'.")
        command = ProgramCommand.read(parameters["command"], self.code.folder)
        solver = super().with_parameters(parameters)
        return dataclasses.replace(solver, command=command, label=command.label())

    def own_files(self, parameters: Mapping[str, Any], listed: list[Path]) -> list[Path]:
        names = ProgramCommand.read(parameters["command"], self.code.folder).files.values()
        return [absolute(self.code.folder / name) for name in names]

    def calling_form(self) -> tuple[str, dict[str, str]]:
        return f"a program, with the files: {', '.join(self.code.contents) or 'none'}", {}

    def check_problem(self, example: PythonObjective) -> str:
        self.command.check(self.code.folder)
        if self.code.contents:
            return ""
        return (
            f"The command of {self.label} names no file, so a change in its code will go "
            "unnoticed. Name its files with files=…."
        )

    def prepare(self, kind: Kind) -> None:
        try:
            self._conversation()
        except ProgramFault as fault:
            raise InputError(str(fault)) from None

    @contextlib.contextmanager
    def replayed(self) -> Iterator[None]:
        log.warning("Starting in %s: %s", self.code.folder, self.parameters["command"])
        _being_replayed.add(self._key)
        try:
            yield
        finally:
            _being_replayed.discard(self._key)
            _end(self._key)

    def solve(self, objective: Objective, budget: int, rng: Generator) -> Outcome:
        assert isinstance(objective, PythonObjective)
        if objective.kind is Kind.CONSTRAINED:
            Generators().seed(rng)  # cocoex draws its start points from NumPy's global one
        problem = PROBLEM_CLASSES[objective.kind](objective, budget, rng)
        run = functools.partial(self._run, rng=rng, parameters=self.parameters_to_ask_for())
        try:
            return problem._run_with_restarts(run, restart=self.restarts)
        except BaseException:
            _end(self._key)  # it may be anywhere in its run
            raise
        finally:
            if talk := _running.get(self._key):
                talk.program.keep_stderr_in(None)
            if worker.is_worker() and not objective.is_watched and self._was_edited_meanwhile():
                worker.start_over()  # the next process runs among copies of the files

    def _was_edited_meanwhile(self) -> bool:
        """An interpreter may read a file late or again, as Octave does, and so run the new text."""
        if _files_at_start.get(self._key) in (None, self.code.state_on_disk()):
            return False
        return not all(map(self.code.is_in_place, self.code.contents))

    def _run(self, problem: Problem, rng: Generator, parameters: AskedParameters) -> str:
        start, seed = problem.initial_solution_proposal(), 1 + int(rng.random() * (2**31 - 1))
        is_first = not problem._spent()
        try:
            while True:
                talk = self._conversation()
                if is_first:
                    talk.program.keep_stderr_in(problem._objective.stderr_file)
                try:
                    request = talk.begin_run(problem, start, seed)
                except ProgramFault:
                    if not (is_first and talk.has_run):
                        raise
                    _end(self._key)  # the fault may be that of the trial before, so start afresh
                else:
                    return talk.serve_run(request, problem, parameters)
        except ProgramFault as fault:
            _end(self._key)
            problem._blame(f"{self.parameters['command']}: {fault}")
            return ""

    @property
    def _key(self) -> object:
        """The settings of a sweep share one process."""
        return self.parameters["command"], self.code.folder, self.code.fingerprint

    def _conversation(self) -> Conversation:
        """Return that with the running program, which is started if need be."""
        if talk := _running.pop(self._key, None):
            _running[self._key] = talk
            return talk
        if len(_running) >= _MAX_RUNNING:
            _end(next(iter(_running)))
        state = self.code.state_on_disk()
        words, folder = self.command.on_this_machine(self.code)
        _files_at_start[self._key] = state if folder == self.code.folder else None
        is_replayed = self._key in _being_replayed
        try:
            program = RunningProgram(words, folder, shows_stderr=is_replayed)
        except OSError as error:
            raise ProgramFault(f"Cannot start {words[0]}: {error.strerror}.") from None
        talk = _running[self._key] = Conversation(program, self.label)
        try:
            talk.greet()
        except ProgramFault as fault:
            _end(self._key)
            said = "" if is_replayed else program.stderr.strip()
            lines = f"Cannot start {self.parameters['command']}.", said, str(fault)
            raise ProgramFault("\n".join(filter(None, lines))) from None
        return talk


def _end(key: object) -> None:
    if talk := _running.pop(key, None):
        talk.program.close()


def program_in(folder: Path) -> ProgramSolver:
    """Return the solver before it has a command, which is relative to this folder."""
    return ProgramSolver(NAME, {}, NAME, NamedFiles(absolute(folder)))
