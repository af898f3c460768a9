"""Read a field's member and measure it, as if it were one of the solvers. This runs in a worker."""

import contextlib
import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from stepbench.errors import InputError
from stepbench.experiments.coco.suites import SUITES
from stepbench.postprocessing.measuring import cache, digest
from stepbench.postprocessing.measuring.digest import About, Digest
from stepbench.postprocessing.measuring.measure_solver import measure_solver
from stepbench.postprocessing.measuring.performance import Performance
from stepbench.postprocessing.measuring.solver_info import SolverInfo, info_of
from stepbench.postprocessing.reading import data_files
from stepbench.postprocessing.reading.index_files import Listing
from stepbench.postprocessing.reading.sources import ProblemId, Source, home_of, sources_in
from stepbench.text import plural

_MAX_NOTES = 4  # on one member's files; the others are only counted

# The run-length-based targets of each problem that has any. None stands for the usual targets.
Targets = Mapping[ProblemId, Sequence[float]] | None


class DigestTask(NamedTuple):
    key: str  # under which the result is kept
    path: Path  # an archive, or the folder that holds `source`
    source: Source | None  # None for all that the archive holds
    size: int  # a measure of the work


def make_digests(targets: Targets, task: DigestTask) -> bytes:
    with contextlib.ExitStack() as stack:
        sources = [task.source] if task.source else sources_in(task.path, stack)
        digests = [x for source in sources for x in _digests(source, task.path, targets)]
    if not digests:
        reasons = [note for source in sources for note in source.unread][:1]
        name = task.source.label if task.source else task.path.name
        raise InputError(" ".join([f"{name} has no trial that can be used.", *reasons]))
    content = digest.to_bytes(digests)
    cache.put(task.key, content, cache.DIGESTS)  # at once, so that an interruption loses nothing
    return content


def checksum_of(source: Source, suite: str, targets: Targets) -> str:
    """Hash the algorithm's name and its logs. An exact copy has the same checksum."""
    checksum = hashlib.sha256()
    for id, listings in _problems(source, suite, targets):
        contents = data_files.read_contents(listings)
        checksum.update(ascii((id, listings[0].algorithm, listings[0].settings)).encode())
        checksum.update(b"".join(x for x in contents if isinstance(x, bytes)))
    return checksum.hexdigest()


def _problems(
    source: Source, suite: str, targets: Targets
) -> Iterator[tuple[ProblemId, list[Listing]]]:
    for id, of_any_suite in sorted(source.listings.items()):
        listings = [listing for listing in of_any_suite if listing.suite == suite]
        if listings and (targets is None or id in targets):
            yield id, listings


def _digests(source: Source, path: Path, targets: Targets) -> Iterator[Digest]:
    """Yield a digest for each suite on which the algorithm has data."""
    for suite in sorted(source.suites):
        performances, homes, pooled = {}, set[tuple[str, ...]](), set[str]()
        for id, listings in _problems(source, suite, targets):
            trials, notes = data_files.parse(listings, data_files.read_contents(listings))
            source.unread += notes
            if trials:
                easiest = SUITES[suite].scale.table_targets[:1]  # no ERT is kept
                own = () if targets is None else targets[id]
                performances[id] = measure_solver(listings[0], trials, easiest, own)
                homes |= (here := {_home_in(path, listing) for listing in listings})
                if len(folders := {home[0] for home in here}) > 1:
                    pooled |= folders
        if not performances:
            continue
        info = info_of(source)
        stated = {dimension: info.budget(dimension) for _, dimension in performances}
        about = About(
            source.label,
            suite,
            [(dimension, budget) for dimension, budget in sorted(stated.items()) if budget],
            any(own.has_restarts for own in performances.values()),
            source.noise,
            [
                x.replace(f"{path.parent}{os.sep}", "")
                for x in _notes(info, list(performances.values()))
            ],
            checksum_of(source, suite, targets),
            sorted(map(list, homes)),
            sorted(pooled),
        )
        yield Digest.of(about, performances)


def _home_in(path: Path, listing: Listing) -> tuple[str, ...]:
    folder, *names = home_of(listing)
    return Path(os.path.relpath(folder, path)).as_posix(), *names


def _notes(info: SolverInfo, performances: list[Performance]) -> Iterator[str]:
    yield from list(dict.fromkeys(info.doubts))[:_MAX_NOTES]
    yield from (caveat.format(labels=info.label) for caveat in info.caveats)
    run = info.provenance
    if failed := len(run.failed) if run else sum(stated.failed for stated in info.stated):
        yield f"{plural(failed, 'trial')} failed."
    if run and run.missing:
        yield f"It is incomplete: {plural(len(run.missing), 'trial')} missing."
    if broken := sum(own.broke_off for own in performances):
        yield f"It broke off during {plural(broken, 'trial')}."
    if any(own.is_coarse for own in performances):
        yield "Its .dat files record no targets, so its runtimes may be 12% too long."
    unread = list(dict.fromkeys(info.unread))
    yield from (f"Left out: {note}" for note in unread[:_MAX_NOTES])
    if unread[_MAX_NOTES:]:
        yield f"Left out: {plural(len(unread) - _MAX_NOTES, 'more file')} beside those."
