"""Notice a solver that reads its pairs of bounds as `lower, upper = bounds`.

In any other dimension that raises. In 2-D, both "bounds" are the same point, a corner of the box.
"""

from typing import Any

from stepbench.solvers.engine.strategy import Vector
from stepbench.solvers.user.problem import Problem

_WATCHED, _ENOUGH = 20, 4  # evaluations


def watch_for_the_corner(problem: Problem) -> None:
    """It has misread them if it starts there, or if it stays there after a start of ours."""
    function, corner = problem._function, [bound[0] for bound in problem._bounds]
    at_corner: list[bool] = []

    def watched(x: Vector) -> Any:
        value = function(x)
        at_corner.append(x.tolist() == corner)
        first, *later = at_corner
        problem._misread_bounds = first or (len(later) >= _ENOUGH and all(later))
        if len(at_corner) >= _WATCHED:
            problem._function = function
        return value

    problem._function = watched
