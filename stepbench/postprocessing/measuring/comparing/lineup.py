"""The members of a field that count in one dimension: their areas, and their band in an ECDF."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stepbench.arrays import Floats
from stepbench.experiments.coco.shared_problems import overlap_of
from stepbench.inputs.ranges import format_ids
from stepbench.postprocessing.measuring.budgets import SAME_BUDGET, estimated_budget, was_cut_short
from stepbench.postprocessing.measuring.comparing.areas import trial_areas, unseen_gain
from stepbench.postprocessing.measuring.comparison import Comparison
from stepbench.postprocessing.measuring.digest import DigestedProblem, references_of
from stepbench.postprocessing.measuring.field import Member
from stepbench.postprocessing.measuring.performance import BUDGETS, MeasuredProblem
from stepbench.stats.instance_scores import Scores


class Rival(NamedTuple):
    """A member that has all the functions of a dimension."""

    member: Member
    problems: list[DigestedProblem]
    budget: float  # in evaluations per dimension; inf if it solved everything
    is_stated: bool  # whether its data state that budget
    whole_budget: float  # without the cut of --up-to

    @property
    def counts_up_to(self) -> float:
        return self.budget if self.is_stated else SAME_BUDGET * self.budget

    def areas(self, dimension: int, budgets: Sequence[float], ids: Sequence[int]) -> Scores:
        runtimes = self.member.digest.runtimes(self.problems)
        areas, by_function, first = trial_areas(runtimes / dimension, budgets), [], 0
        for problem in self.problems:
            own = areas[first : first + len(problem.instances)]
            if problem.target_count < runtimes.shape[1]:  # the filling counted as missed targets
                own = own * runtimes.shape[1] / problem.target_count
            by_function.append((problem.instances, own))
            first += len(own)
        return Scores.of(by_function, ids)

    def unseen_gains(self, budgets: Sequence[float]) -> Floats:
        gains, digest = np.zeros((len(self.problems), len(budgets))), self.member.digest
        for row, problem in enumerate([] if self.is_stated else self.problems):
            if was_cut_short(problem.lengths, self.budget, digest.about.has_restarts):
                runtimes = digest.runtimes([problem])[:, : problem.target_count]
                gains[row] = unseen_gain(runtimes, problem.lengths.longest, budgets)
        return gains


class FieldBand(NamedTuple):
    """The field's ECDFs at each of BUDGETS, for as long as any member had that budget."""

    best: list[float]
    median: list[float]
    counts: list[int]  # of the members that had it
    leaders: list[int]  # which of the rivals is the best


class Lineup:
    def __init__(self, shared: Comparison, dimension: int) -> None:
        assert shared.field
        self.dimension, self._shared = dimension, shared
        members = shared.field.members
        self.problems = shared.in_dimension(dimension)
        for suite in {member.digest.about.suite for member in members} - {shared.suite}:
            self._keep_those_shared_with(suite, members)
        self.lacks_problems = len(self.problems) < len(shared.in_dimension(dimension))
        self.rivals: list[Rival] = []
        self.absent: list[tuple[Member, str]] = []  # the other members, each with the reason
        for member in members:
            if reason := self._why_absent(member):
                self.absent.append((member, reason))
            else:
                self.rivals.append(self._rival(member, self.problems))

    def _keep_those_shared_with(self, suite: str, members: list[Member]) -> None:
        """Drop the problems that another suite lacks, if one of its members can then count.

        It must count up to the solvers' budget. A lesser one is not worth the loss of problems.
        """
        overlap = overlap_of([self._shared.suite, suite])
        assert overlap
        kept = [p for p in self.problems if overlap.holds(p.function, p.dimension)]
        budget = self._shared.common_budget(self.dimension)
        for member in members if kept else ():
            has_them = all((p.function, p.dimension) in member.digest.problems for p in kept)
            is_theirs = member.digest.about.suite == suite
            if is_theirs and has_them and self._rival(member, kept).counts_up_to >= budget:
                self.problems = kept
                return

    def _why_absent(self, member: Member) -> str:
        has, suite = member.digest.problems, member.digest.about.suite
        overlap = overlap_of([self._shared.suite, suite])
        lacking = [p.function for p in self.problems if (p.function, p.dimension) not in has]
        if len(lacking) == len(self.problems):
            return "has none of these problems"
        if lacking:
            return f"lacks f{format_ids(lacking)}"
        functions = (problem.function for problem in self.problems)
        if overlap and (others := [f for f in functions if not overlap.holds(f, self.dimension)]):
            return f"ran on {suite}, where f{format_ids(others)} is not the same"
        for problem, ours in zip(self.problems, self._references, strict=True):
            theirs = has[problem.function, self.dimension].references
            if any(ours.get(instance, value) != value for instance, value in theirs):
                return f"has another reference hypervolume on f{problem.function}"
        return ""

    @functools.cached_property
    def _references(self) -> list[dict[int, float]]:
        return [
            dict(pair for own in problem.performances if own for pair in references_of(own))
            for problem in self.problems
        ]

    def _rival(self, member: Member, ours: list[MeasuredProblem]) -> Rival:
        problems = [member.digest.problems[p.function, p.dimension] for p in ours]
        stated = dict(member.digest.about.budgets).get(self.dimension)
        budget = stated or estimated_budget([problem.lengths for problem in problems])
        return Rival(member, problems, min(budget, self._shared.up_to), bool(stated), budget)

    @functools.cached_property
    def ecdfs(self) -> Floats:
        """The shares by rival, problem and budget."""
        length = len(self._shared.shown_budgets())
        return np.array([x.member.digest.ecdfs(x.problems, length) for x in self.rivals])

    def end_of(self, rival: Rival) -> float:
        """Return the budget at which its ECDF ends."""
        return min(rival.counts_up_to, self._shared.up_to)

    def band(self, problems: Sequence[MeasuredProblem]) -> FieldBand | None:
        """Return the band over these problems, if the field has them all."""
        rows = {problem.function: row for row, problem in enumerate(self.problems)}
        if not self.rivals or any(problem.function not in rows for problem in problems):
            return None
        shares = self.ecdfs[:, [rows[problem.function] for problem in problems]].mean(axis=1)
        limits = list(map(self.end_of, self.rivals))
        had = np.array(limits)[:, None] >= BUDGETS[: shares.shape[1]]
        counts = np.trim_zeros(had.sum(axis=0), "b")
        shares = np.where(had, shares, -1)[:, : len(counts)]
        descending, columns = -np.sort(-shares, axis=0), range(len(counts))
        median = (descending[(counts - 1) // 2, columns] + descending[counts // 2, columns]) / 2
        best, leaders = descending[0].tolist(), shares.argmax(axis=0).tolist()
        return FieldBand(best, median.tolist(), counts.tolist(), leaders) if best else None


def lineups(shared: Comparison) -> dict[int, Lineup]:
    """Return the lineup of each dimension, or none if there is no field."""
    return {d: Lineup(shared, d) for d in shared.dimensions} if shared.field else {}
