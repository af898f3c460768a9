"""A solver as a function: compass search.

stepbench run examples/function.py:compass -o results/compass
"""

import numpy as np


def compass(problem, rng, step=2.0):
    """Try a step along each axis in both directions, and halve it when none is better."""
    x = rng.uniform(problem.lower_bounds, problem.upper_bounds)
    fx, axes = problem(x), np.eye(problem.dimension)
    while step > 1e-12:
        neighbours = x + step * np.vstack([axes, -axes])
        values = problem(neighbours)  # a whole batch at once
        if values.min() < fx:
            x, fx = neighbours[values.argmin()], values.min()
        else:
            step /= 2
    return "step-too-small"
