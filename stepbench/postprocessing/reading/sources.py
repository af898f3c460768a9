"""From what the user names (folders, archives, `coco:NAME`) to one `Source` for each solver."""

import collections
import contextlib
import dataclasses
import functools
import itertools
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TypeVar

from stepbench.errors import InputError
from stepbench.experiments.coco.shared_problems import overlap_of
from stepbench.experiments.coco.suites import SUITES
from stepbench.experiments.store.reader import Store
from stepbench.inputs.paths import AnyPath, user_path
from stepbench.inputs.ranges import format_ids
from stepbench.postprocessing.reading import unpacking
from stepbench.postprocessing.reading.find_data import FoundData, ResultsFolder
from stepbench.postprocessing.reading.group_by_algorithm import algorithms_in, grouped
from stepbench.postprocessing.reading.index_files import Listing, read_indexes
from stepbench.postprocessing.reading.labels import Labels, chosen, split_label
from stepbench.postprocessing.reading.online_archive import (
    PREFIX,
    OnlineArchive,
    fetch_notes,
    is_pattern,
)
from stepbench.postprocessing.reading.provenance import (
    Provenance,
    provenance_of,
    with_checksums,
    with_unlogged,
)
from stepbench.solvers.specs.parsing import checked_label
from stepbench.text import printable

ProblemId = tuple[int, int]  # function, dimension
SourceNames = AnyPath | Iterable[AnyPath] | Mapping[str, AnyPath]
Result = TypeVar("Result")


@dataclasses.dataclass
class Source:
    label: str
    origin: str  # the name of the folder or archive that it came in
    listings: dict[ProblemId, list[Listing]]
    provenance: Provenance | None = None  # known for stepbench's own results
    unread: list[str] = dataclasses.field(default_factory=list)  # what is left out, and why
    doubts: list[str] = dataclasses.field(default_factory=list)  # whether it is one algorithm
    has_changed: Callable[[], bool] = lambda: False  # whether a run has written to it since

    @property
    def noise(self) -> str:
        stated = (listing.noise for listing in itertools.chain(*self.listings.values()))
        return self.provenance.noise if self.provenance else max(stated, default="")

    @property
    def suites(self) -> set[str]:
        return {listing.suite for listings in self.listings.values() for listing in listings}


def home_of(listing: Listing) -> tuple[str, str, str]:
    """Return the folder, name and settings by which one algorithm is known in two sources.

    The folder is as messages show it, so it may lie inside an archive.
    """
    return listing.location.show(listing.index_file.parent), listing.algorithm, listing.settings


def with_labels(names: SourceNames) -> list[tuple[str, str]]:
    """Return each name after the label that the user gave it, which may be empty."""
    if isinstance(names, Mapping):
        return [(checked_label(label), os.fspath(path)) for label, path in names.items()]
    return list(map(split_label, [names] if isinstance(names, str | os.PathLike) else names))


def with_sources(
    names: SourceNames,
    use: Callable[[list[Source]], Result],
    solvers: Labels | None = None,
    *,
    progress: bool = False,
) -> Result:
    """Call `use` on the sources, which have distinct labels. Archives stay unpacked meanwhile."""
    if not (named := with_labels(names)):
        raise InputError("Name at least one results folder, COCO folder or archive.")
    online = OnlineArchive()
    for tries_left in reversed(range(6)):
        with contextlib.ExitStack() as stack:
            sources = _named_sources(named, online, stack, progress)
            _make_labels_distinct(sources)
            if solvers is not None:
                by_label = {source.label: source for source in sources}
                sources = [by_label[label] for label in chosen(list(by_label), solvers)]
            _bring_to_one_suite(sources)
            try:
                return use(sources)
            except InputError:
                # A run that is still going may replace a data file after we have read its index.
                if not (tries_left and any(source.has_changed() for source in sources)):
                    raise
    raise AssertionError("the last try returns or raises")


def _named_sources(
    named: list[tuple[str, str]], online: OnlineArchive, stack: contextlib.ExitStack, progress: bool
) -> list[Source]:
    """Return the sources in the order of their names. A path that is named twice counts once."""
    patterns = [(label, name) for label, name in named if _is_pattern(name)]
    single = {pair: _path_of(pair[1], online, progress) for pair in named if pair not in patterns}
    found: dict[tuple[str, str], list[Source]] = {pair: [] for pair in named}
    seen = set()
    for (label, name), path in single.items():
        if (label, path.resolve()) not in seen:
            seen.add((label, path.resolve()))
            found[label, name] = sources_in(path, stack)

    suites = {suite for sources in found.values() for source in sources for suite in source.suites}
    matched = {
        (label, name): online.chosen(name.removeprefix(PREFIX), suites) for label, name in patterns
    }
    sets = list(dict.fromkeys(itertools.chain(*matched.values())))
    if len(theirs := dict.fromkeys(published.suite for published in sets)) > 1 and not suites:
        raise InputError(
            f"The patterns match data sets of {' and '.join(theirs)}. Name one suite, as in "
            f"{PREFIX}{sets[0].suite}/*."
        )
    notes = online.fetch(sets, progress=progress)
    for (label, name), of_pattern in matched.items():
        for published in of_pattern:
            path = online.file_of(published)
            if published not in notes and (label, path.resolve()) not in seen:
                seen.add((label, path.resolve()))
                try:
                    found[label, name] += sources_in(path, stack)
                except InputError as error:
                    notes[published] = str(error)

    sources = [source for (label, _), own in found.items() for source in _labelled(label, own)]
    if not sources:
        raise InputError(" ".join(fetch_notes(notes)))
    sources[0].unread += fetch_notes(notes)
    return sources


