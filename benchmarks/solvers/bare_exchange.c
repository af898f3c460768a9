/* Two C programs that only exchange the protocol's lines, with printf and scanf.
 *
 * bare_exchange DIMENSION COUNT prints the seconds of one exchange.
 */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum { NUMBERS = 4096 };

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

static void answer(FILE *in, FILE *out, int n) {
    int count;
    while (fscanf(in, " evaluate %d", &count) == 1) {
        double x = 0;
        for (int i = 0; i < n; i++)
            if (fscanf(in, "%lf", &x) != 1) exit(1);
        fprintf(out, "ok %.17g\n", x);
        fflush(out);
    }
}

static double ask(FILE *in, FILE *out, int n, int count) {
    static double numbers[NUMBERS];
    for (int i = 0; i < NUMBERS; i++) numbers[i] = 8 * drand48() - 4;
    const double started = now();
    for (int k = 0; k < count; k++) {
        double value;
        fputs("evaluate 1", out);
        for (int i = 0; i < n; i++) fprintf(out, " %.17g", numbers[(k * n + i) % NUMBERS]);
        fputs("\n", out);
        fflush(out);
        if (fscanf(in, " ok %lf", &value) != 1) exit(1);
    }
    return (now() - started) / count;
}

int main(int argc, char **argv) {
    int requests[2], answers[2];
    if (argc != 3 || pipe(requests) || pipe(answers)) return 1;
    const int n = atoi(argv[1]);
    if (fork() == 0) {
        close(requests[1]);
        answer(fdopen(requests[0], "r"), fdopen(answers[1], "w"), n);
    } else {
        printf("%g\n", ask(fdopen(answers[0], "r"), fdopen(requests[1], "w"), n, atoi(argv[2])));
    }
    return 0;
}
