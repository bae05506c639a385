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
            const real *first = line_of(from, j, parity) + blends[k].first * from->level_step;
            real *line = line_of(to, j, parity) + k * to->level_step;
            FOR_SPANS(run, &between->thick.water.spans, j) {
                FOR_LANES(i, run->begin, run->end) {
                    pack sum = {0};
                    for (int n = 0; n < blends[k].count; n++)
                        sum += (real)blends[k].weight[n] * load(first + n * from->level_step + i);
                    store(line + i, sum);
                }
            }
        }
}

DEFINE_KERNELS(thinning_kernels) = {blend};
