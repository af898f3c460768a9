"""`stepbench reproduce`"""

from typing import Annotated

import typer

from stepbench.cli import completion
from stepbench.cli.options import Jobs, Output, Seed, text_option


def reproduce(
    paper: Annotated[
        str,
        typer.Argument(
            metavar="PAPER",
            autocompletion=completion.papers,
            help="auger2009, hansen2014, chotard2012, beyer2012 or omeradzic2024.",
        ),
    ],
    output: Output,
    full: Annotated[bool, typer.Option("--full", help="Run at the paper's own scale.")] = False,
    minutes: Annotated[
        str | None, text_option("N", "For auger2009: begin no further stage after this long.")
    ] = None,
    seed: Seed = "1",
    jobs: Jobs = None,
) -> None:
    """Redraw a paper's figures, and test its claims.

    All figures and numbers come from fresh runs. A claim holds, fails, differs under a choice of
    ours, or is inconclusive. The exit status is 0 whatever the verdicts.

    stepbench reproduce chotard2012 -o results/chotard2012
    """
    from stepbench import api

    print(api.reproduce(paper, output, full=full, minutes=minutes, seed=seed, jobs=jobs))
