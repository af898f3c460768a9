"""From what the user names (folders, archives, `coco:NAME`) to one `Source` for each solver."""

import collections
import contextlib
import dataclasses
import itertools
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from stepbench.errors import InputError
from stepbench.experiments.manifest import FILE_NAME, Manifest
from stepbench.experiments.store import OUR_COMMENT, Store
from stepbench.paths import user_path
from stepbench.postprocessing import archives, fetch
from stepbench.postprocessing.index_files import Listing, Location, read_index
from stepbench.postprocessing.provenance import Provenance, check_data, provenance_of, with_unlogged

ProblemId = tuple[int, int]  # function, dimension
Result = TypeVar("Result")


@dataclasses.dataclass
class Source:
    label: str
    origin: str  # the name of the folder or archive that it came in
    listings: dict[ProblemId, list[Listing]]
    provenance: Provenance | None = None  # known for stepbench's own results

    @property
    def suites(self) -> set[str]:
        return {listing.suite for listings in self.listings.values() for listing in listings}


def with_sources(
    names: Sequence[str | os.PathLike[str]], use: Callable[[list[Source]], Result]
) -> Result:
    """Call `use` on the sources, which have distinct labels. Archives stay unpacked meanwhile."""
    if not names:
        raise InputError("Name at least one results folder, COCO folder or archive.")
    paths = {path.resolve(): path for path in (_path_of(os.fspath(name)) for name in names)}

    def attempt() -> Result:
        with contextlib.ExitStack() as stack:
            sources = [source for path in paths.values() for source in _sources_in(path, stack)]
            _refuse_mixed_suites(sources)
            _tell_apart(sources)
            return use(sources)

    # A run that is still going may replace a data file after we have read its index.
    for _ in range(5):
        before = _last_changes(paths)
        try:
            return attempt()
        except InputError:
            if _last_changes(paths) == before:
                raise
    return attempt()


def _last_changes(paths: Iterable[Path]) -> list[int]:
    """A run passes every file that it writes through its top folder, which marks that folder."""
    return [path.stat().st_mtime_ns for path in paths if (path / FILE_NAME).exists()]


def _path_of(name: str) -> Path:
    if name.startswith(fetch.PREFIX):
        return fetch.fetch(name.removeprefix(fetch.PREFIX))
    path = user_path(name)
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    return path


def _sources_in(path: Path, stack: contextlib.ExitStack) -> list[Source]:
    root = path.resolve()
    origin = root.name
    if not path.is_dir():
        suffix = next((s for s in archives.SUFFIXES if path.name.lower().endswith(s)), None)
        if suffix is None:
            kinds = ", ".join(archives.SUFFIXES)
            raise InputError(f"{path} is neither a folder nor an archive ({kinds}).")
        origin = path.name[: -len(suffix)]
        root = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="stepbench-"))).resolve()
        archives.unpack(path, root)
    origin = "".join(c if c.isprintable() else "?" for c in origin) or "data"
    location = Location(root, str(path))
    runs, indexes = _search(root)
    sources = [source for run in runs for source in _own_sources(run, location, origin)]
    if indexes:
        sources += _foreign_sources(_listings(indexes, location), origin)
    if not sources:
        raise InputError(f"{path} holds no COCO data: there is no .info file in it.")
    return sources


def _search(root: Path) -> tuple[list[Path], list[Path]]:
    """Return the results folders under `root`, and the .info files outside of those."""
    runs, indexes = [], []
    for folder, folders, files in os.walk(root):
        if "trials" in folders and any(path.exists() for path in Manifest.paths(Path(folder))):
            runs.append(Path(folder))
            folders.clear()
            continue
        # Hidden folders hold what cocopp has unpacked, and hidden files what macOS has added.
        folders[:] = sorted(f for f in folders if not f.startswith((".", "__MACOSX")))
        indexes += [Path(folder, f) for f in sorted(files) if f.endswith(".info") and f[0] != "."]
    return runs, indexes


def _listings(indexes: Iterable[Path], location: Location) -> list[Listing]:
    """Read the indexes. Entries that went on writing to one data file become one listing."""
    by_file: dict[Path, Listing] = {}
    for listing in (listing for path in indexes for listing in read_index(path, location)):
        earlier = by_file.get(listing.data_file)
        if earlier and earlier.trials != listing.trials:
            listing = dataclasses.replace(earlier, trials=earlier.trials + listing.trials)
        by_file[listing.data_file] = listing
    return [listing for listing in by_file.values() if listing.trials]


def _by_problem(listings: Iterable[Listing]) -> dict[ProblemId, list[Listing]]:
    grouped = collections.defaultdict(list)
    for listing in listings:
        grouped[listing.function, listing.dimension].append(listing)
    return dict(grouped)


def _own_sources(folder: Path, location: Location, origin: str) -> Iterator[Source]:
    store = Store.open(folder)
    asked = collections.defaultdict(list)
    for trial in store.manifest.trials():
        asked[trial.solver].append(trial)
    for label in store.manifest.solvers:
        listings = _listings(_search(store.data_folder(label))[1], location)
        check_data(store, label, listings)
        listings = with_unlogged(store, label, listings, location)
        name = origin if folder == location.root else folder.name
        yield Source(
            label, name, _by_problem(listings), provenance_of(store, label, asked[label], listings)
        )


def _foreign_sources(listings: list[Listing], origin: str) -> list[Source]:
    """A folder is one solver and bears its name, as in cocopp, unless it plainly holds several."""
    by_name: dict[str, list[Listing]] = collections.defaultdict(list)
    for listing in listings:
        by_name[listing.algorithm].append(listing)
    problems = [
        {(x.function, x.dimension, trial.instance) for x in named for trial in x.trials}
        for named in by_name.values()
    ]
    several = any(a & b for a, b in itertools.combinations(problems, 2))
    if several or all(listing.comment.endswith(OUR_COMMENT) for listing in listings):
        return [Source(name or origin, origin, _by_problem(x)) for name, x in by_name.items()]
    return [Source(origin, origin, _by_problem(listings))]


def _refuse_mixed_suites(sources: list[Source]) -> None:
    example = {suite: source.label for source in sources for suite in sorted(source.suites)}
    if len(example) > 1:
        found = " and ".join(f"{suite} ({label})" for suite, label in example.items())
        raise InputError(f"These data are of different suites: {found}. Compare one at a time.")


def _tell_apart(sources: list[Source]) -> None:
    counts = collections.Counter(source.label for source in sources)
    taken = {label for label, count in counts.items() if count == 1}
    for source in sources:
        if counts[source.label] > 1:
            first = [f"{source.label} ({source.origin})"] if source.origin != source.label else []
            numbered = (f"{source.label} ({n})" for n in itertools.count(1))
            source.label = next(x for x in itertools.chain(first, numbered) if x not in taken)
            taken.add(source.label)
