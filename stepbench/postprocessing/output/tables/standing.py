"""Places in a field, as words and as files."""

from collections.abc import Iterator, Sequence

from stepbench.postprocessing.measuring.comparing.standing import Place, Standing, Standings
from stepbench.postprocessing.output.tables.cells import count_text
from stepbench.postprocessing.output.tables.escaping import csv_text, latex
from stepbench.postprocessing.output.tables.formats import latex_file, latex_line, latex_tabular
from stepbench.text import ordinal, plural

_LATEX_COMMENT = """\
% Places in a field, by stepbench. Each solver has two tabulars, which need no package.
% Place: 1 + the number of members with a larger area. The area is the share of targets really
% reached, averaged over budgets on a log scale up to the one in the heading.
"""
_LATEX_MEANING = (
    "A cell gives the place, the range of places that the data allow (p < 0.05), and the number of "
    "members that had this budget and all the functions."
)
_NAMED_SOLVERS = 3  # in the headline


def range_text(place: Place) -> str:
    """Write the places that the data allow, as in "12th to 19th"."""
    assert place.place_low
    assert place.place_high
    return " to ".join(dict.fromkeys([ordinal(place.place_low), ordinal(place.place_high)]))


def headline(standings: Standings, dimensions: Sequence[int], noun: str) -> str:
    """Give the best solvers' places, in the first of these dimensions where a member counts."""
    for dimension in dimensions:
        if rows := standings.at_largest_common_budget(dimension):
            start = (
                f"In {dimension}-D, up to {count_text(rows[0].budget)} evaluations per dimension"
            )
            if (lineup := standings.lineups[dimension]).lacks_problems:
                start += f", on {plural(len(lineup.problems), 'function')} that the suites share"
            return f"{start}, {_places_text(rows, noun)}."
    return "No member of the field had the solvers' functions and budget."


def _places_text(rows: list[Standing], noun: str) -> str:
    best = sorted(rows, key=lambda row: -row.overall.area)[:_NAMED_SOLVERS]
    *others, last = (f"{row.solver} is {range_text(row.overall)}" for row in best)
    text = f"{', '.join(others)} and {last}" if others else last
    field = best[0].overall.field
    if field == 1:
        ((name, _),) = best[0].above + best[0].below
        return f"{text} against one {noun}, {name}"
    if any(row.overall.place_high == field + 1 for row in best):  # "3rd of 2" would puzzle
        return f"{text} against {plural(field, noun)}"
    return f"{text} of {plural(field, noun)}"


def overview_budgets(rows: Sequence[Standing]) -> list[float]:
    """Return a solver's budgets, without the estimates that only some dimensions have."""
    budgets = sorted({row.budget for row in rows})
    dimensions = len({row.dimension for row in rows})
    return [
        budget
        for budget in budgets
        if f"{budget:.0f}".rstrip("0") == "1"
        or sum(row.budget == budget for row in rows) == dimensions
    ] or budgets


def standing_csv(standings: Standings) -> str:
    records = standings.records()
    return csv_text(list(records[0]), (list(record.values()) for record in records))


def groups_csv(standings: Standings) -> str:
    rows = (
        (row.solver, row.dimension, row.budget, group, *place)
        for row in standings.rows
        for group, place in row.groups.items()
    )
    return csv_text(["solver", "dimension", "budget", "group", *Place._fields], rows)


def field_csv(standings: Standings) -> str:
    header = "member", "origin", "dimension", "budget", "area", "member_budget", "notes"
    return csv_text(header, _member_rows(standings))


def _member_rows(standings: Standings) -> Iterator[Sequence[object]]:
    for dimension, lineup in standings.lineups.items():
        for rival, areas in standings.rivals_with_areas(dimension):
            name, origin, digest = rival.member
            had = rival.whole_budget if rival.whole_budget < float("inf") else None
            for budget, area in zip(standings.budgets[dimension], areas, strict=True):
                yield name, origin, dimension, budget, area, had, " ".join(digest.about.notes)
        for (name, origin, digest), reason in lineup.absent:
            notes = " ".join([f"It {reason}.", *digest.about.notes])
            yield name, origin, dimension, None, None, None, notes


def standing_latex(standings: Standings, noun: str, targets: str, notes: Sequence[str]) -> str:
    tables = []
    for label, rows in standings.by_solver().items():
        tables.append(_places_tabular(f"{label} among {noun}s, {targets}", rows))
        if lines := list(_neighbour_lines(rows)):
            columns = ["~~Up to", "", "~~Member", "~~Area"]
            tables.append(latex_tabular(f"The neighbours of {label}", "", columns, lines))
    return latex_file(_LATEX_COMMENT, tables, [_LATEX_MEANING, *notes])


def _places_tabular(heading: str, rows: list[Standing]) -> str:
    budgets, lines = overview_budgets(rows), []
    for dimension in dict.fromkeys(row.dimension for row in rows):
        places = {row.budget: row.overall for row in rows if row.dimension == dimension}
        lines.append(latex_line(f"{dimension}-D", (_latex_cell(places.get(x)) for x in budgets)))
    columns = [f"~~{count_text(budget)}" for budget in budgets]
    return latex_tabular(heading, r"Up to $\times$ dim.", columns, lines)


def _latex_cell(place: Place | None) -> str:
    if not place or not place.field:
        return "--"
    return f"~~{place.place} [{place.place_low}, {place.place_high}] of {place.field}"


def _neighbour_lines(rows: list[Standing]) -> Iterator[str]:
    """In each dimension, name the next member on each side at the largest budget."""
    largest = {row.dimension: row for row in rows if row.overall.field}
    for dimension, row in largest.items():
        first = [f"{dimension}-D", f"~~{count_text(row.budget)}"]
        for side, members in ("above", row.above[-1:]), ("below", row.below[:1]):
            for name, area in members:
                cells = [first[1], f"~~{side}", f"~~{latex(name)}", f"~~{area:.3f}"]
                yield latex_line(first[0], cells)
                first = ["", ""]
