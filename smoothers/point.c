#include "smoothers/point.h"

#include "smoothers/colours.h"

static size_t scratch_bytes(const layout *shape) {
    (void)shape;
    return 0;
}

static int colours_read(const level *grid_level, sweep_order order) {
    (void)grid_level, (void)order;
    return ALL_COLOURS;
}

/* Each phase takes one set of columns on the even levels and another on the odd. On five points
 * that is the parity of i + j + k. */
static void sweep(level *grid_level, const node_set *where, sweep_order order) {
    const point_kernels *kernels = PICK_KERNELS(point_kernels, grid_level->kernel);
    level_queue_clear_if_zero(grid_level);
    for (int phase = 0; phase < phase_count(grid_level); phase++) {
        const int even = phase_colours(grid_level, phase ^ 1, order);
        const int odd = phase_colours(grid_level, phase, order);
        pipeline_add(
            &grid_level->queue,
            (stage){.run = kernels->relax,
                    .traffic = where == &grid_level->water ? SWEEP_READS | 1 << WRITES_U : 0,
                    .subject = grid_level,
                    .table = where,
                    .argument = even | odd << COLOURS,
                    .reach = 1});
    }
    grid_level->state = (level_state){0};
}

const smoother_plug point_smoother = {scratch_bytes, colours_read, sweep, NULL};
