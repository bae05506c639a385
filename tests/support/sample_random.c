#include <math.h>

#include "sample.h"
#include "support.h"

static sample *random_box(uint64_t seed, size_t scale) {
    sample dice = {.random_state = ~seed};
    size_t largest = seed % 5 ? 38 : 7;
    size_t nx = 4 + sample_pick(&dice, largest - 3), ny = 3 + sample_pick(&dice, largest - 2);
    size_t nz = 1 + sample_pick(&dice, 5);
    const icmg_walls walls[] = {ICMG_WALLS_MEAN, ICMG_WALLS_FIXED, ICMG_WALLS_MEAN,
                                ICMG_WALLS_NOFLUX};
    return sample_box(scale * nx, scale * ny, nz, walls[seed % 4], seed);
}

/* Steps within a factor of two of each other. */
static const double *uneven_axis(sample *s, size_t count, double start, double step) {
    double *coordinates = sample_zeros(s, count);
    coordinates[0] = start;
    for (size_t n = 1; n < count; n++)
        coordinates[n] = coordinates[n - 1] + step * sample_uniform(s, 0.7, 1.4);
    return coordinates;
}

/* Every grid has steps near 1, so that one range of coefficients suits all. */
static void choose_grid(sample *s, double scale) {
    icmg_problem *p = &s->problem;
    const int periodic[] = {0, 0, ICMG_X, ICMG_X, ICMG_Y, ICMG_X | ICMG_Y};
    p->periodic = periodic[sample_pick(s, COUNT(periodic))];
    if (sample_pick(s, 4)) p->dz = sample_noise(s, p->nz, 0.3, 3);
    size_t spacing = sample_pick(s, 4);
    if (spacing == 1) {
        p->dx = sample_uniform(s, 0.5, 2);
        p->dy = sample_uniform(s, 0.5, 2);
    } else if (spacing > 1) {
        const double step = spacing == 3 ? 1 / scale : 1;
        p->x = uneven_axis(s, p->nx, -40, step);
        p->y = uneven_axis(s, p->ny, sample_uniform(s, -60, 15), step);
    }
    if (spacing == 3) {
        p->radius = 60 * scale;
        p->periodic &= ICMG_X;
    }
}

static void choose_mask(sample *s) {
    size_t nx = s->problem.nx, ny = s->problem.ny;
    for (size_t blocks = sample_pick(s, 6); blocks > 0; blocks--) {
        size_t i = sample_pick(s, nx), j = sample_pick(s, ny);
        size_t width = sample_pick(s, nx / 3), height = sample_pick(s, ny / 3);
        sample_add_land(s, i, i + width, j, j + height);
    }
    if (!sample_pick(s, 4)) sample_add_land(s, nx / 2, nx / 2, 0, ny - 1);
    if (!sample_pick(s, 2)) sample_speckle(s, sample_uniform(s, 0, 0.2));
    s->mask[nx + 1] = s->mask[nx + 2] = 255; /* some water always remains */
}

/* Shapes 0 to 8 are the default, the seven sums of axes and the constant. */
static size_t choose_shape(sample *s, int level_wise) {
    size_t shape = sample_pick(s, ICMG_CONSTANT + 1);
    return level_wise ? shape & (ICMG_Z | ICMG_CONSTANT) : shape;
}

static void choose_coefficients(sample *s, int symmetric) {
    icmg_problem *p = &s->problem;
    int constrained = p->walls == ICMG_WALLS_MEAN && sample_has_land(s);
    const double scales[] = {1e-3, 0.1, 1, 30};
    double g = scales[sample_pick(s, COUNT(scales))];
    p->a = sample_field(s, choose_shape(s, 0), 0.4, 2.5);
    p->g = sample_field(s, choose_shape(s, symmetric && constrained), 0.3 * g, 3 * g);
    if (sample_pick(s, 2))
        p->c = sample_field(s, choose_shape(s, symmetric && constrained), 0.001, 0.1);
    if (p->walls == ICMG_WALLS_FIXED) p->wall = sample_field(s, choose_shape(s, 0), -2, 2);
    if (constrained && sample_pick(s, 4)) p->mean = sample_noise(s, p->nz, -1, 1);
}

sample *sample_random(uint64_t seed, int symmetric) {
    return sample_random_scaled(seed, symmetric, 1);
}

sample *sample_random_scaled(uint64_t seed, int symmetric, size_t scale) {
    sample *s = random_box(seed, scale);
    choose_grid(s, (double)scale);
    choose_mask(s);
    choose_coefficients(s, symmetric);
    sample_spoil_land(s);
    return s;
}

sample *sample_random_volumes(uint64_t seed, size_t scale) {
    sample *s = random_box(2 * seed, scale); /* even seeds have mean walls */
    icmg_problem *p = &s->problem;
    choose_grid(s, (double)scale);
    choose_mask(s);
    s->mask[0] = 0;
    choose_coefficients(s, 0);
    const double g = pow(10, sample_uniform(s, -3, 1.5));
    double *c = sample_noise(s, s->points, 0.001, 0.1);
    for (size_t n = 0; n < s->points; n++) {
        const int is_deep = n >= s->nodes, is_east = n % p->nx >= p->nx / 2;
        if ((seed % 4 == 2 && is_deep) || (seed % 4 == 3 && is_east)) c[n] = 0;
    }
    p->g = sample_field(s, ALL_AXES, 0.3 * g, 3 * g);
    p->c = seed % 4 ? icmg_volume(c) : (icmg_field){0};
    p->shore = ICMG_SHORE_VOLUME;
    sample_spoil_land(s);
    return s;
}
