"""The paper's claims about the sphere, the ellipsoids and the stationary sphere."""

import functools
from collections.abc import Callable, Iterator, Sequence

from stepbench.assessment.estimates import Estimate, ratio_of
from stepbench.assessment.scenarios import (
    ELLIPSOID_10,
    ELLIPSOID_100,
    SLOWDOWN,
    SPHERE,
    STATIONARY,
    Scenario,
)
from stepbench.studies import bands
from stepbench.studies.claims import Cases, Claim
from stepbench.studies.hansen2014.runs import SOLVERS, CaseStudy

_RATE, _SIGMA, _TOO_SMALL = "convergence_rate", "normalised_sigma", "optimal_over_realised_sigma"
_NAMES = {SLOWDOWN: "Optimal over realised rate", _TOO_SMALL: "Optimal over realised σ"}
_DAMPED, _LARGER = ("csa", "tpa"), 20  # the paper's "larger dimensions" begin here, we take it
_GROWS = "The gap grows with the dimension, and at n = 100 it is beyond the paper's figure."
_OUR_TAU = "It depends on the dimension. The paper names none, nor how far it raises τ."


def each(
    data: CaseStudy,
    solvers: Sequence[str],
    measure: Callable[[str, int], Estimate],
    first: int = 2,
    last: int = 100,
) -> Cases:
    return {
        f"{solver.upper()}, n = {n}": measure(solver, n)
        for solver in solvers
        for n in data.dimensions
        if first <= n <= last
    }


def quadratic_claims(data: CaseStudy) -> list[Claim]:
    return [*_sphere(data), *_ellipsoids(data), *_stationary(data), *_other_speeds(data)]


def _claim(
    data: CaseStudy,
    where: str,
    scenario: Scenario,
    quote: str,
    measure: str,
    solvers: Sequence[str],
    wording: bands.Wording,
    first: int = 2,
    last: int = 100,
    cause: str = "",
) -> Claim:
    """Return the claim that a measure lies in the band, for these solvers and dimensions."""
    dimensions = f", n = {first}" if first == last else f", n ≥ {first}" * (first > 2)
    dimensions += f", n ≤ {last}" * (first < last < 100)
    text = f"{_NAMES[measure]} of {', '.join(solvers).upper()} on {scenario.name}{dimensions}"
    last = min(last, data.ellipsoids_up_to) if scenario.condition > 1 else last
    found = each(data, solvers, lambda s, n: data.value(s, scenario, n, measure), first, last)
    return Claim(where, quote, text, wording, found, cause=cause)


def _sphere(data: CaseStudy) -> Iterator[Claim]:
    claim = functools.partial(_claim, data, "§4, Sphere", SPHERE)
    yield claim("all algorithms realise a too large step-size", _TOO_SMALL, SOLVERS, bands.below(1))
    for solver in SOLVERS:
        quote = "in small dimensions … about a factor of five"
        yield claim(quote, SLOWDOWN, [solver], bands.about(5), last=2)
    for solver in "sa", "tpa":
        yield claim("close to optimal convergence rates", SLOWDOWN, [solver], bands.about(1), 100)
    yield claim("CSA is about two times slower", SLOWDOWN, ["csa"], bands.about(2), 100)


def _ellipsoids(data: CaseStudy) -> Iterator[Claim]:
    where, last = "§4, Ellipsoid", data.ellipsoids_up_to
    for easier, harder in (SPHERE, ELLIPSOID_10), (ELLIPSOID_10, ELLIPSOID_100):
        yield Claim(
            where,
            "the realised step-sizes become across the board smaller",
            f"Optimal over realised σ on {harder.name}, over that on {easier.name}",
            bands.above(1),
            each(data, SOLVERS, _compared(data, _TOO_SMALL, harder, easier), last=last),
        )
    claim = functools.partial(_claim, data, where, ELLIPSOID_10)
    yield claim("still slightly too large with CSA and TPA", _TOO_SMALL, _DAMPED, bands.below(1))
    quote, cause = "SA shows already too small step-sizes", "In 2-D, SA's σ is still too large."
    yield claim(quote, _TOO_SMALL, ["sa"], bands.above(1), cause=cause)
    claim = functools.partial(_claim, data, where, ELLIPSOID_100)
    yield claim(
        "a 20 times smaller than optimal step-size",
        _TOO_SMALL,
        ["sa"],
        bands.figure(20),
        cause=_GROWS,
    )
    yield claim(
        "four to six times slower than optimal",
        SLOWDOWN,
        ["sa"],
        bands.between(4, 6),
        10,
        cause=_GROWS,
    )
    yield claim("close-to-optimal convergence rates", SLOWDOWN, _DAMPED, bands.about(1), 10)


