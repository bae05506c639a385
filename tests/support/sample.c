#include "sample.h"

#include <math.h>
#include <stdlib.h>

#include "reference_grid.h"
#include "support.h"

struct sample_block {
    struct sample_block *next;
    double *values;
};

sample *sample_box(size_t nx, size_t ny, size_t nz, icmg_walls walls, uint64_t seed) {
    sample *s = allocate(1, sizeof *s);
    *s = (sample){.nodes = nx * ny, .points = nx * ny * nz, .random_state = seed};
    s->mask = allocate(s->nodes, sizeof *s->mask);
    for (size_t node = 0; node < s->nodes; node++) s->mask[node] = 1;
    s->problem = (icmg_problem){.nx = nx, .ny = ny, .nz = nz, .mask = s->mask, .walls = walls};
    s->f = sample_noise(s, s->points, -1, 1);
    return s;
}

void sample_destroy(sample *s) {
    while (s->blocks) {
        struct sample_block *block = s->blocks;
        s->blocks = block->next;
        free(block->values);
        free(block);
    }
    free(s->mask);
    free(s);
}

/* SplitMix64 */
double sample_uniform(sample *s, double low, double high) {
    uint64_t bits = s->random_state += 0x9e3779b97f4a7c15U;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebU;
    return low + (high - low) * 0x1p-53 * (double)((bits ^ bits >> 31) >> 11);
}

size_t sample_pick(sample *s, size_t choices) {
    return (size_t)sample_uniform(s, 0, (double)choices);
}

double *sample_zeros(sample *s, size_t count) {
    struct sample_block *block = allocate(1, sizeof *block);
    *block = (struct sample_block){s->blocks, zeros(count)};
    s->blocks = block;
    return block->values;
}

double *sample_noise(sample *s, size_t count, double low, double high) {
    double *values = sample_zeros(s, count);
    for (size_t n = 0; n < count; n++) values[n] = sample_uniform(s, low, high);
    return values;
}

icmg_field sample_field(sample *s, size_t shape, double low, double high) {
    if (shape == 0) return (icmg_field){0};
    if (shape == ICMG_CONSTANT) return icmg_constant(sample_uniform(s, low, high));
    size_t count = (shape & ICMG_X ? s->problem.nx : 1) * (shape & ICMG_Y ? s->problem.ny : 1) *
                   (shape & ICMG_Z ? s->problem.nz : 1);
    return icmg_array(sample_noise(s, count, low, high), shape);
}

void sample_add_land(sample *s, size_t i0, size_t i1, size_t j0, size_t j1) {
    size_t nx = s->problem.nx, ny = s->problem.ny;
    for (size_t j = j0; j <= j1; j++)
        for (size_t i = i0; i <= i1; i++) s->mask[j % ny * nx + i % nx] = 0;
}

void sample_speckle(sample *s, double land_fraction) {
    for (size_t node = 0; node < s->nodes; node++)
        if (sample_uniform(s, 0, 1) < land_fraction) s->mask[node] = 0;
}

static void spoil(sample *s, icmg_field field) {
    if (!(field.shape & ICMG_X) || !(field.shape & ICMG_Y)) return;
    double *values = (double *)field.values; /* the sample's own array */
    for (size_t n = 0; n < (field.shape & ICMG_Z ? s->points : s->nodes); n++)
        if (!node_is_water(&s->problem, n % s->nodes)) values[n] = NAN;
}

void sample_spoil_land(sample *s) {
    spoil(s, icmg_volume(s->f));
    spoil(s, s->problem.a);
    spoil(s, s->problem.g);
    spoil(s, s->problem.c);
}

sample *sample_sea(size_t nx, size_t ny, size_t nz, icmg_walls walls) {
    sample *s = sample_box(nx, ny, nz, walls, 1);
    sample_add_land(s, nx / 5, nx / 5 + nx / 7, ny / 4, ny / 4 + ny / 6);
    sample_add_land(s, nx / 3, nx / 3, 3 * ny / 4, 3 * ny / 4);
    sample_add_land(s, nx / 2 + 1, nx / 2 + 1, 0, ny / 2);
    sample_add_land(s, 3 * nx / 4, nx - 1, 3 * ny / 4, 3 * ny / 4);
    sample_add_land(s, 3 * nx / 4, 3 * nx / 4, 3 * ny / 4, ny - 1);
    s->problem.dz = sample_noise(s, nz, 0.5, 2);
    s->problem.a = sample_field(s, ICMG_X | ICMG_Y, 0.7, 1.4);
    s->problem.g = sample_field(s, ICMG_Z, 0.01, 0.2);
    if (walls == ICMG_WALLS_MEAN) s->problem.mean = sample_noise(s, nz, -1, 1);
    if (walls == ICMG_WALLS_FIXED) s->problem.wall = sample_field(s, ALL_AXES, -1, 1);
    return s;
}

sample *sample_with_varying_g(sample *s) {
    s->problem.g = sample_field(s, ALL_AXES, 0.01, 0.2);
    return s;
}
