#include "mg/setup/placement.h"
#include "mg/stencil.h"

static void add_sparse_couplings(const grid_operator *op, int j, int k, int parity, double *sums) {
    const int first = (op->window.south + j) * op->nx + op->window.west;
    FOR_MEMBERS(node, &op->couplings.filled, first, first + op->grid->shape.nx) {
        if ((node - first) % 2 != parity) continue;
        const row_view row = keyed_row(&op->couplings, node);
        for (int n = 0; n < row.count; n++)
            sums[(node - first) / 2] += row.value[(size_t)n * op->depth + k];
    }
}

/* The sum of a node's conductances, rounded once. */
static void sum_diagonal(const stage *self, int j, worker *scratch) {
    const grid_operator *op = self->subject;
    const mg_grid *at = op->grid;
    const ptrdiff_t count = at->shape.width - BLOCK;
    double *restrict sums = scratch->lines;
    for (int parity = 0; parity < 2; parity++)
        for (int k = 0; k < op->depth; k++) {
            const ptrdiff_t level = k * at->diagonal.level_step;
            memset(sums, 0, sizeof *sums * (size_t)count);
            for (int n = 0; n < 9; n++) {
                if (n == 4 || (n % 2 == 0 && !at->nine_points)) continue;
                const real *conductance =
                    conductance_line(at, j, parity, 0, n % 3 - 1, n / 3 - 1) + level;
                for (ptrdiff_t i = 0; i < count; i++) sums[i] += conductance[i];
            }
            add_sparse_couplings(op, j, k, parity, sums);
            real *diagonal = line_of(&at->diagonal, j, parity) + level;
            for (ptrdiff_t i = 0; i < count; i++) diagonal[i] = (real)sums[i];
        }
}

DEFINE_KERNELS(placement_kernels) = {sum_diagonal};
