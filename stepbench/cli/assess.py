"""`stepbench assess`"""

from typing import Annotated

import typer

from stepbench.cli import completion
from stepbench.cli.options import Jobs, Output, Seed, text_option


def assess(
    solvers: Annotated[
        list[str],
        typer.Argument(
            metavar="SOLVER",
            autocompletion=completion.solvers,
            help="A strategy, a step-size rule or an ask/tell class.",
        ),
    ],
    output: Output,
    dimensions: Annotated[
        str | None, text_option("LIST", "Numbers of variables, from 2 up.", "2,5,10,20,40")
    ] = None,
    runs: Annotated[
        str | None,
        text_option(
            "N", "Runs for each value.", "20, doubled until the verdict is clear, up to 320"
        ),
    ] = None,
    rotated: Annotated[
        bool,
        typer.Option("--rotated", help="Add rotated forms of the scenarios that have a direction."),
    ] = False,
    ridge: Annotated[bool, typer.Option("--ridge", help="Add the sharp ridge.")] = False,
    seed: Seed = "1",
    jobs: Jobs = None,
) -> None:
    """Tell whether a step-size rule is sound.

    It follows the procedure of Hansen, Atamna and Auger (2014), and writes a scorecard.

        stepbench assess csa tpa --dimensions 5,10 -o results/assessed
    """
    from stepbench import api

    print(
        api.assess(
            solvers,
            output,
            dimensions=dimensions,
            runs=runs,
            rotated=rotated,
            ridge=ridge,
            seed=seed,
            jobs=jobs,
        )
    )
