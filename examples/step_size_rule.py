"""A step-size rule: a simple form of the median success rule (Ait Elhara, Auger, Hansen 2013).

stepbench run examples/step_size_rule.py:MedianSuccess csa -o results/median-success
"""

import numpy as np


class MedianSuccess:
    """Raise σ when the median offspring beats the 30th percentile of the generation before."""

    def __init__(self, dimension, quantile=0.3, cumulation=0.3):
        self.quantile, self.cumulation = quantile, cumulation
        self.damping = max(1, 2 - 2 / dimension)
        self.signal = 0.0

    def update(self, sigma, generation):
        values, popsize = generation.values, len(generation.values)
        if generation.previous_values is not None:
            successes = np.sum(values < np.quantile(generation.previous_values, self.quantile))
            surplus = 2 / popsize * (successes - (popsize + 1) / 2)
            self.signal += self.cumulation * (surplus - self.signal)
        return sigma * np.exp(self.signal / self.damping)
