"""How the loop shows a run to whoever wants to follow it."""

import dataclasses

import numpy as np

from stepbench.solvers.engine.strategy import Vector

# The entries of a recorder's `status`. It may change the first two.
SIGMA, GOES_ON, EVALUATIONS, ITERATIONS, IS_BETWEEN_ITERATIONS = range(5)


@dataclasses.dataclass
class Recorder:
    """Called before each ask. Without a function, the loop pays one comparison an iteration."""

    record: int = 0  # void (void *context, const double *centre, double *status)
    context: int = 0
    overrules_stops: bool = False  # whether the run goes on where it would otherwise restart
    status: Vector = dataclasses.field(default_factory=lambda: np.zeros(5))
