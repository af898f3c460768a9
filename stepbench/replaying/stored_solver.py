"""Find the solver of a stored trial again, and with it the trial's random stream."""

import dataclasses
from pathlib import Path

from stepbench.errors import InputError, unknown
from stepbench.experiments.coco.suites import find_suite
from stepbench.experiments.store.manifest import Manifest, SolverEntry
from stepbench.experiments.store.replay_commands import label_to_paste, spec_to_paste
from stepbench.solvers.interface.fingerprint_format import is_of_an_object
from stepbench.solvers.interface.solver import OBJECT_PREFIX, Author, Solver
from stepbench.solvers.specs.catalogue import FILE_READERS, plugins, solver_names
from stepbench.solvers.specs.lookup import file_and_name, is_a_module
from stepbench.solvers.specs.parsing import OneSolver, one_solver, split_spec, with_label
from stepbench.systems import shells


def stored_solver(folder: Path, manifest: Manifest, given: OneSolver) -> Solver:
    """`given` is a label in the folder, or the solver as `run` was given it."""
    if isinstance(given, str) and given not in manifest.solvers:
        labels = manifest.solvers
        given = next((label for label in labels if label_to_paste(label, labels) == given), given)
    if isinstance(given, str) and given in manifest.solvers:
        label, found = given, _from_entry(folder, given, manifest.solvers[given])
    else:
        if isinstance(given, str) and not _may_be_a_spec(given):
            raise unknown(f"solver in {folder}:", given, manifest.solvers)
        found = one_solver(given)
        label = _label_of(found, folder, manifest)
    return dataclasses.replace(_named_as(found, manifest.solvers[label]), label=label)


def _may_be_a_spec(text: str) -> bool:
    name = text.partition("(")[0].strip()
    return ":" in text or any(ending in text for ending in FILE_READERS) or name in solver_names()


def _from_entry(folder: Path, label: str, entry: SolverEntry) -> Solver:
    spec = entry.spec.removeprefix(OBJECT_PREFIX)
    name = split_spec(spec)[0]
    known = solver_names() if spec == entry.spec else plugins()
    file, _ = file_and_name(name)
    if is_of_an_object(entry.fingerprint) or not (file or ":" in name or name in known):
        labelled = with_label("FILE.py:NAME", label)
        raise InputError(
            f"{label} was passed from Python, so the folder cannot name its code. Give "
            f"stepbench.replay the object, or name it here as {_pasted(labelled)}."
        )
    homes = [folder / entry.home, Path()] if entry.home else [Path()]
    homes = [home for home in homes if home.is_dir()]
    if file:
        homes = [home for home in homes if (home / file).is_file() or is_a_module(name, home)]
        if not homes:
            example = _pasted(f"FOLDER/{spec}")
            raise InputError(f"Cannot find {file}. Say where it is, as in {example}.")
    return one_solver(spec, homes[0])


def _pasted(spec: str) -> str:
    return shells.join([spec_to_paste(spec)])


def _named_as(solver: Solver, entry: SolverEntry) -> Solver:
    """The stream follows from the name, which for the user's code may have been another."""
    name = split_spec(entry.spec)[0]
    return dataclasses.replace(solver, name=name) if solver.author is Author.USER else solver


def _label_of(solver: Solver, folder: Path, manifest: Manifest) -> str:
    fingerprint = solver.fingerprint_on(find_suite(manifest.suite).example())
    fitting = {
        label: (entry.is_solver(solver.spec, fingerprint), label == solver.label)
        for label, entry in manifest.solvers.items()
        if entry.spec == (_named_as(solver, entry) if label == solver.label else solver).spec
    }
    if not fitting:
        raise unknown(f"solver in {folder}:", solver.spec, manifest.solvers)
    return max(fitting, key=lambda label: fitting[label])
