#include "mg/stencil.h"
#include "mg/vertical_transfer.h"

/* Upward it interpolates u; downward it averages the right-hand side. */
static void blend(const stage *self, int j, worker *scratch) {
    (void)scratch;
    const vertical_transfer *between = self->subject;
    const bool upward = self->argument;
    const grid_function *from = upward ? &between->merged->u : &between->unmerged.rhs;
    const grid_function *to = upward ? &between->unmerged.u : &between->merged->rhs;
    const level_blend *blends = upward ? between->up : between->down;
    for (int parity = 0; parity < 2; parity++)
        for (int k = 0; k < to->depth; k++) {
            const real *first = line_of(from, j, parity) + blends[k].first * from->level_step;
            real *line = line_of(to, j, parity) + k * to->level_step;
            FOR_SPANS(run, &between->unmerged.water.spans, j) {
                FOR_LANES(i, run->begin, run->end) {
                    pack sum = {0};
                    for (int n = 0; n < blends[k].count; n++)
                        sum += (real)blends[k].weight[n] * load(first + n * from->level_step + i);
                    store(line + i, sum);
                }
            }
        }
}

DEFINE_KERNELS(vertical_transfer_kernels) = {blend};
