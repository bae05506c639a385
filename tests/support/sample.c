#include "sample.h"

#include <math.h>
#include <stdlib.h>

#include "reference_mesh.h"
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

int sample_has_land(const sample *s) {
    for (size_t node = 0; node < s->nodes; node++)
        if (!node_is_water(&s->problem, node)) return 1;
    return 0;
}

typedef int is_read(const icmg_problem *problem, size_t node, size_t k);

static int column_is_read(const icmg_problem *p, size_t node, size_t k) {
    (void)k;
    return node_is_water(p, node);
}

/* A cell with no water above or below still needs a g for a fixed end. */
static int g_is_read(const icmg_problem *p, size_t node, size_t k) {
    if (k + 1 == p->nz) return node_is_water(p, node);
    const int above = cell_is_water(p, node, k), below = cell_is_water(p, node, k + 1);
    const int serves_end = (above && !cell_is_water(p, node, k - 1)) || (below && k + 2 == p->nz);
    return (above && below) || (serves_end && (p->top || p->bottom));
}

static int east_face_is_read(const icmg_problem *p, size_t node, size_t k) {
    const size_t east = east_of(p, node);
    return east != NONE && (column_is_read(p, node, k) || column_is_read(p, east, k));
}

static int north_face_is_read(const icmg_problem *p, size_t node, size_t k) {
    const int on_fold = p->north == ICMG_SIDE_FOLD && node / p->nx + 1 == p->ny;
    const size_t north = on_fold ? mirror_node(p, node) : north_of(p, node);
    return north != NONE && (column_is_read(p, node, k) || column_is_read(p, north, k));
}

static void spoil(sample *s, icmg_field field, is_read *at_cell) {
    if (!field.values || !(field.shape & ICMG_X) || !(field.shape & ICMG_Y)) return;
    double *values = (double *)field.values; /* the sample's own array */
    for (size_t node = 0; node < s->nodes; node++) {
        int is_needed = 0;
        for (size_t k = 0; k < s->problem.nz; k++) {
            if (at_cell(&s->problem, node, k))
                is_needed = 1;
            else if (field.shape & ICMG_Z)
                values[k * s->nodes + node] = NAN;
        }
        if (!is_needed) values[node] = NAN;
    }
}

void sample_spoil_land(sample *s) {
    const icmg_problem *p = &s->problem;
    spoil(s, icmg_volume(s->f), cell_is_water);
    spoil(s, p->a, cell_is_water);
    spoil(s, p->g, g_is_read);
    spoil(s, p->c, cell_is_water);
    spoil(s, icmg_volume(p->cell_dz), cell_is_water);
    spoil(s, p->top_data, cell_is_water);
    spoil(s, p->bottom_data, cell_is_water);
    spoil(s, icmg_array(p->metrics.area, ICMG_X | ICMG_Y), cell_is_water);
    spoil(s, icmg_array(p->metrics.east_step, ICMG_X | ICMG_Y), east_face_is_read);
    spoil(s, icmg_array(p->metrics.east_width, ICMG_X | ICMG_Y), east_face_is_read);
    spoil(s, icmg_array(p->metrics.north_step, ICMG_X | ICMG_Y), north_face_is_read);
    spoil(s, icmg_array(p->metrics.north_width, ICMG_X | ICMG_Y), north_face_is_read);
}

void sample_change(icmg_problem *problem, const icmg_changes *changes) {
    if (changes->a.shape) problem->a = changes->a;
    if (changes->g.shape) problem->g = changes->g;
    if (changes->c.shape) problem->c = changes->c;
    if (changes->wall.shape) problem->wall = changes->wall;
    if (changes->top_data.shape) problem->top_data = changes->top_data;
    if (changes->bottom_data.shape) problem->bottom_data = changes->bottom_data;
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
