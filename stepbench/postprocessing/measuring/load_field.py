"""Find the digests of a field's members, and have those made that the cache lacks."""

import collections
import functools
import itertools
import json
import os
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from stepbench.errors import InputError
from stepbench.experiments.coco.shared_problems import related_suites
from stepbench.inputs.paths import state_of_files
from stepbench.postprocessing.measuring import cache, digest
from stepbench.postprocessing.measuring.field import Field, Member
from stepbench.postprocessing.measuring.make_digests import (
    DigestTask,
    Targets,
    checksum_of,
    make_digests,
)
from stepbench.postprocessing.reading import unpacking
from stepbench.postprocessing.reading.field_parts import FieldPart, state_of_folder
from stepbench.postprocessing.reading.find_data import FoundData
from stepbench.postprocessing.reading.online_archive import OnlineArchive, fetch_notes
from stepbench.postprocessing.reading.sources import Source, home_of, no_data_text, sources_of
from stepbench.text import plural, printable, some_of
from stepbench.workers.pool import Pool
from stepbench.workers.worker import Failure

_JOINED_WITH_A_SOLVER = (
    "its folder names the same algorithm as a solver's does; give it its own --against"
)


class _Wanted(NamedTuple):
    """An archive, or one algorithm that lies unpacked in a folder."""

    part: FieldPart
    task: DigestTask
    label: str = ""  # of the unpacked algorithm


class _Chosen(NamedTuple):
    """An algorithm that will be a member, under a name that may yet be changed."""

    name: str
    wanted: _Wanted
    digest: digest.Digest


def load_field(
    parts: Sequence[FieldPart],
    online: OnlineArchive,
    solvers: Sequence[Source],
    targets: Targets,
    pool: Pool,
) -> Field:
    """Return the field of these solvers. What cannot be read is left out, with a note."""
    finder = _Finder(targets)
    wanted = [one for part in parts for one in finder.wanted_in(part)]
    lacking = {x.task.key: x for x in wanted if not finder.is_kept(x.task.key)}
    published = [x.part.published for x in lacking.values() if x.part.published]
    not_fetched = online.fetch(published, progress=pool.shows_progress)
    tasks = [x.task for x in lacking.values() if x.part.published not in not_fetched]
    notes = [*fetch_notes(not_fetched), *finder.notes]

    def note_failure(task: DigestTask, failure: Failure) -> bytes:
        if isinstance(failure.error, InputError):
            notes.append(str(failure.error).replace(f"{task.path.parent}{os.sep}", ""))
        else:
            notes.append(f"Cannot read {task.path.name}: {failure.message.splitlines()[-1]}")
        return b""

    made = pool.map(
        functools.partial(make_digests, targets),
        tasks,
        what="data sets of the field",
        cost=lambda task: task.size + 1,
        on_failure=note_failure,
    )
    if tasks:
        cache.prune(cache.DIGESTS)
    contents = finder.kept | {task.key: content for task, content in zip(tasks, made, strict=True)}
    found = [
        (x, digest.from_bytes(contents[x.task.key])) for x in wanted if contents.get(x.task.key)
    ]
    chosen, left_out = _choose(found, solvers, targets)
    notes = [*sorted(set(notes)), *left_out]
    if not chosen:
        raise InputError(" ".join(["The field of --against has no member.", *notes[:3]]))
    notes = [f"Not in the field: {note}" for note in notes]
    members = _members(chosen, [source.label for source in solvers])
    return Field(members, [*notes, *_pooling_notes(chosen, members)])


class _Finder:
    """Tells what a part holds, and under which keys the cache would have its digests."""

    def __init__(self, targets: Targets) -> None:
        self._method = repr((digest.VERSION, metadata.version("cocopp"), targets)).encode()
        self.kept: dict[str, bytes] = {}
        self.notes: list[str] = []  # on what cannot be read

    def _key(self, *parts: bytes) -> str:
        return cache.lasting_key([self._method, *parts])

    def is_kept(self, key: str) -> bool:
        if key not in self.kept and (content := cache.get(key, cache.DIGESTS)):
            self.kept[key] = content
        return key in self.kept

    def wanted_in(self, part: FieldPart) -> list[_Wanted]:
        if published := part.published:
            key = self._key(published.checksum.encode())
            return [_Wanted(part, DigestTask(key, part.path, None, published.size))]
        return self._in_folder(part) if part.path.is_dir() else [self._archive(part, part.path)]

    def _archive(self, part: FieldPart, path: Path) -> _Wanted:
        key = self._key(state_of_files([path]))
        return _Wanted(part, DigestTask(key, path, None, path.stat().st_size))

    def _in_folder(self, part: FieldPart) -> list[_Wanted]:
        """Reading a large folder's index files takes long, so what they say is kept too."""
        key = self._key(b"folder", os.fsencode(part.path), state_of_folder(part.path))
        archives, labels, notes = json.loads(cache.get(key, cache.DIGESTS) or "[[],{},[]]")
        tasks = [DigestTask(own, part.path, None, 0) for own in labels]
        if not (archives or labels) or not all(map(self.is_kept, labels)):
            found = FoundData(part.path, None)
            sources = sources_of(found)
            archives, notes = list(map(str, found.unopened)), _few(found.notes)
            if not (sources or archives):
                notes = [no_data_text(found)]
            tasks = [self._unpacked(source, part.path) for source in sources]
            labels = {x.key: _label(y, found) for x, y in zip(tasks, sources, strict=True)}
            cache.put(key, json.dumps([archives, labels, notes]).encode(), cache.DIGESTS)
        self.notes += notes
        unpacked = [_Wanted(part, task, labels[task.key]) for task in tasks]
        return [*(self._archive(part, Path(path)) for path in archives), *unpacked]

    def _unpacked(self, source: Source, folder: Path) -> DigestTask:
        listings = list(itertools.chain(*source.listings.values()))
        files = (x.data_file.with_suffix(suffix) for x in listings for suffix in (".dat", ".tdat"))
        run = source.provenance
        ran = run and (run.budget, sorted(run.outdated), len(run.failed), len(run.missing))
        about = ascii((str(folder), source.label, listings, source.unread, source.doubts, ran))
        key = self._key(about.encode(), state_of_files(files))
        return DigestTask(key, folder, source, 30_000 * len(listings))  # as if it were packed


