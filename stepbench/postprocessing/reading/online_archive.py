"""COCO's online archive: its listing, and `coco:NAME`. Nothing else touches the network."""

import ast
import contextlib
import fnmatch
import functools
import logging
import os
import re
import time
import urllib.parse
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from stepbench.errors import InputError, brief
from stepbench.experiments.coco.shared_problems import related_suites
from stepbench.experiments.coco.suites import logged_suite
from stepbench.inputs.paths import cache_folder
from stepbench.postprocessing.reading import downloads, unpacking
from stepbench.systems import held_files
from stepbench.text import plural, size_text

log = logging.getLogger(__name__)

PREFIX = "coco:"
OFFICIAL_URL = "https://numbbo.github.io/data-archive/data-archive"
URL_VARIABLE = "STEPBENCH_COCO_ARCHIVE"  # a mirror to use in place of the official archive
_LISTING = "coco_archive_definition.txt"
_MAX_LISTING_BYTES = 2**22
_FRESH_SECONDS = 24 * 3600  # a pattern trusts a listing of this age
_LISTING_TIMEOUT = 10  # seconds


class PublishedSet(NamedTuple):
    """One entry of the listing."""

    path: str  # such as bbob/2009/DIRECT_posik_noiseless.tgz
    checksum: str  # SHA-256
    size: int  # in bytes, to the nearest thousand below; 0 if the listing does not say

    @property
    def suite(self) -> str:
        folder = self.path.split("/")[0] if "/" in self.path else ""
        known = logged_suite(folder, "", 0) if folder else None
        return known.name if known else folder

    @property
    def year(self) -> str:
        """The folder below the suite's, such as 2009 or 2015-GECCO."""
        return "/".join(self.path.split("/")[1:-1])

    @property
    def name(self) -> str:
        file = self.path.rpartition("/")[2]
        return unpacking.stem(file) or file


def is_pattern(name: str) -> bool:
    return any(character in name for character in "*?[")


