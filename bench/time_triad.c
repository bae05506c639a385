/* Memory bandwidth by a = b + s c, counted as 24 bytes an element as STREAM does. */
#include <stdlib.h>

#include "box.h"
#include "harness.h"

enum { LENGTH = 1 << 25 }; /* 256 MiB an array, beyond most caches */

typedef struct {
    double *a, *b, *c;
    int threads;
} job;

static void triad(void *context) {
    const job *j = context;
    double *restrict a = j->a;
    const double *restrict b = j->b, *restrict c = j->c;
#pragma omp parallel for simd num_threads(j->threads)
    for (size_t n = 0; n < LENGTH; n++) a[n] = b[n] + 3 * c[n];
}

int main(int argc, char **argv) {
    box b = box_from_arguments(argc, argv, 0, "");
    job j = {new_array(LENGTH, b.threads), new_array(LENGTH, b.threads),
             new_array(LENGTH, b.threads), b.threads};
    j.b[LENGTH - 1] = j.c[LENGTH - 1] = 1;
    double seconds = best_seconds(triad, &j, b.repeats);
    if (j.a[LENGTH - 1] != 4) quit("triad:", "wrong result");
    print_figure("bytes_per_second", 3.0 * sizeof(double) * LENGTH / seconds);
    free(j.a);
    free(j.b);
    free(j.c);
    return EXIT_SUCCESS;
}
