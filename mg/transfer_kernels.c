/* The residual, its restriction, and interpolation, on the lattice. */
#include "mg/stencil.h"
#include "mg/transfer.h"

/* u += sum(weight * corner) for one parity of a row. `columns` and `rows` count the corners. */
ALWAYS_INLINE void prolong_line(const transfer *between, int j, int parity, bool halved_x,
                                int columns, int rows) {
    const mg_grid *fine = between->fine;
    const grid_function *coarse_u = &between->coarse->u, *weights = between->weight;
    const ptrdiff_t to_odd = coarse_u->line_step;
    for (int k = 0; k < fine->shape.nz; k++) {
        const real *south =
            line_of(coarse_u, coarse_row(&between->lines, j), halved_x ? 0 : parity) +
            k * coarse_u->level_step;
        real *u = line_of(&fine->u, j, parity) + k * fine->u.level_step;
        const real *weight[2][2];
        for (int n = 0; n < rows * columns; n++)
            weight[n / columns][n % columns] =
                line_of(&weights[n % columns + 2 * (n / columns)], j, parity) +
                k * weights->level_step;
        FOR_SPANS(run, &fine->water.spans, j) {
            FOR_LANES(i, run->begin, run->end) {
                pack sum = load(u + i);
                for (int north = 0; north < rows; north++) {
                    const real *even = south + 2 * north * to_odd + (i >> halved_x);
                    sum += load(weight[north][0] + i) *
                           (halved_x ? merge(even, even + to_odd) : load(even));
                    if (columns == 2)
                        sum += load(weight[north][1] + i) * merge(even + to_odd, even + 1);
                }
                store(u + i, sum);
            }
        }
    }
}

ALWAYS_INLINE void prolong_parity(const transfer *between, int j, int parity, int rows) {
    if (!between->lines.halves_x)
        prolong_line(between, j, parity, false, 1, rows);
    else if (parity)
        prolong_line(between, j, parity, true, 2, rows);
    else
        prolong_line(between, j, parity, true, 1, rows);
}

static void prolong(const stage *self, int j, worker *scratch) {
    (void)scratch;
    const transfer *between = self->subject;
    for (int parity = 0; parity < 2 && between->coarse->water.spans.count; parity++) {
        if (!(self->argument >> (parity + 2 * (j % 2)) & 1)) continue;
        if (row_is_dropped(&between->lines, j))
            prolong_parity(between, j, parity, 2);
        else
            prolong_parity(between, j, parity, 1);
    }
    const grid_function *u = &between->fine->u;
    real *const lines[2] = {line_of(u, j, 0), line_of(u, j, 1)};
    scatter_links(&between->border_to_lattice, j, between->coarse->border.u, lines, u->level_step);
}

typedef struct {
    terms neighbours;
    column_lines own;
    const real *u, *rhs;
    real *residual;
    ptrdiff_t step;
    int nz;
} residual_line;

/* After one exact sweep from zero, the residual is what the later neighbours have sent. */
ALWAYS_INLINE void sent_residual(int count, bool deep, const residual_line *line, span run) {
    for (int k = 0; k < line->nz; k++) {
        FOR_LANES(i, run.begin, run.end) {
            store(line->residual + k * line->step + i,
                  add_line_sum((pack){0}, &line->neighbours, count, deep, k, i));
        }
    }
}

/* The vertical term is in flux form, so that its rounding errors cancel down a column. */
ALWAYS_INLINE void full_residual(int count, bool deep, const residual_line *line, span run) {
    for (int k = 0; k < line->nz; k++) {
        const real lower = line->own.lower[k], upper = line->own.upper[k];
        const real *u = line->u + k * line->step, *rhs = line->rhs + k * line->step;
        const real *above = k ? u - line->step : u, *below = k + 1 < line->nz ? u + line->step : u;
        FOR_LANES(i, run.begin, run.end) {
            const pack here = load(u + i);
            const pack own = load(rhs + i) - column_diagonal(&line->own, k, i) * here;
            const pack vertical =
                lower * column_g(&line->own, MAX(k - 1, 0), i) * (load(above + i) - here) +
                upper * column_g(&line->own, k, i) * (load(below + i) - here);
            store(line->residual + k * line->step + i,
                  add_line_sum(own, &line->neighbours, count, deep, k, i) + vertical);
        }
    }
}

