#include "smoothers/point.h"

#include "smoothers/colours.h"

/* Each phase takes one set of columns on the even levels and another on the odd. On five points
 * that is the parity of i + j + k. */
static void sweep(mg_grid *grid, const node_set *where, sweep_order order) {
    const point_kernels *kernels = PICK_KERNELS(point_kernels, grid->kernel);
    grid_queue_clear_if_zero(grid);
    for (int phase = 0; phase < phase_count(grid); phase++) {
        const int even = phase_colours(grid, phase ^ 1, order);
        const int odd = phase_colours(grid, phase, order);
        pipeline_add(&grid->queue,
                     (stage){.run = kernels->relax,
                             .traffic = where == &grid->water ? SWEEP_READS | 1 << WRITES_U : 0,
                             .subject = grid,
                             .table = where,
                             .argument = even | odd << COLOURS,
                             .reach = 1});
    }
    grid->state = (grid_state){0};
}

const smoother_plug point_smoother = {.sweep = sweep};
