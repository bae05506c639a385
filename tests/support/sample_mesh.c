#include "sample_mesh.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "reference_mesh.h"
#include "support.h"

enum {
    ANY_FOLD = WITH_FOLD | WITH_FOLD_THROUGH_NODES,
    ANY_POLE = WITH_CAPS | WITH_POLES,
    ANY_FLOOR = WITH_FLOOR | WITH_PARTIAL_CELLS | WITH_CAVES,
    ANY_END = WITH_END_FLUX | WITH_FIXED_END
};

unsigned mesh_features(uint64_t seed) {
    sample dice = {.random_state = seed ^ 0x5eed};
    unsigned features = 1U << sample_pick(&dice, 6) & (WITH_SIDES - 1);
    for (unsigned feature = WITH_SIDES; feature < 1U << MESH_FEATURES; feature *= 2)
        if (!sample_pick(&dice, feature & (ANY_FLOOR | WITH_ZERO_G) ? 5 : 3)) features |= feature;
    if (features & ANY_FLOOR) features &= ~(unsigned)WITH_VOLUME_RULE;
    if (features & WITH_ZERO_G) features &= ~(unsigned)ANY_END;
    return features;
}

static sample *open_box(uint64_t seed, unsigned features, size_t scale) {
    sample dice = {.random_state = ~seed};
    const size_t half = 5 + sample_pick(&dice, 13), is_odd = !sample_pick(&dice, 4);
    const size_t ny = 9 + sample_pick(&dice, 18);
    const size_t fewest = features & WITH_CAVES ? 4 : 1 + !!(features & (WITH_FLOOR | WITH_ZERO_G));
    const size_t nz = fewest + sample_pick(&dice, 6 - fewest);
    icmg_walls walls = (icmg_walls)(seed % WALL_KINDS);
    if (features & ANY_FLOOR) walls = seed % 2 ? ICMG_WALLS_FIXED : ICMG_WALLS_NOFLUX;
    if (features & WITH_VOLUME_RULE) walls = ICMG_WALLS_MEAN;
    sample *s = sample_box(2 * half * scale + is_odd, ny * scale, nz, walls, seed);
    s->problem.shore = features & WITH_VOLUME_RULE ? ICMG_SHORE_VOLUME : ICMG_SHORE_MEAN;
    if (sample_pick(s, 4)) s->problem.dz = sample_noise(s, nz, 0.3, 3);
    return s;
}

/* Between -1 and 1, with a wave along each axis. */
static const double *smooth_map(sample *s) {
    const size_t nx = s->problem.nx, ny = s->problem.ny;
    const double *phase = sample_noise(s, 2, 0, 1);
    double *map = sample_zeros(s, s->nodes);
    for (size_t j = 0; j < ny; j++)
        for (size_t i = 0; i < nx; i++)
            map[j * nx + i] = sin(2 * PI * (phase[0] + (double)i / (double)nx)) *
                              sin(2 * PI * (phase[1] + (double)j / (double)ny));
    return map;
}

icmg_metrics sample_metrics(const sample *s, const double *maps) {
    const size_t n = s->nodes;
    return (icmg_metrics){maps, maps + n, maps + 2 * n, maps + 3 * n, maps + 4 * n};
}

/* Cells up to four times as long as they are wide, either way. */
static void add_metrics(sample *s) {
    const double *along = smooth_map(s), *across = smooth_map(s);
    const size_t nodes = s->nodes;
    double *maps = sample_noise(s, 5 * nodes, 0.9, 1.1);
    for (size_t node = 0; node < nodes; node++) {
        const double dx = exp2(along[node]), dy = exp2(across[node]);
        const double size[] = {dx * dy, dx, dy, dy, dx};
        for (size_t n = 0; n < 5; n++) maps[n * nodes + node] *= size[n];
    }
    for (size_t node = nodes - s->problem.nx; node < nodes && s->problem.north; node++)
        for (size_t n = 3; n < 5; n++)
            maps[n * nodes + node] = maps[n * nodes + mirror_node(&s->problem, node)];
    s->problem.metrics = sample_metrics(s, maps);
}

