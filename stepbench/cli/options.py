"""Options that several commands share. They arrive as text: the library checks and words them."""

from pathlib import Path
from typing import Annotated, Any

import typer

from stepbench.experiments.planning.settings import OPTIONS


def with_default(meaning: str, default: object) -> str:
    return f"{meaning}  [default: {default}]" if default else meaning


def text_option(
    metavar: str, meaning: str, default: str = "", complete: Any = None, group: str | None = None
) -> Any:
    return typer.Option(
        metavar=metavar,
        help=with_default(meaning, default),
        autocompletion=complete,
        rich_help_panel=group,
    )


Output = Annotated[
    Path, typer.Option("-o", "--output", metavar="DIR", help="Where to write.  [required]")
]
Jobs = Annotated[str | None, text_option("N", "Worker processes.", "all usable cores")]
Functions = Annotated[str | None, text_option("IDS", "Function ids, such as 1-5,8.", "all")]
Dimensions = Annotated[str | None, text_option("LIST", "Numbers of variables.", "all")]
Labels = Annotated[
    list[str] | None,
    text_option("LIST", "Only these solvers, such as tpa,csa. * stands for any text.", "all"),
]
Expensive = Annotated[
    bool, typer.Option("--expensive", help="Use cocopp's run-length-based targets.")
]
UpTo = Annotated[
    str | None,
    text_option("N", "Cut all data at N evaluations per dimension."),
]
Reference = Annotated[
    str | None,
    text_option("NAME", OPTIONS["reference"].help, OPTIONS["reference"].default),
]
Against = Annotated[list[str] | None, text_option("SOURCE", OPTIONS["against"].help)]
Sources = Annotated[
    list[str],
    typer.Argument(
        metavar="SOURCE",
        help="A results folder, a folder or archive of COCO's or ioh's data, or coco:NAME or "
        "coco:PATTERN from the online archive. LABEL=SOURCE renames its solver.",
    ),
]
Seed = Annotated[str, text_option("N", "The seed of all runs.", "1")]
