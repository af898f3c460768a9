// A solver to start from: a (1+1)-ES with the 1/5 success rule.
//
// `stepbench new stepbench.h` writes the header, which explains all of `problem`.
// Set parameters on the command line, as in "FILE:solve(sigma0=[0.5,2])".
#include <cmath>
#include <vector>

#include "stepbench.h"

// Make one run. If it returns before the trial is over, stepbench restarts it.
void solve(stepbench_problem *problem) {
    double sigma = problem->number(problem, "sigma0", 2.0);
    const double up = problem->number(problem, "factor", 1.5), down = std::pow(up, -0.25);

    std::vector<double> x(problem->start, problem->start + problem->dimension), y(x.size());
    double fx = problem->evaluate(problem, x.data());
    while (sigma > 1e-15 && !problem->is_over(problem)) {
        for (std::size_t i = 0; i < x.size(); i++) y[i] = x[i] + sigma * problem->normal(problem);
        const double fy = problem->evaluate(problem, y.data());
        if (fy < fx) {
            x.swap(y);
            fx = fy;
            sigma *= up;
        } else {
            sigma *= down;
        }
    }
    problem->stopped(problem, "sigma-too-small");
}
