"""cocopp's standard pages and LaTeX macros, drawn by cocopp itself on all cores.

Most of `cocopp.main`'s time goes to its ECDF figures, each of which is one call of
`pprldmany.main` that depends on no other. One worker runs `main` with those calls held back.
Meanwhile the others find the same list of calls by a dry run, and then all share them out.
"""

import contextlib
import dataclasses
import functools
import gc
import logging
import re
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from stepbench.cocopp_access import cocopp, comparing_with, ecdfs_held_back, without_index_pages
from stepbench.errors import InputError, brief
from stepbench.experiments.coco.yardsticks import Yardstick
from stepbench.experiments.store.manifest import folder_name
from stepbench.postprocessing.measuring.comparison import Comparison
from stepbench.postprocessing.output.tables.cells import problems_text
from stepbench.postprocessing.reading import data_files, trial_logs
from stepbench.postprocessing.reading.index_files import Listing
from stepbench.postprocessing.reading.sources import Source
from stepbench.systems import held_files
from stepbench.systems.file_names import refuse_if_too_long
from stepbench.workers import worker
from stepbench.workers.pool import Pool

log = logging.getLogger(__name__)

_STAMP_FILE = "stepbench-data.txt"  # holds the key of the data that the pages show
_PAGES_FOLDER = "pages"  # cocopp's own name for it would hold the time of day
_MACRO_NAME_LENGTH = 7  # cocopp's LaTeX tables show no more of a name


class _Job(NamedTuple):
    folder: Path  # temporary; holds a data folder for each name, and cocopp's output
    names: tuple[str, ...]
    shares: int  # into how many tasks the ECDF figures are split
    is_expensive: bool
    suite: str
    yardstick: Yardstick | None


def short_names(labels: Sequence[str]) -> list[str]:
    """Return names that cocopp can take, and that stay distinct however it shortens them."""
    names = [
        re.sub("data", "dta", folder_name(x)[:30], flags=re.I).replace("_", "-") for x in labels
    ]
    starts = {name[:_MACRO_NAME_LENGTH].lower() for name in names}
    if len(starts) == len(names) and all(names):
        return names
    return [f"{i:0{len(str(len(names)))}}-{name}" for i, name in enumerate(names, 1)]


def is_current(folder: Path, shared: Comparison) -> bool:
    stamp = folder / _STAMP_FILE
    return stamp.is_file() and held_files.read(stamp) == shared.key.encode()


def draw(sources: Sequence[Source], shared: Comparison, folder: Path, pool: Pool) -> None:
    """Replace `folder` with cocopp's output for the shared problems."""
    shared = _only_with_reference(shared)
    if is_current(folder, shared):
        return
    if folder.exists() and not (folder / _STAMP_FILE).exists():
        raise InputError(
            f"{folder} was not written by stepbench. Move it, or choose another folder."
        )
    names = short_names(shared.labels)
    listings = {source.label: source.listings for source in sources}
    with held_files.temporary_folder() as temporary:
        job = _Job(
            temporary,
            tuple(names),
            len(shared.problems),
            shared.is_expensive,
            shared.suite,
            shared.yardstick,
        )
        batches = [
            (job.folder / "in" / name, [listings[label][p.function, p.dimension] for p in problems])
            for label, name in zip(shared.labels, names, strict=True)
            for problems in map(shared.in_dimension, shared.dimensions)
        ]
        pool.map(functools.partial(_write_input, up_to=shared.up_to), batches)
        parts = [None, *range(job.shares)]
        pool.map(functools.partial(_write_part, job), parts, what="parts of cocopp's pages")
        _copy_into(job.folder / "out", job.folder / "figures")
        for file in (job.folder / "out").rglob("*"):
            refuse_if_too_long(folder / file.relative_to(job.folder / "out"))
        held_files.remove_folder(folder)
        folder.mkdir()
        held_files.write(folder / _STAMP_FILE, b"")  # marks the folder as ours, but not as current
        _copy_into(folder, job.folder / "out")
        held_files.write(folder / _STAMP_FILE, shared.key.encode())


