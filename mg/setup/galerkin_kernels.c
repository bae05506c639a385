/* One coarse node in each vector lane. With v its column of P, K v lies on the five by five fine
 * nodes round it, and the conductance to a coarse neighbour is -(that neighbour's column) . K v. */
#include "mg/setup/galerkin.h"
#include "mg/stencil.h"

typedef real lanes[GALERKIN_LANES];

/* The rows from one south of the node to two north are all that the four neighbours ahead reach. */
enum { IMAGE_ROWS = 4, IMAGE_COLUMNS = 5, DIRECTIONS = 4 };
static const int AHEAD[DIRECTIONS][2] = {{1, 0}, {0, 1}, {1, 1}, {-1, 1}};

typedef struct {
    const transfer *between;
    const mg_grid *fine;
    int j, parity; /* of the fine nodes under the coarse ones */
    ptrdiff_t begin, count;
    lanes (*image)[IMAGE_COLUMNS];
    lanes *conductance;
} coarse_lanes;

/* The weights that the fine nodes (step_i, step_j) away give to the coarse nodes (to_i, to_j) away,
 * at level k; NULL if these are no corners of theirs. */
static const real *weight_line(const coarse_lanes *at, int step_i, int step_j, int to_i, int to_j,
                               int k) {
    const coarsening *lines = &at->between->lines;
    const int j = at->j + step_j;
    if (j < 0 || j >= at->fine->shape.ny) return NULL;
    const int east = to_i - (step_i >> lines->halves_x),
              north = coarse_row(lines, at->j) + to_j - coarse_row(lines, j);
    if (east < 0 || east > (lines->halves_x && step_i % 2) || north < 0 ||
        north > row_is_dropped(lines, j))
        return NULL;
    const grid_function *weight = &at->between->weight[east + 2 * north];
    return line_beside(weight, j, at->parity, step_i) + k * weight->level_step + at->begin;
}

ALWAYS_INLINE void add_product(real *to, real sign, const real *a, const real *b, ptrdiff_t count) {
    FOR_LANES(i, 0, count) store(to + i, load(to + i) + sign * load(a + i) * load(b + i));
}

static void apply_stencil(const coarse_lanes *at, int step_i, int step_j, const real *v, int k) {
    const mg_grid *fine = at->fine;
    const int j = at->j + step_j;
    const ptrdiff_t offset = k * fine->diagonal.level_step + at->begin;
    add_product(at->image[1 + step_j][2 + step_i], 1, v,
                line_beside(&fine->diagonal, j, at->parity, step_i) + offset, at->count);
    for (int n = step_j < 0 ? 3 : 0; n < 9; n++) {
        if (n == 4 || (n % 2 == 0 && !fine->nine_points)) continue;
        const int to_i = n % 3 - 1, to_j = n / 3 - 1;
        add_product(at->image[1 + step_j + to_j][2 + step_i + to_i], -1, v,
                    conductance_line(fine, j, at->parity, step_i, to_i, to_j) + offset, at->count);
    }
}

/* conductance -= (w[k] - w[other]) g (v[k] - v[other]) / 2, at the interface of two levels. */
static void add_shear(const coarse_lanes *at, int step_i, int step_j, int k, int other) {
    const mg_grid *fine = at->fine;
    const real factor = (real)((other < k ? fine->vertical.lower : fine->vertical.upper)[k] / 2);
    const real *g = line_beside(&fine->g, at->j + step_j, at->parity, step_i) +
                    MIN(k, other) * fine->g.level_step + at->begin;
    const real *v = weight_line(at, step_i, step_j, 0, 0, k);
    const ptrdiff_t to_other = (other - k) * fine->diagonal.level_step;
    for (int d = 0; d < DIRECTIONS; d++) {
        const real *w = weight_line(at, step_i, step_j, AHEAD[d][0], AHEAD[d][1], k);
        FOR_LANES(i, 0, w ? at->count : 0) {
            const pack energy =
                (load(w + i) - load(w + to_other + i)) * (load(v + i) - load(v + to_other + i));
            store(at->conductance[d] + i,
                  load(at->conductance[d] + i) - factor * load(g + i) * energy);
        }
    }
}

static void multiply_level(const coarse_lanes *at, int k, bool with_shear) {
    memset(at->image, 0, sizeof(lanes) * (IMAGE_ROWS * IMAGE_COLUMNS + DIRECTIONS));
    for (int step_j = -1; step_j <= 1; step_j++)
        for (int step_i = -1; step_i <= 1; step_i++) {
            const real *v = weight_line(at, step_i, step_j, 0, 0, k);
            if (!v) continue;
            apply_stencil(at, step_i, step_j, v, k);
            if (with_shear && k > 0) add_shear(at, step_i, step_j, k, k - 1);
            if (with_shear && k + 1 < at->fine->shape.nz) add_shear(at, step_i, step_j, k, k + 1);
        }
    for (int d = 0; d < DIRECTIONS; d++)
        for (int step_j = -1; step_j <= 2; step_j++)
            for (int step_i = -2; step_i <= 2; step_i++) {
                const real *w = weight_line(at, step_i, step_j, AHEAD[d][0], AHEAD[d][1], k);
                if (w)
                    add_product(at->conductance[d], -1, w, at->image[1 + step_j][2 + step_i],
                                at->count);
            }
}

static void multiply(const stage *self, int j, worker *scratch) {
    const galerkin_product *product = self->subject;
    const grid_function *stencil = self->table;
    const mg_grid *coarse = self->detail;
    const transfer *between = product->weights->between;
    if (row_is_dropped(&between->lines, j)) return;
    const int row = coarse_row(&between->lines, j), halves_x = between->lines.halves_x;
    lanes *room = scratch->lines;
    coarse_lanes at = {between, product->stiffness->grid, j, .image = (void *)room,
                       .conductance = room + IMAGE_ROWS * IMAGE_COLUMNS};
    for (at.parity = 0; at.parity <= !halves_x; at.parity++) {
        FOR_SPANS(run, &coarse->water.spans, row) {
            for (at.begin = run->begin << halves_x; at.begin < run->end << halves_x;
                 at.begin += at.count) {
                at.count = MIN(GALERKIN_LANES, (run->end << halves_x) - at.begin);
                for (int k = 0; k < stencil->depth; k++) {
                    multiply_level(&at, k, product->with_shear);
                    for (int d = 0; d < DIRECTIONS && stencil[d].origin; d++) {
                        FOR_LANES(i, 0, at.count)
                        store_coarse(&stencil[d], halves_x, row, at.parity, k, at.begin + i,
                                     load(at.conductance[d] + i));
                    }
                }
            }
        }
    }
}

DEFINE_KERNELS(galerkin_kernels) = {multiply};
