"""A solver as an ask/tell class: a (1, λ)-ES that self-adapts its step size.

stepbench run examples/ask_tell.py:OneCommaLambda -o results/ask-tell
"""

import numpy as np


class OneCommaLambda:
    def __init__(self, x0, sigma0, rng, popsize=10):
        self.mean, self.sigma = x0, sigma0  # under these names, `stepbench assess` takes it too
        self.rng, self.popsize = rng, popsize

    def ask(self):
        n = len(self.mean)
        self.sigmas = self.sigma * np.exp(self.rng.standard_normal(self.popsize) / np.sqrt(n))
        return self.mean + self.sigmas[:, None] * self.rng.standard_normal((self.popsize, n))

    def tell(self, points, values):
        best = np.argmin(values)
        self.mean, self.sigma = points[best], self.sigmas[best]

    def stop(self):
        if not 1e-12 < self.sigma < 1e12:
            return "sigma-out-of-range"
        return None
