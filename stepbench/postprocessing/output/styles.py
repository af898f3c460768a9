"""How each solver looks, the same in every figure."""

from typing import NamedTuple

# Okabe and Ito's colour-blind-safe palette without its yellow, then five of Paul Tol's.
_COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"),
    *("#882255", "#332288", "#999933", "#117733", "#EE6677"),
)
# No twelve colours are all distinct to every eye, so markers and dashes differ too.
_MARKERS = (  # plotly's name, matplotlib's, and a character for legends in HTML
    ("circle", "o", "●"),
    ("square", "s", "■"),
    ("diamond", "D", "◆"),
    ("triangle-up", "^", "▲"),
    ("triangle-down", "v", "▼"),
    ("star", "*", "★"),
)
_DASHES = ((), (4, 1.5), (1, 1.2), (5, 1.5, 1, 1.5))  # in line widths

REFERENCE_COLOUR = "#BBBBBB"
FIELD_COLOUR = "#B39B6B"


class Style(NamedTuple):
    colour: str
    symbol: str
    marker: str
    character: str
    dashes: tuple[float, ...]


def style(solver: int) -> Style:
    colour, marker = _COLOURS[solver % len(_COLOURS)], _MARKERS[solver % len(_MARKERS)]
    return Style(colour, *marker, _DASHES[solver // len(_MARKERS) % len(_DASHES)])
