"""A paper's claim beside our measurement."""

import dataclasses
import math
from collections.abc import Mapping

from stepbench.assessment.estimates import Estimate
from stepbench.assessment.verdicts import Verdict
from stepbench.studies.bands import Wording

_WORDS = {Verdict.INSIDE: "holds", Verdict.OUTSIDE: "fails", Verdict.INCONCLUSIVE: "inconclusive"}
VERDICTS = "holds", "fails", "inconclusive"
_MAX_NAMED = 3

Cases = Mapping[str, Estimate]


@dataclasses.dataclass(frozen=True)
class Claim:
    where: str
    quote: str
    subject: str  # what we measure for it
    wording: Wording
    found: Estimate | Cases  # if there are several cases, it must hold in each
    _: dataclasses.KW_ONLY
    is_formula: bool = False  # whether it only checks a formula, and runs no solver
    cause: str = ""  # what we found out about its failure
    limit: str = ""  # the paper's own data, where no number of our runs could show it

    @property
    def cases(self) -> Cases:
        return {"": self.found} if isinstance(self.found, Estimate) else self.found

    @property
    def verdict(self) -> str:
        return _WORDS[self.wording.band.judge_all(self.cases.values())]

    @property
    def paper(self) -> str:
        return f"{self.where}: “{self.quote}”"

    @property
    def measured(self) -> str:
        """Give a single value, or the range of several and those that stand in the way."""
        if len(self.cases) < 2:
            return "".join(map(str, self.cases.values())) or "nothing"
        values = sorted(e.value for e in self.cases.values() if not math.isnan(e.value)) or [
            math.nan
        ]
        span = " to ".join(dict.fromkeys(f"{value:.3g}" for value in (values[0], values[-1])))
        named = [
            f"{case}: {estimate}"
            for case, estimate in self.cases.items()
            if _WORDS[self.wording.band.judge(estimate)] == self.verdict != "holds"
        ]
        more = [f"{len(named) - _MAX_NAMED} more"] if len(named) > _MAX_NAMED else []
        which = "outside" if self.verdict == "fails" else "undecided"
        rest = f"; {which}: {'; '.join(named[:_MAX_NAMED] + more)}" if named else ""
        return f"{span} in {len(self.cases)} cases{rest}"

    @property
    def is_limited(self) -> bool:
        return self.verdict == "inconclusive" and bool(self.limit)

    @property
    def note(self) -> str:
        if self.is_limited:
            return f"The limit is {self.limit}, not our runs."
        return self.cause if self.verdict == "fails" else ""


def limit_of(name: str, theirs: Estimate, wording: Wording) -> str:
    """Name the paper's data if their own interval, as a factor, is wider than a ratio's band."""
    band = wording.band
    return name if theirs.high * band.low > theirs.low * band.high else ""
