"""`stepbench report`"""

from typing import Annotated

import typer

from stepbench.cli.options import Jobs, Output, Sources


def report(
    sources: Sources,
    output: Output,
    full: Annotated[
        bool, typer.Option("--full", help="Add cocopp's standard pages and LaTeX macros.")
    ] = False,
    jobs: Jobs = None,
) -> None:
    """Compare solvers on one page, with tables and figures.

    stepbench report results/first results/mine -o comparison
    """
    from stepbench import api

    print(api.report(sources, output, full=full, jobs=jobs))
