"""`stepbench archive`"""

import sys
from typing import Annotated

import typer

from stepbench.errors import InputError, brief
from stepbench.text import aligned, plural, size_text


def archive(
    pattern: Annotated[
        str,
        typer.Argument(
            metavar="PATTERN",
            help="A part of a name, or a pattern in which * stands for any text.  [default: all]",
        ),
    ] = "",
) -> None:
    """List the data sets of COCO's online archive.

    A * marks those that are downloaded. Without a network, it shows the last listing.
    Give a set as a source with coco:NAME, and several with coco:PATTERN.

        stepbench archive bfgs
        stepbench archive "bbob/2009/*"
    """
    from stepbench.postprocessing.reading.online_archive import PREFIX, OnlineArchive

    online = OnlineArchive()
    online.update()
    if not (sets := online.matching(pattern.removeprefix(PREFIX))):
        raise InputError(f"COCO's archive has no data set that matches {brief(pattern)}.")
    here = {published for published in sets if online.file_of(published).is_file()}
    rows = [[x.suite, x.year, x.name, size_text(x.size), "*" if x in here else ""] for x in sets]
    print(aligned([["Suite", "Year", "Name", "Size", "Here"], *rows], left=3))
    total, local = (size_text(sum(x.size for x in some)) for some in (sets, here))
    summary = f"{plural(len(sets), 'data set')} ({total}). Here: {len(here):,} ({local})"
    print(f"{summary}, in {online.folder}", file=sys.stderr)
