/* Solves one column in each vector lane, by the recurrence of mg/column.h. */
#include "mg/kernel.h"
#include "smoothers/zebra.h"

typedef real batch[ZEBRA_BATCH];

ALWAYS_INLINE void eliminate_down(int count, const terms *neighbours, const level *at, int j,
                                  int parity, int begin, int end, batch *scratch) {
    const ptrdiff_t step = at->u.level_step;
    real *carried = scratch[0], *zeros = scratch[1];
    for (int i = 0; i < end - begin; i += LANES) {
        store(carried + i, (pack){0});
        store(zeros + i, (pack){0});
    }
    for (int k = 0; k < at->shape.nz; k++) {
        const column_line own = column_line_of(at, j, parity, k);
        const real *rhs = line_of(&at->rhs, j, parity) + k * step;
        real *u = line_of(&at->u, j, parity) + k * step, *ratio = scratch[k + 2];
        const real *above = k ? u - step + begin : zeros;
        for (int i = begin, lane = 0; i < end; i += LANES, lane += LANES) {
            const pack lower = own.lower * load(own.g_above + i);
            const pack upper = own.upper * load(own.g_below + i);
            const pack excess = column_diagonal(&own, i) + lower * load(carried + lane);
            const pack inverse_pivot = 1 / (excess + upper);
            const pack sources = sum_terms(neighbours, count, k, i, load(rhs + i));
            store(u + i, (sources + lower * load(above + lane)) * inverse_pivot);
            store(ratio + lane, upper * inverse_pivot);
            store(carried + lane, excess * inverse_pivot);
        }
    }
}

static void substitute_up(const level *at, int j, int parity, int begin, int end, batch *scratch) {
    const ptrdiff_t step = at->u.level_step;
    for (int k = at->shape.nz - 2; k >= 0; k--) {
        real *u = line_of(&at->u, j, parity) + k * step + begin;
        for (int i = 0; i < end - begin; i += LANES)
            store(u + i, load(u + i) + load(scratch[k + 2] + i) * load(u + step + i));
    }
}

static void relax(const stage *self, int j, worker *scratch) {
    const level *at = self->subject;
    for (int parity = 0; parity < 2; parity++) {
        const int orders = self->argument >> COLOURS * (parity + 2 * (j % 2));
        if (!(orders & 1)) continue;
        const terms neighbours = neighbour_terms(at, j, parity, orders);
        FOR_SPANS(run, &at->water, j) {
            for (int begin = run->begin; begin < run->end; begin += ZEBRA_BATCH) {
                const int end = MIN(begin + ZEBRA_BATCH, run->end);
                WITH_CONSTANT_COUNT(neighbours.count, eliminate_down, &neighbours, at, j, parity,
                                    begin, end, scratch->lines)
                substitute_up(at, j, parity, begin, end, scratch->lines);
            }
        }
    }
}

DEFINE_KERNELS(zebra_kernels) = {relax};