def _is_pattern(name: str) -> bool:
    return name.startswith(PREFIX) and is_pattern(name)


def _labelled(label: str, sources: list[Source]) -> list[Source]:
    """Apply the user's label: it replaces the name of a single solver, or prefixes several."""
    for source in sources if label else ():
        source.label = f"{label}: {source.label}" if sources[1:] else label
    return sources


def _path_of(name: str, online: OnlineArchive, progress: bool) -> Path:
    if not name.startswith(PREFIX):
        return existing_path(name)
    (published,) = online.chosen(name.removeprefix(PREFIX))
    if notes := online.fetch([published], progress=progress):
        raise InputError(notes[published])
    return online.file_of(published)


def existing_path(name: str) -> Path:
    path = user_path(name)
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    return path


def sources_in(path: Path, stack: contextlib.ExitStack) -> list[Source]:
    found = FoundData(path, stack)
    if not (sources := sources_of(found)):
        raise InputError(no_data_text(found))
    sources[0].unread[:0] = found.notes
    return sources


def no_data_text(found: FoundData) -> str:
    notes = " ".join(list(dict.fromkeys(found.notes))[:3])
    return (
        notes or f"{found.path} holds no COCO data: it has no .info file, nor a .json file of ioh."
    )


def sources_of(found: FoundData) -> list[Source]:
    path = found.path
    name = path.resolve().name if path.is_dir() else unpacking.stem(path.name)
    origin = printable(name or "data")
    sources = [source for run in found.results_folders for source in _stored_sources(run, origin)]
    sources += [
        Source(label, origin, _by_problem(listings), doubts=doubts)
        for label, listings, doubts in algorithms_in(found.listings, origin)
    ]
    for source in sources:
        source.unread += _notes_on_skipped_instances(source)
    return sources


def _notes_on_skipped_instances(source: Source) -> list[str]:
    instances = {
        trial.instance
        for listing in itertools.chain(*source.listings.values())
        for trial in listing.trials + listing.unlogged
        if not SUITES[listing.suite].is_measured(trial.instance)
    }
    if not instances:
        return []
    return [
        f"COCO has no reference hypervolume for the instances {format_ids(sorted(instances))} of "
        f"{source.label}. cocopp skips them too."
    ]


def _by_problem(listings: Iterable[Listing]) -> dict[ProblemId, list[Listing]]:
    return grouped(listings, lambda listing: (listing.function, listing.dimension))


def _stored_sources(run: ResultsFolder, origin: str) -> Iterator[Source]:
    # A run writes each file in the top folder and then moves it into place. So the top folder's
    # modification time shows whether anything has changed.
    changed = functools.partial(_has_changed, run.folder, run.folder.stat().st_mtime_ns)
    store, location = Store.open(run.folder), run.location
    asked = collections.defaultdict(list)
    for trial in store.manifest.trials():
        asked[trial.solver].append(trial)
    name = run.folder.name
    if run.folder == location.root:  # which may be a temporary folder
        name = unpacking.stem(Path(location.archive).name) or origin
    for label in [run.solver] if run.solver else store.manifest.solvers:
        indexes = sorted(store.data_folder(label).glob("[!.]*.info"))
        listings, unread = read_indexes(indexes, location)
        checked = [with_checksums(store, label, listing) for listing in listings]
        listings = with_unlogged(store, label, checked, location)
        yield Source(
            label,
            name,
            _by_problem(listings),
            provenance_of(store, label, asked[label], listings),
            list(itertools.chain(*unread.values())),
            has_changed=changed,
        )


def _has_changed(folder: Path, since: int) -> bool:
    return folder.stat().st_mtime_ns != since


def _bring_to_one_suite(sources: list[Source]) -> None:
    """If the data are of two suites, keep the problems that those share. Refuse any other mix."""
    example = {suite: source.label for source in sources for suite in sorted(source.suites)}
    if len(example) < 2:
        return
    found = " and ".join(f"{suite} ({label})" for suite, label in example.items())
    mixed = f"These data are of different suites: {found}."
    if not (overlap := overlap_of(example)):
        raise InputError(f"{mixed} Compare one at a time.")
    for source in sources:
        shared = {
            problem: [dataclasses.replace(x, suite=overlap.suites[0]) for x in listings]
            for problem, listings in source.listings.items()
            if overlap.holds(*problem)
        }
        if source.listings and not shared:
            raise InputError(f"{mixed} {overlap}, and {source.label} has none of those.")
        source.listings = shared
        source.provenance = source.provenance and source.provenance.within(overlap.holds, math.inf)
    sources[0].doubts.insert(0, f"{mixed} {overlap}, and only those problems are compared.")


def _make_labels_distinct(sources: list[Source]) -> None:
    counts = collections.Counter(source.label for source in sources)
    taken = {label for label, count in counts.items() if count == 1}
    settings = collections.Counter((source.label, source.noise) for source in sources)
    for source in sources:
        if counts[source.label] > 1:
            differs_in_noise = settings[source.label, source.noise] == 1
            mark = (source.noise or "no noise") if differs_in_noise else source.origin
            first = [f"{source.label} ({mark})"] if mark != source.label else []
            numbered = (f"{source.label} ({n})" for n in itertools.count(1))
            source.label = next(x for x in itertools.chain(first, numbered) if x not in taken)
            taken.add(source.label)
