import csv
import math

import numpy as np
import pytest

import stepbench
from stepbench.assessment import scenarios
from stepbench.assessment.estimates import mean_of, ratio_of
from stepbench.assessment.measure import measure
from stepbench.assessment.subject import Subject
from stepbench.assessment.sweep import find_optimum
from stepbench.solvers.engine.models import Landscape, Model
from stepbench.solvers.spec import parse_solvers
from tests.helpers import EXAMPLES, cli, refusal
from tests.solvers.driver import STRATEGIES

BY_NAME = {s.name: s for s in (*scenarios.STANDARD, scenarios.ROTATED, scenarios.RIDGE)}


def subject(spec, n):
    return Subject(parse_solvers(spec)[0], n)


@pytest.fixture(scope="module")
def papers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("assessment")
    output = cli("assess", "sa", "csa", "tpa", "--dimensions", "2,20", "-o", folder).stdout
    with (folder / "measurements.csv").open() as file:
        header, *rows = csv.reader(file)
    assert header == ["solver", "scenario", "dimension", "measure", "value"]
    assert "sa fails random (n = 2, 20)" in " ".join(
        (folder / "index.html").read_text().replace("</b>", "").split()
    )
    values = {(solver, scenario, int(n), name): float(v) for solver, scenario, n, name, v in rows}
    assert output.count("FAIL") == sum(k[3] == "passes" and not v for k, v in values.items())
    return values


def test_it_finds_the_papers_flaws_and_no_others_in_20d(papers):
    failed = {key[:3] for key, value in papers.items() if key[3] == "passes" and not value}
    assert {(solver, "sphere", 2) for solver in ("sa", "csa", "tpa")} <= failed
    assert {key[:2] for key in failed if key[2] == 20} == {
        ("sa", scenario) for scenario in ("random", "flat", "linear", "ellipsoid-100")
    }


@pytest.mark.parametrize(
    ("key", "value", "tolerance"),
    [
        (("sa", "linear", 2, "sigma_factor_per_n_evaluations"), 1.05, 0.01),
        (("csa", "linear", 2, "sigma_factor_per_n_evaluations"), 1.14, 0.01),
        (("tpa", "linear", 2, "sigma_factor_per_n_evaluations"), 1.19, 0.01),
        (("csa", "sphere", 2, "optimal_over_realised_rate"), 5.2, 0.1),
        (("csa", "sphere", 20, "optimal_over_realised_rate"), 2.2, 0.1),
        (("sa", "ellipsoid-100", 20, "optimal_over_realised_sigma"), 20, 0.25),
    ],
)
def test_values_of_an_independent_implementation(papers, key, value, tolerance):
    assert papers[key] == pytest.approx(value, rel=tolerance)


def test_tpa_has_its_own_optimum(papers):
    assert (
        papers["tpa", "sphere", 20, "optimal_sigma"]
        < 0.9 * papers["csa", "sphere", 20, "optimal_sigma"]
    )


@pytest.mark.slow
def test_the_sweep_finds_the_known_optimum_of_the_one_plus_one():
    """Rechenberg's σ* = 1.224 and φ* = 0.202, for large n."""
    optimum = find_optimum(subject("one-plus-one", 100), Model(Landscape.QUADRATIC), 20)
    assert optimum.sigma == pytest.approx(1.224, rel=0.15)
    assert optimum.rate.value == pytest.approx(0.202, rel=0.03)
    assert optimum.band[0] < 1.224 / 1.3 < 1.224 * 1.3 < optimum.band[1]


@pytest.mark.parametrize("name", STRATEGIES)
def test_with_sigma_set_the_stationary_sphere_is_the_sphere(name):
    plain, stationary = (
        subject(name, 6).run(Model(Landscape.QUADRATIC, stationary=s), 25, 0, forced_sigma=1.5)
        for s in (False, True)
    )
    assert plain.log_f[-1] < -0.3
    np.testing.assert_allclose(stationary.log_f, plain.log_f, atol=1e-8)


def test_watching_takes_the_path_of_the_loop():
    from stepbench.solvers.engine.dynamics import watch

    result = stepbench.minimize(
        lambda x: x @ x, [1, 0, 0], solver="tpa", seed=4, maxfev=700, trace=True
    )
    history = watch(
        subject("tpa", 3).strategy(), Model(Landscape.QUADRATIC), 99, np.random.default_rng(4)
    )
    np.testing.assert_allclose(np.exp(history.log_sigma), result.trace.sigma[::7], 1e-12)


class Constant:
    def update(self, sigma, generation):
        return sigma


def test_a_constant_sigma_fails():
    names = "random", "linear", "sphere", "ellipsoid-10", "sharp-ridge"
    passes = [measure(subject(Constant, 3), BY_NAME[name], 4).passes for name in names]
    assert passes == [True, False, False, False, False]


def test_rotation_changes_nothing_and_the_ridge_tells_rules_apart():
    plain, rotated = (
        measure(subject("csa", 5), BY_NAME[n], 20).measured
        for n in ("ellipsoid-100", "rotated-ellipsoid-100")
    )
    assert abs(plain.value - rotated.value) < 4 * math.hypot(plain.error, rotated.error)
    assert not measure(subject("meta-es(isolation=1)", 10), scenarios.RIDGE, 5).passes
    assert measure(subject("meta-es(isolation=100)", 10), scenarios.RIDGE, 5).passes


@pytest.mark.parametrize("spec", ["step_size_rule.py:MedianSuccess", "ask_tell.py:OneCommaLambda"])
@pytest.mark.slow
def test_users_rules_and_classes(spec):
    assessed = subject(f"{EXAMPLES}/{spec}", 10)
    assert measure(assessed, BY_NAME["linear"], 3).measured.low > 1
    assert 0.9 < measure(assessed, BY_NAME["sphere"], 3).measured.value < 3


def test_what_cannot_be_assessed_is_told_why(tmp_path):
    assert "no step size" in refusal("assess", "random-search", "-o", tmp_path / "a")
    assert "from 2" in refusal("assess", "csa", "--dimensions", "1", "-o", tmp_path / "a")
    assert not (tmp_path / "a").exists()

    class Hidden:
        def __init__(self, x0, sigma0): ...
        def ask(self): ...
        def tell(self, points, values): ...

    with pytest.raises(stepbench.InputError, match="attributes `mean` and `sigma`"):
        stepbench.assess(Hidden, tmp_path, dimensions=2)


def test_intervals_cover_as_often_as_they_claim():
    rng = np.random.default_rng(0)
    ratios = [
        ratio_of(mean_of(rng.normal(6, 1, 20)), mean_of(rng.normal(2, 1, 20))) for _ in range(2000)
    ]
    assert np.mean([r.low < 3 < r.high for r in ratios]) == pytest.approx(0.95, abs=0.02)
    assert ratio_of(mean_of([1, 2]), mean_of([-1, 0])).value == math.inf


@pytest.mark.parametrize("setting", ["sigma0=3", "restarts='ipop'", "flat_iterations=5"])
def test_a_setting_that_the_scenarios_overrule_is_refused(setting, tmp_path):
    with pytest.raises(stepbench.InputError, match=f"would ignore {setting.split('=')[0]}"):
        stepbench.assess(f"csa({setting})", tmp_path)
