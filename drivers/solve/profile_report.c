#include "solve/profile_report.h"

#include <math.h>
#include <stdlib.h>

#include "support/ranks.h"
#include "support/stopwatch.h"

enum { TRIAD_LENGTH = 1 << 24, TRIAD_REPEATS = 6 };

double measure_bandwidth(const icmg_solver *solver) {
    icmg_summary summary;
    icmg_summarize(solver, &summary);
    const size_t length = TRIAD_LENGTH / (size_t)ranks_on_node();
    double *a = malloc(sizeof *a * 3 * length), best = INFINITY;
    failure unused = {0};
    if (!ranks_agree(a != NULL, &unused)) {
        free(a);
        return NAN;
    }
    double *b = a + length, *c = b + length;
#pragma omp parallel for num_threads(summary.threads)
    for (size_t n = 0; n < length; n++) a[n] = b[n] = c[n] = 1;
    for (int repeat = 0; repeat < TRIAD_REPEATS; repeat++) {
        const double start = stopwatch_seconds();
#pragma omp parallel for simd num_threads(summary.threads)
        for (size_t n = 0; n < length; n++) a[n] = b[n] + 3 * c[n];
        double seconds = stopwatch_seconds() - start;
        ranks_max(&seconds, 1);
        best = fmin(best, seconds);
    }
    const bool computed = a[length - 1] == 4; /* reading it keeps the loop alive */
    free(a);
    return computed ? 3.0 * sizeof(double) * (double)length / best : NAN;
}

void profile_report_json(json_object *object, const icmg_solver *solver, double bandwidth) {
    json_number(object, "triad_bytes_per_second", bandwidth);
    json_list list = json_list_begin(object, "profile");
    icmg_timing timing;
    for (size_t n = 0; icmg_get_timing(solver, n, &timing); n++) {
        json_object item = json_item_begin(&list);
        json_count(&item, "grid", timing.grid);
        json_string(&item, "operation", timing.operation);
        json_number(&item, "seconds", timing.seconds);
        json_number(&item, "bytes", timing.bytes);
        json_item_end(&item);
    }
    json_list_end(&list);
}

static void print_row(const char *label, const icmg_timing *timing, double bandwidth) {
    const double rate = timing->bytes / timing->seconds;
    printf("  %-28s%10.3f%10.1f%8.1f%9.0f%%\n", label, 1e3 * timing->seconds, timing->bytes / 1e6,
           rate / 1e9, 100 * rate / bandwidth);
}

void profile_report_text(const icmg_solver *solver, double bandwidth) {
    printf("\nProfile of the last solve%s; the triad runs at %.1f GB/s.\n  %-28s%10s%10s%8s%10s\n",
           ranks_count() > 1 ? " on the first rank" : "", bandwidth / 1e9, "grid and operation",
           "ms", "MB", "GB/s", "of triad");
    icmg_timing first, next;
    for (size_t begin = 0, end = 0; icmg_get_timing(solver, begin, &first); begin = end) {
        icmg_timing total = {0};
        for (; icmg_get_timing(solver, end, &next) && next.grid == first.grid; end++) {
            total.seconds += next.seconds;
            total.bytes += next.bytes;
        }
        char label[64];
        if (first.nx)
            snprintf(label, sizeof label, "%zu: %zu x %zu", first.grid, first.nx, first.ny);
        else
            snprintf(label, sizeof label, "%zu: algebraic", first.grid);
        print_row(label, &total, bandwidth);
        for (size_t n = begin; n < end && icmg_get_timing(solver, n, &next); n++) {
            snprintf(label, sizeof label, "    %s", next.operation);
            print_row(label, &next, bandwidth);
        }
    }
}
