"""Analyse sources on all cores, and only what the cache does not hold."""

import itertools
import math
import operator
import sys
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from stepbench.errors import InputError
from stepbench.experiments.coco.scales import Scale
from stepbench.experiments.coco.suites import SUITES
from stepbench.experiments.planning.plan import MAX_BUDGET
from stepbench.inputs.numbers import Numbers, parse_numbers, whole_number
from stepbench.inputs.ranges import Ids, format_ids, parse_ids
from stepbench.postprocessing.measuring import cache
from stepbench.postprocessing.measuring.comparison import Comparison
from stepbench.postprocessing.measuring.load_field import load_field
from stepbench.postprocessing.measuring.measure_problem import ProblemResult, ProblemTask
from stepbench.postprocessing.measuring.reference import Reference, ReferenceTask
from stepbench.postprocessing.measuring.solver_info import info_of, unread_text
from stepbench.postprocessing.reading.field_parts import field_parts
from stepbench.postprocessing.reading.labels import Labels
from stepbench.postprocessing.reading.online_archive import OnlineArchive
from stepbench.postprocessing.reading.sources import ProblemId, Source, SourceNames, with_sources
from stepbench.workers.pool import Pool

Result = TypeVar("Result")


def parse_targets(targets: Numbers | None, scale: Scale) -> tuple[float, ...]:
    """Return targets from the easiest to the hardest."""
    if targets is None:
        return scale.table_targets
    least = f"{scale.final_target:.0e}".replace("e-0", "e-")
    meaning = f"A target for {scale.name} must be {least} or more"
    limits = scale.final_target, sys.float_info.max
    return tuple(reversed(parse_numbers(targets, "targets", meaning, limits, "1e-1,1e-5")))


class Scope(NamedTuple):
    """Which part of the data is measured, and to which targets. As the user gave them."""

    solvers: Labels | None = None
    functions: Ids | None = None
    dimensions: Ids | None = None
    targets: Numbers | None = None
    expensive: bool = False
    up_to: float | str | None = None
    reference: str | int | None = None
    against: SourceNames | None = None

    def cut_at(self) -> float:
        """Return the evaluations per dimension at which the data are cut, or inf."""
        if self.up_to is None:
            return math.inf
        return whole_number(self.up_to, "--up-to (evaluations per dimension)", high=MAX_BUDGET)


def with_comparison(
    names: SourceNames,
    scope: Scope,
    pool: Pool,
    use: Callable[[Sequence[Source], Comparison], Result],
) -> Result:
    """Call `use` on the sources and their numbers, while archives are still unpacked."""
    if scope.expensive and scope.targets is not None:
        raise InputError("Give either targets or --expensive, which chooses them.")
    scope.cut_at()  # refuses a bad number before anything is unpacked or downloaded

    online = OnlineArchive()

    def measured(sources: list[Source]) -> Result:
        suites = [suite for source in sources for suite in source.suites]
        parts = []
        if scope.against is not None and suites:
            parts = field_parts(scope.against, suites[0], online)
        comparison = analyse_sources(sources, pool, scope)
        if parts:
            targets = _run_length_targets(comparison, pool) if scope.expensive else None
            comparison.field = load_field(parts, online, sources, targets, pool)
        return use(sources, comparison)

    return with_sources(names, measured, scope.solvers, progress=pool.shows_progress)


def _run_length_targets(comparison: Comparison, pool: Pool) -> dict[ProblemId, Sequence[float]]:
    """Return the ECDFs' targets on all of the suite's problems, so that digests serve any part."""
    suite = SUITES[comparison.suite]
    problems = list(itertools.product(suite.functions, suite.dimensions))
    task = ReferenceTask(suite.name, comparison.yardstick, problems, None)
    references = task.cached() or pool.map(ReferenceTask.__call__, [task])[0]
    return {id: x.ecdf_targets for id, x in zip(problems, references, strict=True) if x.name}


def load_comparison(names: SourceNames, scope: Scope, jobs: int | str | None) -> Comparison:
    with Pool(jobs) as pool:
        return with_comparison(names, scope, pool, lambda _, comparison: comparison)


