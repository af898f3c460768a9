"""`stepbench report`"""

from typing import Annotated

import typer

from stepbench.cli import options


def report(
    sources: options.Sources,
    output: options.Output,
    full: Annotated[
        bool, typer.Option("--full", help="Add cocopp's standard pages and LaTeX macros.")
    ] = False,
    against: options.Against = None,
    reference: options.Reference = None,
    expensive: options.Expensive = False,
    up_to: options.UpTo = None,
    solvers: options.Labels = None,
    functions: options.Functions = None,
    dimensions: options.Dimensions = None,
    jobs: options.Jobs = None,
) -> None:
    """Compare solvers on one page, with tables and figures.

    stepbench report results/first results/mine -o comparison
    stepbench report results/first theirs=ioh_data.zip --dimensions 5 -o comparison
    stepbench report results/mine --against "coco:*" -o standing
    """
    from stepbench import api

    page = api.report(
        sources,
        output,
        full=full,
        solvers=solvers or None,
        functions=functions,
        dimensions=dimensions,
        expensive=expensive,
        up_to=up_to,
        reference=reference,
        against=against or None,
        jobs=jobs,
    )
    print(page)
