"""`stepbench run`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from stepbench.cli.options import Functions, Jobs, text_option
from stepbench.cli.status import finish


def run(
    solvers: Annotated[
        list[str],
        typer.Argument(
            metavar="SOLVER",
            help="Such as csa, 'csa(popsize=[10,20])' or file.py:name; or one experiment.toml.",
        ),
    ],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="DIR", help="The results folder.")
    ] = None,
    suite: Annotated[
        str | None,
        text_option(
            "NAME", "bbob, bbob-noisy, bbob-largescale, bbob-boxed or bbob-mixint.", "bbob"
        ),
    ] = None,
    functions: Functions = None,
    dimensions: Annotated[
        str | None, text_option("LIST", "Dimensions.", "2,3,5,10,20 on bbob")
    ] = None,
    instances: Annotated[str | None, text_option("IDS", "Instance ids.", "the suite's")] = None,
    year: Annotated[
        str | None, text_option("YYYY", "The instances of that year's workshop.")
    ] = None,
    budget: Annotated[str | None, text_option("N", "Evaluations per dimension.", "1e3")] = None,
    seed: Annotated[str | None, text_option("N", "The seed of all trials.", "1")] = None,
    jobs: Jobs = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Only run the trials.")] = False,
    trial_timeout: Annotated[
        str | None, text_option("SECONDS", "Fail a trial that takes longer.")
    ] = None,
    shard: Annotated[
        str | None, text_option("K/N", "Run the K-th of N parts, for a job array.")
    ] = None,
    scheduler: Annotated[str | None, text_option("ADDRESS", "Run on this Dask scheduler.")] = None,
    redo: Annotated[
        bool, typer.Option("--redo", help="Run changed solvers anew; their old results move aside.")
    ] = False,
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
            trial_timeout=trial_timeout,
            shard=shard,
            scheduler=scheduler,
            report=False if no_report else None,
            redo=redo,
        )
    except (KeyboardInterrupt, OSError):
        print("Stopped. Finished trials are stored; the same command resumes.", file=sys.stderr)
        raise
    finish(summary, succeeded=not summary.failed)
