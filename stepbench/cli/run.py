"""`stepbench run`"""

import sys
from typing import Annotated

import typer

from stepbench.cli.options import Functions, Jobs, Output


def run(
    solvers: Annotated[
        list[str],
        typer.Argument(metavar="SOLVER...", help="Such as csa or 'csa(popsize=[10,20])'."),
    ],
    output: Output,
    suite: Annotated[str, typer.Option(metavar="NAME", help="COCO's suite.")] = "bbob",
    functions: Functions = None,
    dimensions: Annotated[
        str | None, typer.Option(metavar="LIST", help="[default: 2,3,5,10,20 on bbob]")
    ] = None,
    instances: Annotated[
        str | None, typer.Option(metavar="IDS", help="Instance ids.  [default: the suite's]")
    ] = None,
    year: Annotated[
        str | None, typer.Option(metavar="YYYY", help="The instances of that year's workshop.")
    ] = None,
    budget: Annotated[str, typer.Option(metavar="N", help="Evaluations per dimension.")] = "1e3",
    seed: Annotated[str, typer.Option(metavar="N", help="The seed of all trials.")] = "1",
    jobs: Jobs = None,
    redo: Annotated[
        bool, typer.Option("--redo", help="Discard the results of solvers that have changed.")
    ] = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Only run the trials.")] = False,
) -> None:
    """Run solvers on a suite and write a report. The same command resumes."""
    from stepbench import api

    try:
        summary = api.run(
            solvers,
            output,
            suite=suite,
            functions=functions,
            dimensions=dimensions,
            instances=instances,
            year=year,
            budget=budget,
            seed=seed,
            jobs=jobs,
            redo=redo,
            report=not no_report,
        )
    except KeyboardInterrupt:
        print("Interrupted. Finished trials are stored; the same command resumes.", file=sys.stderr)
        raise
    print(summary)
    raise typer.Exit(1 if summary.failed else 0)
