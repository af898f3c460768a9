/* A solver to start from: a (1+1)-ES with the 1/5 success rule.
 *
 * `stepbench new stepbench.h` writes the header, which explains all of `problem`.
 * Set parameters on the command line, as in "FILE:solve(sigma0=[0.5,2])".
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "stepbench.h"

/* Make one run. If it returns before the trial is over, stepbench restarts it. */
void solve(stepbench_problem *problem) {
    const int n = (int)problem->dimension;
    double sigma = problem->number(problem, "sigma0", 2.0);
    const double up = problem->number(problem, "factor", 1.5), down = pow(up, -0.25);

    double *x = malloc(n * sizeof *x), *y = malloc(n * sizeof *y);
    memcpy(x, problem->start, n * sizeof *x);
    double fx = problem->evaluate(problem, x);
    while (sigma > 1e-15 && !problem->is_over(problem)) {
        for (int i = 0; i < n; i++) y[i] = x[i] + sigma * problem->normal(problem);
        const double fy = problem->evaluate(problem, y);
        if (fy < fx) {
            memcpy(x, y, n * sizeof *x);
            fx = fy;
            sigma *= up;
        } else {
            sigma *= down;
        }
    }
    problem->stopped(problem, "sigma-too-small");
    free(x);
    free(y);
}
