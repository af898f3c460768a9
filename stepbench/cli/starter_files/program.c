/* A solver to start from: a (1+1)-ES with the 1/5 success rule, as a program of its own.
 *
 * It speaks with stepbench over its standard input and output, so print anything else to stderr.
 * Set parameters beside the command, as in 'program(command="…", sigma0=[0.5,2])'.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static double parameter(const char *name, double fallback);
static int evaluate(int n, const double *x, double *value);

static double normal(void) {
    const double u = (rand() + 1.0) / (RAND_MAX + 1.0), v = rand() / (RAND_MAX + 1.0);
    return sqrt(-2 * log(u)) * cos(6.283185307179586 * v);
}

/* Make one run from x. If it returns before the trial is over, stepbench restarts it. */
static const char *solve(int n, double *x, double *y) {
    double sigma = parameter("sigma0", 2.0), fx, fy;
    const double up = parameter("factor", 1.5), down = pow(up, -0.25);

    if (!evaluate(n, x, &fx)) return "";
    while (sigma > 1e-15) {
        for (int i = 0; i < n; i++) y[i] = x[i] + sigma * normal();
        if (!evaluate(n, y, &fy)) return "";
        if (fy < fx) {
            memcpy(x, y, n * sizeof *x);
            fx = fy;
            sigma *= up;
        } else {
            sigma *= down;
        }
    }
    return "sigma-too-small";
}

/* The rest is the protocol. */

/* End a request and read its answer. Return 0 if the trial is over. */
static int answer(double *value) {
    char word[8];
    puts("");
    fflush(stdout);
    if (scanf("%7s", word) != 1) exit(0);
    return strcmp(word, "ok") == 0 && scanf("%lf", value) == 1;
}

static double parameter(const char *name, double fallback) {
    double value;
    printf("parameter %s %.17g", name, fallback);
    if (answer(&value)) return value;
    fprintf(stderr, "%s must be a number.\n", name);
    exit(1);
}

static int evaluate(int n, const double *x, double *value) {
    printf("evaluate 1");
    for (int i = 0; i < n; i++) printf(" %.17g", x[i]);
    return answer(value);
}

int main(void) {
    int n, objectives, constraints, integers;
    unsigned seed;
    puts("stepbench 1");
    fflush(stdout);
    while (scanf(" run %d %d %d %d %u", &n, &objectives, &constraints, &integers, &seed) == 5) {
        if (objectives != 1) {
            fputs("This solver is for one objective.\n", stderr);
            return 1;
        }
        double *numbers = malloc(4 * n * sizeof *numbers); /* lower, upper, start, and room */
        for (int i = 0; i < 3 * n; i++)
            if (scanf("%lf", &numbers[i]) != 1) return 1;
        srand(seed);
        printf("ready %s\n", solve(n, numbers + 2 * n, numbers + 3 * n));
        fflush(stdout);
        free(numbers);
    }
    return 0;
}
