"""A preset as a solver, which runs on the compiled loop."""

import contextlib
from collections.abc import Collection, Mapping
from typing import Any, Self

from numpy.random import Generator, default_rng

from stepbench.errors import InputError
from stepbench.solvers.built_in.registry import PRESETS
from stepbench.solvers.built_in.suite_fingerprints import built_in_parts
from stepbench.solvers.components.preset import Preset
from stepbench.solvers.engine.parameters import is_number
from stepbench.solvers.engine.strategy import Settings
from stepbench.solvers.interface.catalogue_entry import CatalogueEntry
from stepbench.solvers.interface.solver import Author, Solver
from stepbench.solvers.problems.kinds import Kind
from stepbench.solvers.problems.objective import Objective, Outcome
from stepbench.solvers.problems.python_objective import PythonObjective


class BuiltIn(Solver):
    """A preset on the compiled loop. Numba is imported only by the processes that run one."""

    author = Author.STEPBENCH

    @property
    def preset(self) -> Preset:
        return PRESETS[self.name].chosen(self.parameters)

    def in_callers_process(self) -> Self:
        """Return the solver for a run in the caller's process, whose state it must not change."""
        return self

    def checked_parameters(self, given: Mapping[str, object]) -> dict[str, Any]:
        return PRESETS[self.name].check(given)

    def wants_number(self, parameter: str, text: str) -> bool:
        presets = self.preset, *self.preset.by_rule.values()
        return any(is_number(parameter, preset.parameters) for preset in presets)

    def fingerprint(self) -> str:
        return self.preset.fingerprint()

    def suite_parts(self, objective: PythonObjective) -> dict[str, str]:
        return built_in_parts(self.preset, self.settings_on(objective), objective)

    def settings_on(self, objective: PythonObjective) -> Settings:
        features = {"hard_bounds": objective.hard_bounds, "integer_steps": objective.integer_steps}
        return self.preset.settings(self.parameters, objective.lower, objective.upper, **features)

    def check_problem(self, example: PythonObjective) -> str:
        n = len(example.lower)
        try:
            settings = self.preset.settings(self.parameters, example.lower, example.upper)
            flaw = self.preset.strategy(settings).flaw()
        except InputError as error:
            raise InputError(f"{self.spec} in {n}-D: {error}") from None
        if not flaw:
            return ""
        return f"A run of {self.spec} is unlikely to converge in {n}-D: {flaw}."

    def kinds(self) -> Collection[Kind]:
        return self.preset.kinds

    def takes_pointers(self, kind: Kind) -> bool:
        return True

    def prepare(self, kind: Kind) -> None:
        from stepbench.solvers.engine.loop import compiled_runs

        compiled_runs(self.preset.strategy_for(kind))

    def warm_up(self, objective: PythonObjective) -> None:
        self.solve(objective, 1, default_rng(0))

    def solve(self, objective: Objective, budget: int, rng: Generator) -> Outcome:
        from stepbench.solvers.built_in.ipop_and_bipop import run_preset
        from stepbench.solvers.engine.loop import Loop
        from stepbench.solvers.recording.replay_recorder import watched_loop

        preset, stack = self.preset, contextlib.ExitStack()
        if isinstance(objective, PythonObjective) and objective.watcher:
            has_sigma = preset.strategy.has_mean_and_sigma
            loop = watched_loop(objective, budget, objective.watcher, has_sigma=has_sigma)
            stack.enter_context(loop.objective.callbacks.interruptible())
        else:
            loop = Loop(objective.behind_pointers(), budget)
        with stack, self.running_context():
            run_preset(loop, preset, self.parameters, rng)
        # A point costs two evaluations, so under an odd budget the last one got no constraints.
        # A larger budget would change that point, as it would for a solver that read the budget.
        was_cut = objective.kind is Kind.CONSTRAINED and loop.evaluations % 2 == 1
        return Outcome(loop.evaluations, loop.stop_counts(), read_budget=was_cut)


BUILT_INS = [
    CatalogueEntry(
        BuiltIn(name, {}, name),
        preset.summary,
        preset.parameters,
        dict.fromkeys(preset.kinds, ()),
        preset.paper,
    )
    for name, preset in PRESETS.items()
]