static void clear_columns(const residual_line *line, ptrdiff_t begin, ptrdiff_t end) {
    for (int k = 0; k < line->nz; k++)
        for (ptrdiff_t i = begin; i < end; i += LANES)
            store(line->residual + k * line->step + i, (pack){0});
}

/* One parity of a row, with zeros over land. */
static void residual_lines(const mg_grid *at, const grid_state *state, int j, int parity,
                           real *lines) {
    const int neighbours =
        state->from_zero ? state->changed_since[parity + 2 * (j % 2)] : ALL_COLOURS;
    const residual_line line = {neighbour_terms(at, j, parity, neighbours),
                                column_lines_of(at, j, parity),
                                line_of(&at->u, j, parity),
                                line_of(&at->rhs, j, parity),
                                lines,
                                at->shape.width,
                                at->shape.nz};
    int done = 0;
    lines[-1] = 0;
    FOR_SPANS(run, &at->water.spans, j) {
        clear_columns(&line, done, run->begin);
        done = run->end;
        if (state->from_zero)
            FOR_STENCIL(line.neighbours, sent_residual, &line, *run)
        else
            FOR_STENCIL(line.neighbours, full_residual, &line, *run)
    }
    clear_columns(&line, done, at->shape.width);
}

/* Points lines[parity] at the residual of row j, or at NULL where it is zero. Three rows take
 * turns in scratch, and a dropped row serves the coarse rows on both sides. */
static void find_residual(const transfer *between, int j, worker *scratch, real *lines[2]) {
    const mg_grid *fine = between->fine;
    const ptrdiff_t line_step = fine->u.line_step;
    for (int parity = 0; parity < 2; parity++) {
        lines[parity] = NULL;
        if (between->residual_state.solved >> (parity + 2 * (j % 2)) & 1) continue;
        lines[parity] = (real *)scratch->rows + BLOCK + (2 * (j % 3) + parity) * line_step;
        if (j != scratch->held_row)
            residual_lines(fine, &between->residual_state, j, parity, lines[parity]);
    }
    scratch->held_row = j;
}

static void estimate_row(const mg_grid *at, const residual_estimate *estimate, int j,
                         real *const residual[2]) {
    pack squares = {0};
    for (int parity = 0; parity < 2; parity++) {
        if (!residual[parity]) continue;
        const real *by_node = line_of(&estimate->by_node, j, parity);
        for (int k = 0; k < at->shape.nz; k++) {
            const real *r = residual[parity] + (ptrdiff_t)k * at->shape.width;
            pack along = {0};
            FOR_SPANS(run, &at->water.spans, j) {
                FOR_LANES(i, run->begin, run->end)
                along += load(by_node + i) * load(r + i) * load(r + i);
            }
            squares += (real)estimate->by_level[k] * along;
        }
    }
    estimate->of_rows[j] = add_lanes(squares);
}

/* Adds fine row j's share in the coarse row to its south (north = 0) or north. */
static void add_row_terms(const transfer *between, int j, int north, real *const residual[2],
                          terms sums[2]) {
    for (int parity = 0; parity < 2; parity++) {
        if (!residual[parity]) continue;
        terms *sum = &sums[between->lines.halves_x ? 0 : parity];
        for (int east = 0; east <= (between->lines.halves_x && parity); east++)
            add_term(sum, line_of(&between->weight[east + 2 * north], j, parity) - east,
                     residual[parity] - east);
    }
}

/* Fills the coarse line `first`; or with `second` both parities, from a sum in merged order. */
ALWAYS_INLINE void restrict_line(int count, bool deep, const terms *sum, const mg_grid *coarse,
                                 int j, real *first, real *second) {
    const ptrdiff_t step = coarse->shape.width, spread = second ? 2 : 1;
    const int nz = coarse->shape.nz;
    FOR_SPANS(run, &coarse->water.spans, j) {
        for (int k = 0; k < nz; k++) {
            FOR_LANES(i, spread * run->begin, spread * run->end) {
                const pack value = add_line_sum((pack){0}, sum, count, deep, k, i);
                if (second)
                    split(value, first + k * step + (i >> 1), second + k * step + (i >> 1));
                else
                    store(first + k * step + i, value);
            }
        }
    }
}

