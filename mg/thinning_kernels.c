#include "mg/kernel.h"
#include "mg/thinning.h"

/* Upward it interpolates u; downward it averages the right-hand side. */
static void blend(const stage *self, int j, worker *scratch) {
    (void)scratch;
    const thinning *between = self->subject;
    const bool upward = self->argument;
    const plane *from = upward ? &between->thin->u : &between->thick.rhs;
    const plane *to = upward ? &between->thick.u : &between->thin->rhs;
    const level_blend *blends = upward ? between->up : between->down;
    for (int parity = 0; parity < 2; parity++)
        for (int k = 0; k < to->depth; k++) {
            const real *first = line_of(from, j, parity) + blends[k].source[0] * from->level_step;
            const real *second = line_of(from, j, parity) + blends[k].source[1] * from->level_step;
            const real weights[2] = {(real)blends[k].weight[0], (real)blends[k].weight[1]};
            real *line = line_of(to, j, parity) + k * to->level_step;
            FOR_SPANS(run, &between->thick.water.spans, j) {
                for (int i = run->begin; i < run->end; i += LANES)
                    store(line + i, weights[0] * load(first + i) + weights[1] * load(second + i));
            }
        }
}

DEFINE_KERNELS(thinning_kernels) = {blend};
