"""The paper's claims beside our measurements."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from stepbench.inputs.ranges import format_ids
from stepbench.studies import claims
from stepbench.studies.auger2009 import figures
from stepbench.studies.auger2009.runs import ES, VARIANTS, BbobRuns
from stepbench.studies.claims import Claim
from stepbench.studies.study import Study, StudySetup

_LEVEL = 0.05  # for each family of rank-sum tests, shared out by Bonferroni's rule
_RARELY = 3  # a function with at most this many successes may well have none in a rerun
_PAPER_MICROSECONDS = {2: 0.75, 3: 0.99, 5: 1.5, 10: 2.7, 20: 5.1, 40: 9.7}
_VARIANTS_CAUSE = (
    "The paper says slightly worse, and gives no figures. 15 trials show no difference."
)


def study(setup: StudySetup) -> Study:
    data = BbobRuns(setup)
    return Study(
        "Auger (2009): Benchmarking the (1+1) Evolution Strategy with One-Fifth Success Rule on "
        "the BBOB-2009 Function Testbed",
        "The paper has 15 trials of all 24 functions in 2 to 40 dimensions, with a budget of "
        "1e6 per "
        f"dimension. Run here: {data.description}. The author's run lengths, which cocopp ships, "
        "are "
        "cut off at the same budget.",
        [*_against_the_author(data), *_variants(data), *_rotation(data), *_timing(data)],
        [
            figures.scaling(data),
            *(figures.distributions(data, n) for n in (5, 20) if data.functions(n)),
            *(figures.run_lengths(data, n) for n in (5, 20) if data.functions(n)),
            figures.timing(data, _PAPER_MICROSECONDS),
        ],
    )


def _against_the_author(data: BbobRuns) -> Iterator[Claim]:
    for n in (n for n in (5, 20) if data.functions(n)):
        pairs = {f: (data.runtimes(ES, f, n), data.authors(f, n)) for f in data.functions(n)}
        tested = {f: pair for f, pair in pairs.items() if np.isfinite(pair).any()}
        for function, (ours, theirs) in tested.items():
            p, level = stats.mannwhitneyu(ours, theirs).pvalue, _LEVEL / len(tested)
            yield Claim(
                f"Run lengths on f{function} in {n}-D are the author's (ERT, successes)",
                data.ert_text(theirs, n),
                f"{data.ert_text(ours, n)}; p = {p:.2g}",
                f"rank-sum test, p > {level:.2g}",
                bool(p > level),
            )
        successes = {f: np.isfinite(pair).sum(axis=1) for f, pair in pairs.items()}
        solved = [[f for f, counts in successes.items() if counts[side]] for side in (0, 1)]
        rare = [f for f, counts in successes.items() if 0 < max(counts) <= _RARELY]
        among = "" if len(pairs) == 24 else f", of the {len(pairs)} that were run"
        yield Claim(
            f"Functions solved in {n}-D{among}",
            f"{len(solved[1])}: {format_ids(solved[1])}",
            f"{len(solved[0])}: {format_ids(solved[0])}",
            f"the same, but for those with at most {_RARELY} successes: "
            f"{format_ids(rare) or 'none'}",
            set(solved[0]).symmetric_difference(solved[1]) <= set(rare),
        )


def _variants(data: BbobRuns) -> Iterator[Claim]:
    main = data.ranks(ES, 7, 5)
    for variant in VARIANTS:
        p = stats.mannwhitneyu(data.ranks(variant, 7, 5), main, alternative="greater").pvalue
        erts = (data.ert_text(data.runtimes(solver, 7, 5), 5) for solver in (variant, ES))
        yield Claim(
            f"{variant} does worse on the step ellipsoid in 5-D",
            "worse",
            f"{' against '.join(erts)}; p = {p:.2g}",
            f"one-sided rank-sum test, p < {_LEVEL / len(VARIANTS)}",
            bool(p < _LEVEL / len(VARIANTS)),
            _VARIANTS_CAUSE,
        )


def _rotation(data: BbobRuns) -> Iterator[Claim]:
    pairs = {"ellipsoid": (2, 10), "Rosenbrock": (8, 9), "Rastrigin": (3, 15)}
    for name, (plain, rotated) in pairs.items():
        p = stats.mannwhitneyu(data.ranks(ES, plain, 5), data.ranks(ES, rotated, 5)).pvalue
        yield Claim(
            f"Rotation changes nothing on the {name} function in 5-D (f{plain}, f{rotated})",
            "no difference",
            f"p = {p:.2g}",
            f"rank-sum test, p > {_LEVEL / len(pairs):.2g}",
            bool(p > _LEVEL / len(pairs)),
        )


def _timing(data: BbobRuns) -> Iterator[Claim]:
    ours, theirs = data.microseconds, _PAPER_MICROSECONDS
    text = (
        "Time per evaluation grows about linearly (40-D over 20-D; other hardware, so only the "
        "ratio)"
    )
    cause = "These are clock times, which other work on the machine distorts."
    yield claims.about(text, theirs[40] / theirs[20], claims.exact(ours[40] / ours[20]), cause)