def _few(notes: list[str]) -> list[str]:
    distinct = list(dict.fromkeys(notes))
    if distinct[3:]:
        return [*distinct[:3], f"{plural(len(distinct) - 3, 'more such note')}."]
    return distinct


def _pooling_notes(chosen: list[_Chosen], members: list[Member]) -> Iterator[str]:
    """Warn where folders were pooled for their name alone. Many people leave it at a default."""
    for one, member in zip(chosen, members, strict=True):
        if (folders := one.digest.about.pooled) and not one.wanted.part.published:
            yield (
                f"In the field, {member.name} pools the folders {printable(some_of(folders))}, "
                "since they name the same algorithm. If that is wrong, give each its own --against."
            )


def _label(source: Source, found: FoundData) -> str:
    """A folder gives its name only to an algorithm that is alone in it."""
    listings = itertools.chain(*source.listings.values())
    if found.unopened and source.label == source.origin:
        return next((x.algorithm for x in listings if x.algorithm), source.label)
    return source.label


def _choose(
    found: list[tuple[_Wanted, list[digest.Digest]]], solvers: Sequence[Source], targets: Targets
) -> tuple[list[_Chosen], list[str]]:
    """Return the algorithms that can be compared with the solvers, and why the others cannot."""
    suite = min(suite for source in solvers for suite in source.suites)
    usable = [suite, *related_suites([suite])]
    own = {
        _real(*home)
        for home in {home_of(x) for s in solvers for x in itertools.chain(*s.listings.values())}
    }
    own_checksums = {checksum_of(source, suite, targets) for source in solvers}
    chosen, left_out = [], collections.defaultdict(list)
    homes, checksums = set[tuple[str, ...]](), set[str]()
    for wanted, digests in found:
        for name, one in _named(wanted, digests, usable):
            its_homes = {_real(str(wanted.task.path / x), *names) for x, *names in one.about.homes}
            if one.about.suite not in usable:
                left_out[f"on {one.about.suite}"].append(name)
            elif its_homes <= own or one.about.checksum in own_checksums:
                left_out["among the solvers"].append(name)
            elif its_homes & own:
                left_out[_JOINED_WITH_A_SOLVER].append(name)
            elif one.about.checksum not in checksums:
                chosen.append(_Chosen(name, wanted, one))
            elif not its_homes <= homes:  # data that were only named twice need no note
                left_out["an exact copy of a member"].append(name)
            homes |= its_homes
            checksums.add(one.about.checksum)
    return chosen, [f"{some_of(names)} ({reason})." for reason, names in left_out.items()]


def _members(chosen: list[_Chosen], solvers: list[str]) -> list[Member]:
    """A label of the user's replaces the name, or goes before it if it stands for several."""
    counts = collections.Counter(x.wanted.part.named for x in chosen)
    members = []
    for name, wanted, one in chosen:
        part = wanted.part
        if part.label:
            name = f"{part.label}: {name}" if counts[part.named] > 1 else part.label
        origin = part.published.path.rpartition("/")[0] or "." if part.published else ""
        members.append(Member(name, origin, one))
    return _with_distinct_names(members, list(map(_folder_of, chosen)), solvers)


def _folder_of(one: _Chosen) -> str:
    """Return the name of the folder that best tells it from a namesake."""
    if not one.wanted.label:
        return one.wanted.task.path.parent.name
    folders = (one.wanted.task.path / one.digest.about.homes[0][0]).parts[::-1]  # innermost first
    if folders[1:2] == ("data",):  # it lies in a results folder
        return folders[2]
    return next((folder for folder in folders if folder != one.name), "")


def _real(folder: str, *names: str) -> tuple[str, ...]:
    return os.path.realpath(folder), *names


def _named(
    wanted: _Wanted, digests: list[digest.Digest], usable: list[str]
) -> Iterator[tuple[str, digest.Digest]]:
    """Yield each algorithm once, on its most useful suite. An archive's name gives the credit."""
    by_label: dict[str, digest.Digest] = {}
    for one in sorted(digests, key=lambda x: [*usable, x.about.suite].index(x.about.suite)):
        by_label.setdefault(one.about.label, one)
    stem = printable(unpacking.stem(wanted.task.path.name) or wanted.task.path.name)
    for label, one in by_label.items():
        yield wanted.label or (f"{stem}: {label}" if len(by_label) > 1 else stem), one


def _with_distinct_names(
    members: list[Member], folders: list[str], solvers: list[str]
) -> list[Member]:
    """Tell namesakes apart by their folders, such as the year, or else by a number."""
    counts = collections.Counter([*solvers, *(member.name for member in members)])
    taken, distinct = {name for name, count in counts.items() if count == 1}, []
    for member, folder in zip(members, folders, strict=True):
        if counts[member.name] > 1:
            marks = itertools.chain([printable(folder)], itertools.count(2))
            names = (f"{member.name} ({mark})" for mark in marks)
            member = member._replace(name=next(name for name in names if name not in taken))
            taken.add(member.name)
        distinct.append(member)
    return distinct
