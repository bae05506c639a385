#include "smoothers/zebra.h"

#include "smoothers/colours.h"

/* 1.26 suits square cells, and 1.4 the narrowest that are halved both ways. */
static const double LAST_COLOURS_WEIGHT = 1.3;

static int neighbours_among(int colour, int colours) {
    int neighbours = 0;
    for (int offset = 1; offset < COLOURS; offset++)
        neighbours |= (colours >> (colour ^ offset) & 1) << offset;
    return neighbours;
}

static size_t scratch_bytes(const layout *shape) {
    return (2 * (size_t)shape->nz + 1) * ZEBRA_BATCH * (shape->bits / 8);
}

static int colours_overwritten(const mg_grid *grid, sweep_order order) {
    return grid->overrelaxation == 1 ? phase_colours(grid, 0, order) : 0;
}

/* The last colours move by this weight, and the others by the grid's. */
static void queue_sweep(mg_grid *grid, const node_set *where, sweep_order order,
                        const double *last_weight) {
    const zebra_kernels *kernels = PICK_KERNELS(zebra_kernels, grid->kernel);
    const bool exact = where == &grid->water && grid->overrelaxation == 1;
    if (!exact || *last_weight != 1) grid_queue_clear_if_zero(grid);
    grid_state after = {.from_zero = grid->state.zero};
    const unsigned touched = (SWEEP_READS & ~(after.from_zero << READS_U)) | 1 << WRITES_U;
    int done = 0;
    for (int phase = 0; phase < phase_count(grid); phase++) {
        const int colours = phase_colours(grid, phase, order);
        int argument = 0;
        for (int colour = 0; colour < COLOURS; colour++) {
            if (!(colours >> colour & 1)) continue;
            const int nonzero = neighbours_among(colour, after.from_zero ? done : ALL_COLOURS);
            argument |= (1 | nonzero) << COLOURS * colour;
            after.changed_since[colour] = neighbours_among(colour, ~(done | colours));
        }
        pipeline_add(
            &grid->queue,
            (stage){.run = kernels->relax,
                    .traffic = where == &grid->water ? touched : 0,
                    .subject = grid,
                    .table = where,
                    .detail = phase + 1 < phase_count(grid) ? &grid->overrelaxation : last_weight,
                    .argument = argument,
                    .reach = done || !after.from_zero});
        done |= colours;
        after.solved = colours;
    }
    grid->state = exact && *last_weight == 1 ? after : (grid_state){0};
}

static void sweep(mg_grid *grid, const node_set *where, sweep_order order) {
    queue_sweep(grid, where, order, &grid->overrelaxation);
}

static void overrelaxed_sweep(mg_grid *grid) {
    queue_sweep(grid, &grid->water, ORDER_FORWARD, &LAST_COLOURS_WEIGHT);
}

const smoother_plug zebra_smoother = {.sweep = sweep,
                                      .overrelaxed_sweep = overrelaxed_sweep,
                                      .scratch_bytes = scratch_bytes,
                                      .colours_overwritten = colours_overwritten};
