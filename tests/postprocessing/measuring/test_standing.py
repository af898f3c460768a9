"""A place in a field rests on the ranking's area and its test."""

import csv
import functools

import numpy as np
import pytest

import stepbench
from stepbench.postprocessing.measuring.comparing.lineup import lineups
from stepbench.postprocessing.measuring.comparing.ranking import rankings
from stepbench.postprocessing.measuring.comparing.standing import Standings
from stepbench.postprocessing.output.tables.standing import headline
from stepbench.text import ordinal
from tests.postprocessing.made_up import comparison, is_rare, performance, random_hits, with_field
from tests.postprocessing.samples import write_old_format

MEMBERS = ["one-plus-one", "random-search"]


def standings(shared):
    return Standings(shared, lineups(shared))


def trials(rng, speeds, successes=(1, 1, 1), counts=None):
    counts = counts or [15] * len(speeds)
    return [
        [performance(random_hits(rng, n, x, success)) for x, n in zip(speeds, counts, strict=True)]
        for success in successes
    ]


def against(results, **options):
    field = [results / "data" / name for name in MEMBERS]
    return stepbench.load(results, solvers="csa", against=field, **options)


@pytest.mark.parametrize("options", [{}, {"expensive": True}, {"functions": "1,21"}, {"up_to": 50}])
def test_the_areas_are_those_that_the_members_get_as_solvers(results, tmp_path, options):
    field = [results / "data" / name for name in MEMBERS]
    stepbench.report(results, tmp_path, solvers="csa", against=field, **options)
    read = {
        name: list(csv.DictReader((tmp_path / f"tables/{name}.csv").read_text().splitlines()))
        for name in ("standing", "field")
    }
    budgets = [10, 50] if "up_to" in options else [10, 100, 500]
    assert [(int(x["dimension"]), int(x["budget"])) for x in read["standing"]] == [
        (dimension, budget) for dimension in (2, 5) for budget in budgets
    ]
    for budget in budgets[0], budgets[-1]:
        ranked = stepbench.load(results, **options | {"up_to": budget}).ranking()
        areas = {(x["solver"], str(x["dimension"])): x["area"] for x in ranked}
        members = [row for row in read["field"] if int(row["budget"]) == budget]
        assert len(members) == 4
        for row in members:
            assert float(row["area"]) == pytest.approx(areas[row["member"], row["dimension"]])
        for row in (x for x in read["standing"] if int(x["budget"]) == budget):
            own = areas["csa", row["dimension"]]
            assert float(row["area"]) == pytest.approx(own)
            assert int(row["place"]) == 1 + sum(areas[x, row["dimension"]] > own for x in MEMBERS)
            assert int(row["place_low"]) <= int(row["place"]) <= int(row["place_high"])
            assert row["field"] == "2"


def test_a_field_changes_no_rank_and_no_ert(results):
    load = functools.partial(stepbench.load, results, solvers="csa,one-plus-one")
    with_it, without = load(against=results / "data/random-search"), load()
    assert with_it.solvers == without.solvers
    assert with_it.ranking() == without.ranking()
    assert with_it.ert() == without.ert()
    with pytest.raises(stepbench.InputError, match="There is no field"):
        without.standing()


def test_the_band_runs_from_the_best_to_the_median_of_the_members_own_curves(results):
    as_solvers = stepbench.load(results).ecdf(5, "7,8")
    shares = np.array([[x["share"] for x in as_solvers if x["solver"] == m] for m in MEMBERS])
    lineup = against(results)._lineups[5]
    band = lineup.band([p for p in lineup.problems if p.function in (7, 8)])
    shares = shares[:, : len(band.best)]
    assert band.counts == [2] * 68  # 10 ** (67 / 25) is the last budget below 500
    assert band.best == pytest.approx(shares.max(axis=0), abs=1e-4)
    assert band.median == pytest.approx(np.median(shares, axis=0), abs=1e-4)
    assert shares[band.leaders, range(68)] == pytest.approx(band.best, abs=1e-4)
    legend = against(results).plot_ecdf(5).get_legend().get_texts()
    assert "field, best to median (2 members)" in [text.get_text() for text in legend]


def test_with_one_member_the_range_says_what_a_ranking_of_two_says():
    rng, seen = np.random.default_rng(1), set()
    for speed in np.linspace(0.75, 1.3, 25):
        by_function = trials(rng, [1, speed])
        ranks = {row.solver: row.rank for row in rankings(comparison(by_function))[2].rows}
        place = standings(with_field(by_function)).rows[-1].overall
        assert (place.place_low, place.place_high) == (ranks["a"], 3 - ranks["b"])
        seen.add((place.place_low, place.place_high))
    assert seen == {(1, 1), (1, 2), (2, 2)}


