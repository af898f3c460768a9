"""`stepbench status`"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

if TYPE_CHECKING:
    from stepbench.experiments.store.summary import Summary


def status(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
) -> None:
    """Show how far a run has got.

    It counts done, failed and remaining trials, and names damaged files. It changes nothing.

        stepbench status results/first
    """
    from stepbench import api

    summary = api.status(folder)
    finish(summary, succeeded=not (summary.failed or summary.damaged))


def finish(summary: "Summary", *, succeeded: bool) -> NoReturn:
    from stepbench.experiments.store.summary import failures_text

    if summary.errors:
        print(failures_text(summary), file=sys.stderr)
    print(summary)
    raise typer.Exit(0 if succeeded else 1)
