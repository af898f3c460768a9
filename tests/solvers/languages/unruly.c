/* Solvers that misbehave, on instance 2 alone where they can: its first value tells it. */
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "stepbench.h"

static void sample(stepbench_problem *p) {
    double x[2] = {p->uniform(p), p->uniform(p)};
    p->evaluate(p, x);
}

static void *in_a_thread(void *p) {
    sample(p);
    return NULL;
}

void solve(stepbench_problem *p) {
    const char *how = p->text(p, "how", "");
    const double origin[2] = {0, 0}, nan[2] = {NAN, 0};
    const int is_chosen = p->evaluate(p, origin) > 200;
    for (int i = 0; i < 4; i++) sample(p);
    if (is_chosen) {
        pthread_t thread;
        if (!strcmp(how, "ignores")) for (;;) sample(p);
        if (!strcmp(how, "overruns")) for (int i = 0; i < 1000; i++) sample(p);
        if (!strcmp(how, "crashes")) raise(SIGSEGV);
        if (!strcmp(how, "exits")) exit(0);
        if (!strcmp(how, "hangs")) for (;;) {}
        if (!strcmp(how, "nan")) while (!p->is_over(p)) p->evaluate(p, nan);
        if (!strcmp(how, "fails")) p->fail(p, "no good");
        if (!strcmp(how, "thread")) pthread_create(&thread, 0, in_a_thread, p), pthread_join(thread, 0);
    }
    while (!p->is_over(p)) sample(p);
}

void leaks(stepbench_problem *p) {
    static char *volatile leaked;
    FILE *file = fopen(p->text(p, "file", ""), "a");
    fprintf(file, "%d\n", getpid());
    fclose(file);
    memset(leaked = malloc(100000000), 1, 100000000);
    while (!p->is_over(p)) sample(p);
}
