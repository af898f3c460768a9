"""Tune the two constants of a step-size rule with Optuna, and check them on other instances.

pip install optuna
python examples/tune_rule.py
"""

import functools
import statistics

import optuna
from step_size_rule import MedianSuccess

import stepbench

PROBLEMS = {"functions": "1,6,7,14,21", "dimensions": "2,5", "budget": 300}


def objective(trial):
    constants = {
        "quantile": trial.suggest_float("quantile", 0.05, 0.6),
        "cumulation": trial.suggest_float("cumulation", 0.05, 1, log=True),
    }
    rule = functools.partial(MedianSuccess, **constants)
    return stepbench.score(rule, instances="1-5", **PROBLEMS)


optuna.logging.set_verbosity(optuna.logging.WARNING)
study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=1))
study.optimize(objective, n_trials=40)
print(f"Best while tuning: {study.best_value:.3f}, with {study.best_params}")

# The best of many noisy scores is too good. Only new instances and new seeds give a fair one.
for name, constants in ("default", {}), ("tuned", study.best_params):
    rule = functools.partial(MedianSuccess, **constants)
    scores = [stepbench.score(rule, instances=i, seed=2, **PROBLEMS) for i in range(101, 131)]
    error = statistics.stdev(scores) / len(scores) ** 0.5
    print(
        f"{name} on 30 other instances: {statistics.mean(scores):.3f}, standard error {error:.3f}"
    )
