#include "mg/stencil.h"
#include "mg/vertical_transfer.h"

static void blend(const stage *self, int j, worker *scratch) {
    (void)scratch;
    const mg_grid *grid = self->subject;
    const blending *job = self->detail;
    for (int parity = 0; parity < 2; parity++)
        for (int k = 0; k < job->to->depth; k++) {
            const level_blend *levels = &job->blends[k];
            const real *first =
                line_of(job->from, j, parity) + levels->first * job->from->level_step;
            real *line = line_of(job->to, j, parity) + k * job->to->level_step;
            FOR_SPANS(run, &grid->water.spans, j) {
                FOR_LANES(i, run->begin, run->end) {
                    pack sum = {0};
                    for (int n = 0; n < levels->count; n++)
                        sum +=
                            (real)levels->weight[n] * load(first + n * job->from->level_step + i);
                    store(line + i, sum);
                }
            }
        }
}

/* The largest over the lanes of sum(weight * diagonal) * sum(1 / (weight * lower * g)). Levels that
 * have no equation are left out, and one that is cut off from the others makes it infinite. */
static void measure_thickness(const stage *self, int j, worker *scratch) {
    (void)scratch;
    const mg_grid *grid = self->subject;
    double *of_rows = (double *)self->detail;
    const double *weight = grid->vertical.weight;
    of_rows[j] = 0;
    for (int parity = 0; parity < 2; parity++) {
        const column_lines own = column_lines_of(grid, j, parity);
        FOR_SPANS(run, &grid->water.spans, j) {
            FOR_LANES(i, run->begin, run->end) {
                pack horizontal = {0}, resistance = {0};
                lane_integers is_cut = {0};
                for (int k = 0; k < grid->shape.nz; k++) {
                    const real share = (real)(weight[k] / weight[0]);
                    const pack diagonal = load(own.diagonal + k * own.diagonal_step + i);
                    const pack above = share * own.lower[k] * column_g(&own, MAX(k - 1, 0), i);
                    is_cut |= (above <= 0) & (diagonal > 0) & (horizontal > 0);
                    resistance += invert_pivot(above);
                    horizontal += share * diagonal;
                }
                for (int lane = 0; lane < LANES; lane++)
                    of_rows[j] =
                        MAX(of_rows[j],
                            is_cut[lane] ? INFINITY : (double)horizontal[lane] * resistance[lane]);
            }
            if (of_rows[j] > MOST_THICKNESS) return;
        }
    }
}

DEFINE_KERNELS(vertical_transfer_kernels) = {blend, measure_thickness};
