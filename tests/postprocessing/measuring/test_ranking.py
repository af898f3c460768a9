"""Ranks and winners follow from evidence: equals share a rank, and a real lead is found."""

import csv
import math
import shutil
import subprocess

import numpy as np
import pytest
from scipy import stats

import stepbench
from stepbench.postprocessing.measuring.comparing import duel
from stepbench.postprocessing.measuring.comparing.areas import areas
from stepbench.postprocessing.measuring.comparing.leaders import leaders
from stepbench.postprocessing.measuring.comparing.ranking import rankings
from stepbench.stats.instance_scores import difference
from stepbench.stats.significance import significant
from tests.postprocessing.made_up import comparison, is_rare, performance, random_hits, steady
from tests.postprocessing.samples import text_of, write_old_format


def ranked(rng, speeds, trials, successes):
    by_function = [
        [performance(random_hits(rng, trials, speed, success)) for speed in speeds]
        for success in successes
    ]
    return rankings(comparison(by_function))[2]


def naive_area(hits, budget=1000):
    """Average the share of targets reached over many budgets."""
    budgets = np.geomspace(1, budget, 100_001)
    return np.searchsorted(hits, 2 * budgets, "right").mean() / 51


@pytest.mark.parametrize(
    ("solvers", "trials", "successes"),
    [
        (2, 5, [1]),
        (2, 5, [0.5]),
        (4, 5, [1, 0.5, 0.1]),
        (2, 2, [0.5]),
        (2, 3, [0.5]),
        (3, 15, [0.2]),
    ],
)
@pytest.mark.slow
def test_equal_solvers_are_told_apart_in_one_ranking_of_twenty_at_most(solvers, trials, successes):
    rng = np.random.default_rng(1)
    found = (ranked(rng, [1] * solvers, trials, successes) for _ in range(600))
    assert is_rare([ranking.rows[-1].rank > 1 for ranking in found])


@pytest.mark.parametrize(
    ("instances", "repetitions", "functions"), [(1, 15, 1), (1, 5, 4), (5, 3, 1), (3, 2, 3)]
)
@pytest.mark.slow
def test_nor_are_two_that_each_suit_half_of_the_instances(instances, repetitions, functions):
    rng, ids = np.random.default_rng(1), np.repeat(range(instances), repetitions)

    def opposites():
        luck = rng.normal(0, 0.5, instances)[ids]
        paces = (10 * np.exp(sign * luck + rng.normal(0, 0.05, len(ids))) for sign in (1, -1))
        return [performance(list(map(steady, own)), ids) for own in paces]

    found = (rankings(comparison([opposites() for _ in range(functions)])) for _ in range(400))
    assert is_rare([ranking[2].rows[-1].rank > 1 for ranking in found])


def test_a_solver_that_is_twice_as_fast_is_found_with_five_instances():
    rng = np.random.default_rng(1)
    found = [ranked(rng, [1, 2, 1], 5, [1, 1, 1]) for _ in range(100)]
    assert sum(ranking.contenders == ["b"] for ranking in found) >= 95
    assert sum([row.rank for row in ranking.rows] == [1, 2, 2] for ranking in found) >= 90


def test_one_trial_settles_nothing():
    ranking = ranked(np.random.default_rng(1), [1, 100], 1, [1])
    assert [(row.rank, row.area_low, row.area_high) for row in ranking.rows] == [(1, 0, 1)] * 2


def test_one_instance_of_each_of_many_functions_can_settle_it():
    assert ranked(np.random.default_rng(1), [1, 2], 1, [1] * 12).contenders == ["b"]


def test_the_interval_is_students_over_the_instances_and_allows_for_one_surprise():
    hits = random_hits(np.random.default_rng(1), 7, success=0.5)
    (row,) = rankings(comparison([[performance(hits, [4, 9, 4, 1, 4, 9, 2])]]))[2].rows
    own = np.array(list(map(naive_area, hits)))
    by_instance = [own[[0, 2, 4]].mean(), own[[1, 5]].mean(), own[3], own[6]]
    mean, margin = np.mean(by_instance), stats.t(3).ppf(0.975) * stats.sem(by_instance)
    expected = mean, mean - math.hypot(margin, mean / 8), mean + math.hypot(margin, (1 - mean) / 8)
    assert (row.area, row.area_low, row.area_high) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("success", [0.1, 0.5, 0.9])
