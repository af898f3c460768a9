"""Options that several commands share. They arrive as text: the library checks and words them."""

from pathlib import Path
from typing import Annotated

import typer

Output = Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="Where to write.")]
Jobs = Annotated[
    str | None, typer.Option(metavar="N", help="Worker processes.  [default: all usable cores]")
]
Functions = Annotated[
    str | None, typer.Option(metavar="IDS", help="Function ids, such as 1-5,8.  [default: all]")
]
Sources = Annotated[
    list[str],
    typer.Argument(
        metavar="SOURCE...",
        help="A results folder, a COCO folder or archive, or coco:NAME from the online archive.",
    ),
]
