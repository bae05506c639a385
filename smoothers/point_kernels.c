#include "mg/kernel.h"
#include "smoothers/point.h"

typedef struct {
    terms neighbours;
    column_lines own;
    const real *rhs, *member;
    real *u;
    ptrdiff_t step;
    int first_level, nz;
    real overrelaxation;
} point_line;

/* u += overrelaxation * residual / diagonal, on every other level. */
ALWAYS_INLINE void relax_tile(int count, bool deep, const point_line *line, ptrdiff_t i) {
    tile_sum tile;
    start_tile(&tile, &line->neighbours, count, deep, i);
    for (int k = line->first_level; k < line->nz; k += 2) {
        const ptrdiff_t to_above = k ? -line->step : 0,
                        to_below = k + 1 < line->nz ? line->step : 0;
        FOR_PACKS(p) {
            const ptrdiff_t lane = i + p * LANES;
            real *u = line->u + k * line->step + lane;
            const pack lower = line->own.lower[k] * column_g(&line->own, MAX(k - 1, 0), lane);
            const pack upper = line->own.upper[k] * column_g(&line->own, k, lane);
            const pack diagonal = column_diagonal(&line->own, k, lane), here = load(u);
            const pack own = load(line->rhs + k * line->step + lane) - diagonal * here +
                             lower * (load(u + to_above) - here) +
                             upper * (load(u + to_below) - here);
            const pack change =
                line->overrelaxation * add_tile_sum(own, &tile, k, p) / (diagonal + lower + upper);
            store(u, here + (line->member ? load(line->member + lane) * change : change));
        }
    }
}

static void relax(const stage *self, int j, worker *scratch) {
    (void)scratch;
    const level *at = self->subject;
    const node_set *where = self->table;
    for (int parity = 0; parity < 2; parity++) {
        const int levels = self->argument >> (parity + 2 * (j % 2));
        if (!(levels & (1 | 1 << COLOURS))) continue;
        const point_line line = {neighbour_terms(at, j, parity, ALL_COLOURS),
                                 column_lines_of(at, j, parity),
                                 line_of(&at->rhs, j, parity),
                                 members_of(where, j, parity),
                                 line_of(&at->u, j, parity),
                                 at->shape.width,
                                 !(levels & 1),
                                 at->shape.nz,
                                 (real)at->overrelaxation};
        FOR_TILES(i, &where->spans, j) FOR_STENCIL(line.neighbours, relax_tile, &line, i)
    }
}

DEFINE_KERNELS(point_kernels) = {relax};
