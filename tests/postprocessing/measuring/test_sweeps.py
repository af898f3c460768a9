import pytest

from stepbench.postprocessing.measuring.comparing.estimates import Mean, Spread
from stepbench.postprocessing.measuring.comparing.sweeps import sweeps
from stepbench.postprocessing.measuring.comparison import SolverInfo
from stepbench.postprocessing.reading.index_files import IndexComment
from stepbench.solvers.spec import gather_solvers


def swept(*specs):
    solvers = gather_solvers(specs)
    return sweeps(
        [SolverInfo(s.label, "", None, [], [], False, (), [s.label, s.spec]) for s in solvers]
    )


def test_a_grid_has_its_levels_in_order_and_a_planted_effect_comes_first():
    (sweep,) = swept('csa(popsize=[10, 4], start_range=[0.8, 0.5], sigma0=1, label="a")', "tpa")
    assert sweep.levels == {
        "popsize": ["4", "10"],
        "start_range": ["0.5", "0.8"],
    }  # 0.8 is the default
    areas = {
        label: Mean(0.5 * ("0.8" in label) + 0.1 * ("10" in label), Spread(0.01, 4))
        for label in sweep.settings
    }
    assert sweep.is_grid
    assert list(sweep.effects(areas)) == ["start_range", "popsize"]
    assert sweep.means(areas, "popsize")["10",] == (pytest.approx(0.35), pytest.approx((0.005, 8)))


def test_settings_that_vary_together_are_no_grid():
    (sweep,) = swept("csa", "csa(popsize=9, restarts=ipop)")
    assert sweep.levels == {"popsize": ["default", "9"], "restarts": ["default", '"ipop"']}
    assert not sweep.is_grid
    assert swept("csa", "csa(label='again')", "sa(popsize=9)") == []


def test_another_budget_is_another_sweep():
    solvers = [
        SolverInfo(
            f"{budget}-{size}",
            "",
            None,
            [],
            [],
            False,
            [IndexComment(budget, 0, 0, 0)],
            [f"csa(popsize={size})"],
        )
        for budget, size in [(10, 4), (10, 5), (99, 6)]
    ]
    (sweep,) = sweeps(solvers)
    assert (sweep.name, sweep.levels) == ("csa at a budget of 10", {"popsize": ["4", "5"]})
