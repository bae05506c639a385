#include "mg/stencil.h"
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
ALWAYS_INLINE void relax_span(int count, bool deep, const point_line *line, const span *run) {
    for (int k = line->first_level; k < line->nz; k += 2) {
        const ptrdiff_t to_above = k ? -line->step : 0,
                        to_below = k + 1 < line->nz ? line->step : 0;
        FOR_LANES(i, run->begin, run->end) {
            real *u = line->u + k * line->step + i;
            const pack lower = line->own.lower[k] * column_g(&line->own, MAX(k - 1, 0), i);
            const pack upper = line->own.upper[k] * column_g(&line->own, k, i);
            const pack diagonal = column_diagonal(&line->own, k, i), here = load(u);
            const pack own = load(line->rhs + k * line->step + i) - diagonal * here +
                             lower * (load(u + to_above) - here) +
                             upper * (load(u + to_below) - here);
            const pack residual = add_line_sum(own, &line->neighbours, count, deep, k, i);
            const pack change =
                line->overrelaxation * residual * invert_pivot(diagonal + lower + upper);
            store(u, here + (line->member ? load(line->member + i) * change : change));
        }
    }
}

static void relax(const stage *self, int j, worker *scratch) {
    (void)scratch;
    const mg_grid *at = self->subject;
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
        FOR_SPANS(run, &where->spans, j) { FOR_STENCIL(line.neighbours, relax_span, &line, run) }
    }
}

DEFINE_KERNELS(point_kernels) = {relax};