def test_the_intervals_hold_although_five_instances_may_all_miss_a_rare_outcome(success):
    rng = np.random.default_rng(1)

    def standing(trials):
        own = performance(random_hits(rng, trials, success=success))
        return rankings(comparison([[own]]))[2].rows[0]

    truth, rows = standing(3000), [standing(5) for _ in range(300)]
    assert np.mean([row.area_low <= truth.area <= row.area_high for row in rows]) >= 0.9
    assert np.mean([row.aocc_low <= truth.aocc <= row.aocc_high for row in rows]) >= 0.9


def test_more_instances_buy_no_lead_by_showing_a_rare_outcome():
    rng = np.random.default_rng(1)

    def few_and_many():
        return [performance(random_hits(rng, trials, success=0.2)) for trials in (5, 60)]

    found = (rankings(comparison([few_and_many()]))[2] for _ in range(150))
    assert is_rare([ranking.rows[-1].rank > 1 for ranking in found])


def test_the_test_is_paired_on_the_same_instances_and_welchs_on_others():
    rng = np.random.default_rng(1)
    first, second = random_hits(rng, 12), random_hits(rng, 12, speed=1.2)
    naive = [list(map(naive_area, hits)) for hits in (first, second)]

    def p_value(instances):
        problems = comparison([[performance(first), performance(second, instances)]]).problems
        return difference(*areas(problems, [1000])).p_values()[0]

    assert p_value(range(12)) == pytest.approx(stats.ttest_rel(*naive).pvalue, rel=0.01)
    welch = stats.ttest_ind(*naive, equal_var=False).statistic  # with the cautious freedom
    assert p_value(range(20, 32)) == pytest.approx(2 * stats.t(11).sf(abs(welch)), rel=0.01)


def test_a_solver_that_ran_longer_ties_with_itself_and_every_file_states_the_budget(tmp_path):
    settings = {"functions": "1,2,10", "dimensions": 2, "instances": "1-6", "report": False}
    for budget in 40, 700:
        stepbench.run("active-cma", tmp_path / str(budget), budget=budget, **settings)
    page = stepbench.report({"short": tmp_path / "40", "long": tmp_path / "700"}, tmp_path / "r")
    with (tmp_path / "r/tables/ranking.csv").open() as file:
        short, long = csv.DictReader(file)
    assert (short["rank"], short["budget"], long["solver_budget"]) == ("1", "40", "700")
    for column in "rank", "area", "area_low", "targets_reached", "functions_solved", "budget":
        assert short[column] == long[column]
    assert "Up to 40 evaluations per dimension: In 2-D, the data cannot tell" in text_of(page)
    assert r"up to 40 $\times$ dimension" in (tmp_path / "r/tables/ranking.tex").read_text()
    if shutil.which("pdftotext"):
        figure = subprocess.check_output(["pdftotext", tmp_path / "r/figures/ranking.pdf", "-"])
        assert b"up to 40" in figure


def test_a_third_solvers_longer_budget_changes_nothing_for_two_others():
    early, late = performance([steady(2, 20)] * 5), performance([steady(30)] * 5)
    two = rankings(comparison([[early, late]], [50, 50]))[2]
    three = rankings(comparison([[early, late, late]], [50, 50, 10**6]))[2]
    assert (three.budget, three.rows[:2]) == (50, two.rows)
    assert [(row.solver, row.rank) for row in two.rows] == [("a", 1), ("b", 2)]


def test_a_solver_that_had_less_is_listed_without_a_rank():
    fast, slow = performance([steady(2)] * 5), performance([steady(30)] * 5)
    ranking = rankings(comparison([[fast, slow]], [99, 100]), 100)[2]
    rows = [(row.solver, row.rank, row.solver_budget) for row in ranking.rows]
    assert (rows, ranking.contenders) == ([("b", 1, 100), ("a", None, 99)], ["b"])
    assert (ranking.rows[1].area, ranking.rows[1].aocc) == (None, None)


def test_a_trial_that_stops_or_fails_keeps_what_it_had_and_gets_no_free_restart(tmp_path):
    lucky, stuck = [(1, 500.0), (20, 1e-9)], [(1, 500.0), (2, 500.0)]
    write_old_format(tmp_path / "few", trials={1: lucky, 2: stuck, 3: [(1, 500.0), (2000, 500.0)]})
    write_old_format(tmp_path / "sound", trials=dict.fromkeys([1, 2, 3], lucky))
    rows = stepbench.load([tmp_path / "few", tmp_path / "sound"]).ranking()
    assert [(row["solver"], row["budget"]) for row in rows] == [("sound", 1000), ("few", 1000)]
    assert [row["area"] for row in rows] == pytest.approx([2 / 3, 2 / 9])


