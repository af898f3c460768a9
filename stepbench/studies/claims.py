"""A paper's claim beside our measurement. The tolerances are rules, fixed for all papers alike."""

import math
from typing import NamedTuple

from stepbench.assessment.estimates import Estimate

ABOUT = 0.25  # how far a figure may be off that the paper gives as "about" or "close to"
STANDARD_ERRORS = 3


class Claim(NamedTuple):
    claim: str
    paper: str
    measured: str
    tolerance: str
    holds: bool
    cause: str = ""  # what we found out about it; shown only if it does not hold


def exact(value: float) -> Estimate:
    return Estimate(value, value, value, 0.0)


def near(
    claim: str, paper: float, ours: Estimate, slack: float = 0, why: str = "", cause: str = ""
) -> Claim:
    """Ours must lie within `slack` and three standard errors of the paper's value."""
    tolerance = slack + STANDARD_ERRORS * ours.error
    reasons = " + ".join(filter(None, [why, "3 SE" if ours.error else ""]))
    holds = abs(ours.value - paper) <= tolerance
    return Claim(
        claim, f"{paper:.5g}", f"{ours.value:.5g}", f"±{tolerance:.2g} ({reasons})", holds, cause
    )


def about(claim: str, paper: float, ours: Estimate, cause: str = "") -> Claim:
    return near(claim, paper, ours, ABOUT * abs(paper), "25%", cause)


def within(
    claim: str, low: float, high: float, ours: list[Estimate], slack: float = 0, cause: str = ""
) -> Claim:
    """Each of ours must lie in the range, give or take `slack` and three standard errors."""
    margins = [slack + STANDARD_ERRORS * estimate.error for estimate in ours]
    holds = all(low - m <= e.value <= high + m for e, m in zip(ours, margins, strict=True))
    paper = (
        f"{low:.3g}"
        if low == high
        else f"≥ {low:.3g}"
        if high == math.inf
        else f"≤ {high:.3g}"
        if low == -math.inf
        else f"{low:.3g} to {high:.3g}"
    )
    reasons = " + ".join(
        filter(None, [f"{slack:g}" if slack else "", "3 SE" if any(e.error for e in ours) else ""])
    )
    return Claim(claim, paper, _span(ours), reasons or "none", holds, cause)


def exceeds(claim: str, bound: float, ours: list[Estimate], cause: str = "") -> Claim:
    """Each of ours must lie clearly above the bound: a tie does not confirm a difference."""
    holds = all(e.value - STANDARD_ERRORS * e.error > bound for e in ours)
    return Claim(claim, f"> {bound:g}", _span(ours), "by more than 3 SE", holds, cause)


def difference(first: Estimate, second: Estimate) -> Estimate:
    value, width = (
        first.value - second.value,
        math.hypot(first.high - first.value, second.high - second.value),
    )
    return Estimate(value, value - width, value + width, math.hypot(first.error, second.error))


def _span(estimates: list[Estimate]) -> str:
    values = sorted(estimate.value for estimate in estimates)
    return " to ".join(dict.fromkeys(f"{value:.3g}" for value in (values[0], values[-1])))
