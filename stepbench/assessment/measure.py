"""Measure one solver in one scenario and dimension. This runs in a worker."""

import math

import numpy as np

from stepbench.assessment import scenarios
from stepbench.assessment.estimates import Estimate, mean_of, ratio_of
from stepbench.assessment.findings import Finding, SingleRun
from stepbench.assessment.scenarios import Scenario
from stepbench.assessment.subject import Subject
from stepbench.assessment.sweep import convergence_rate, find_optimum, second_half
from stepbench.errors import InputError
from stepbench.solvers.engine.dynamics import History
from stepbench.solvers.engine.models import Landscape, Model

_DRIFT_CONFIDENCE = 0.999  # so that a scorecard of many unbiased rules rarely has a false alarm
_PATIENCE = 12  # a run ends unfinished after this many times the optimal duration
_MAX_ITERATIONS = 2_000_000


def model_of(scenario: Scenario) -> Model:
    landscape, d = Landscape[scenario.landscape], scenarios.RIDGE_SHARPNESS
    return Model(landscape, scenario.condition, scenario.rotated, scenario.is_stationary, d)


def measure(subject: Subject, scenario: Scenario, runs: int) -> Finding:
    model, n = model_of(scenario), subject.n
    optimum = find_optimum(subject, model, runs) if scenario.landscape == "QUADRATIC" else None
    iterations = subject.iterations_for(scenario.generations)
    if optimum and scenario.target:
        evaluations = -math.log(scenario.target) / 2 * n / optimum.rate.value
        cost = subject.run(model, 4, "cost").evaluations[-1] / 4
        iterations = min(_MAX_ITERATIONS, math.ceil(_PATIENCE * evaluations / max(1, cost)))
    sigma0 = optimum.sigma / n if optimum and scenario.condition == 1 else 1.0

    # One run at a time: a hundred long histories would not fit in a worker's memory.
    per_evaluation, per_iteration, rates, log_sigmas, quartiles, singles = [], [], [], [], [], []
    for run in range(runs):
        history = subject.run(
            model, iterations, (scenario.name, run), sigma0=sigma0, target=scenario.target
        )
        if len(history.evaluations) < 2:
            raise InputError(
                f"{subject.solver.label} lost its σ or mean at once on {scenario.name}."
            )
        half = second_half(history)
        changes, costs = np.diff(half.log_sigma), np.diff(half.evaluations)
        per_evaluation.append(n * changes.sum() / costs.sum())
        per_iteration.append(n * changes.mean())
        quartiles.append(np.percentile(n * changes / costs, [25, 75]))
        rates.append(convergence_rate(history, n))
        log_sigmas.append(np.log(half.normalised_sigma).mean())
        singles += [thinned(history)] if run < 5 else []

    measures = {
        "sigma_factor_per_n_evaluations": mean_of(per_evaluation).transformed(_exp),
        "sigma_factor_per_n_iterations": mean_of(per_iteration).transformed(_exp),
        "log10_drift_per_n_iterations": mean_of(np.divide(per_iteration, math.log(10))),
    }
    if optimum:
        sigma = mean_of(log_sigmas).transformed(_exp)
        measures |= {
            "convergence_rate": mean_of(rates),
            "optimal_rate": optimum.rate,
            "optimal_over_realised_rate": ratio_of(optimum.rate, mean_of(rates)),
            "normalised_sigma": sigma,
            "optimal_sigma": Estimate(optimum.sigma, optimum.sigma, optimum.sigma, 0),
            "optimal_over_realised_sigma": sigma.transformed(lambda s: optimum.sigma / s),
        }
    low, high = map(_exp, np.median(quartiles, axis=0))
    passes = _passes(scenario, measures, mean_of(per_iteration, _DRIFT_CONFIDENCE))
    band = optimum.band if optimum else None
    return Finding(subject.solver.label, scenario, n, measures, passes, (low, high), singles, band)


def _passes(scenario: Scenario, measures: dict[str, Estimate], drift: Estimate) -> bool:
    measured = measures[scenario.measure]
    if scenario.landscape == "QUADRATIC":
        return measured.value <= scenarios.MAX_SLOWDOWN
    if scenario.landscape == "LINEAR":
        return (
            measured.value >= scenarios.MIN_FACTOR_PER_N_EVALUATIONS
            or measures["sigma_factor_per_n_iterations"].value
            >= scenarios.MIN_FACTOR_PER_N_ITERATIONS
        )
    if scenario.landscape == "RIDGE":
        return measured.low > 1
    return drift.low - 1e-12 <= 0 <= drift.high + 1e-12


def _exp(exponent: float) -> float:
    return math.exp(min(700, max(-700, exponent)))


def thinned(history: History, count: int = 250) -> SingleRun:
    rows = np.unique(np.linspace(0, len(history.evaluations) - 1, count).round().astype(int))
    logs = history.log_sigma[rows] / math.log(10), history.log_f[rows] / math.log(10)
    return SingleRun(history.evaluations[rows], *logs)