def analyse_sources(sources: Sequence[Source], pool: Pool, scope: Scope) -> Comparison:
    with_data = [source for source in sources if source.listings]
    if not with_data:
        raise _refusal("There is no finished trial in these results.", sources)
    suite = min(with_data[0].suites)
    targets = None if scope.expensive else parse_targets(scope.targets, SUITES[suite].scale)
    yardstick = SUITES[suite].select_reference(scope.reference)
    try:
        present = {id for source in with_data for id in source.listings}
        ids = _select(present, scope.functions, scope.dimensions)
    except InputError as error:
        raise _refusal(str(error), sources) from None
    # A solver that was given up must not shrink the comparison to its few failed problems.
    with_data = [source for source in with_data if not _was_given_up(source, ids)] or with_data
    ids = [id for id in ids if any(id in source.listings for source in with_data)]
    up_to = scope.cut_at()
    results = _measure(with_data, ReferenceTask(suite, yardstick, ids, targets), up_to, pool)
    for result in results:
        for source, unread in zip(with_data, result.notes, strict=True):
            source.unread += unread
    problems = [result.problem for result in results if result.problem]
    cache.prune()
    if any(source.unread and source.has_changed() for source in sources):
        raise InputError("A run keeps replacing these files while they are read. Try again.")
    if not problems:
        raise _refusal("No trial in these data can be read.", sources)

    functions, dimensions = map(set, zip(*ids, strict=True))

    def is_chosen(function: int, dimension: int) -> bool:
        return (scope.functions is None or function in functions) and (
            scope.dimensions is None or dimension in dimensions
        )

    key_parts = [*(r.key for r in results), *(s.label for s in with_data), repr(yardstick)]
    return Comparison(
        suite,
        targets or SUITES[suite].scale.run_lengths,
        [info_of(source).within(is_chosen, up_to) for source in with_data],
        problems,
        [info_of(source) for source in sources if source not in with_data],
        cache.key(part.encode() for part in key_parts),
        yardstick,
        is_expensive=targets is None,
        up_to=up_to,
    )


def _measure(
    sources: list[Source], wanted: ReferenceTask, up_to: float, pool: Pool
) -> list[ProblemResult]:
    """Measure each problem, and add its reference.

    References that are not cached are loaded beside the measuring. Only run-length-based targets
    need them first, since those targets come from the references.
    """
    references = wanted.cached()
    if wanted.targets is None:
        references = references or pool.map(ReferenceTask.__call__, [wanted])[0]
        wanted, references = _only_with_reference(wanted, references, sources[0])
    tasks: list[Any] = [] if references else [wanted]
    for index, id in enumerate(wanted.problems):
        listings = [source.listings.get(id, []) for source in sources]
        known = references[index] if references else Reference()
        targets = wanted.targets or known.targets
        tasks.append(ProblemTask(listings, targets, known.ecdf_targets, up_to))
    results = pool.map(operator.call, tasks, what="steps of the analysis")
    for reference, result in zip(references or results.pop(0), results, strict=True):
        if problem := result.problem:
            problem.reference, problem.reference_ert, problem.reference_ecdf, *_ = reference
    return results


def _only_with_reference(
    wanted: ReferenceTask, found: list[Reference], first: Source
) -> tuple[ReferenceTask, list[Reference]]:
    """Drop the problems that have no reference, and note that on the `first` source."""
    known = {id: x for id, x in zip(wanted.problems, found, strict=True) if x.name}
    lacking = format_ids(sorted({id[1] for id in wanted.problems if id not in known}))
    where = f"{wanted.suite} with the dimension {lacking}"
    if not known:
        if not wanted.yardstick and (others := SUITES[wanted.suite].other_references):
            raise InputError(f'--expensive needs a reference. Add --reference "{others[0].name}".')
        raise InputError(
            f"--expensive takes its targets from cocopp's reference data, which lack {where}."
        )
    if lacking:
        first.unread.append(f"{where}, for which cocopp has no run-length-based targets.")
    return wanted._replace(problems=list(known)), list(known.values())


def _refusal(message: str, sources: Sequence[Source]) -> InputError:
    return InputError(message + unread_text(list(map(info_of, sources))))


def _was_given_up(source: Source, ids: list[ProblemId]) -> bool:
    """Whether none of the solver's trials has finished, and it lacks some of the problems."""
    run = source.provenance
    return bool(run and not run.finished and not all(id in source.listings for id in ids))


def _select(ids: set[ProblemId], functions: Ids | None, dimensions: Ids | None) -> list[ProblemId]:
    for axis, (what, chosen) in enumerate([("function", functions), ("dimension", dimensions)]):
        if chosen is not None:
            present, wanted = {id[axis] for id in ids}, set(parse_ids(chosen, what + "s", what[0]))
            if absent := sorted(wanted - present):
                raise InputError(
                    f"These data have no {what} {format_ids(absent)[:60]}. "
                    f"They have {format_ids(sorted(present))}."
                )
            ids = {id for id in ids if id[axis] in wanted}
    return sorted(ids, key=lambda id: id[::-1])