def _stationary(data: CaseStudy) -> Iterator[Claim]:
    where = "§4, Stationary Sphere"
    claim = functools.partial(_claim, data, where, STATIONARY)
    for measure in _TOO_SMALL, SLOWDOWN:
        quote = "close to optimal step-sizes and convergence rates in all dimensions"
        yield claim(quote, measure, ["csa"], bands.about(1))

    def over_csa(solver: str, n: int) -> Estimate:
        return ratio_of(*(data.value(s, STATIONARY, n, _SIGMA) for s in (solver, "csa")))

    yield Claim(
        where,
        "very similar step-sizes in larger dimensions",
        f"TPA's σ over CSA's on {STATIONARY.name}, n ≥ {_LARGER}",
        bands.about(1),
        each(data, ["tpa"], over_csa, _LARGER),
    )
    yield claim("for TPA they are somewhat too large", _TOO_SMALL, ["tpa"], bands.below(1), _LARGER)
    quote = "only in smaller dimensions a (moderate) performance loss"
    yield claim(quote, SLOWDOWN, ["tpa"], bands.about(1), _LARGER)
    yield Claim(
        where,
        quote,
        f"TPA's optimal over realised rate on {STATIONARY.name}, n = 2 over n = 100",
        bands.above(1),
        ratio_of(*(data.value("tpa", STATIONARY, n, SLOWDOWN) for n in (2, 100))),
    )
    yield claim("SA adapts always a too small step-size", _TOO_SMALL, ["sa"], bands.above(1))
    yield claim("a factor of two in 2-D", _TOO_SMALL, ["sa"], bands.figure(2), last=2)
    yield claim("a factor of 6 in 100-D", _TOO_SMALL, ["sa"], bands.figure(6), 100)
    quote = "(slightly) above a factor of three only in 100-D"
    yield claim(quote, SLOWDOWN, ["sa"], bands.a_little_above(3), 100)
    yield claim(quote, SLOWDOWN, ["sa"], bands.at_most(3), last=40)
    yield Claim(
        where,
        "in all cases considerably smaller",
        f"σ on {STATIONARY.name}, over that on the sphere",
        bands.below(1),
        each(data, SOLVERS, _compared(data, _SIGMA, STATIONARY, SPHERE)),
    )


def _other_speeds(data: CaseStudy) -> Iterator[Claim]:
    def gain(solvers: Sequence[str], scenario: Scenario, speed: float) -> tuple[str, Cases]:
        def ratio(solver: str, n: int) -> Estimate:
            return ratio_of(*(data.value(solver, scenario, n, _RATE, s) for s in (speed, 1)))

        change = "√2 τ" if "sa" in solvers else f"{'half' if speed > 1 else 'twice'} the damping"
        last = data.ellipsoids_up_to if scenario.condition > 1 else 100
        text = f"Rate of {', '.join(solvers).upper()} on {scenario.name} with {change}"
        return f"{text}, over the usual one", each(data, solvers, ratio, last=last)

    sphere, note, more, less = "§4, Sphere", "Footnote 2", bands.above(1), bands.below(1)
    for where, quote, wording, (text, found) in (
        (sphere, "improves the convergence speeds", more, gain(_DAMPED, SPHERE, 2)),
        (sphere, "improves the convergence speeds", more, gain(["sa"], SPHERE, 2)),
        (sphere, "impairs the performance on the ellipsoid", less, gain(["sa"], ELLIPSOID_10, 2)),
        (note, "impairs the performance on the sphere", less, gain(_DAMPED, SPHERE, 0.5)),
        (note, "(slightly) improves the performance", more, gain(_DAMPED, STATIONARY, 0.5)),
    ):
        yield Claim(where, quote, text, wording, found, cause=_OUR_TAU if "τ" in text else "")
    yield Claim(
        sphere,
        "meeting just about the original demand",
        "Optimal over realised rate of CSA, TPA on sphere with half the damping",
        bands.at_most(3),
        each(data, _DAMPED, lambda solver, n: data.value(solver, SPHERE, n, SLOWDOWN, speed=2)),
        cause="In 2-D, TPA stays a little above the demand of three.",
    )


def _compared(
    data: CaseStudy, measure: str, top: Scenario, bottom: Scenario
) -> Callable[[str, int], Estimate]:
    return lambda solver, n: ratio_of(*(data.value(solver, s, n, measure) for s in (top, bottom)))
