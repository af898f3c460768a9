"""What all our matplotlib figures share: styles, legends that keep text as text, and saving."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stepbench.postprocessing.styles import style

_REPEATABLE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def axes(ax: Axes | None) -> Axes:
    """Return the user's Axes, or that of a new pyplot figure."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    return ax


def line_style(solver: int) -> dict[str, Any]:
    own = style(solver)
    dashes = (0, own.dashes) if own.dashes else "-"
    return {"color": own.colour, "marker": own.marker, "linestyle": dashes, "markersize": 4.5}


def legend(
    owner: Axes | Figure, lines: Sequence[Artist], labels: Sequence[str], **options: Any
) -> None:
    """Add a legend in which a label may begin with an underscore or hold dollar signs."""
    unnamed = ["x"] * len(labels)
    drawn = owner.legend(lines, unnamed, frameon=False, fontsize="small", handlelength=3, **options)
    for text, label in zip(drawn.get_texts(), labels, strict=True):
        text.set(text=textwrap.fill(label, 60), parse_math=False, usetex=False)


def label_axes(ax: Axes, x: str, y: str, title: str = "") -> None:
    ax.set(xlabel=x, ylabel=y)
    ax.set_title(title, fontsize="medium", parse_math=False)
    ax.grid(color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)


def render(figure: Figure, kind: str) -> bytes:
    """Return the figure as SVG or PDF: the same bytes each time, and fonts that publishers take."""
    file = io.BytesIO()
    settings: Any = {"svg.hashsalt": "stepbench", "pdf.fonttype": 42}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(file, format=kind, metadata=_REPEATABLE[kind])
    return file.getvalue()
