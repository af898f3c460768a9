"""`stepbench solvers`"""

from typing import Annotated

import typer


def solvers(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME", help="Explain each parameter of these solvers."),
    ] = None,
) -> None:
    """List the solvers with their parameters, defaults and papers."""
    from stepbench.solvers.catalogue import describe_all, describe_one

    print("\n\n".join(map(describe_one, names)) if names else describe_all())