class OnlineArchive:
    """The archive, with our copy of its listing and of the data sets that were fetched."""

    def __init__(self) -> None:
        self.url = (os.environ.get(URL_VARIABLE) or OFFICIAL_URL).rstrip("/")
        self.folder = cache_folder() / "coco-archive" / re.sub(r"\W+", "-", self.url)
        self._has_asked = False  # for a new listing

    @functools.cached_property
    def sets(self) -> list[PublishedSet]:
        """The data sets in our copy of the listing; none if there is no copy."""
        with contextlib.suppress(OSError, ValueError):
            return _parse_listing(held_files.read(self.folder / _LISTING))
        return []

    def file_of(self, published: PublishedSet) -> Path:
        return self.folder / published.path

    def update(self) -> None:
        """Fetch the listing. If that fails, go on with the last one, and say so."""
        if self._has_asked:
            return
        self._has_asked = True
        try:
            with downloads.open_url(f"{self.url}/{_LISTING}", timeout=_LISTING_TIMEOUT) as response:
                content = response.read(_MAX_LISTING_BYTES)
        except (*downloads.NETWORK_ERRORS, ValueError) as error:  # ValueError: no address at all
            reason = downloads.reason_of(error)
            self._go_on_without(f"COCO's archive at {self.url} is out of reach ({reason}).")
            return
        try:
            self.sets = _parse_listing(content)
        except ValueError:  # such as the login page of a hotel's network
            self._go_on_without(f"{self.url} did not answer with a list of data sets.")
            return
        self.folder.mkdir(parents=True, exist_ok=True)
        partial = self.folder / f"{_LISTING}.{os.getpid()}.partial"
        held_files.write(partial, content)
        held_files.replace(partial, self.folder / _LISTING)

    def _go_on_without(self, trouble: str) -> None:
        if not self.sets:
            raise InputError(f"{trouble} If you are offline, give a downloaded file.")
        day = time.strftime("%Y-%m-%d", time.localtime(self._listed_at()))
        log.warning("Note: %s Going by its listing of %s.", trouble, day)

    def _listed_at(self) -> float:
        return (self.folder / _LISTING).stat().st_mtime

    def matching(self, name: str) -> list[PublishedSet]:
        """Return the sets whose path holds the name, or fits the pattern from some folder on."""
        if exact := [published for published in self.sets if published.path == name]:
            return exact
        name = name.lower()
        if not is_pattern(name):
            return [published for published in self.sets if name in published.path.lower()]
        found = []
        for published in self.sets:
            paths = published.path.lower(), (unpacking.stem(published.path) or "").lower()
            if any(fnmatch.fnmatchcase(f"/{path}", f"*/{name}") for path in paths):
                found.append(published)
        return found

    def chosen(self, name: str, suites: Collection[str] = ()) -> list[PublishedSet]:
        """Return the sets that `coco:NAME` stands for: all that fit a pattern, or else one.

        If `suites` are given, only their sets are taken, or failing those the sets of a suite that
        shares problems with them.
        """
        is_old = bool(self.sets) and time.time() - self._listed_at() > _FRESH_SECONDS
        if not self.matching(name) or (is_pattern(name) and is_old):  # there may be new sets
            self.update()
        matches = self.matching(name)
        if not matches:
            raise InputError(
                f"COCO's archive has no data set that matches {brief(name)}. "
                "`stepbench archive` lists them."
            )
        by_group = (
            [x for x in matches if x.suite in group] for group in (suites, related_suites(suites))
        )
        usable = next(filter(None, by_group), [])
        if is_pattern(name) and suites and not usable:
            theirs = ", ".join(dict.fromkeys(published.suite for published in matches))
            raise InputError(
                f"{PREFIX}{name} matches no data set of {', '.join(suites)}, only of {theirs}."
            )
        matches = usable or matches
        if len(matches) > 1 and not is_pattern(name):
            listed = ", ".join(x.path for x in matches[:12]) + (", ..." if matches[12:] else "")
            raise InputError(
                f"{PREFIX}{name} matches {len(matches)} data sets. Take them all with "
                f"{PREFIX}*{name}*, or pick one: {listed}"
            )
        return matches

    def fetch(self, sets: Sequence[PublishedSet], *, progress: bool) -> dict[PublishedSet, str]:
        """Download the sets that are not here yet. Return a note for each that cannot be had."""
        wanted = {}
        for published in sets:
            file = self.file_of(published)
            if not downloads.has_checksum(file, published.checksum):
                url = f"{self.url}/{urllib.parse.quote(published.path, safe='/+')}"
                wanted[downloads.Download(url, file, published.checksum, published.size)] = (
                    published
                )
        if not wanted:
            return {}
        total = size_text(sum(download.size for download in wanted))
        # As a warning, it also reaches Python callers who have not set up logging.
        log.warning(
            "Downloading %s (%s) to %s.", plural(len(wanted), "data set"), total, self.folder
        )
        failures = downloads.download_all(list(wanted), progress=progress)
        return {
            wanted[download]: f"Cannot fetch {PREFIX}{wanted[download].path}: {reason}."
            for download, reason in failures.items()
        }


def fetch_notes(failures: Mapping[PublishedSet, str]) -> list[str]:
    """Return the notes on sets that cannot be had, or a single one if there are many."""
    first, *others = list(failures.values()) or [""]
    if len(others) < 3:
        return list(failures.values())
    return [f"{first} {plural(len(others), 'more data set')} cannot be had either."]


def _parse_listing(content: bytes) -> list[PublishedSet]:
    """Read a Python list of paths, checksums and sizes in kB. Raise ValueError for other texts."""
    try:
        sets = [
            PublishedSet(path, checksum.lower(), 1000 * int(size[0] if size else 0))
            for path, checksum, *size in ast.literal_eval(content.decode("utf-8-sig").strip())
            if _stays_inside(path) and path != "_url_"  # cocopp notes the address among the sets
        ]
    except (SyntaxError, TypeError, AttributeError, OverflowError, RecursionError, MemoryError):
        raise ValueError("not a listing") from None
    if not sets:
        raise ValueError("an empty listing")
    return sets


def _stays_inside(path: str) -> bool:
    parts = PureWindowsPath(path)  # it splits at both kinds of slash
    return path.isprintable() and not parts.anchor and ".." not in parts.parts
