"""Closed forms from the theory of evolution strategies, to lay over measurements."""

from stepbench.theory.linear import Linear
from stepbench.theory.order_statistics import (
    asymptotic_progress_coefficient,
    expected_norm,
    optimal_weights,
    order_moments,
    progress_coefficient,
)
from stepbench.theory.ridge import SharpRidge
from stepbench.theory.sphere import Sphere

__all__ = [
    "Linear",
    "SharpRidge",
    "Sphere",
    "asymptotic_progress_coefficient",
    "expected_norm",
    "optimal_weights",
    "order_moments",
    "progress_coefficient",
]