def test_a_place_among_clearly_better_equal_and_clearly_worse_members():
    speeds = [1, *[4] * 11, *[1] * 7, *[0.25] * 22]  # more than are tested in one call
    shared = with_field(trials(np.random.default_rng(1), speeds))
    row = standings(shared).rows[-1]
    assert (row.budget, *row.overall[2:]) == (1000, 12, 19, 40)
    names, areas = zip(*row.above, ("a", row.overall.area), *row.below, strict=True)
    assert list(areas) == sorted(areas, reverse=True)
    assert {f"m{i}" for i in range(12, 19)} & set(names)
    assert headline(standings(shared), [2], "published algorithm") == (
        "In 2-D, up to 1,000 evaluations per dimension, a is 12th to 19th of 40 published "
        "algorithms."
    )


@pytest.mark.parametrize(
    ("speeds", "solvers", "ending"),
    [
        ([1, 9, 9], 1, "a is 3rd against 2 other algorithms."),
        ([1, 9], 1, "a is 2nd against one other algorithm, m1."),
        ([3, 27, 1, 9], 2, "b is 1st and a is 2nd of 2 other algorithms."),
    ],
)
def test_the_headline(speeds, solvers, ending):
    shared = with_field(trials(np.random.default_rng(1), speeds), solvers)
    assert headline(standings(shared), [2], "other algorithm").endswith(f"dimension, {ending}")


def test_ordinals():
    numbers = 1, 2, 3, 4, 11, 12, 13, 21, 102, 111, 213
    expected = "1st 2nd 3rd 4th 11th 12th 13th 21st 102nd 111th 213th"
    assert " ".join(map(ordinal, numbers)) == expected


def test_groups_and_the_functions_on_which_a_solver_stands_out():
    rng = np.random.default_rng(1)
    speeds = [[9, 1, 1, 1], [3, 9, 1, 1], [1, 9, 9, 0.1], [1, 9, 9, 9]]
    shared = with_field([trials(rng, own, [1])[0] for own in speeds])
    for problem, group in zip(shared.problems, "xxyy", strict=True):
        problem.group = group
    row = standings(shared).rows[-1]
    assert row.ahead_of_all == {0: True}
    assert row.behind_most == {2: True, 3: True}
    assert (row.groups["x"].place, row.groups["y"].place) == (1, 3)


def test_a_member_counts_only_with_the_budget_and_all_functions():
    by_function = trials(np.random.default_rng(1), [1, 9, 9, 9, 9])
    by_function[1][4] = None
    found = standings(with_field(by_function, budgets=[2000, 10, 999, 1000, 5000]))
    assert [(row.budget, row.overall.field, row.overall.place) for row in found.rows] == [
        (10, 3, 4),
        (100, 2, 3),
        (1000, 1, 2),
        (2000, 0, None),
    ]
    assert [(member.name, why) for member, why in found.lineups[2].absent] == [("m4", "lacks f1")]
    assert "up to 1,000 evaluations" in headline(found, [2], "other algorithm")


def test_a_budget_that_is_not_stated_is_estimated(tmp_path):
    for name, end in ("mine", 2000), ("short", 190), ("nearly", 196), ("long", 5000):
        unsolved = {i: [(1, 50.0), (10 + i, 0.5), (end, 0.5)] for i in (1, 2, 3)}
        write_old_format(tmp_path / name, name, trials=unsolved)
    rows = stepbench.load(tmp_path / "mine", against=tmp_path).standing()
    assert [(row["budget"], row["field"]) for row in rows] == [(10, 3), (100, 2), (1000, 1)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("counts", "successes"),
    [
        ([15] * 11, [1, 0.5, 0.1]),
        ([5, 15, 15, 5, 15, 15], [0.5, 0.5]),
        ([15, 5, 5, 5, 5, 5, 3, 3], [0.9, 0.2, 1, 1]),
    ],
)
def test_among_equals_one_report_of_twenty_at_most_narrows_the_range(counts, successes):
    rng = np.random.default_rng(1)
    fields = (with_field(trials(rng, [1] * len(counts), successes, counts)) for _ in range(400))
    rows = [standings(shared).rows[-1] for shared in fields]
    assert is_rare([row.overall[2:4] != (1, len(counts)) for row in rows])
    assert is_rare([any(row.ahead_of_all.values()) for row in rows])
    assert is_rare([any(row.behind_most.values()) for row in rows])