@pytest.mark.parametrize(("budget", "area"), [(0.5, 1 / 51), (1, 2 / 51)])
def test_up_to_one_evaluation_per_dimension_the_area_is_the_share(budget, area):
    (row,) = rankings(comparison([[performance([[1, 2, 3]])]]), budget)[2].rows
    assert (row.area, row.targets_reached) == pytest.approx((area, area))


def test_the_strip_follows_the_lead_and_ends_with_the_budgets():
    """The first starts well and stalls, the second overtakes it, and the third is its twin."""
    rng = np.random.default_rng(1)

    def solver(pace, depth):
        return performance([steady(pace * x, depth) for x in rng.uniform(0.9, 1.1, 15)])

    by_function = [[solver(1, 10), second := solver(6, 51), second] for _ in range(3)]
    shared = comparison(by_function, [5000, 5000, 1000])
    strip = leaders(shared, 2)
    turn = strip[0][0].end
    assert strip == {
        0: [(1, turn, True)],
        1: [(turn, 1000, False), (1000, 5000, True)],
        2: [(turn, 1000, False)],
    }
    contenders = [rankings(shared, budget)[2].contenders for budget in (turn / 1.6, turn * 1.6)]
    assert contenders == [["a"], ["b", "c"]]
    assert leaders(comparison([own[:2] for own in by_function], [10, 5000]), 2) == {0: [(1, 10, 1)]}


def test_one_strip_of_twenty_at_most_names_a_leader_among_equals():
    rng = np.random.default_rng(1)

    def equals():
        return comparison([[performance(random_hits(rng, 15, success=0.5)) for _ in "ab"]])

    assert is_rare([bool(leaders(equals(), 2)) for _ in range(300)])


def test_copies_of_a_trial_narrow_no_interval_and_are_named(tmp_path):
    def diagonal(problem):
        problem(np.linspace(-5, 5, problem.budget)[:, None] * [1, 1])

    def loaded(repetitions):
        settings = {"functions": 1, "dimensions": 2, "instances": "1-4", "budget": 20}
        stepbench.run(diagonal, tmp_path, repetitions=repetitions, report=False, **settings)
        results = stepbench.load(tmp_path)
        (row,) = results.ranking()
        return row["area_high"] - row["area_low"], results.caveats

    (once, none), (often, (caveat,)) = loaded(1), loaded(9)
    assert often == pytest.approx(once)
    assert (none, "gave the same result in each repetition" in caveat) == ([], True)


def test_holms_correction():
    assert significant({"a": 0.012, "b": 0.016, "c": 0.03, "d": 0.04}) == {"a", "b"}
    assert significant({"a": math.nan}) == set()


def test_twins_get_no_winner_on_the_page_and_a_better_solver_does(tmp_path):
    settings = {"functions": "1,2,8", "dimensions": "2,3", "instances": "1-6", "budget": 1000}
    twins = "csa(sigma0=[2.000001, 2.000002])"
    text = text_of(stepbench.run(twins, tmp_path, **settings).report)
    assert "In 2-D, 3-D, the data cannot tell which solver is best." in text
    assert ("ranks first" in text, "On 6, the data cannot tell." in text) == (False, True)

    text = text_of(stepbench.run([twins, "random-search"], tmp_path, **settings).report)
    assert "cannot tell which of csa(sigma0=2.000001) and csa(sigma0=2.000002) is best" in text
    header, *rows = (tmp_path / "report/tables/ranking.csv").read_text().splitlines()
    assert header.endswith("aocc,aocc_low,aocc_high,aocc_budget,budget,solver_budget,expensive")
    assert [row.split(",")[2] for row in rows] == ["1", "1", "3"] * 2


@pytest.mark.parametrize(("trials", "winner"), [(3, None), (4, 0)])
def test_a_duel_needs_more_trials_than_chance_can_sort(trials, winner, tmp_path):
    """Chance sorts three against three once in ten, though cocopp's p is 0.0495."""
    for name, cost in ("a", 10), ("b", 100):
        runs = {i: [(1, 50.0), (cost + i, 1e-9)] for i in range(1, trials + 1)}
        write_old_format(tmp_path / name, trials=runs)
    loaded = stepbench.load([tmp_path / "a", tmp_path / "b"])
    assert duel.duels(loaded._all)[1, 2].winner == winner
