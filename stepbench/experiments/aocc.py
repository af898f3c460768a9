"""The area over a convergence curve, as `score` and the ranking both take it."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stepbench.experiments.coco.suites import FINAL_TARGET, TARGETS


def aocc(evaluations: ArrayLike, best: ArrayLike, budget: float) -> NDArray[np.float64]:
    """`best` is the best f - f_opt by each of the ascending `evaluations`. A row is a trial."""
    clipped = np.fmin(best, TARGETS[0]).clip(FINAL_TARGET)
    heights = np.log10(TARGETS[0] / clipped) / math.log10(TARGETS[0] / FINAL_TARGET)
    widths = np.diff(np.clip(evaluations, 1, budget + 1), append=budget + 1)
    return np.asarray((heights * widths).sum(axis=-1) / budget)
