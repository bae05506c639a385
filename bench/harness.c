#include "harness.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <time.h>

enum { HUGE_PAGE = 1 << 21 };

_Noreturn void quit(const char *message, const char *detail) {
    fprintf(stderr, "%s %s\n", message, detail);
    exit(EXIT_FAILURE);
}

double parse_number(const char *text, double least, double most) {
    char *end;
    double value = strtod(text, &end);
    if (end == text || *end || !(value >= least && value <= most))
        quit("not a number in the allowed range:", text);
    return value;
}

double *new_array(size_t count, int threads) {
    size_t bytes = (count * sizeof(double) / HUGE_PAGE + 1) * HUGE_PAGE;
    double *values = aligned_alloc(HUGE_PAGE, bytes);
    if (!values) quit("out of memory", "");
#ifdef MADV_HUGEPAGE
    madvise(values, bytes, MADV_HUGEPAGE);
#endif
    (void)threads; /* unused without OpenMP */
#pragma omp parallel for num_threads(threads)
    for (size_t n = 0; n < count; n++) values[n] = 0;
    return values;
}

double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double best_seconds(void (*run)(void *context), void *context, int repeats) {
    double best = INFINITY;
    for (int repeat = 0; repeat < repeats; repeat++) {
        double start = seconds_now();
        run(context);
        best = fmin(best, seconds_now() - start);
    }
    return best;
}

/* Linux's ru_maxrss starts from that of the parent, so its own high-water mark comes first. */
double peak_bytes(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    double kilobytes = (double)usage.ru_maxrss;
    FILE *status = fopen("/proc/self/status", "r");
    for (char line[256]; status && fgets(line, sizeof line, status);)
        if (strncmp(line, "VmHWM:", 6) == 0) kilobytes = strtod(line + 6, NULL);
    if (status) (void)fclose(status);
    return 1024 * kilobytes;
}

void print_figure(const char *name, double value) { printf("%s %.9g\n", name, value); }