def _copy_into(target: Path, source: Path) -> None:
    def copy(file: str, to: str) -> None:
        held_files.write(Path(to), held_files.read(Path(file)))

    shutil.copytree(source, target, copy_function=copy, dirs_exist_ok=True)


def _only_with_reference(shared: Comparison) -> Comparison:
    """Drop the problems that the suite's reference data lack. cocopp cannot draw those."""
    if not shared.yardstick:
        return shared
    problems = [problem for problem in shared.problems if problem.reference]
    lacking = problems_text(problem for problem in shared.problems if not problem.reference)
    if not problems:
        raise InputError(
            f"cocopp's pages need its reference data, which lack {lacking}. Leave out --full."
        )
    if lacking:
        log.info("Note: cocopp's pages leave out %s, which its reference data lack.", lacking)
    return dataclasses.replace(shared, problems=problems)


def _write_input(batch: tuple[Path, list[list[Listing]]], up_to: float) -> None:
    """Write a solver's trials on some problems as COCO's files, for cocopp to read."""
    folder, problems = batch
    folder.mkdir(parents=True, exist_ok=True)
    for listings in problems:
        trials, _ = data_files.parse(listings, data_files.read_contents(listings))
        trial_logs.write_for_cocopp(
            trial_logs.cut(trials, up_to * listings[0].dimension), listings[0], folder
        )


# In each worker: the calls of `pprldmany.main` that it has found for a job.
_held_back: dict[_Job, list[Callable[[], None]]] = {}


def _write_part(job: _Job, share: int | None) -> None:
    """Draw one share of the ECDF figures, or with no share write everything else."""
    try:
        if share is None or job not in _held_back:
            _held_back[job] = _run_main(job, dry=share is not None)
        if share is not None:
            for index in range(share, len(_held_back[job]), job.shares):
                np.random.seed(index)  # noqa: NPY002 (cocopp uses the global generator)
                _held_back[job][index]()
    except OSError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(
            f"cocopp cannot draw its pages for these data ({brief(error, 200)}). Leave out --full."
        ) from None


def _run_main(job: _Job, *, dry: bool) -> list[Callable[[], None]]:
    """Run cocopp without drawing its ECDF figures, and return the calls that would draw them."""
    pp = cocopp()
    calls: list[Callable[[], None]] = []
    output = worker.scratch() / "dry-run" if dry else job.folder / "out"
    draw_ecdf = pp.compall.pprldmany.main

    def hold_back(*arguments: Any, outputdir: str, **options: Any) -> None:
        target = job.folder / "figures" / Path(outputdir).relative_to(output)
        calls.append(functools.partial(_draw_ecdf, draw_ecdf, target, arguments, options))
        if not dry:
            _leave_placeholders(draw_ecdf, outputdir, arguments, options)

    with (
        contextlib.chdir(job.folder / "in"),
        comparing_with(job.suite, job.yardstick),
        ecdfs_held_back(hold_back, _PAGES_FOLDER, dry=dry),
    ):
        np.random.seed(0)  # noqa: NPY002
        flags = ["--expensive"] if job.is_expensive else []
        pp.main([*flags, "-o", str(output), *job.names])
    # cocopp's data stay loaded. Without this, the garbage collector walks them for each figure.
    gc.freeze()
    return calls


def _leave_placeholders(
    draw_ecdf: Callable[..., None], folder: str, arguments: Any, options: dict[str, Any]
) -> None:
    """Leave an empty file for a figure that is drawn later.

    cocopp's index pages link only to the figures that exist when it writes those pages.
    """
    if options["info"]:
        Path(folder, f"pprldmany_{options['info']}.svg").touch()
    else:  # a single solver's summary, which also writes a page
        draw_ecdf(*arguments, outputdir=folder, **options)


def _draw_ecdf(
    draw_ecdf: Callable[..., None], folder: Path, arguments: Any, options: dict[str, Any]
) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with without_index_pages():
        draw_ecdf(*arguments, outputdir=str(folder), **options)
