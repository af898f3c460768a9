"""What a user should know of trials that did not fail."""

import collections
from collections.abc import Iterable, Iterator, Sequence

from stepbench.experiments.coco.suites import Suite
from stepbench.experiments.store.journal import Record
from stepbench.solvers.problems.kinds import Kind
from stepbench.text import plural


def warnings_about(records: Iterable[Record], suite: Suite) -> Iterator[str]:
    by_solver = collections.defaultdict(list)
    for record in records:
        by_solver[record.trial.solver].append(record)
    for label, own in by_solver.items():
        if suite.kind is Kind.CONSTRAINED and _never_asked(own):
            yield no_constraints_text(label) + " In Python, they are problem.constraint(x)."
        if count := len(with_misread_bounds(own)):
            yield misread_bounds_text(label, count)
        if errors := [record.late_error for record in own if record.late_error]:
            yield late_errors_text(label, errors)


def with_misread_bounds(records: Sequence[Record]) -> list[Record]:
    """Return the trials that seem to have misread their bounds, if they are half of those in 2-D.

    A solver that makes the mistake makes it nearly always. A sound one may get stuck in the same
    corner of the box in a few trials.
    """
    found = [record for record in records if record.misread_bounds]
    in_2d = sum(record.trial.dimension == 2 and not record.error for record in records)
    return found if 2 * len(found) >= in_2d else []


def _never_asked(records: Sequence[Record]) -> bool:
    logged = [record for record in records if record.entry]
    # An entry counts only the evaluations of f.
    return bool(logged) and all(f":{r.evaluations}|" in r.entry for r in logged)


def no_constraints_text(label: str) -> str:
    return (
        f"{label} evaluated no constraint, so it searched without knowing which points are "
        "feasible, and COCO counts every violation against it."
    )


def misread_bounds_text(label: str, count: int) -> str:
    return (
        f"{label} probably read its bounds as (lower, upper), and they were a pair for each "
        f"variable: {plural(count, 'trial')} in 2-D began or stuck in the corner which that gives. "
        "Write bounds=lower-upper in its spec, or bounds=bound-pairs if the corner is meant."
    )


def late_errors_text(label: str, errors: Sequence[str]) -> str:
    return (
        f"{label} raised an error after the end of {plural(len(errors), 'trial')}. Such a trial "
        f"counts as done. The first was: {errors[0]}"
    )
