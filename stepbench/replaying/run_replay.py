"""Run one trial in this process, compare it with the stored one, and draw it."""

import bdb
import contextlib
import dataclasses
import functools
import sys
from pathlib import Path
from typing import Any

from stepbench.errors import InputError, brief
from stepbench.experiments.coco.trial_identity import Trial
from stepbench.experiments.planning.plan import Plan, make_plan
from stepbench.experiments.planning.settings import FIXED, RunSettings
from stepbench.experiments.store import journal
from stepbench.experiments.store.manifest import Manifest, folder_name
from stepbench.experiments.store.reader import Store
from stepbench.experiments.trial import record_of, run_trial
from stepbench.inputs.numbers import whole_number
from stepbench.replaying.figure import KINDS, draw
from stepbench.replaying.pycma_watcher import follow_pycma
from stepbench.replaying.stored_solver import stored_solver
from stepbench.replaying.trial_trace import TrialTrace
from stepbench.replaying.verdict import Logged, compared, result_text
from stepbench.solvers.specs.parsing import OneSolver, one_solver
from stepbench.solvers.user.calling.pycma_patches import patched_pycma
from stepbench.solvers.user.loading.seeding import Generators
from stepbench.solvers.user.loading.tracebacks import is_ours, users_traceback
from stepbench.systems import held_files
from stepbench.workers.worker_handle import make_scratch


@dataclasses.dataclass(repr=False)
class Replay:
    """What `stepbench.replay` returns. Printing it gives the text with which the command ends.

    Attributes:
        is_equal: Whether COCO's logs equal the stored ones, or None if no result is stored.
        error: The traceback if the trial failed, and otherwise an empty text.
        figure: The path of the figure.
    """

    is_equal: bool | None
    error: str
    figure: Path
    _text: str

    def __repr__(self) -> str:
        return self._text


def replay_trial(
    folder: Path | None,
    given: OneSolver,
    problem: dict[str, Any],
    repetition: int | str,
    settings: dict[str, Any],
    output: Path | None,
    *,
    debug: bool,
) -> Replay:
    """`problem` and `settings` are fields of `RunSettings`. A folder has settings of its own."""
    manifest = folder and Manifest.read(folder)
    if folder and manifest:
        if settings:
            raise InputError(f"The {min(settings)} comes from {folder}, and cannot be given too.")
        solver = stored_solver(folder, manifest, given)
        settings = {name: getattr(manifest, name) for name in FIXED if name != "shard"}
    else:
        solver = one_solver(given)
    with solver.replayed():
        plan = make_plan(RunSettings([solver], **problem, **settings))
        return _replay(plan, folder, manifest or None, repetition, output, debug)


def _replay(
    plan: Plan,
    folder: Path | None,
    manifest: Manifest | None,
    repetition: int | str,
    output: Path | None,
    debug: bool,
) -> Replay:
    if len(plan.selection) > 1:
        raise InputError("Name one function, one dimension and one instance.")
    (trial,) = plan.selection
    trial = trial._replace(repetition=whole_number(repetition, "The repetition") - 1)
    file = _figure_file(output, trial)

    stored = None
    if folder and manifest:
        store = Store(folder, dataclasses.replace(manifest, selections=[plan.selection]))
        if record := store.record(trial):
            lines = list(journal.read(store.journal_path(trial.group), trial.group))  # closes it
            stored = Logged(record, next(line for r, line in lines if r == record))
            plan = dataclasses.replace(plan, budget=store.budget_of(record))
    now, trace = _run(plan, trial, debug)

    is_equal, verdict = None, f"{folder} holds no result of this trial." if folder else ""
    if stored and manifest:
        is_equal, verdict = compared(plan, manifest, now, stored)
    file.parent.mkdir(parents=True, exist_ok=True)
    held_files.write(file, draw(plan, now, trace, file.suffix[1:].lower()))
    stops = ", ".join(f"{reason} ({count:,})" for reason, count in now.record.stops.items())
    result = result_text(now.record, plan.suite.scale)
    text = f"{trial}: {result}.", stops and f"Its runs ended by: {stops}.", verdict
    return Replay(
        is_equal, now.record.error, file, "\n".join([*filter(None, text), f"Figure: {file}"])
    )


def _figure_file(output: Path | None, trial: Trial) -> Path:
    if output and output.suffix and not output.is_dir():
        if output.suffix[1:].lower() not in KINDS:
            raise InputError(
                f"A figure's file ends in .png, .svg or .pdf, not {brief(output.suffix)}."
            )
        return output
    problem = f"f{trial.function}_d{trial.dimension}_i{trial.instance}"
    again = f"_r{trial.repetition + 1}" if trial.repetition else ""
    return (output or Path()) / f"replay_{folder_name(trial.solver)}_{problem}{again}.png"


def _run(plan: Plan, trial: Trial, debug: bool) -> tuple[Logged, TrialTrace]:
    solver, trace, scratch = plan.solvers[trial.solver], TrialTrace(), Path(make_scratch())
    with contextlib.ExitStack() as stack:
        stack.callback(held_files.discard_folder, scratch)
        solver.prepare(plan.suite.kind)
        stack.enter_context(Generators().isolated_rng_state(seeding=True))
        stack.enter_context(solver.code.isolated_rng_state())
        stack.enter_context(patched_pycma(functools.partial(follow_pycma, trace)))
        line = run_trial(plan, trial, scratch, watcher=trace)
    if isinstance(trace.error, bdb.BdbQuit):
        raise KeyboardInterrupt
    if trace.error and (debug or isinstance(trace.error, KeyboardInterrupt)):
        print(users_traceback(trace.error), file=sys.stderr, flush=True)
    if debug and trace.error:
        with solver.running_context():
            _post_mortem(trace.error)
    if isinstance(trace.error, KeyboardInterrupt):
        raise trace.error
    return Logged(*record_of(plan, trial, line)), trace


def _post_mortem(error: BaseException) -> None:
    """Stop in the user's last line, and not in ours that it called."""
    import pdb

    last, entry = None, error.__traceback__
    while entry:
        last = last if is_ours(entry.tb_frame.f_code.co_filename) else entry
        entry = entry.tb_next
    if last:
        last.tb_next = None
    pdb.post_mortem(error.__traceback__)
