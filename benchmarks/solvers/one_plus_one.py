"""The (1+1)-ES of the starter in C: with loops, and with NumPy's arrays."""

import numba


@numba.njit
def with_loops(problem, rng, sigma0=2.0, factor=1.5):
    x = problem.initial_solution_proposal()
    y, fx, sigma, down = x.copy(), problem(x), sigma0, factor**-0.25
    while sigma > 1e-15:
        for i in range(len(x)):
            y[i] = x[i] + sigma * rng.standard_normal()
        fy = problem(y)
        if fy < fx:
            for i in range(len(x)):
                x[i] = y[i]
            fx, sigma = fy, sigma * factor
        else:
            sigma *= down
    return "sigma-too-small"


def in_python(problem, rng, sigma0=2.0, factor=1.5):
    x = problem.initial_solution_proposal()
    fx, sigma, down = problem(x), sigma0, factor**-0.25
    while sigma > 1e-15:
        y = x + sigma * rng.standard_normal(len(x))
        fy = problem(y)
        if fy < fx:
            x, fx, sigma = y, fy, sigma * factor
        else:
            sigma *= down
    return "sigma-too-small"


with_arrays = numba.njit(in_python)