static void restrict_sum(const terms *shared, const mg_grid *coarse, int j, real *first,
                         real *second) {
    const terms sum = *shared;
    switch (sum.weight_step ? -1 : sum.count) {
        CASE_OF_COUNT(1, restrict_line, &sum, coarse, j, first, second)
        CASE_OF_COUNT(2, restrict_line, &sum, coarse, j, first, second)
        CASE_OF_COUNT(3, restrict_line, &sum, coarse, j, first, second)
        CASE_OF_COUNT(4, restrict_line, &sum, coarse, j, first, second)
        CASE_OF_COUNT(5, restrict_line, &sum, coarse, j, first, second)
        CASE_OF_COUNT(7, restrict_line, &sum, coarse, j, first, second)
    default:
        restrict_line(sum.count, true, &sum, coarse, j, first, second);
    }
}

static void restrict_residual(const stage *self, int j, worker *scratch) {
    const transfer *between = self->subject;
    const mg_grid *coarse = between->coarse;
    const layout *shape = &between->fine->shape;
    const coarsening *lines = &between->lines;
    if (row_is_dropped(lines, j)) return;
    const int first = j - (j > 0 && row_is_dropped(lines, j - 1));
    const int last = j + (j + 1 < shape->ny && row_is_dropped(lines, j + 1)),
              to = coarse_row(lines, j);
    const terms none = {.weight_step = between->weight[0].level_step, .value_step = shape->width};
    terms sums[2] = {none, none};
    for (int row = first; row <= last; row++) {
        real *residual[2];
        find_residual(between, row, scratch, residual);
        add_row_terms(between, row, row < j, residual, sums);
        if (row < j) continue;
        gather_links(&between->border_to_lattice, row, residual, shape->width);
        if (between->estimate) estimate_row(between->fine, between->estimate, row, residual);
    }
    if (!coarse->water.spans.count) return;
    real *even = line_of(&coarse->rhs, to, 0), *odd = line_of(&coarse->rhs, to, 1);
    restrict_sum(&sums[0], coarse, to, even, between->lines.halves_x ? odd : NULL);
    if (!between->lines.halves_x) restrict_sum(&sums[1], coarse, to, odd, NULL);
}

/* The terms of P' for one line of coarse nodes, at level k of the weights and of the function. */
static terms lumping_terms(const transfer *between, const grid_function *from, int j, int parity,
                           int k) {
    const coarsening *lines = &between->lines;
    terms sum = {.weight_step = between->weight[0].level_step};
    for (int row = MAX(j - 1, 0); row < MIN(j + 2, between->fine->shape.ny); row++)
        for (int step_i = -lines->halves_x;
             step_i <= lines->halves_x && (row == j || row_is_dropped(lines, row)); step_i++)
            add_term(
                &sum,
                line_beside(&between->weight[(step_i < 0) + 2 * (row < j)], row, parity, step_i),
                line_beside(from, row, parity, step_i) + k * from->level_step);
    return sum;
}

static void lump(const stage *self, int j, worker *scratch) {
    (void)scratch;
    const transfer *between = self->subject;
    const lumping *job = self->detail;
    if (row_is_dropped(&between->lines, j)) return;
    const int row = coarse_row(&between->lines, j), halves_x = between->lines.halves_x;
    for (int parity = 0; parity <= !halves_x; parity++)
        for (int k = 0; k < job->to->depth; k++) {
            const terms sum = lumping_terms(between, job->from, j, parity, k);
            const int next =
                job->on_interfaces && sum.weight_step ? MIN(k + 1, job->to->depth - 1) : k;
            FOR_SPANS(run, &between->coarse->water.spans, row) {
                FOR_LANES(i, run->begin << halves_x, run->end << halves_x) {
                    pack value = add_line_sum((pack){0}, &sum, sum.count, true, k, i);
                    if (next != k) value = add_line_sum(value, &sum, sum.count, true, next, i) / 2;
                    store_coarse(job->to, halves_x, row, parity, k, i, value);
                }
            }
        }
}

DEFINE_KERNELS(transfer_kernels) = {prolong, restrict_residual, lump};
