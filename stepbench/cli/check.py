"""`stepbench check`"""

from typing import Annotated

import typer


def check(
    solver: Annotated[str, typer.Argument(metavar="SOLVER", help="Such as mine.py:solve.")],
) -> None:
    """Check that a solver runs, repeats under one seed and makes progress on the sphere."""
    from stepbench.experiments.check import check_solver
    from stepbench.solvers.spec import parse_solvers

    all_hold = True
    for one in parse_solvers(solver):
        print(one.label, flush=True)
        for outcome in check_solver(one):
            verdict = "ok  " if outcome.holds else "FAIL"
            print(f"  {verdict} {outcome.what}: {outcome.detail.rstrip()}", flush=True)
            all_hold &= outcome.holds
    raise typer.Exit(0 if all_hold else 1)
