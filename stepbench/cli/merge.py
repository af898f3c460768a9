"""`stepbench merge`"""

from pathlib import Path
from typing import Annotated

import typer

from stepbench.cli.options import Output
from stepbench.cli.status import finish


def merge(
    shards: Annotated[list[Path], typer.Argument(metavar="SHARD", help="Each shard's folder.")],
    output: Output,
) -> None:
    """Join the results folders of a job array.

    stepbench merge shards/1 shards/2 -o results/merged
    """
    from stepbench import api

    summary = api.merge(shards, output)
    finish(summary, succeeded=not (summary.failed or summary.remaining))
