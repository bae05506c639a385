/* The residual, its restriction, and interpolation, on the grid.
 *
 * When x is halved, coarse node I lies at index I of the fine even line. The coarse lines are
 * therefore merged into that order, or split from it, in scratch.
 */
#include "mg/kernel.h"
#include "mg/transfer.h"

ALWAYS_INLINE void merge_lines(real *restrict merged, const real *restrict even,
                               const real *restrict odd, int begin, int end) {
    for (int i = begin; i < end; i++) {
        merged[2 * i] = even[i];
        merged[2 * i + 1] = odd[i];
    }
}

ALWAYS_INLINE void split_line(const real *restrict merged, real *restrict even, real *restrict odd,
                              int begin, int end) {
    for (int i = begin; i < end; i++) {
        even[i] = merged[2 * i];
        odd[i] = merged[2 * i + 1];
    }
}

/* line = sum, or line += sum */
ALWAYS_INLINE void sum_line(int count, const terms *sum, int k, int begin, int end, bool add,
                            real *line) {
    for (int i = begin; i < end; i += LANES)
        store(line + i, sum_terms(sum, count, k, i, add ? load(line + i) : (pack){0}));
}

static void set_line(const terms *shared, int k, int begin, int end, real *line) {
    const terms sum = *shared;
    if (sum.count == 3)
        sum_line(3, &sum, k, begin, end, false, line);
    else if (sum.count == 5)
        sum_line(5, &sum, k, begin, end, false, line);
    else if (sum.count == 7)
        sum_line(7, &sum, k, begin, end, false, line);
    else
        WITH_CONSTANT_COUNT(sum.count, sum_line, &sum, k, begin, end, false, line)
}

static void add_to_line(const terms *shared, int k, int begin, int end, real *line) {
    const terms sum = *shared;
    WITH_CONSTANT_COUNT(sum.count, sum_line, &sum, k, begin, end, true, line)
}

static void prolong(const stage *self, int j, worker *scratch) {
    const transfer *between = self->subject;
    const level *fine = between->fine;
    const plane *coarse_u = &between->coarse->u;
    const bool halved_x = between->halved.x;
    const int first_row = j >> between->halved.y, rows = 1 + (between->halved.y && j % 2);
    const int merged_width = 2 * between->coarse->shape.width;
    real *merged = scratch->lines;
    real *const lines[2] = {line_of(&fine->u, j, 0), line_of(&fine->u, j, 1)};

    terms sums[2] = {{0}, {0}};
    for (int parity = 0; parity < 2 && between->coarse->water.count; parity++) {
        if (!(self->argument >> (parity + 2 * (j % 2)) & 1)) continue;
        sums[parity].weight_step = between->weight[0].level_step;
        sums[parity].value_step = halved_x ? 0 : coarse_u->level_step;
        for (int north = 0; north < rows; north++)
            for (int east = 0; east <= (halved_x && parity); east++)
                add_term(&sums[parity], line_of(&between->weight[east + 2 * north], j, parity),
                         halved_x ? merged + north * merged_width + east
                                  : line_of(coarse_u, first_row + north, parity));
    }
    for (int k = 0; k < fine->shape.nz && sums[0].count + sums[1].count; k++) {
        FOR_SPANS(run, &fine->water, j) {
            for (int north = 0; halved_x && north < rows; north++)
                merge_lines(merged + north * merged_width,
                            line_of(coarse_u, first_row + north, 0) + k * coarse_u->level_step,
                            line_of(coarse_u, first_row + north, 1) + k * coarse_u->level_step,
                            run->begin / 2, (run->end + BLOCK) / 2);
            for (int parity = 0; parity < 2; parity++)
                if (sums[parity].count)
                    add_to_line(&sums[parity], k, run->begin, run->end,
                                lines[parity] + k * fine->u.level_step);
        }
    }
    scatter_links(&between->extras_to_grid, j, between->coarse->extras.u, lines,
                  fine->u.level_step);
}

/* The vertical term is in flux form, so that its rounding errors cancel down a column. */
ALWAYS_INLINE void full_residual(int count, const terms *neighbours, const level *at, int j,
                                 int parity, int k, const span *run, real *residual) {
    const ptrdiff_t step = at->u.level_step;
    const column_line own = column_line_of(at, j, parity, k);
    const real *u = line_of(&at->u, j, parity) + k * step;
    const real *rhs = line_of(&at->rhs, j, parity) + k * step;
    const real *above = k > 0 ? u - step : u, *below = k + 1 < at->shape.nz ? u + step : u;
    for (int i = run->begin; i < run->end; i += LANES) {
        const pack here = load(u + i);
        const pack vertical = own.lower * load(own.g_above + i) * (load(above + i) - here) +
                              own.upper * load(own.g_below + i) * (load(below + i) - here);
        const pack horizontal =
            sum_terms(neighbours, count, k, i, -column_diagonal(&own, i) * here);
        store(residual + i, load(rhs + i) + horizontal + vertical);
    }
}

