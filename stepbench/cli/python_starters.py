"""The solvers in Python that `stepbench new` writes, one for each of our own forms."""

_FUNCTION = '''\
"""A solver to start from: a (1+1)-ES that halves its step size after a streak of failures."""


def solve(problem, rng, sigma0=2.0, patience=10):
    """Make one run. stepbench ends it at the budget or the target, and restarts it if it returns.

    problem(x) evaluates a point, or a 2-D array with one point a row. It also has dimension,
    lower_bounds, upper_bounds, evaluations and budget. Draw random numbers from rng, a NumPy
    Generator. Set further arguments on the command line, as in "FILE:solve(patience=[5,20])".
    """
    x = rng.uniform(problem.lower_bounds, problem.upper_bounds)
    fx, sigma, failures = problem(x), sigma0, 0
    while sigma > 1e-12:
        y = x + sigma * rng.standard_normal(problem.dimension)
        fy = problem(y)
        if fy < fx:
            x, fx, failures = y, fy, 0
        elif (failures := failures + 1) == patience:
            sigma, failures = sigma / 2, 0
    return "sigma-too-small"  # the stop reason that the report shows
'''

_ASK_TELL = '''\
"""A solver to start from: move to the best of a few points, and take over its step size."""

import numpy as np


class Solver:
    """One run. stepbench evaluates what `ask` returns, and makes a new object for each restart.

    The constructor may name x0, sigma0, rng, dimension, lower_bounds, upper_bounds and problem.
    Set further arguments on the command line, as in "FILE:Solver(popsize=[6,12])".
    """

    def __init__(self, x0, sigma0, rng, popsize=8, change=1.3):
        self.mean, self.sigma, self.rng = x0, sigma0, rng
        self.factors = np.resize([change, 1 / change], popsize)

    def ask(self):
        z = self.rng.standard_normal((len(self.factors), len(self.mean)))
        return self.mean + self.sigma * self.factors[:, None] * z

    def tell(self, points, values):
        best = np.argmin(values)
        self.mean, self.sigma = points[best], self.sigma * self.factors[best]

    def stop(self):
        return None if 1e-12 < self.sigma < 1e6 else "sigma-out-of-range"  # the report shows it
'''

_RULE = '''\
"""A step-size rule to start from: raise sigma when successive steps point the same way."""

import numpy as np


class Rule:
    """stepbench samples, selects and recombines, and calls `update` after each generation.

    The constructor may name dimension, popsize, mu, weights and rng. Set further arguments on the
    command line, as in "FILE:Rule(rate=[0.2,0.4])". "FILE:Rule(covariance=full)" runs in CMA-ES.
    """

    def __init__(self, dimension, weights, rate=0.3):
        self.rate, self.last_step = rate, np.zeros(dimension)
        self.by_chance = dimension * np.sum(weights**2)  # a step's squared length

    def update(self, sigma, generation):
        """Return the new step size. generation has values, z, step and mean."""
        agreement = generation.step @ self.last_step / self.by_chance
        self.last_step = generation.step
        return sigma * np.exp(self.rate * agreement)
'''

# For each form, the name that the file defines, and its text.
PYTHON_STARTERS = {
    "function": ("solve", _FUNCTION),
    "ask-tell": ("Solver", _ASK_TELL),
    "rule": ("Rule", _RULE),
}