static void add_fold(sample *s, int through_nodes) {
    icmg_problem *p = &s->problem;
    p->periodic = ICMG_X;
    p->north = through_nodes ? ICMG_SIDE_FOLD_THROUGH_NODES : ICMG_SIDE_FOLD;
    p->fold_sum = sample_pick(s, 2) ? p->nx - 1 - (size_t)through_nodes : sample_pick(s, p->nx);
}

/* One pole or both. Rows that stop short are uneven, as Gaussian ones are. */
static void add_poles(sample *s, int reach) {
    icmg_problem *p = &s->problem;
    const size_t which = sample_pick(s, 4);
    const double south = which == 0 ? -40 : -90, north = which == 1 ? 40 : 90;
    double *y = sample_noise(s, p->ny, 0.4, 0.6);
    for (size_t j = 0; j < p->ny; j++)
        y[j] = south + (north - south) * (reach ? (double)j / (double)(p->ny - 1)
                                                : ((double)j + y[j]) / (double)p->ny);
    p->y = y;
    p->dx = 360 / (double)p->nx;
    p->radius = (double)p->ny / PI;
    p->periodic = ICMG_X;
    p->south = which == 0 ? ICMG_SIDE_WALLS : ICMG_SIDE_POLE;
    p->north = which == 1 ? ICMG_SIDE_WALLS : ICMG_SIDE_POLE;
}

static void add_sides(sample *s) {
    icmg_problem *p = &s->problem;
    size_t *sides[] = {&p->south, &p->north, &p->west, &p->east};
    for (size_t n = 0; n < (p->periodic & ICMG_X ? 2 : 4); n++)
        if (*sides[n] == ICMG_SIDE_WALLS) *sides[n] = sample_pick(s, ICMG_SIDE_NOFLUX + 1);
}

static void choose_mesh(sample *s, unsigned features) {
    const int periodic[] = {0, ICMG_X, 0, ICMG_Y, ICMG_X | ICMG_Y};
    s->problem.periodic = periodic[sample_pick(s, features & WITH_SIDES ? 3 : COUNT(periodic))];
    if (features & ANY_FOLD) add_fold(s, !(features & WITH_FOLD));
    if (features & (ANY_FOLD | WITH_METRICS)) add_metrics(s);
    if (features & ANY_POLE) add_poles(s, !(features & WITH_CAPS));
    if (features & WITH_SIDES) add_sides(s);
}

/* One sample in six has no land but its walls. A fold gets an island that crosses it. */
static void choose_land(sample *s, unsigned features) {
    const size_t nx = s->problem.nx, ny = s->problem.ny, blocks = sample_pick(s, 6);
    for (size_t n = 0; n < blocks; n++) {
        const size_t i = sample_pick(s, nx), j = sample_pick(s, ny);
        const size_t width = sample_pick(s, nx / 3), height = sample_pick(s, ny / 3);
        sample_add_land(s, i, i + width, j, j + height);
    }
    if (blocks && features & ANY_FOLD) {
        const size_t i = sample_pick(s, nx), mirror = mirror_node(&s->problem, i);
        sample_add_land(s, i, i + 1, ny - 2, ny - 1);
        sample_add_land(s, mirror, mirror, ny - 3, ny - 1);
    }
    if (blocks && !sample_pick(s, 4)) sample_add_land(s, nx / 2, nx / 2, 0, ny - 1);
    if (blocks && !sample_pick(s, 2)) sample_speckle(s, sample_uniform(s, 0, 0.15));
    s->mask[2 * nx + 1] = s->mask[2 * nx + 2] = 255; /* some water always remains */
}

