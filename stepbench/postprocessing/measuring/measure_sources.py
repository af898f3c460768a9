"""Analyse sources on all cores, and only what the cache does not hold."""

import collections
import math
import os
from collections.abc import Iterable, Sequence

from stepbench.errors import InputError, brief
from stepbench.experiments.coco.suites import FINAL_TARGET
from stepbench.inputs.ranges import Ids, format_ids, parse_ids
from stepbench.postprocessing.measuring import cache
from stepbench.postprocessing.measuring.comparison import Comparison, SolverInfo, unread_text
from stepbench.postprocessing.measuring.measure_problem import Request, analyse
from stepbench.postprocessing.measuring.performance import TABLE_TARGETS, MeasuredProblem
from stepbench.postprocessing.reading.sources import ProblemId, Source, with_sources
from stepbench.workers.pool import Pool

MAX_TARGETS = 200

Targets = str | float | Iterable[float | str]


def parse_targets(targets: Targets | None) -> tuple[float, ...]:
    """Return target precisions from the easiest to the hardest."""
    if targets is None:
        return TABLE_TARGETS
    items = targets.replace(",", " ").split() if isinstance(targets, str) else targets
    values = set()
    for item in items if isinstance(items, Iterable) else [items]:
        try:
            value = float(item)
        except (TypeError, ValueError, OverflowError):
            value = math.nan
        if not FINAL_TARGET <= value < math.inf:
            raise InputError(
                f"A target is a precision f - f_opt of 1e-8 or more, not {brief(item)}. "
                "Write them like 1e1,1e-7."
            )
        values.add(value)
    if not 1 <= len(values) <= MAX_TARGETS:
        raise InputError(f"Give 1 to {MAX_TARGETS} targets, like 1e1,1e-7.")
    return tuple(sorted(values, reverse=True))


def load_comparison(
    names: Sequence[str | os.PathLike[str]],
    targets: Targets | None,
    functions: Ids | None,
    dimensions: Ids | None,
    jobs: int | str | None,
) -> Comparison:
    checked = parse_targets(targets)
    with Pool(jobs) as pool:
        return with_sources(
            names, lambda sources: analyse_sources(sources, pool, checked, functions, dimensions)
        )


def analyse_sources(
    sources: Sequence[Source],
    pool: Pool,
    targets: tuple[float, ...] = TABLE_TARGETS,
    functions: Ids | None = None,
    dimensions: Ids | None = None,
) -> Comparison:
    with_data = [source for source in sources if source.listings]
    if not with_data:
        raise _refusal("There is no finished trial in these results.", sources)
    try:
        ids = _select({id for source in with_data for id in source.listings}, functions, dimensions)
    except InputError as error:
        raise _refusal(str(error), sources) from None
    # A solver that was given up must not shrink the comparison to its few failed problems.
    with_data = [source for source in with_data if not _was_given_up(source, ids)] or with_data
    ids = [id for id in ids if any(id in source.listings for source in with_data)]
    requests = [Request([s.listings.get(id, []) for s in with_data], targets) for id in ids]

    keys = [request.read()[0] for request in requests]
    cached = [cache.get(key) for key in keys]
    problems = [MeasuredProblem.from_json(content) if content else None for content in cached]
    missing = [index for index, problem in enumerate(problems) if not problem]
    fresh = pool.map(analyse, [requests[index] for index in missing], what="problems analysed")
    for index, (key, problem, notes) in zip(missing, fresh, strict=True):
        keys[index], problems[index] = key, problem
        for source, unread in zip(with_data, notes, strict=True):
            source.unread += unread
        if problem and not any(notes):
            cache.put(key, problem.to_json())
    if missing:
        cache.prune()
    if any(source.unread and source.has_changed() for source in sources):
        raise InputError("A run keeps replacing these files while they are read. Try again.")
    if not any(problems):
        raise _refusal("No trial in these data can be read.", sources)
    return Comparison(
        min(with_data[0].suites),
        targets,
        [_info(source) for source in with_data],
        [problem for problem in problems if problem],
        [_info(source) for source in sources if source not in with_data],
        cache.key(part.encode() for part in keys + [source.label for source in with_data]),
    )


def _refusal(message: str, sources: Sequence[Source]) -> InputError:
    return InputError(message + unread_text(list(map(_info, sources))))


def _was_given_up(source: Source, ids: list[ProblemId]) -> bool:
    run = source.provenance
    return bool(run and not run.finished and not all(id in source.listings for id in ids))


def _info(source: Source) -> SolverInfo:
    listings = [listing for listings in source.listings.values() for listing in listings]
    comments = collections.Counter(listing.comment for listing in listings)
    return SolverInfo(
        source.label,
        max(sorted(comments), key=comments.__getitem__, default=""),
        source.provenance,
        source.unread,
        source.doubts,
        any(listing.shares_noise for listing in listings),
        [stated for listing in listings if (stated := listing.stated)],
    )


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
