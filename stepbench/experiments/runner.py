"""Run a plan: find what a folder still lacks, run it on all cores, and store it."""

import collections
import contextlib
import functools
import logging
import time
from pathlib import Path

from stepbench.errors import InputError
from stepbench.experiments.announcements import announce_raise, announce_trials
from stepbench.experiments.coco.trial_identity import Trial
from stepbench.experiments.fail_fast import FailFast
from stepbench.experiments.planning.plan import Plan
from stepbench.experiments.planning.time_estimates import expected_cost
from stepbench.experiments.preflight import (
    TIMEOUT,
    RepeatFinding,
    check_repeats,
    does_not_repeat_text,
    fixed_seed_text,
)
from stepbench.experiments.store import journal
from stepbench.experiments.store.manifest import Manifest, both_repeat, new_manifest
from stepbench.experiments.store.reader import Store
from stepbench.experiments.store.writer import Writer, existing_manifest, locked
from stepbench.experiments.trial import record_of, run_in_worker
from stepbench.experiments.trial_warnings import warnings_about
from stepbench.inputs.paths import path_from
from stepbench.progress import Progress
from stepbench.solvers.interface.fingerprint_format import (
    change_in_handling,
    parts_of,
    python_needed,
)
from stepbench.solvers.interface.solver import Author, Solver
from stepbench.text import plural
from stepbench.workers.cluster import Cluster
from stepbench.workers.pool import Pool
from stepbench.workers.versions import installed_versions

log = logging.getLogger(__name__)

_PUBLISH_EVERY = 30  # seconds; how far the data folder may lag behind the journal


def run_plan(
    plan: Plan,
    folder: Path,
    pool: Pool | Cluster,
    *,
    progress: bool,
    timeout: float | None = None,
    redo: bool = False,
    repeat_check: bool = False,
) -> Store:
    """Run the plan's trials that `folder` does not hold yet, and return what it then holds."""
    known = _fitting_manifest(plan, folder)  # a refusal touches nothing, not even the lock
    findings = _check_repeats(plan, known, pool, timeout) if repeat_check else {}
    with locked(folder):
        store = Writer(folder, _fitting_manifest(plan, folder))
        asked = plan.trials()
        _refuse_to_drop_data(store, set(asked))
        _enter_solvers(plan, store, redo, findings)
        store.manifest.add_selection(plan.selection)
        earlier = store.manifest.budget
        store.raise_budget(plan.budget)
        missing = [trial for trial in asked if not store.is_done(trial)]
        if missing and isinstance(pool, Pool):
            store.manifest.add_versions(installed_versions(plan.packages()))
        store.save_manifest()
        store.repair()
        if sharing := dict.fromkeys(g.solver for g in store.groups() if store.shares_noise(g)):
            log.warning(
                "An earlier release stored trials of %s here, and those all shared the same noise. "
                "New trials get their own. Before you publish, run them all in a new folder.",
                ", ".join(sharing),
            )
        announce_raise(store, asked, earlier)
        announce_trials(len(missing), len(asked), pool.jobs)
        try:
            _run(plan, missing, store, pool, timeout, progress)
        except KeyboardInterrupt:
            pool.__exit__()
            store.publish_all(seconds=1)  # the rest is safe in the journal
            raise
        store.publish_all()
    for note in warnings_about(filter(None, map(store.current, asked)), plan.suite):
        log.warning("%s", note)
    return store


def _fitting_manifest(plan: Plan, folder: Path) -> Manifest:
    manifest = existing_manifest(folder) or new_manifest(plan)
    manifest.refuse_other_settings(plan, folder)
    return manifest


def _check_repeats(
    plan: Plan, manifest: Manifest, pool: Pool | Cluster, timeout: float | None
) -> dict[str, RepeatFinding]:
    solvers = [
        solver
        for solver in plan.solvers.values()
        if solver.author is not Author.STEPBENCH and not _was_tried(solver, plan, manifest)
    ]
    if labels := [solver.label for solver in solvers if solver.author is Author.USER]:
        who = labels[0] if len(labels) == 1 else plural(len(labels), "solver")
        log.info("Checking in short trials that %s can repeat (--no-repeat-check skips this).", who)
    with contextlib.nullcontext(pool) if isinstance(pool, Pool) else Pool(1) as here:
        findings = check_repeats(plan, solvers, here, min(TIMEOUT, 3 * (timeout or TIMEOUT)))
    for label, finding in findings.items():
        if finding.fixed_seed:
            log.warning("%s", fixed_seed_text(label, finding.fixed_seed))
    if slow := [label for label, finding in findings.items() if finding.timed_out]:
        who = slow[0] if len(slow) == 1 else f"{slow[0]} and {len(slow) - 1:,} more"
        log.info("There was no time to check %s for repeats. `stepbench check` takes longer.", who)
    return findings


def _was_tried(solver: Solver, plan: Plan, manifest: Manifest) -> bool:
    """Say whether an earlier run has checked this solver, and run it in all of these dimensions."""
    known = manifest.solvers.get(solver.label)
    if not known or known.repeats is None:
        return False
    if not known.is_solver(solver.spec, plan.fingerprint(solver)):
        return False
    selections = (s for s in manifest.selections if solver.label in s.solvers)
    return {d for s in selections for d in s.dimensions}.issuperset(plan.selection.dimensions)