/* A box of cells from `first`, which wraps round x and y. */
static void fill_cells(sample *s, unsigned char *cells, size_t first, const size_t size[3],
                       unsigned char value) {
    const size_t nx = s->problem.nx, ny = s->problem.ny;
    for (size_t k = first / s->nodes; k < first / s->nodes + size[2] && k < s->problem.nz; k++)
        for (size_t j = first / nx; j < first / nx + size[1]; j++)
            for (size_t i = first; i < first + size[0]; i++)
                cells[k * s->nodes + j % ny * nx + i % nx] = value;
}

static void add_caves(sample *s, unsigned char *cells) {
    const size_t nx = s->problem.nx, ny = s->problem.ny, rock = (ny / 2 - 1) * nx + nx / 2 + 1;
    fill_cells(s, cells, sample_pick(s, s->nodes), (size_t[]){nx / 2, ny / 3, 2}, 0);
    for (unsigned char n = 0; n < 6; n++) {
        const size_t first = sample_pick(s, s->points), width = 1 + sample_pick(s, nx / 2);
        fill_cells(s, cells, first, (size_t[]){width, 1 + sample_pick(s, ny / 3), 1}, n % 2);
    }
    for (size_t n = 0; n < s->points / 50; n++) cells[sample_pick(s, s->points)] = 0;
    fill_cells(s, cells, rock, (size_t[]){4, 4, 4}, 0);
    fill_cells(s, cells, rock + s->nodes + nx + 1, (size_t[]){2, 2, 2}, 1);
    fill_cells(s, s->mask, rock + nx + 1, (size_t[]){2, 2, 1}, 1);
}

static void choose_floor(sample *s, unsigned features) {
    icmg_problem *p = &s->problem;
    unsigned char *cells = (unsigned char *)sample_zeros(s, s->points);
    double *dz = sample_zeros(s, s->points);
    const double *relief = smooth_map(s), *roughness = sample_noise(s, s->nodes, -0.4, 0.4);
    for (size_t n = 0; n < s->points; n++) {
        const size_t node = n % s->nodes, k = n / s->nodes;
        const double depth = (double)p->nz * (0.6 + 0.7 * relief[node]) + roughness[node];
        const double part = fmin(depth - (double)k, 1);
        cells[n] = part >= 0.1 || !(features & WITH_FLOOR) ? 7 : 0;
        dz[n] = (p->dz ? p->dz[k] : 1) * (part >= 0.1 ? part : sample_uniform(s, 0.5, 1));
    }
    if (features & WITH_CAVES) add_caves(s, cells);
    cells[2 * p->nx + 1] = cells[2 * p->nx + 2] = 1;
    if (features & (WITH_FLOOR | WITH_CAVES)) p->cell_mask = cells;
    if (features & WITH_PARTIAL_CELLS) p->cell_dz = dz;
}

static int has_fixed_side(const icmg_problem *p) {
    return p->west == ICMG_SIDE_FIXED || p->east == ICMG_SIDE_FIXED ||
           p->south == ICMG_SIDE_FIXED || p->north == ICMG_SIDE_FIXED;
}

/* A constant, or a field along some of the axes. */
static icmg_field any_field(sample *s, size_t axes, double low, double high) {
    const size_t shape = (sample_pick(s, 3) ? sample_pick(s, ALL_AXES + 1) : ALL_AXES) & axes;
    return sample_field(s, shape ? shape : ICMG_CONSTANT, low, high);
}

static icmg_field any_g(sample *s) {
    const double scales[] = {1e-3, 0.1, 1, 30}, g = scales[sample_pick(s, COUNT(scales))];
    return any_field(s, s->problem.nz > 1 ? ALL_AXES : ICMG_X | ICMG_Y, 0.3 * g, 3 * g);
}

