/* Sums between a grid's lattice and its border unknowns. */
#include "mg/stencil.h"

static void scatter(const stage *self, int j, worker *scratch) {
    (void)scratch;
    const grid_function *rhs = &((const mg_grid *)self->subject)->rhs;
    real *const lines[2] = {line_of(rhs, j, 0), line_of(rhs, j, 1)};
    scatter_links(self->table, j, self->detail, lines, rhs->level_step);
}

static void gather(const stage *self, int j, worker *scratch) {
    (void)scratch;
    const grid_function *u = &((const mg_grid *)self->subject)->u;
    real *const lines[2] = {line_of(u, j, 0), line_of(u, j, 1)};
    gather_links(self->table, j, lines, u->level_step);
}

static void weigh(const stage *self, int j, worker *scratch) {
    (void)scratch;
    const mg_grid *at = self->subject;
    const span_table *runs = self->table;
    const grid_function *weights = self->detail;
    FOR_SPANS(run, runs, j) {
        for (int k = 0; k < at->shape.nz; k++) {
            pack sums[2] = {{0}, {0}};
            real tail = 0;
            for (int parity = 0; parity < 2; parity++) {
                const real *u = line_of(&at->u, j, parity) + k * at->u.level_step;
                const real *weight = line_of(weights, j, parity) + k * weights->level_step;
                const int end = (run->end + 1 - parity) / 2;
                int i = (run->begin + 1 - parity) / 2;
                for (; i + 2 * LANES <= end; i += 2 * LANES) {
                    sums[0] += load(weight + i) * load(u + i);
                    sums[1] += load(weight + i + LANES) * load(u + i + LANES);
                }
                for (; i + LANES <= end; i += LANES) sums[0] += load(weight + i) * load(u + i);
                for (; i < end; i++) tail += weight[i] * u[i];
            }
            span_sums(runs, run)[k] = add_lanes(sums[0] + sums[1]) + tail;
        }
    }
}

DEFINE_KERNELS(grid_kernels) = {scatter, gather, weigh};