/* One parity of a row, with zeros over land. After one exact sweep from zero, the residual is
 * only what the neighbours that came later have sent. */
static void residual_lines(const level *at, const level_state *state, int j, int parity,
                           real *lines) {
    const int colour = parity + 2 * (j % 2), width = at->shape.width;
    const terms neighbours = neighbour_terms(
        at, j, parity, state->from_zero ? state->changed_since[colour] : ALL_COLOURS);
    for (int k = 0; k < at->shape.nz; k++) {
        real *line = lines + (ptrdiff_t)k * width;
        int done = 0;
        line[-1] = 0;
        FOR_SPANS(run, &at->water, j) {
            for (int i = done; i < run->begin; i += LANES) store(line + i, (pack){0});
            done = run->end;
            if (state->from_zero)
                set_line(&neighbours, k, run->begin, run->end, line);
            else
                WITH_CONSTANT_COUNT(neighbours.count, full_residual, &neighbours, at, j, parity, k,
                                    run, line)
        }
        for (int i = done; i < width; i += LANES) store(line + i, (pack){0});
    }
}

/* Points lines[parity] at the residual of row j, or at NULL where it is zero. Three rows take
 * turns in scratch, and an odd row serves the coarse rows on both sides. */
static void find_residual(const transfer *between, int j, worker *scratch, real *lines[2]) {
    const level *fine = between->fine;
    const ptrdiff_t line_step = fine->u.line_step;
    for (int parity = 0; parity < 2; parity++) {
        lines[parity] = NULL;
        if (j < 0 || j >= fine->shape.ny) continue;
        if (between->residual_state.solved >> (parity + 2 * (j % 2)) & 1) continue;
        lines[parity] = (real *)scratch->rows + BLOCK + (2 * (j % 3) + parity) * line_step;
        if (j != scratch->held_row)
            residual_lines(fine, &between->residual_state, j, parity, lines[parity]);
    }
    scratch->held_row = j;
}

/* Adds fine row j's share in the coarse row to its south (north = 0) or north. */
static void add_row_terms(const transfer *between, int j, int north, real *const residual[2],
                          terms sums[2]) {
    for (int parity = 0; parity < 2; parity++) {
        if (!residual[parity]) continue;
        terms *sum = &sums[between->halved.x ? 0 : parity];
        for (int east = 0; east <= (between->halved.x && parity); east++)
            add_term(sum, line_of(&between->weight[east + 2 * north], j, parity) - east,
                     residual[parity] - east);
    }
}

static void restrict_lines(const transfer *between, int coarse_row, const terms sums[2],
                           real *merged) {
    const level *coarse = between->coarse;
    for (int k = 0; k < coarse->shape.nz; k++) {
        real *even = line_of(&coarse->rhs, coarse_row, 0) + k * coarse->rhs.level_step;
        real *odd = line_of(&coarse->rhs, coarse_row, 1) + k * coarse->rhs.level_step;
        FOR_SPANS(run, &coarse->water, coarse_row) {
            if (between->halved.x) {
                set_line(&sums[0], k, 2 * run->begin, 2 * run->end, merged);
                split_line(merged, even, odd, run->begin, run->end);
            } else {
                set_line(&sums[0], k, run->begin, run->end, even);
                set_line(&sums[1], k, run->begin, run->end, odd);
            }
        }
    }
}

static void restrict_residual(const stage *self, int j, worker *scratch) {
    const transfer *between = self->subject;
    const layout *shape = &between->fine->shape;
    const int reach = between->halved.y;
    if (reach && j % 2) return;
    const terms none = {.weight_step = between->weight[0].level_step, .value_step = shape->width};
    terms sums[2] = {none, none};
    for (int row = j - reach; row <= j + reach; row++) {
        real *residual[2];
        find_residual(between, row, scratch, residual);
        add_row_terms(between, row, row < j, residual, sums);
        if (row >= j && row < shape->ny)
            gather_links(&between->extras_to_grid, row, residual, shape->width);
    }
    if (between->coarse->water.count) restrict_lines(between, j >> reach, sums, scratch->lines);
}

DEFINE_KERNELS(transfer_kernels) = {prolong, restrict_residual};