static void choose_ends(sample *s, unsigned features) {
    icmg_problem *p = &s->problem;
    const size_t fixed =
        features & WITH_FIXED_END ? 1 + sample_pick(s, features & WITH_END_FLUX ? 2 : 3) : 0;
    p->top = fixed & 1 ? ICMG_END_FIXED : ICMG_END_FLUX;
    p->bottom = fixed & 2 ? ICMG_END_FIXED : ICMG_END_FLUX;
    if (p->top || features & WITH_END_FLUX) p->top_data = any_field(s, ICMG_X | ICMG_Y, -1, 2);
    if (p->bottom || features & WITH_END_FLUX)
        p->bottom_data = any_field(s, ICMG_X | ICMG_Y, -2, 1);
}

static void choose_coefficients(sample *s, unsigned features) {
    icmg_problem *p = &s->problem;
    p->a = any_field(s, ALL_AXES, 0.4, 2.5);
    p->g = features & WITH_ZERO_G ? any_field(s, ALL_AXES, 0, 0) : any_g(s);
    if (sample_pick(s, 2)) p->c = any_field(s, ALL_AXES, 0.001, 0.1);
    if (p->c.shape == ALL_AXES && features & WITH_ZERO_G) /* only the first level is free */
        memset((double *)p->c.values, 0, s->nodes * sizeof(double));
    if (p->walls == ICMG_WALLS_FIXED || has_fixed_side(p))
        p->wall = any_field(s, ALL_AXES, -2, 2);
    else if (p->walls == ICMG_WALLS_MEAN && sample_has_land(s) && sample_pick(s, 4))
        p->mean = sample_noise(s, p->nz, -1, 1);
}

static void name_sample(sample *s, uint64_t seed, unsigned features) {
    const char *const walls[] = {"mean", "fixed", "noflux"};
    const char *const names[MESH_FEATURES] = {
        "metrics",       "fold",  "fold through nodes", "caps",      "poles", "sides",      "floor",
        "partial cells", "caves", "end flux",           "fixed end", "g = 0", "volume rule"};
    const icmg_problem *p = &s->problem;
    snprintf(s->name, sizeof s->name,
             "seed %d, %zu x %zu x %zu, periodic %d, sides %zu%zu%zu%zu, %s walls", (int)seed,
             p->nx, p->ny, p->nz, p->periodic, p->west, p->east, p->south, p->north,
             walls[p->walls]);
    for (int n = 0; n < MESH_FEATURES; n++) {
        const size_t used = strlen(s->name);
        if (features >> n & 1) snprintf(s->name + used, sizeof s->name - used, ", %s", names[n]);
    }
}

sample *sample_mesh(uint64_t seed, unsigned features, size_t scale) {
    sample *s = open_box(seed, features, scale);
    choose_mesh(s, features);
    choose_land(s, features);
    if (features & ANY_FLOOR) choose_floor(s, features);
    choose_ends(s, features);
    choose_coefficients(s, features);
    sample_spoil_land(s);
    name_sample(s, seed, features);
    return s;
}

icmg_changes sample_changes(sample *s) {
    const icmg_problem *p = &s->problem;
    const size_t which = 1 + sample_pick(s, 63);
    const int has_ends = p->top_data.shape || p->bottom_data.shape;
    icmg_changes changes = {0};
    if (which & 1) changes.g = has_ends || sample_pick(s, 4) ? any_g(s) : icmg_constant(0);
    if (which & 2)
        changes.c = sample_pick(s, 3) ? any_field(s, ALL_AXES, 0.001, 0.1) : icmg_constant(0);
    if (which & 4 && p->wall.shape) changes.wall = any_field(s, ALL_AXES, -2, 2);
    if (which & 8 && has_ends) changes.top_data = any_field(s, ICMG_X | ICMG_Y, -1, 2);
    if (which & 16 && has_ends) changes.bottom_data = any_field(s, ICMG_X | ICMG_Y, -2, 1);
    const int is_empty = !(changes.g.shape | changes.c.shape | changes.wall.shape |
                           changes.top_data.shape | changes.bottom_data.shape);
    if (which & 32 || is_empty) changes.a = any_field(s, ALL_AXES, 0.4, 2.5);
    return changes;
}
