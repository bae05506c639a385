/* Test problems. A sample owns its arrays and a seeded stream of random numbers. */
#ifndef TESTS_SAMPLE_H
#define TESTS_SAMPLE_H

#include <stdint.h>

#include "icmg.h"

enum { WALL_KINDS = 3, ALL_AXES = ICMG_X | ICMG_Y | ICMG_Z };

typedef struct {
    icmg_problem problem;
    size_t nodes, points; /* of one level and of all */
    unsigned char *mask;
    double *f;
    uint64_t random_state;
    struct sample_block *blocks;
    char name[200]; /* for messages; may be empty */
} sample;

/* The default cycle, even on a plain box, where `auto` would take the modal method. Naming these
 * two defaults changes nothing else, as a test in test_random.c shows. */
static inline icmg_options auto_cycles(double tolerance) {
    return (icmg_options){
        .tolerance = tolerance, .coarsening = ICMG_COARSENING_GALERKIN, .leptic_coarse_solver = 1};
}

/* All water, default coefficients, f uniform in (-1, 1). */
sample *sample_box(size_t nx, size_t ny, size_t nz, icmg_walls walls, uint64_t seed);
void sample_destroy(sample *s);

double sample_uniform(sample *s, double low, double high);
size_t sample_pick(sample *s, size_t choices);

/* These live as long as the sample. */
double *sample_zeros(sample *s, size_t count);
double *sample_noise(sample *s, size_t count, double low, double high);
icmg_field sample_field(sample *s, size_t shape, double low, double high);

/* Makes land of i0 <= i <= i1, j0 <= j <= j1, wrapping round both axes. */
void sample_add_land(sample *s, size_t i0, size_t i1, size_t j0, size_t j1);
void sample_speckle(sample *s, double land_fraction);
int sample_has_land(const sample *s);

/* Puts NaN wherever f, a coefficient, end data, a thickness or a metric is not to be read. */
void sample_spoil_land(sample *s);

/* Gives the problem the fields that are set in the changes. */
void sample_change(icmg_problem *problem, const icmg_changes *changes);

/* A sea with two islands and a thin peninsula, and a lake in its north-east corner; uneven levels,
 * a(x, y), g(z) and, under ICMG_WALLS_MEAN, means. At least 20 by 16 nodes. */
sample *sample_sea(size_t nx, size_t ny, size_t nz, icmg_walls walls);

/* Lets g vary in all directions, so that the constrained problem has no symmetric form. */
sample *sample_with_varying_g(sample *s);

/* Size, spacing, walls, mask and coefficients all follow from the seed. With `symmetric`, the
 * problem has a symmetric form. */
sample *sample_random(uint64_t seed, int symmetric);

/* The same with `scale` times as many nodes along x and y. */
sample *sample_random_scaled(uint64_t seed, int symmetric, size_t scale);

/* Mean walls under the volume rule, with land. g varies in all directions. As the seed goes on, c
 * is absent, varies in all directions, lies in the first level alone, and lies in the west alone.
 */
sample *sample_random_volumes(uint64_t seed, size_t scale);

#endif
