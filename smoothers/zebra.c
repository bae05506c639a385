#include "smoothers/zebra.h"

static int phase_count(const level *grid_level) { return grid_level->nine_points ? 4 : 2; }

/* The colours that are relaxed together. The coarse nodes go first, then the cell centres. */
static int phase_colours(const level *grid_level, int phase, sweep_order order) {
    static const int five_points[] = {1 << 0 | 1 << 3, 1 << 1 | 1 << 2};
    static const int nine_points[] = {1 << 0, 1 << 3, 1 << 1, 1 << 2};
    const int rank = order == ORDER_FORWARD ? phase : phase_count(grid_level) - 1 - phase;
    return grid_level->nine_points ? nine_points[rank] : five_points[rank];
}

static int neighbours_among(int colour, int colours) {
    int neighbours = 0;
    for (int offset = 1; offset < COLOURS; offset++)
        neighbours |= (colours >> (colour ^ offset) & 1) << offset;
    return neighbours;
}

static size_t scratch_bytes(const layout *shape) {
    return (size_t)shape->nz * (BLOCK + 3) * (shape->bits / 8);
}

static int colours_read(const level *grid_level, sweep_order order) {
    return ALL_COLOURS & ~phase_colours(grid_level, 0, order);
}

static void sweep(level *grid_level, sweep_order order) {
    const zebra_kernels *kernels = PICK_KERNELS(zebra_kernels, grid_level->kernel);
    level_state after = {.from_zero = grid_level->state.zero};
    int done = 0;
    for (int phase = 0; phase < phase_count(grid_level); phase++) {
        const int colours = phase_colours(grid_level, phase, order);
        int argument = 0;
        for (int colour = 0; colour < COLOURS; colour++) {
            if (!(colours >> colour & 1)) continue;
            const int nonzero = neighbours_among(colour, after.from_zero ? done : ALL_COLOURS);
            argument |= (1 | nonzero) << COLOURS * colour;
            after.changed_since[colour] = neighbours_among(colour, ~(done | colours));
        }
        pipeline_add(&grid_level->queue, (stage){.run = kernels->relax,
                                                 .subject = grid_level,
                                                 .argument = argument,
                                                 .reach = done || !after.from_zero});
        done |= colours;
        after.solved = colours;
    }
    grid_level->state = after;
}

const smoother_plug zebra_smoother = {scratch_bytes, colours_read, sweep};