def _refuse_to_drop_data(store: Store, asked: set[Trial]) -> None:
    """Refuse a run that would delete logs of trials which a damaged journal has lost.

    The data folder is rewritten from the journal, so those logs stay only if they are run again.
    """
    for group in store.groups():
        if not asked.issuperset(store.unjournalled(group)):
            raise InputError(
                f"{store.journal_path(group)} has lost trials that this command would not run "
                "again. Restore it, or first repeat the command that ran them."
            )


def _enter_solvers(
    plan: Plan, store: Writer, redo: bool, findings: dict[str, RepeatFinding]
) -> None:
    """Add the plan's solvers to the manifest. Old and new results of a solver never mix."""
    fingerprints = {label: plan.fingerprint(solver) for label, solver in plan.solvers.items()}
    with_results = store.solvers_with_results()
    changed = []
    for label, solver in plan.solvers.items():
        known = store.manifest.solvers.get(label)
        edited = solver.code.changed_files(dict(store.files_run(label))) if known else []
        if known and (edited or not known.is_solver(solver.spec, fingerprints[label])):
            changed.append(label)
            if label in with_results and not redo:
                what = _what_changed(store.manifest, solver, fingerprints[label], edited)
                raise InputError(
                    f"{store.folder} holds results under the label {label!r}, and {what}. Add "
                    "--redo to set them aside and run that solver again, or give it a new label."
                )
    if redo and not changed:
        log.info("No solver has changed, so --redo sets nothing aside.")
    for label in changed:
        has_logs = any(store.logged(group) for group in store.groups() if group.solver == label)
        if place := store.set_aside(label, keep=has_logs):
            log.info("The old results of %s are now in %s.", label, place)
    for label, solver in plan.solvers.items():
        home = path_from(store.folder, place) if (place := solver.code.home()) else ""
        repeats = findings.get(label, RepeatFinding()).repeats
        known = store.manifest.solvers.get(label)
        if known and label not in changed:
            repeats = both_repeat(known.repeats, repeats)
        if repeats is False:
            log.warning("%s", does_not_repeat_text(solver))
        store.manifest.add_solver(label, solver.spec, fingerprints[label], repeats, home)


def _what_changed(manifest: Manifest, solver: Solver, fingerprint: str, edited: list[str]) -> str:
    known = manifest.solvers[solver.label]
    if known.spec != solver.spec:
        return f"they are of {known.spec}, not of {solver.spec}"
    if edited:
        return f"its code has changed since ({edited[0]})"
    if parts_of(known.fingerprint)["es"] != parts_of(fingerprint)["es"]:
        return "the ES that this rule is plugged into has changed since"
    if parts_of(known.fingerprint)["form"] != parts_of(fingerprint)["form"]:
        return "it was called in another form then (`stepbench check` shows the present one)"
    if change := change_in_handling(known.fingerprint, fingerprint):
        return change
    last_used = manifest.versions[-1]["python"] if manifest.versions else ""
    if python := python_needed(known.fingerprint, fingerprint, last_used):
        return (
            f"only Python {python}, which ran them, can tell whether its code is still the same. "
            f"Resume under Python {python} if you can"
        )
    return "its code has changed since"


def _refuse_an_edit(record: journal.Record, known: dict[str, str]) -> None:
    for name, digest in record.neighbours:
        if known.setdefault(name, digest) != digest:
            raise InputError(
                f"{record.trial} ran another version of {name} than the trials before it. "
                "Restore the file and resume, or add --redo."
            )


def _run(
    plan: Plan,
    trials: list[Trial],
    store: Writer,
    pool: Pool | Cluster,
    timeout: float | None,
    show_progress: bool,
) -> None:
    cost = functools.partial(expected_cost, plan)
    untried = {s.label for s in plan.solvers.values() if s.author is not Author.STEPBENCH}
    untried -= store.solvers_with_results()
    fail_fast = FailFast(trial for trial in trials if trial.solver in untried)
    # Long trials go first, so that no core idles behind a long last one.
    keys = {label: solver.process_key() for label, solver in plan.solvers.items()}
    trials = sorted(trials, key=lambda t: (t not in fail_fast.trials, keys[t.solver], -cost(t)))
    outstanding = collections.Counter(trial.group for trial in trials)
    task = functools.partial(run_in_worker, plan, timed=timeout is not None)
    neighbours = {label: dict(store.files_run(label)) for label in plan.solvers}
    published = time.monotonic()
    with Progress("trials", len(trials), sum(map(cost, trials)), show=show_progress) as progress:
        for index, result in pool.attempt(
            task, trials, timeout, lambda trial: trial.solver in fail_fast.given_up
        ):
            trial = trials[index]
            record, line = record_of(plan, trial, result)
            _refuse_an_edit(record, neighbours[trial.solver])
            if isinstance(pool, Cluster):
                store.add_versions(pool.environments)
            store.add(record, line)
            fail_fast.note(record)
            outstanding[trial.group] -= 1
            if not outstanding[trial.group]:
                store.publish(trial.group)
            if time.monotonic() - published > _PUBLISH_EVERY:
                store.publish_all()
                published = time.monotonic()
            progress.advance(cost(trial))
