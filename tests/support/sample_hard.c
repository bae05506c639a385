#include "sample_hard.h"

#include "support.h"

static void add_island(sample *s) {
    size_t nx = s->problem.nx, ny = s->problem.ny;
    sample_add_land(s, nx / 4, nx / 3, ny / 2, 2 * ny / 3);
}

static void flatten_cells(sample *s, double dy_over_dx) {
    add_island(s);
    s->problem.dx = dy_over_dx < 1 ? 1 / dy_over_dx : 1;
    s->problem.dy = dy_over_dx * s->problem.dx;
    s->problem.g = icmg_constant(1e-3);
}

/* Four rooms behind walls one node thick, joined by gaps one node wide. Walls and gaps lie on
 * odd or even lines, as the two parities say. */
static void build_rooms(sample *s, size_t wall_parity, size_t gap_parity) {
    size_t nx = s->problem.nx, ny = s->problem.ny;
    size_t wall_i = nx / 4 * 2 + wall_parity, wall_j = ny / 4 * 2 + wall_parity;
    sample_add_land(s, wall_i, wall_i, 0, ny - 1);
    sample_add_land(s, 0, nx - 1, wall_j, wall_j);
    for (size_t quarter = 1; quarter <= 3; quarter += 2) {
        s->mask[(quarter * ny / 8 * 2 + gap_parity) * nx + wall_i] = 1;
        s->mask[wall_j * nx + quarter * nx / 8 * 2 + gap_parity] = 1;
    }
    s->problem.g = icmg_constant(0.01);
}

static void straits_in_even_walls(sample *s, double parity) { build_rooms(s, 0, (size_t)parity); }

static void straits_in_odd_walls(sample *s, double parity) { build_rooms(s, 1, (size_t)parity); }

static void speckle(sample *s, double land_fraction) {
    sample_speckle(s, land_fraction);
    s->problem.g = icmg_constant(0.01);
}

/* A block that no coarse grid lines up with, and which moves with depth if a has levels. */
static void add_inclusion(sample *s, size_t shape, double a_inside) {
    size_t nx = s->problem.nx, ny = s->problem.ny;
    size_t count = shape & ICMG_Z ? s->points : s->nodes;
    double *a = sample_zeros(s, count);
    for (size_t n = 0; n < count; n++) {
        size_t i = n % nx, j = n / nx % ny, shift = 3 * (n / s->nodes);
        int inside = i > nx / 2 + shift && i < 3 * nx / 4 + shift && j > ny / 5 + shift &&
                     j < ny / 2 + shift;
        a[n] = inside ? a_inside : 1;
    }
    add_island(s);
    s->problem.a = icmg_array(a, shape);
}

static void jump_in_2d(sample *s, double a) { add_inclusion(s, ICMG_X | ICMG_Y, a); }

static void jump_in_3d(sample *s, double a) { add_inclusion(s, ALL_AXES, a); }

static void stratify(sample *s, double g) {
    add_island(s);
    s->problem.g = icmg_constant(g);
}

static void stratify_unevenly(sample *s, double g) {
    add_island(s);
    s->problem.g = sample_field(s, ALL_AXES, g / 2, g);
}

static void stretch_levels(sample *s, double growth) {
    double *dz = sample_zeros(s, s->problem.nz);
    for (size_t k = 0; k < s->problem.nz; k++) dz[k] = k ? dz[k - 1] * growth : 0.1;
    s->problem.dz = dz;
    stratify_unevenly(s, 1);
}

static void scale_f(sample *s, double factor) {
    add_island(s);
    for (size_t n = 0; n < s->points; n++) s->f[n] *= factor;
}

static void scale_equation(sample *s, double factor) {
    scale_f(s, factor);
    s->problem.a = icmg_constant(factor);
    s->problem.g = icmg_constant(factor);
}

static void use_ocean_units(sample *s, double step) {
    scale_f(s, 1e-5);
    s->problem.dx = s->problem.dy = step;
    s->problem.dz = sample_noise(s, s->problem.nz, 10, 1000);
    s->problem.g = sample_field(s, ALL_AXES, 1e-4, 1e-2);
}

static const struct {
    const char *name;
    size_t x_intervals, y_intervals, nz;
    void (*shape)(sample *s, double parameter);
    double parameter;
} cases[] = {
    {"cells of 1:100", 40, 36, 3, flatten_cells, 100},
    {"cells of 100:1", 40, 36, 3, flatten_cells, 0.01},
    {"even straits in even walls", 48, 40, 2, straits_in_even_walls, 0},
    {"odd straits in even walls", 48, 40, 2, straits_in_even_walls, 1},
    {"even straits in odd walls", 48, 40, 2, straits_in_odd_walls, 0},
    {"odd straits in odd walls", 48, 40, 2, straits_in_odd_walls, 1},
    {"10% speckled land", 44, 39, 2, speckle, 0.1},
    {"30% speckled land", 44, 39, 2, speckle, 0.3},
    {"a(x, y) jumps to 1e6", 40, 36, 3, jump_in_2d, 1e6},
    {"a(x, y) jumps to 1e-6", 40, 36, 3, jump_in_2d, 1e-6},
    {"a(x, y, z) jumps to 1e6", 40, 36, 3, jump_in_3d, 1e6},
    {"a(x, y, z) jumps to 1e-6", 40, 36, 3, jump_in_3d, 1e-6},
    {"g of 1e-4", 32, 34, 4, stratify, 1e-4},
    {"g of 1e-2", 32, 34, 4, stratify, 1e-2},
    {"g of 1e2", 32, 34, 4, stratify, 1e2},
    {"g of 1e4", 32, 34, 4, stratify, 1e4},
    {"g of 1e6", 32, 34, 4, stratify, 1e6},
    {"g(x, y, z) near 1e-4", 32, 34, 4, stratify_unevenly, 1e-4},
    {"g(x, y, z) near 1e6", 32, 34, 4, stratify_unevenly, 1e6},
    {"130 levels", 12, 11, 130, stretch_levels, 1.03},
    {"f near 1e-40", 32, 27, 3, scale_f, 1e-40},
    {"f near 1e40", 32, 27, 3, scale_f, 1e40},
    {"a, g and f near 1e-40", 32, 27, 3, scale_equation, 1e-40},
    {"ocean units", 32, 27, 4, use_ocean_units, 25e3},
};

int sample_hard_count(void) { return COUNT(cases); }

const char *sample_hard_name(int index) { return cases[index].name; }

sample *sample_hard(int index, icmg_walls walls, size_t refinement) {
    sample *s = sample_box(cases[index].x_intervals * refinement + 1,
                           cases[index].y_intervals * refinement + 1, cases[index].nz, walls, 7);
    cases[index].shape(s, cases[index].parameter);
    return s;
}
