/* Fast transforms that diagonalise the second difference on a line. Only this module calls FFTW. */
#ifndef SOLVERS_MODAL_LINE_TRANSFORM_H
#define SOLVERS_MODAL_LINE_TRANSFORM_H

#include "mg/support/support.h"

typedef enum {
    ENDS_FIXED,   /* zero one step past each end: sines */
    ENDS_NOFLUX,  /* no flux half a step past each end: cosines */
    ENDS_PERIODIC /* both */
} line_ends;

typedef enum { TO_WAVES, FROM_WAVES } transform_direction;

typedef struct {
    int count;
    line_ends ends;
    struct fftw_plan_s *plans[2]; /* by direction */
} line_transform;

/* False in a build without FFTW, where no transform can be created. */
bool line_transforms_exist(void);

/* The doubles of scratch that a call needs. Scratch must be aligned to a cache line. */
static inline size_t line_transform_scratch(int count) {
    return 8 * (size_t)round_up(count + 1, 2);
}

bool line_transform_create(line_transform *transform, int count, line_ends ends, double *scratch);
void line_transform_destroy(line_transform *transform);

/* Transforms two lines, the second `gap` values after the first; a gap of 0 makes them one.
 * `from` may be `to`. Threads may share a transform, each with its own scratch. */
void line_transform_pair(const line_transform *transform, transform_direction direction,
                         const double *from, double *to, size_t gap, double *scratch);

/* The length of the Fourier series, and the factor by which there and back multiplies. */
static inline int line_period(int count, line_ends ends) {
    return ends == ENDS_PERIODIC ? count : 2 * (count + (ends == ENDS_FIXED));
}

/* Of minus the second difference, at unit spacing. */
static inline double line_eigenvalue(int count, line_ends ends, int wave) {
    const int period = line_period(count, ends), number = wave + (ends == ENDS_FIXED);
    const double sine = sin(M_PI * MIN(number, period - number) / period);
    return 4 * sine * sine;
}

#endif
