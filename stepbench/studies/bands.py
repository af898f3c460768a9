"""The one rule that turns a paper's wording into the band of values that it accepts.

A claim only names its wording. It has no way to add slack of its own.
"""

import decimal
import math
from typing import NamedTuple

from stepbench.assessment.verdicts import Band

_PLAIN, _HEDGED = 1.05, 1.25


class Wording(NamedTuple):
    kind: str
    band: Band

    def __str__(self) -> str:
        return f"{self.band} ({self.kind})"


def between(low: float, high: float) -> Wording:
    """A bound is a bound, hedged or not. Only one of three digits is taken as rounded."""
    low, high = (x + sign * _rounding(x, least_digits=3) for x, sign in ((low, -1), (high, 1)))
    return Wording("a bound", Band(low, high))


def at_least(bound: float) -> Wording:
    return between(bound, math.inf)


def at_most(bound: float) -> Wording:
    return between(-math.inf, bound)


def above(bound: float) -> Wording:
    """Also any comparison without a figure: "slightly" and "considerably" give only a direction."""
    return Wording("a bound", Band(low=bound, strict=True))


def below(bound: float) -> Wording:
    return Wording("a bound", Band(high=bound, strict=True))


def equal(value: float) -> Wording:
    """A formula's value, or 1 for the ratio of two things that "agree"."""
    return Wording("plain", Band(value / _PLAIN, value * _PLAIN))


def figure(printed: float) -> Wording:
    """A measured figure may also be anything that rounds to it."""
    plain, rounded = equal(printed).band, computed(printed).band
    return Wording("plain", Band(min(plain.low, rounded.low), max(plain.high, rounded.high)))


def computed(printed: float, unit: float | None = None) -> Wording:
    """A figure that was computed has no sampling error. `unit` is that of a last digit 0."""
    half = unit / 2 if unit else _rounding(printed)
    return Wording("computed", Band(printed - half, printed + half))


def about(value: float, *rivals: float) -> Wording:
    """Also an approximation or a limit.

    It ends halfway to a value that the paper contrasts it with, but is never narrower than plain.
    """
    halves, plain = [math.sqrt(value * rival) for rival in rivals], equal(value).band
    low = max([value / _HEDGED, *(half for half in halves if half < value)])
    high = min([value * _HEDGED, *(half for half in halves if half > value)])
    return Wording("hedged", Band(min(low, plain.low), max(high, plain.high)))


def a_little_above(value: float) -> Wording:
    return Wording("hedged", about(value).band._replace(low=value, strict=True))


def a_little_below(value: float) -> Wording:
    return Wording("hedged", about(value).band._replace(high=value, strict=True))


def none(beside: float) -> Wording:
    """No effect is less than a quarter of the one that the paper contrasts it with."""
    return Wording("none", Band(-(_HEDGED - 1) * beside, (_HEDGED - 1) * beside))


# Papers show runtimes only on logarithmic axes that span many decades.
SAME_RUNTIME = Wording("a runtime", about(1).band)
# What a paper shows by a single run must be true of most runs.
MOST_RUNS = Wording("most runs", Band(low=0.5, strict=True))


def _rounding(printed: float, least_digits: int = 1) -> float:
    """Return half a unit of the last digit that is not 0."""
    _, digits, exponent = decimal.Decimal(repr(printed)).normalize().as_tuple()
    return 10.0**exponent / 2 if isinstance(exponent, int) and len(digits) >= least_digits else 0
