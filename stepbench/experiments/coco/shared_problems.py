"""The problems that two suites have in common. `test_shared_problems.py` evaluates them all.

bbob-boxed and bbob-mixint reuse the ids of bbob, but none of their problems is the same.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from stepbench.inputs.ranges import format_ids


class Overlap(NamedTuple):
    suites: tuple[str, str]  # data of both are reported under the first name
    functions: Sequence[int]
    dimensions: Sequence[int]

    def holds(self, function: int, dimension: int) -> bool:
        return function in self.functions and dimension in self.dimensions

    def __str__(self) -> str:
        functions, dimensions = format_ids(self.functions), ", ".join(map(str, self.dimensions))
        return f"{' and '.join(self.suites)} share f{functions} in {dimensions}-D"


OVERLAPS = (
    Overlap(("bbob-biobj", "bbob-biobj-ext"), range(1, 56), (2, 3, 5, 10, 20, 40)),
    # Up to 40-D, a large-scale rotation is a single block. But f9 has its optimum elsewhere, and
    # f7 has other values near its optimum.
    Overlap(("bbob", "bbob-largescale"), [f for f in range(1, 25) if f not in (7, 9)], (20, 40)),
)


def overlap_of(suites: Collection[str]) -> Overlap | None:
    """Return what these suites share, if they are two that share anything."""
    return next((overlap for overlap in OVERLAPS if set(overlap.suites) == set(suites)), None)


def related_suites(suites: Collection[str]) -> list[str]:
    """Return the other suites that share problems with one of these."""
    pairs = (overlap.suites for overlap in OVERLAPS if set(overlap.suites) & set(suites))
    return [suite for pair in pairs for suite in pair if suite not in suites]
