"""What a reader must know before trusting a place in a field."""

from collections.abc import Iterable, Mapping

from stepbench.experiments.coco.shared_problems import overlap_of
from stepbench.postprocessing.measuring.comparing.lineup import Lineup
from stepbench.postprocessing.measuring.comparison import Comparison, performance
from stepbench.postprocessing.measuring.field import Member
from stepbench.postprocessing.output.tables.cells import problems_text
from stepbench.text import plural, some_of

_MAX_NOTES = 10  # on what is no member; the others are only counted
_WHERE = "The report's tables/field.csv lists them."


def of_field(shared: Comparison, lineups: Mapping[int, Lineup]) -> list[str]:
    if not shared.field:
        return []
    notes = shared.field.notes[:_MAX_NOTES]
    if others := shared.field.notes[_MAX_NOTES:]:
        notes.append(f"The report's section Standing has {plural(len(others), 'more such note')}.")
    counted = {x.member.name: x.member for lineup in lineups.values() for x in lineup.rivals}
    members = list(counted.values())
    return [
        *notes,
        *_without_rivals(lineups),
        *_other_suites(shared, lineups, members),
        *_other_noise(shared, members),
        *_other_instances(shared, lineups),
        *_with_notes(members),
    ]


def _without_rivals(lineups: Mapping[int, Lineup]) -> Iterable[str]:
    if empty := [f"{d}-D" for d, lineup in lineups.items() if not lineup.rivals]:
        yield f"No member of the field has all of the solvers' functions in {', '.join(empty)}."


def _other_suites(
    shared: Comparison, lineups: Mapping[int, Lineup], members: list[Member]
) -> Iterable[str]:
    for suite in sorted({member.digest.about.suite for member in members} - {shared.suite}):
        names = [member.name for member in members if member.digest.about.suite == suite]
        note = f"In the field, {some_of(names)} ran on {suite}. {overlap_of([shared.suite, suite])}"
        kept = {(p.function, p.dimension) for lineup in lineups.values() for p in lineup.problems}
        if dropped := [p for p in shared.problems if (p.function, p.dimension) not in kept]:
            note += f", so the standing leaves out {problems_text(dropped)}"
        yield f"{note}."


def _other_noise(shared: Comparison, members: list[Member]) -> Iterable[str]:
    settings = {solver.noise for solver in shared.solvers}
    if names := [member.name for member in members if {member.digest.about.noise} != settings]:
        yield f"The outlier noise differs between the solvers and, in the field, {some_of(names)}."


def _other_instances(shared: Comparison, lineups: Mapping[int, Lineup]) -> Iterable[str]:
    """Each year's workshop had its own instances. That only matters where some are harder."""
    if shared.scale.has_uniform_instances:
        return
    names, solvers = dict[str, None](), range(len(shared.solvers))
    for lineup in lineups.values():
        own = [{frozenset(performance(p, s).instances) for s in solvers} for p in lineup.problems]
        for rival in lineup.rivals:
            if own != [{frozenset(problem.instances)} for problem in rival.problems]:
                names[rival.member.name] = None
    if names:
        yield (
            f"The instances differ between the solvers and, in the field, {some_of(list(names))}. "
            "On this suite some are harder than others."
        )


def _with_notes(members: list[Member]) -> Iterable[str]:
    noted = {x.name: x.digest.about.notes for x in members if x.digest.about.notes}
    if len(noted) > 2:
        yield f"In the field, the data of {some_of(list(noted))} have gaps or doubts. {_WHERE}"
        return
    for name, (first, *others) in noted.items():
        more = f" There are more notes on it. {_WHERE}" if others else ""
        yield f"In the field, {name}: {first}{more}"
