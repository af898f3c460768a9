/* stepbench's interface for compiled solvers, version 1.
 *
 * A solver is a function that makes one run:
 *
 *     void solve(stepbench_problem *problem);
 *
 * It returns as soon as is_over says so. If it returns earlier, stepbench calls it again, as a
 * restart. Make all calls from the thread that called you, and keep no pointer beyond the run.
 *
 * Later versions only add fields at the end, so a finished library keeps working.
 */
#ifndef STEPBENCH_H
#define STEPBENCH_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define STEPBENCH_VERSION 1

/* For a library that you build yourself: STEPBENCH_EXPORT void solve(stepbench_problem *problem) */
#if defined(_WIN32)
#define STEPBENCH_VISIBLE __declspec(dllexport)
#else
#define STEPBENCH_VISIBLE __attribute__((visibility("default")))
#endif
#ifdef __cplusplus
#define STEPBENCH_EXPORT extern "C" STEPBENCH_VISIBLE
#else
#define STEPBENCH_EXPORT STEPBENCH_VISIBLE
#endif

typedef struct stepbench_problem stepbench_problem;

struct stepbench_problem {
    int64_t version;     /* of the stepbench that calls you */
    int64_t dimension;   /* the number of variables */
    int64_t objectives;  /* 1 or 2 */
    int64_t constraints; /* how many; a point is feasible where none is positive */
    int64_t integers;    /* so many of the first variables are integers, which COCO rounds */
    int64_t seed;        /* for a generator of your own: from 1 to 2^31 - 1, and new in each run */
    const double *lower; /* the box to search in */
    const double *upper;
    const double *start; /* a start point, new in each run */
    const double *nadir; /* with two objectives, their largest values of interest; else NULL */

    /* Each of these three costs one evaluation. Once the trial is over, they give infinity. */
    double (*evaluate)(stepbench_problem *, const double *x); /* for one objective */
    void (*evaluate_all)(stepbench_problem *, const double *x, double *objectives);
    void (*evaluate_constraints)(stepbench_problem *, const double *x, double *constraints);

    int (*is_over)(stepbench_problem *);         /* the budget is spent, or the last target hit */
    int64_t (*evaluations)(stepbench_problem *); /* made so far in this trial, over all its runs */
    int64_t (*budget)(stepbench_problem *);      /* the evaluations that the trial may make */

    /* The trial's own random numbers: from [0, 1), and standard normal. */
    double (*uniform)(stepbench_problem *);
    double (*normal)(stepbench_problem *);

    /* A parameter from the spec, or else the fallback. Ask for all before the first evaluation. */
    double (*number)(stepbench_problem *, const char *name, double fallback);
    const char *(*text)(stepbench_problem *, const char *name, const char *fallback);

    /* These are optional. The report shows the reasons. */
    void (*stopped)(stepbench_problem *, const char *reason);   /* before you return */
    void (*restarted)(stepbench_problem *, const char *reason); /* at a restart of your own */
    void (*fail)(stepbench_problem *, const char *message);     /* it ends the trial as failed */
};

#ifdef __cplusplus
}
#endif

#endif
